import type { Connection as NativeConnection } from 'mysql2';
import type { ResultSet } from '../../sql/column.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import type { Query } from '../driver/query.js';
import { fillTemplate, isExactNumber, type LiteralContext, literalOf } from './mysql-literals.js';
import { columnOf } from './mysql-types.js';
import { isRefusal, prepareOnly } from './prepared-statements.js';
import { placesOf } from './value-places.js';

// A fraction is written as a DECIMAL, which would make `quantity * #{rate}` a number for 2 and a string for 0.5. So the
// server is asked which columns are no DECIMAL when the fractions are whole, and those stay numbers.

interface Answer {
  /** By column. */
  staysNumber: readonly boolean[];
  until: number;
}

const MAX_ANSWERS = 1000;
/** The longest that a change of a column's type goes unnoticed. */
const REMEMBERED_MS = 30_000;
const REFUSED_MS = 1000;
const MAX_SAMPLE_LENGTH = 1000;

const isFraction = (value: unknown): boolean => typeof value === 'number' && !Number.isSafeInteger(value);

export function selectsFraction({ text, values }: Query): boolean {
  return text.derive(placesOf).computed.some((index) => isFraction(values[index]));
}

/** One for each data source. */
export class FractionColumns {
  readonly #answers = new BoundedMemo<Answer>(MAX_ANSWERS);

  /** Undefined if `learn` must come first. */
  of(query: Query): readonly boolean[] | undefined {
    const { staysNumber, until } = this.#answerFor(query);
    return until > performance.now() ? staysNumber : undefined;
  }

  async learn(query: Query, native: NativeConnection, context: LiteralContext): Promise<void> {
    const sql = fillTemplate(query, (index, place) => {
      const value = query.values[index];
      if (((value as string | null)?.length ?? 0) > MAX_SAMPLE_LENGTH) return `''`;
      return isFraction(value) ? '1' : literalOf(query, index, place, context);
    });
    const described = await prepareOnly(native, sql).catch((error: Error & { sql?: string }) => {
      delete error.sql;
      // The query itself will report its fault.
      if (!isRefusal(error)) throw error;
    });
    const staysNumber = described?.columns.map((field) => columnOf(field).kind !== 'decimal') ?? [];
    const until = performance.now() + (described ? REMEMBERED_MS : REFUSED_MS);
    Object.assign(this.#answerFor(query), { staysNumber, until });
  }

  #answerFor(query: Query): Answer {
    const kinds = query.text.derive(placesOf).computed.map((index) => {
      const value = query.values[index];
      return typeof value === 'string' && isExactNumber(query, index) ? `exact ${value.includes('.')}` : typeof value;
    });
    return this.#answers.get(query.text.marked + kinds.join(), () => ({ staysNumber: [], until: 0 }));
  }
}

export function withNumbers({ columns, rows }: ResultSet, staysNumber: readonly boolean[]): ResultSet {
  const converts = columns.map(({ kind }, at) => kind === 'decimal' && staysNumber[at] === true);
  return {
    columns: columns.map((column, at) => (converts[at] ? { ...column, kind: 'plain' } : column)),
    rows: rows.map((row) => row.map((value, at) => (converts[at] && value !== null ? Number(value) : value))),
  };
}
