import type { Dialect } from '../../dialect/dialect.js';
import { checkedSqlText, RawSql } from '../../sql/fragment.js';
import { VALUE_MARK } from '../../sql/marks.js';
import { scan, type Token } from '../../sql/scan.js';
import type { SqlText, SqlTexts } from '../../sql/sql-text.js';
import type { DialectName } from '../../sql/syntax.js';
import { bareValue, TypedValue } from '../../sql/typed-value.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { fixedValue } from '../../support/fixed-value.js';
import { getOrCreate, isObject } from '../../support/objects.js';
import { countBefore } from '../../support/sorted.js';

/** Puts `sql` at the offset `start`, in place of the text up to `end`. Values bound in that text go with it. */
export interface SqlEdit {
  readonly start: number;
  /** Default: `start`, which inserts. */
  readonly end?: number;
  readonly sql: string | RawSql;
}

/** Works something out from SQL alone. The tokens include comments. */
export type SqlAnalysis<Result> = (tokens: readonly Token[], dialect: DialectName, text: string) => Result;

const derivations = new WeakMap<SqlAnalysis<unknown>, (text: SqlText) => unknown>();

/** A rendered statement and its values. It never changes: an edit gives a new one. */
export class BoundSql {
  /** @internal */
  readonly source: SqlText;
  /**
   * Bare values and TypedValues.
   * @internal
   */
  readonly given: readonly unknown[];
  readonly #texts: SqlTexts;
  readonly #dialect: Dialect;

  /** @internal */
  constructor(source: SqlText, given: readonly unknown[], texts: SqlTexts, dialect: Dialect) {
    this.#dialect = dialect;
    this.source = source;
    this.given = given;
    this.#texts = texts;
  }

  /** With `?` in place of each value. Tokens and edits count their offsets in this text. */
  get text(): string {
    return this.source.sql;
  }

  get dialect(): DialectName {
    return this.#dialect.name;
  }

  /** As given, before type handlers. They may be secret. */
  get values(): unknown[] {
    return this.given.map(bareValue);
  }

  /** Runs `analysis` once for each text, and answers from memory afterwards. Pass the same function each time. */
  analyse<Result>(analysis: SqlAnalysis<Result>): Result {
    const derive = getOrCreate(
      derivations,
      analysis,
      () =>
        ({ marked, syntax, sql }: SqlText) =>
          analysis(scan(marked, syntax), syntax.name, sql),
    );
    return this.source.derive(derive) as Result;
  }

  /** A part of the text with its values, for use in an edit or in `sql`. */
  slice(start = 0, end: number = this.text.length): RawSql {
    const offsets = this.source.derive(valueOffsets);
    const values = this.given.slice(countBefore(offsets, start, Number), countBefore(offsets, end, Number));
    return new RawSql(this.source.marked.slice(start, end), values);
  }

  /**
   * Another text and its values, for a plugin that remembers what its edits give.
   * @internal
   */
  rebuilt(source: SqlText, given: readonly unknown[]): BoundSql {
    return new BoundSql(source, given, this.#texts, this.#dialect);
  }

  /**
   * The same, with copies of the values that a caller could change.
   * @internal
   */
  fixed(): BoundSql {
    const { source, given } = this;
    if (!given.some((value) => isObject(bareValue(value)))) return this;
    const copies = given.map((one) =>
      one instanceof TypedValue ? one.withValue(fixedValue(one.value)) : fixedValue(one),
    );
    return this.rebuilt(source, copies);
  }

  /** Edits must not overlap. Those at one offset are made in the order given. */
  edit(edits: readonly SqlEdit[]): BoundSql {
    if (edits.length === 0) return this;
    const { marked } = this.source;
    const offsets = this.source.derive(valueOffsets);
    const values: unknown[] = [];
    let text = '';
    let copied = 0;
    let next = 0;
    for (const { start, end = start, sql } of edits.toSorted((a, b) => a.start - b.start)) {
      if (!(start >= copied && end >= start && end <= marked.length))
        throw new TybatisError('INVALID_PARAMETER', `The edit at ${start} overlaps another, or lies outside the SQL.`);
      while (offsets[next]! < start) values.push(this.given[next++]);
      while (offsets[next]! < end) next++;
      text += marked.slice(copied, start) + (sql instanceof RawSql ? sql.marked : checkedSqlText(sql));
      if (sql instanceof RawSql) for (const value of sql.values) values.push(value);
      copied = end;
    }
    while (next < this.given.length) values.push(this.given[next++]);
    return new BoundSql(this.#texts.of(text + marked.slice(copied)), values, this.#texts, this.#dialect);
  }
}

function valueOffsets({ marked }: SqlText): readonly number[] {
  const offsets: number[] = [];
  for (let at = marked.indexOf(VALUE_MARK); at !== -1; at = marked.indexOf(VALUE_MARK, at + 1)) offsets.push(at);
  return offsets;
}
