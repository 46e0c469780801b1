import { isDeepStrictEqual } from 'node:util';
import { Query } from '../../../dialect/driver/query.js';
import type { Column, ResultSet, Row } from '../../../sql/column.js';
import { VALUE_MARK } from '../../../sql/marks.js';
import type { SqlTexts } from '../../../sql/sql-text.js';
import type { KeyCondition, Lookup, SortTerm } from './lookup.js';

/** Well under SQLite's limit of 32,766 values, which is the lowest. */
export const MAX_KEYS = 8192;
export const MAX_OTHER_VALUES = 20_000;

// MySQL sorts by no more than the first 1,024 bytes of a value.
const SORTED_LENGTH = 100;
// Some of MySQL's collations take these for other characters than Unicode's rules do.
const UNSURE_CHARACTER = /[ß\u{10000}-\u{10ffff}]/u;

let loosestCollation: Intl.Collator | undefined;

/**
 * How the rows of each key get the order that they would have had alone:
 * - `checked`: it is seen from the rows, which works if they are sorted or there is at most one.
 * - `stored`: every plan gives the order of the table.
 * - `key-by-key`: PostgreSQL is made to look up one key after another. Its table and its index disagree on updated rows.
 */
export type Ordering = 'checked' | 'stored' | 'key-by-key';

/** An integer in the one spelling by which keys are compared. Those that a number cannot hold travel as text. */
export function integerText(value: unknown): string | undefined {
  if (typeof value === 'string') return /^(?:0|-?[1-9]\d*)$/.test(value) ? value : undefined;
  return typeof value === 'bigint' || Number.isSafeInteger(value) ? String(value as number) : undefined;
}

/** Queries that differ only in one key, as one query with a list of keys. */
export class KeyList {
  readonly #queries: readonly Query[];
  readonly #lookup: Lookup;
  readonly #key: KeyCondition;
  readonly #ordering: Ordering;
  /** What is selected after the author's columns: the key, and the sort terms that are not among them. */
  readonly #added: readonly string[];

  constructor(queries: readonly Query[], lookup: Lookup, key: KeyCondition, ordering: Ordering) {
    this.#queries = queries;
    this.#lookup = lookup;
    this.#key = key;
    this.#ordering = ordering;
    this.#added = [key.column, ...lookup.order.flatMap((term) => ('sql' in term ? [term.sql] : []))];
  }

  query(texts: SqlTexts): Query {
    const queries = this.#queries;
    const { column, valueIndex, start, end } = this.#key;
    const { listEnd, scan } = this.#lookup;
    // The last key is repeated up to a power of two, so that few different statements are prepared.
    const length = 2 ** Math.ceil(Math.log2(queries.length));
    const padded = Array.from({ length }, (_, at) => queries[at] ?? queries.at(-1)!);
    const isListed = `${column} IN (${padded.map(() => VALUE_MARK).join(', ')})`;
    const added = this.#added.map((sql, at) => `, ${sql} AS tybatis_${at}`).join('');
    const { marked } = queries[0]!.text;
    const rowsWhere = (condition: string): string =>
      `${marked.slice(0, listEnd)}${added} ${marked.slice(listEnd, start)} ${condition} ${marked.slice(end)}`;
    const isKeyByKey = this.#ordering === 'key-by-key';
    // OFFSET keeps the planner from turning it back into a join.
    const sql = isKeyByKey
      ? `SELECT tybatis_rows.* FROM (SELECT DISTINCT ${column} AS tybatis_key FROM ${scan!.source} WHERE ${isListed}) tybatis_keys, ` +
        `LATERAL (${rowsWhere(`${column} = tybatis_key`)}\nOFFSET 0) tybatis_rows`
      : rowsWhere(isListed);
    const withKeys = <Value>(listOf: (query: Query) => readonly Value[]): Value[] => {
      const own = listOf(queries[0]!);
      const [before, after] = [own.slice(0, valueIndex), own.slice(valueIndex + 1)];
      const keys = padded.map((query): Value => listOf(query)[valueIndex]!);
      return isKeyByKey ? keys.concat(before, after) : before.concat(keys, after);
    };
    const [values, given] = [withKeys((query) => query.values), withKeys((query) => query.given)];
    return new Query(texts.of(sql), values, given);
  }

  /**
   * What each query would have given, or undefined for one whose order is in doubt. Undefined for all if the key is not
   * an integer column: only the database then knows which key a row equals, since MySQL has `'07' = 7`.
   */
  split({ columns, rows }: ResultSet): (ResultSet | undefined)[] | undefined {
    const width = columns.length - this.#added.length;
    const keys = this.#queries.map(({ values }) => integerText(values[this.#key.valueIndex]));
    const groups = new Map(keys.map((key) => [key, [] as Row[]]));
    const { kind } = columns[width]!;
    const comesAsText = kind === 'bigint' || kind === 'decimal';
    for (const row of rows) {
      const key = row[width];
      const group = comesAsText || (typeof key === 'number' && kind !== 'float') ? groups.get(String(key)) : undefined;
      if (!group) return undefined;
      group.push(row);
    }
    const own = columns.slice(0, width);
    let nextAdded = width + 1;
    const indexOf = (term: SortTerm): number => {
      if ('sql' in term) return nextAdded++;
      if ('index' in term) return term.index;
      const matches = [...own.keys()].filter((at) => own[at]!.label.toUpperCase() === term.label);
      return matches.length === 1 ? matches[0]! : -1;
    };
    const sortedBy = this.#lookup.order.map(indexOf).filter((index) => index !== -1);
    return keys.map((key) => {
      const group = groups.get(key)!;
      if (this.#ordering === 'checked' && !haveOneOrder(group, columns, sortedBy, width)) return undefined;
      return { columns: own, rows: group.map((row) => row.slice(0, width)) };
    });
  }
}

/**
 * Whether sorting by the columns at `sortedBy` can give these rows in this order alone.
 * Rows that tie may come in any order, unless they are the same in the first `width` columns, which are all that is mapped.
 */
function haveOneOrder(
  rows: readonly Row[],
  columns: readonly Column[],
  sortedBy: readonly number[],
  width: number,
): boolean {
  return rows.every((row, at) => {
    const before = rows[at - 1];
    return (
      !before ||
      sortedBy.some((index) => surelyDiffer(before[index], row[index], columns[index]!)) ||
      isDeepStrictEqual(before.slice(0, width), row.slice(0, width))
    );
  });
}

/** False wherever some database or collation could take the two for equal. */
function surelyDiffer(a: unknown, b: unknown, { kind }: Column): boolean {
  if (a === b || Object.is(a, b)) return false;
  if (a === null || b === null) return true;
  if (kind === 'json' || kind === 'array' || typeof a === 'object' || typeof b === 'object') return false;
  if (kind === 'decimal') return Number(a) !== Number(b);
  if (typeof a !== 'string' || typeof b !== 'string' || kind === 'bigint') return true;
  if (UNSURE_CHARACTER.test(a) || UNSURE_CHARACTER.test(b)) return false;
  loosestCollation ??= new Intl.Collator('en', { sensitivity: 'base', ignorePunctuation: true, numeric: true });
  return loosestCollation.compare(a.slice(0, SORTED_LENGTH), b.slice(0, SORTED_LENGTH)) !== 0;
}
