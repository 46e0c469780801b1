import type { Dialect, DialectName } from '../../dialect/dialect.js';
import type { RowFacts } from '../../sql/conditions/judge.js';
import { type UnfilteredTables, unfilteredTables } from '../../sql/conditions/unfiltered-tables.js';
import { checkedSqlText, RawSql } from '../../sql/fragment.js';
import type { Structure, Table } from '../../sql/reader/model.js';
import { structureOf } from '../../sql/reader/read-structure.js';
import { scan, type Token } from '../../sql/scan.js';
import type { SqlText, SqlTexts } from '../../sql/sql-text.js';
import { bareValue, TypedValue } from '../../sql/typed-value.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { fixedValue } from '../../support/fixed-value.js';
import { getOrCreate, isObject } from '../../support/objects.js';
import { countBefore } from '../../support/sorted.js';
import { type DatabaseInfo, databaseOf } from './database-info.js';
import { UnboundSql, valueOffsets } from './unbound-sql.js';

/** Puts `sql` at the offset `start`, in place of the text up to `end`. Values bound in that text go with it. */
export interface SqlEdit {
  readonly start: number;
  /** Default: `start`, which inserts. */
  readonly end?: number;
  readonly sql: string | RawSql;
}

/** Works something out from SQL alone. The tokens include comments. */
export type SqlAnalysis<Result> = (tokens: readonly Token[], dialect: DialectName, text: string) => Result;

/** The structure of a longer text is too large to keep for as long as the text. */
const MAX_KEPT_LENGTH = 2000;

/** What plugins have worked out from one text, by their function and then by key. */
const newPlans = (): Map<unknown, Map<string, unknown>> => new Map();
const newMap = (): Map<string, unknown> => new Map();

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
  #structure: Structure | undefined;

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

  get database(): DatabaseInfo {
    return databaseOf(this.#dialect);
  }

  /**
   * Its statements, tables, joins and clauses, as offsets to edit at. A plugin that guards anything must refuse a
   * structure that has a `problem`.
   * @example
   * const stored = sql.structure.tables.filter((table) => !table.commonTable);
   */
  get structure(): Structure {
    if (this.text.length <= MAX_KEPT_LENGTH) return this.source.derive(structureOf);
    return (this.#structure ??= structureOf(this.source));
  }

  /**
   * Runs `planner` once for each text and key, and answers from memory afterwards. Pass the same function each time.
   * @example
   * const locks = ({ structure }: UnboundSql) => structure.blocks.some((block) => 'lock' in block && block.lock);
   * if (sql.plan(locks)) throw new Error('Reports take no locks.');
   */
  plan<Result>(planner: (sql: UnboundSql, key: string) => Result, key = ''): Result {
    const plans = this.#plansOf(planner);
    if (!plans.has(key)) plans.set(key, planner(new UnboundSql(this), key));
    return plans.get(key) as Result;
  }

  /** Runs `analysis` once for each text, and answers from memory afterwards. Pass the same function each time. */
  analyse<Result>(analysis: SqlAnalysis<Result>): Result {
    const plans = this.#plansOf(analysis);
    if (!plans.has('')) plans.set('', analysis(scan(this.source.marked, this.source.syntax), this.dialect, this.text));
    return plans.get('') as Result;
  }

  /**
   * The tables that an UPDATE, DELETE or MERGE changes with no condition that tells their rows apart, given the values.
   * @example
   * if (sql.unfilteredTables().tables.some(({ name }) => name.key === 'ledger')) throw new Error('Not all of it.');
   */
  unfilteredTables(factsOf?: (table: Table) => RowFacts): UnfilteredTables {
    return unfilteredTables(this.source, this.given, this.#dialect.capabilities, factsOf);
  }

  #plansOf(maker: unknown): Map<string, unknown> {
    return getOrCreate(this.source.derive(newPlans), maker, newMap);
  }

  /** A part of the text with its values, for use in an edit or in `sql`. */
  slice(start = 0, end: number = this.text.length): RawSql {
    const offsets = this.source.derive(valueOffsets);
    const values = this.given.slice(countBefore(offsets, start, Number), countBefore(offsets, end, Number));
    return new RawSql(this.source.marked.slice(start, end), values);
  }

  /**
   * Another text and its values.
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
        throw invalidParameter(`The edit at ${start} overlaps another, or lies outside the SQL.`);
      while (offsets[next]! < start) values.push(this.given[next++]);
      while (offsets[next]! < end) next++;
      text += marked.slice(copied, start) + (sql instanceof RawSql ? sql.marked : checkedSqlText(sql));
      if (sql instanceof RawSql) for (const value of sql.values) values.push(value);
      copied = end;
    }
    while (next < this.given.length) values.push(this.given[next++]);
    return this.rebuilt(this.#texts.of(text + marked.slice(copied)), values);
  }
}
