import { RawSql } from '../../sql/fragment.js';
import { VALUE_MARK } from '../../sql/marks.js';
import type { ColumnUse, Span, Structure } from '../../sql/reader/model.js';
import { structureOf } from '../../sql/reader/read-structure.js';
import type { Token } from '../../sql/scan.js';
import type { SqlText } from '../../sql/sql-text.js';
import { type TableName, tableUseOf } from '../../sql/table-use.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { countBefore } from '../../support/sorted.js';
import type { BoundSql, SqlEdit } from './bound-sql.js';
import type { DatabaseInfo } from './database-info.js';

/** Repeats edits on a call of the text that they were made for, with a value for each name that they bind. */
export type CompiledEdit = (sql: BoundSql, values: Readonly<Record<string, unknown>>) => BoundSql;

/** A statement without its values, which is all that a plan may depend on. It is large, so do not keep it. */
export class UnboundSql {
  /** With `?` in place of each value. */
  readonly text: string;
  readonly database: DatabaseInfo;
  /** The same text, with the index of each value in its place. */
  readonly #indexed: BoundSql;
  #structure: Structure | undefined;
  #tokens: readonly Token[] | undefined;
  #columns: readonly ColumnUse[] | undefined;

  /** @internal */
  constructor(sql: BoundSql) {
    this.text = sql.text;
    this.database = sql.database;
    this.#indexed = sql.rebuilt(sql.source, [...sql.given.keys()]);
  }

  get structure(): Structure {
    return (this.#structure ??= structureOf(this.#indexed.source));
  }

  /** The tables that it may write to, even if its structure has a problem, and those in a `tybatis:writes` comment. */
  get writes(): { readonly found: readonly TableName[]; readonly declared: readonly TableName[] } {
    const { writes, declared } = this.#indexed.source.derive(tableUseOf);
    return { found: writes, declared: declared.writes ?? [] };
  }

  /** The tokens of a span, or of the whole text, without comments. */
  tokensIn(span: Span = { start: 0, end: this.text.length }): Token[] {
    return within((this.#tokens ??= this.#indexed.source.scan()), span, ({ start }) => start);
  }

  /** The columns that are named in a span. */
  columnsIn(span: Span): ColumnUse[] {
    this.#columns ??= this.structure.columns.toSorted((a, b) => a.column.start - b.column.start);
    return within(this.#columns, span, ({ column }) => column.start);
  }

  /** Which of a statement's `values` the `?` at this offset stands for. */
  valueIndexAt(offset: number): number {
    return countBefore(this.#indexed.source.derive(valueOffsets), offset, Number);
  }

  /**
   * Makes edits once, so that each call of this text only has to fill in values. The edits bind names for those.
   * @example
   * const planner = (text: UnboundSql) => text.compileEdit([{ start: whereOf(text), sql: sql`owner = ${'user'} AND ` }]);
   * return bound.plan(planner)(bound, { user: currentUser() });
   */
  compileEdit(edits: readonly SqlEdit[]): CompiledEdit {
    if (edits.some(({ sql }) => sql instanceof RawSql && sql.values.some((name) => typeof name !== 'string')))
      throw invalidParameter('The edits of compileEdit bind the names of values, as strings.');
    return compiled(this.#indexed.source.marked, this.#indexed.edit(edits));
  }
}

/** Each value of `edited` is the index of one of the statement's own, or a name. */
function compiled(marked: string, edited: BoundSql): CompiledEdit {
  return (sql, values) => {
    if (sql.source.marked !== marked)
      throw invalidParameter('A compiled edit was given other SQL than it was made for.');
    const given = (edited.given as readonly (number | string)[]).map((slot) => {
      if (typeof slot === 'number') return sql.given[slot];
      if (values[slot] !== undefined) return values[slot];
      throw invalidParameter(`A compiled edit was given no value for "${slot}".`);
    });
    return sql.rebuilt(edited.source, given);
  };
}

/** @internal */
export function valueOffsets({ marked }: SqlText): readonly number[] {
  const offsets: number[] = [];
  for (let at = marked.indexOf(VALUE_MARK); at !== -1; at = marked.indexOf(VALUE_MARK, at + 1)) offsets.push(at);
  return offsets;
}

function within<Item>(sorted: readonly Item[], { start, end }: Span, offsetOf: (item: Item) => number): Item[] {
  return sorted.slice(countBefore(sorted, start, offsetOf), countBefore(sorted, end, offsetOf));
}
