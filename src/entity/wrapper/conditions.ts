import { asList } from '../../statement/expression/collections.js';
import type { RawSql } from '../../sql/fragment.js';
import { refuseMore } from '../../support/errors/checked-arguments.js';
import { isObject, kindOf } from '../../support/objects.js';
import type { IfStrict } from '../../support/strict.js';
import {
  callBuilder,
  checkedColumn,
  checkedValue,
  type Conditional,
  invalidCall,
  sqlWithValues,
  trustedSql,
  unlessFalse,
} from './arguments.js';
import { writeTerms } from './segments.js';
import { type ColumnName, emptyState, type WriteSql, type Term, type WrapperState } from './wrapper-state.js';
import type { LikeShape } from './wrapper-writer.js';

/** A name from `Columns`, which maps names to the types of their values, a getter for one, or trusted SQL. */
export type ColumnOf<Columns> = (keyof Columns & string) | RawSql | ((row: Columns) => unknown);

/** What a column holds. */
export type HeldBy<Columns, Column> = Column extends keyof Columns
  ? Exclude<Columns[Column], undefined>
  : Column extends (row: never) => infer Value
    ? Exclude<Value, undefined>
    : unknown;

/** What a column can be compared with or set to. */
export type ValueOf<Columns, Column> = HeldBy<Columns, Column> | null | RawSql;

/** A comparison with NULL matches nothing. */
type Compared<Columns, Column> = IfStrict<
  Columns,
  NonNullable<HeldBy<Columns, Column>> | RawSql,
  ValueOf<Columns, Column>
>;
type TextName<Columns> = {
  [Name in keyof Columns & string]: NonNullable<Columns[Name]> extends string ? Name : never;
}[keyof Columns & string];
type TextColumn<Columns> = IfStrict<
  Columns,
  TextName<Columns> | RawSql | ((row: Columns) => string | null | undefined),
  ColumnOf<Columns>
>;

/** A column and its value, which may be undefined after a leading condition. */
export type WithValue<Column, Value> = Conditional<
  [column: Column, value: Value],
  [column: Column, value: Value | undefined]
>;
type Comparison<Columns, Column> = Conditional<
  [column: Column, value: Compared<Columns, Column>],
  [column: Column, value: ValueOf<Columns, Column> | undefined]
>;
type Like<Columns> = Conditional<
  [column: TextColumn<Columns>, text: string | number],
  [column: TextColumn<Columns>, text: string | number | null | undefined]
>;
type Range<Column, Value> = Conditional<
  [column: Column, from: Value, to: Value],
  [column: Column, from: Value | null | undefined, to: Value | null | undefined]
>;
type Members<Column, Value> =
  | Conditional<
      [column: Column, values: readonly Value[] | ReadonlySet<Value>],
      [column: Column, values: readonly Value[] | ReadonlySet<Value> | null | undefined]
    >
  | Conditional<[column: Column, first: Value, ...more: Value[]]>;
type Subquery<Columns> = Conditional<[column: ColumnOf<Columns>, sql: string]>;
/** Trusted SQL, and the values for its `{0}`, `{1}` and so on. */
export type SqlWithValues = Conditional<[sql: string, ...values: unknown[]]>;
type Group<Columns> = Conditional<[build: (group: Conditions<Columns>) => unknown]>;
type Pairs<Columns> = { readonly [Column in keyof Columns]?: Columns[Column] | null };
type PairFilter = (column: string, value: unknown) => boolean;

/**
 * The conditions of a WHERE clause, joined with AND unless `or()` comes between them.
 * Every method also takes a boolean first, and does nothing if that is false.
 */
export class Conditions<Columns> {
  /** @internal */
  state: WrapperState;

  /** @internal */
  constructor(state: WrapperState) {
    this.state = state;
  }

  /** `column = value` */
  eq<Column extends ColumnOf<Columns>>(...args: Comparison<Columns, Column>): this {
    return this.#compare('eq', '=', args);
  }

  /** `column <> value` */
  ne<Column extends ColumnOf<Columns>>(...args: Comparison<Columns, Column>): this {
    return this.#compare('ne', '<>', args);
  }

  /** `column > value` */
  gt<Column extends ColumnOf<Columns>>(...args: Comparison<Columns, Column>): this {
    return this.#compare('gt', '>', args);
  }

  /** `column >= value` */
  ge<Column extends ColumnOf<Columns>>(...args: Comparison<Columns, Column>): this {
    return this.#compare('ge', '>=', args);
  }

  /** `column < value` */
  lt<Column extends ColumnOf<Columns>>(...args: Comparison<Columns, Column>): this {
    return this.#compare('lt', '<', args);
  }

  /** `column <= value` */
  le<Column extends ColumnOf<Columns>>(...args: Comparison<Columns, Column>): this {
    return this.#compare('le', '<=', args);
  }

  /** `eq` for each pair that passes the filter. A null gives IS NULL, or is skipped if `null2IsNull` is false. */
  allEq(
    ...args: Conditional<
      | [pairs: Pairs<Columns>, null2IsNull?: boolean]
      | [filter: PairFilter, pairs: Pairs<Columns>, null2IsNull?: boolean]
    >
  ): this {
    const rest = this.#given('allEq', args);
    if (!rest) return this;
    const filter = typeof rest[0] === 'function' ? (rest.shift() as PairFilter) : undefined;
    const [pairs, null2IsNull = true, ...more] = rest;
    refuseMore('allEq', more);
    if (typeof null2IsNull !== 'boolean') throw invalidCall('allEq', 'null2IsNull must be true or false.');
    if (!isObject(pairs) || Array.isArray(pairs))
      throw invalidCall('allEq', `it takes an object, not ${kindOf(pairs)}.`);
    for (const [column, value] of pairs instanceof Map ? (pairs as Map<string, unknown>) : Object.entries(pairs)) {
      if (filter && !filter(column, value)) continue;
      if (value !== null) this.#compare('allEq', '=', [column, value]);
      else if (null2IsNull) this.#suffix('allEq', ' IS NULL', [column]);
    }
    return this;
  }

  /** `column BETWEEN from AND to` */
  between<Column extends ColumnOf<Columns>>(...args: Range<Column, Compared<Columns, Column>>): this {
    return this.#between('between', ' BETWEEN ', args);
  }

  /** `column NOT BETWEEN from AND to` */
  notBetween<Column extends ColumnOf<Columns>>(...args: Range<Column, Compared<Columns, Column>>): this {
    return this.#between('notBetween', ' NOT BETWEEN ', args);
  }

  /** Contains the text. `%` and `_` in it are text too. */
  like(...args: Like<Columns>): this {
    return this.#like('like', { before: '%', after: '%' }, args);
  }

  /** Ends with the text. */
  likeLeft(...args: Like<Columns>): this {
    return this.#like('likeLeft', { before: '%', after: '' }, args);
  }

  /** Starts with the text. */
  likeRight(...args: Like<Columns>): this {
    return this.#like('likeRight', { before: '', after: '%' }, args);
  }

  /** Does not contain the text. */
  notLike(...args: Like<Columns>): this {
    return this.#like('notLike', { before: '%', after: '%', not: true }, args);
  }

  /** Does not end with the text. */
  notLikeLeft(...args: Like<Columns>): this {
    return this.#like('notLikeLeft', { before: '%', after: '', not: true }, args);
  }

  /** Does not start with the text. */
  notLikeRight(...args: Like<Columns>): this {
    return this.#like('notLikeRight', { before: '', after: '%', not: true }, args);
  }

  /** `column IS NULL` */
  isNull(...args: Conditional<[column: ColumnOf<Columns>]>): this {
    return this.#suffix('isNull', ' IS NULL', args);
  }

  /** `column IS NOT NULL` */
  isNotNull(...args: Conditional<[column: ColumnOf<Columns>]>): this {
    return this.#suffix('isNotNull', ' IS NOT NULL', args);
  }

  /** `column IN (…)`. An empty list matches nothing. */
  in<Column extends ColumnOf<Columns>>(...args: Members<Column, Compared<Columns, Column>>): this {
    return this.#members('in', ' IN (', '1 = 0', args);
  }

  /** `column NOT IN (…)`. An empty list matches everything. */
  notIn<Column extends ColumnOf<Columns>>(...args: Members<Column, Compared<Columns, Column>>): this {
    return this.#members('notIn', ' NOT IN (', '1 = 1', args);
  }

  /** `column IN (sql)`. The SQL is trusted. */
  inSql(...args: Subquery<Columns>): this {
    return this.#subquery('inSql', 'IN', args);
  }

  /** `column NOT IN (sql)`. The SQL is trusted. */
  notInSql(...args: Subquery<Columns>): this {
    return this.#subquery('notInSql', 'NOT IN', args);
  }

  /** `column = (sql)`. The SQL is trusted. */
  eqSql(...args: Subquery<Columns>): this {
    return this.#subquery('eqSql', '=', args);
  }

  /** `column > (sql)`. The SQL is trusted. */
  gtSql(...args: Subquery<Columns>): this {
    return this.#subquery('gtSql', '>', args);
  }

  /** `column >= (sql)`. The SQL is trusted. */
  geSql(...args: Subquery<Columns>): this {
    return this.#subquery('geSql', '>=', args);
  }

  /** `column < (sql)`. The SQL is trusted. */
  ltSql(...args: Subquery<Columns>): this {
    return this.#subquery('ltSql', '<', args);
  }

  /** `column <= (sql)`. The SQL is trusted. */
  leSql(...args: Subquery<Columns>): this {
    return this.#subquery('leSql', '<=', args);
  }

  /** `EXISTS (sql)`. The SQL is trusted, and `{0}` in it binds a value. */
  exists(...args: SqlWithValues): this {
    return this.#sql('exists', 'EXISTS (', ')', args);
  }

  /** `NOT EXISTS (sql)`. The SQL is trusted, and `{0}` in it binds a value. */
  notExists(...args: SqlWithValues): this {
    return this.#sql('notExists', 'NOT EXISTS (', ')', args);
  }

  /** A condition in trusted SQL, where `{0}` or `{0,typeHandler=…}` binds a value. */
  apply(...args: SqlWithValues): this {
    return this.#sql('apply', '', '', args);
  }

  /** `AND (…)` */
  and(...args: Group<Columns>): this {
    return this.#group('and', args, 'AND');
  }

  /** `OR (…)`. With no function, it joins the next condition with OR. */
  or(...args: Group<Columns> | [condition?: boolean]): this {
    if (args.some((arg) => typeof arg === 'function')) return this.#group('or', args, 'OR');
    if (unlessFalse('or', args, 0) && this.state.terms.length > 0) this.state.nextConnector = 'OR';
    return this;
  }

  /** `NOT (…)` */
  not(...args: Group<Columns>): this {
    return this.#group('not', args, undefined, 'NOT ');
  }

  /** `(…)` */
  nested(...args: Group<Columns>): this {
    return this.#group('nested', args, undefined);
  }

  /** Calls a function with this wrapper, for an `if` in the middle of a chain. */
  func(...args: Conditional<[use: (wrapper: this) => unknown]>): this {
    const given = unlessFalse('func', args, 1);
    if (given) callBuilder('func', given[0], this);
    return this;
  }

  #given(method: string, args: readonly unknown[], count?: number): unknown[] | undefined {
    this.state.wantsConditions = true;
    return unlessFalse(method, args, count);
  }

  #add(write: WriteSql, connector: Term['connector'] = this.state.nextConnector): this {
    this.state.terms.push({ connector, write });
    this.state.nextConnector = 'AND';
    return this;
  }

  /** Adds the condition that `build` makes from a column and the arguments after it. */
  #onColumn(
    method: string,
    args: readonly unknown[],
    count: number | undefined,
    build: (column: ColumnName, rest: unknown[]) => WriteSql,
  ): this {
    const given = this.#given(method, args, count);
    return given ? this.#add(build(checkedColumn(method, given[0], this.state), given.slice(1))) : this;
  }

  #compare(method: string, operator: string, args: readonly unknown[]): this {
    return this.#onColumn(method, args, 2, (column, [given]) => {
      const value = checkedValue(method, column, given);
      return (writer) => writer.column(column).text(` ${operator} `).valueFor(column, value);
    });
  }

  #between(method: string, operator: string, args: readonly unknown[]): this {
    return this.#onColumn(method, args, 3, (column, bounds) => {
      const [from, to] = bounds.map((bound) => checkedValue(method, column, bound));
      return (writer) => writer.column(column).text(operator).valueFor(column, from).text(' AND ').valueFor(column, to);
    });
  }

  #like(method: string, shape: LikeShape, args: readonly unknown[]): this {
    return this.#onColumn(method, args, 2, (column, [given]) => {
      const value = checkedValue(method, column, given);
      if (typeof value !== 'string' && typeof value !== 'number')
        throw invalidCall(method, `it takes text, not ${kindOf(value)}.`);
      return (writer) => writer.like(column, String(value), shape);
    });
  }

  #suffix(method: string, suffix: string, args: readonly unknown[]): this {
    return this.#onColumn(method, args, 1, (column) => (writer) => writer.column(column).text(suffix));
  }

  #members(method: string, opening: string, whenEmpty: string, args: readonly unknown[]): this {
    return this.#onColumn(method, args, undefined, (column, rest) => {
      // A list that is missing is no list of one NULL, which would match nothing under IN and NOT IN alike.
      if (rest.length === 0 || (rest.length === 1 && rest[0] === null))
        throw invalidCall(method, 'it takes a list of values. Use isNull or isNotNull to test for NULL.');
      const given = (rest.length === 1 && !ArrayBuffer.isView(rest[0]) && asList(rest[0])) || rest;
      const values = Array.from(given, (value) => checkedValue(method, column, value));
      if (values.length === 0) return (writer) => writer.text(whenEmpty);
      return (writer) =>
        writer
          .column(column)
          .text(opening)
          .list(values, ',', (value) => writer.valueFor(column, value))
          .text(')');
    });
  }

  #subquery(method: string, operator: string, args: readonly unknown[]): this {
    return this.#onColumn(method, args, 2, (column, [given]) => {
      const sql = trustedSql(method, given);
      return (writer) => writer.column(column).text(` ${operator} (${sql})`);
    });
  }

  #sql(method: string, before: string, after: string, args: readonly unknown[]): this {
    const given = this.#given(method, args);
    if (!given) return this;
    const write = sqlWithValues(method, given[0], given.slice(1));
    return this.#add((writer) => {
      write(writer.text(before));
      writer.text(after);
    });
  }

  /** A group whose conditions all turned out false is left out, along with its connector. */
  #group(method: string, args: readonly unknown[], connector: Term['connector'] | undefined, prefix = ''): this {
    const given = this.#given(method, args, 1);
    if (!given) return this;
    const { model, lateModel, joins } = this.state;
    const group = new Conditions<Columns>({ ...emptyState(model), lateModel, joins });
    callBuilder(method, given[0], group);
    const { terms, pending } = group.state;
    if (pending) this.state.pending = [...(this.state.pending ?? []), ...pending];
    return terms.length === 0 ? this : this.#add((writer) => writeTerms(writer.text(prefix), terms), connector);
  }
}
