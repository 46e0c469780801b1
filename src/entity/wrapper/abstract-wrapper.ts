import { FILTER_STATUS, type FilterStatus } from '../../runtime/pipeline/unfiltered.js';
import { isBareName } from '../../sql/names.js';
import { COMPUTED_PROPERTY, NO_OTHER_PROPERTIES } from '../../statement/expression/read-property.js';
import type { ExpressionEnvironment } from '../../statement/expression/scope.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { type Class, type Data, isObject, isPlainObject, kindOf } from '../../support/objects.js';
import { EntityModel } from '../model/entity-model.js';
import type { EntityEnvironment } from '../model/table.js';
import {
  checkedColumn,
  checkedValue,
  type Conditional,
  invalidCall,
  sqlWithValues,
  trustedSql,
  unlessFalse,
} from './arguments.js';
import { type ColumnOf, Conditions, type SqlWithValues } from './conditions.js';
import { Segments } from './segments.js';
import { type ColumnName, copyState, emptyState, type WrapperState } from './wrapper-state.js';

declare const TYPES: unique symbol;

/** Any wrapper for an entity, as a statement's parameter. One made without an entity fits all. */
export interface Wrapper<Entity = unknown, Result = unknown> {
  /** For the compiler only. */
  readonly [TYPES]: { readonly entity: Entity; readonly result: Result };
}

/** The columns of a wrapper without an entity: any name, any value. */
export type AnyColumns = Record<string, NonNullable<unknown>>;

/** Columns, one by one or in lists. */
export type ColumnList<Columns> = (ColumnOf<Columns> | readonly ColumnOf<Columns>[])[];

/** What query and update wrappers share. */
export abstract class AbstractWrapper<Entity, Columns, Result>
  extends Conditions<Columns>
  implements Wrapper<Entity, Result>
{
  /** For the compiler only. */
  declare readonly [TYPES]: { readonly entity: Entity; readonly result: Result };

  /** @internal */
  constructor(source?: unknown, condition?: unknown) {
    super(initialState(source, condition));
  }

  /** `GROUP BY columns` */
  groupBy(...args: Conditional<ColumnList<Columns>>): this {
    for (const column of this.columnsIn('groupBy', args)) this.state.groupBy.push((writer) => writer.column(column));
    return this;
  }

  /** `HAVING sql`. The SQL is trusted, and `{0}` in it binds a value. */
  having(...args: SqlWithValues): this {
    const given = unlessFalse('having', args);
    if (given) this.state.having.push(sqlWithValues('having', given[0], given.slice(1)));
    return this;
  }

  /** `ORDER BY columns`, rising if `isAsc`. */
  orderBy(condition: boolean, isAsc: boolean, ...columns: ColumnList<Columns>): this {
    if (typeof condition !== 'boolean' || typeof isAsc !== 'boolean')
      throw invalidCall('orderBy', 'it takes (condition, isAsc, …columns).');
    return this.#order('orderBy', isAsc, [condition, ...columns]);
  }

  /** `ORDER BY columns ASC` */
  orderByAsc(...args: Conditional<ColumnList<Columns>>): this {
    return this.#order('orderByAsc', true, args);
  }

  /** `ORDER BY columns DESC` */
  orderByDesc(...args: Conditional<ColumnList<Columns>>): this {
    return this.#order('orderByDesc', false, args);
  }

  /** Trusted SQL for the very end, such as `limit 1`. A later call replaces it. */
  last(...args: Conditional<[sql: string]>): this {
    const given = unlessFalse('last', args, 1);
    if (given) this.state.last = trustedSql('last', given[0]);
    return this;
  }

  /** Puts a table alias in front of the columns, for XML that joins other tables. */
  alias(name: string): this {
    if (typeof name !== 'string' || !isBareName(name)) throw invalidCall('alias', 'it takes a plain name.');
    if (this.state.joins.some(({ alias }) => alias.toLowerCase() === name.toLowerCase()))
      throw invalidCall('alias', `a joined entity is already called "${name}".`);
    this.state.alias = name;
    return this;
  }

  /** Lets an update or a delete run with no condition. */
  allRows(): this {
    this.state.allRows = true;
    return this;
  }

  /** Includes the rows that are logically deleted. */
  withDeleted(): this {
    this.state.withDeleted = true;
    return this;
  }

  /** Forgets all that it was told, except its entity class. */
  clear(): this {
    this.state = emptyState(this.state.model);
    return this;
  }

  /** A copy that can be changed by itself. */
  clone(): this {
    const copy = this.blank();
    copy.state = copyState(this.state);
    return copy;
  }

  /** @internal */
  [COMPUTED_PROPERTY](name: string, environment: ExpressionEnvironment): unknown {
    // A wrapper that is the whole parameter answers to MyBatis-Plus's name for it.
    return name === 'ew' ? this : new Segments(this.state, (environment as EntityEnvironment).tables).property(name);
  }

  /** @internal */
  get [NO_OTHER_PROPERTIES](): true {
    return true;
  }

  /** @internal */
  [FILTER_STATUS](): FilterStatus {
    const { allRows, terms, entity, wantsConditions, assignments } = this.state;
    if (allRows) return 'all-rows';
    if (terms.length > 0) return 'given';
    // Whether an entity gives conditions depends on the factory's strategies, so the SQL has to tell.
    if (entity && Object.values(entity).some((value) => value !== undefined)) return 'none';
    return entity || wantsConditions || assignments.length === 0 ? 'lost' : 'none';
  }

  /** @internal */
  protected blank(): this {
    return new (this.constructor as new () => this)();
  }

  /** @internal */
  protected columnsIn(method: string, args: readonly unknown[]): ColumnName[] {
    const given = unlessFalse(method, args) ?? [];
    return (given.some(Array.isArray) ? given.flat() : given).map((column) =>
      checkedColumn(method, column, this.state),
    );
  }

  #order(method: string, isAsc: boolean, args: readonly unknown[]): this {
    for (const column of this.columnsIn(method, args))
      this.state.orderBy.push((writer) => writer.column(column).text(isAsc ? ' ASC' : ' DESC'));
    return this;
  }
}

/** `source` is nothing, an entity class, or an instance whose fields are conditions. */
function initialState(source: unknown, condition: unknown): WrapperState {
  if (source === undefined) return emptyState(undefined);
  if (isObject(source) && !isPlainObject(source)) return initialState((source as object).constructor, source);
  if (typeof source !== 'function') {
    throw invalidParameter(`A wrapper takes an entity class or an instance of one, not ${kindOf(source)}.`);
  }
  const model = EntityModel.of(source as Class);
  if (condition === undefined) return emptyState(model);
  if (!isObject(condition) || Array.isArray(condition)) {
    throw invalidParameter(`A condition is a wrapper or an object of fields, not ${kindOf(condition)}.`);
  }
  // An instance cannot help having undefined fields. In a literal, one is a filter that went missing.
  if (isPlainObject(condition)) {
    for (const [property, value] of Object.entries(condition))
      checkedValue('The condition', model.require(property).property, value);
  }
  return emptyState(model, condition as Data);
}
