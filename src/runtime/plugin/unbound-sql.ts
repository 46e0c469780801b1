import { VALUE_MARK } from '../../sql/marks.js';
import type { ColumnUse, Span, Structure } from '../../sql/reader/model.js';
import { structureOf } from '../../sql/reader/read-structure.js';
import type { Token } from '../../sql/scan.js';
import type { SqlText } from '../../sql/sql-text.js';
import { type TableName, tableUseOf } from '../../sql/table-use.js';
import { countBefore } from '../../support/sorted.js';
import type { DatabaseInfo } from './database-info.js';

/** A statement without its values, which is all that a plan may depend on. It is large, so do not keep it. */
export class UnboundSql {
  /** With `?` in place of each value. */
  readonly text: string;
  readonly database: DatabaseInfo;
  readonly #source: SqlText;
  #structure: Structure | undefined;
  #tokens: readonly Token[] | undefined;
  #columns: readonly ColumnUse[] | undefined;

  /** @internal */
  constructor(source: SqlText, database: DatabaseInfo) {
    this.text = source.sql;
    this.database = database;
    this.#source = source;
  }

  get structure(): Structure {
    return (this.#structure ??= structureOf(this.#source));
  }

  /** The tables that it may write to, even if its structure has a problem, and those in a `tybatis:writes` comment. */
  get writes(): { readonly found: readonly TableName[]; readonly declared: readonly TableName[] } {
    const { writes, declared } = this.#source.derive(tableUseOf);
    return { found: writes, declared: declared.writes ?? [] };
  }

  /** The tokens of a span, or of the whole text, without comments. */
  tokensIn(span: Span = { start: 0, end: this.text.length }): Token[] {
    return within((this.#tokens ??= this.#source.scan()), span, ({ start }) => start);
  }

  /** The columns that are named in a span. */
  columnsIn(span: Span): ColumnUse[] {
    this.#columns ??= this.structure.columns.toSorted((a, b) => a.column.start - b.column.start);
    return within(this.#columns, span, ({ column }) => column.start);
  }

  /** Which of a statement's `values` the `?` at this offset stands for. */
  valueIndexAt(offset: number): number {
    return countBefore(this.#source.derive(valueOffsets), offset, Number);
  }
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
