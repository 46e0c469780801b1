import { FILTER_STATUS, type FilterStatus } from '../../runtime/pipeline/unfiltered.js';
import { isBareName } from '../../sql/names.js';
import { COMPUTED_PROPERTY, NO_OTHER_PROPERTIES } from '../../statement/expression/read-property.js';
import type { ExpressionEnvironment } from '../../statement/expression/scope.js';
import { refuseMore } from '../../support/errors/checked-arguments.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { type Class, type Data, isObject, isPlainObject, kindOf } from '../../support/objects.js';
import { type EntityData, EntityModel } from '../model/entity-model.js';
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
import { type ColumnName, copyState, emptyState, modelOf, type WrapperState } from './wrapper-state.js';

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
  constructor(source?: unknown, condition?: unknown, ...more: unknown[]) {
    super(initialState(source, condition));
    refuseMore('A wrapper', more);
  }

  /**
   * Gives this wrapper, since every wrapper takes getters. One with no class takes that of its mapper from here on.
   * @example new QueryWrapper<User>().lambda().eq((u) => u.name, 'ada')
   */
  lambda(): this;
  lambda(...more: unknown[]): this {
    refuseMore('lambda', more);
    if (!modelOf(this.state)) this.state.pending ??= [];
    return this;
  }

  /**
   * The fields that this object has set must match too. It replaces an earlier one, and null removes that.
   * @example new QueryWrapper(User).setEntity({ deptId: 3 })
   */
  setEntity(entity: ([Entity] extends [never] ? object : EntityData<Entity>) | null): this;
  setEntity(entity: unknown, ...more: unknown[]): this {
    refuseMore('setEntity', more);
    const { state } = this;
    state.wantsConditions = true;
    if (entity !== null) {
      const fields = checkedFields(modelOf(state), entity);
      if (!isPlainObject(fields)) adoptModel(state, EntityModel.of((fields as object).constructor as Class));
      else if (!modelOf(state)) state.pending = [...(state.pending ?? []), ...Object.keys(fields)];
    }
    state.entity = (entity ?? undefined) as Data | undefined;
    return this;
  }

  /** The object whose fields must match, or null. */
  getEntity(): EntityData<Entity> | null {
    return (this.state.entity ?? null) as EntityData<Entity> | null;
  }

  /**
   * Gives its class to a wrapper that was made without one.
   * @example Wrappers.lambdaQuery<User>().setEntityClass(User)
   */
  setEntityClass(entity: [Entity] extends [never] ? Class : Class<Entity & object>): this;
  setEntityClass(entity: unknown, ...more: unknown[]): this {
    refuseMore('setEntityClass', more);
    adoptModel(this.state, EntityModel.of(entity as Class));
    return this;
  }

  /** Its entity class, or null. */
  getEntityClass(): Class | null {
    return modelOf(this.state)?.type ?? null;
  }

  /** Whether its methods have given no condition. The entity's fields do not count. */
  isEmptyOfNormal(): boolean {
    return this.state.terms.length === 0;
  }

  /** The opposite of `isEmptyOfNormal`. */
  nonEmptyOfNormal(): boolean {
    return !this.isEmptyOfNormal();
  }

  /**
   * Whether it has no condition. With an entity that is an error, since the factory's strategies decide.
   * @example if (filter.isEmptyOfWhere()) return [];
   */
  isEmptyOfWhere(): boolean {
    if (!this.state.entity || !this.isEmptyOfNormal()) return this.isEmptyOfNormal();
    throw invalidCall('isEmptyOfWhere', "only a statement knows whether the entity's fields give conditions.");
  }

  /** The opposite of `isEmptyOfWhere`. */
  nonEmptyOfWhere(): boolean {
    return !this.isEmptyOfWhere();
  }

  /** Gives this wrapper. Column names are always checked. */
  checkSqlInjection(): this;
  checkSqlInjection(...more: unknown[]): this {
    refuseMore('checkSqlInjection', more);
    return this;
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

  /**
   * Trusted SQL for the very start. A later call replaces it.
   * @example wrapper.first('WITH recent AS (SELECT user_id FROM login)')
   */
  first(...args: Conditional<[sql: string]>): this {
    const given = unlessFalse('first', args, 1);
    if (given) this.state.first = trustedSql('first', given[0]);
    return this;
  }

  /**
   * Puts any text in a comment in front of the statement. A later call replaces it.
   * @example wrapper.comment('monthly report')
   */
  comment(...args: Conditional<[text: string]>): this {
    const given = unlessFalse('comment', args, 1);
    if (!given) return this;
    if (typeof given[0] !== 'string') throw invalidCall('comment', `it takes text, not ${kindOf(given[0])}.`);
    // The text can neither close the comment nor open another. The first space keeps it from being a hint, or executed.
    this.state.comment = `/* ${given[0].replace(/\p{Cc}/gu, ' ').replace(/\*(?=\/)|\/(?=\*)/g, '$& ')} */`;
    return this;
  }

  /** Puts a table alias in front of the columns, for XML that joins other tables. */
  alias(name: string): this;
  alias(name: string, ...more: unknown[]): this {
    refuseMore('alias', more);
    if (typeof name !== 'string' || !isBareName(name)) throw invalidCall('alias', 'it takes a plain name.');
    if (this.state.joins.some(({ alias }) => alias.toLowerCase() === name.toLowerCase()))
      throw invalidCall('alias', `a joined entity is already called "${name}".`);
    this.state.alias = name;
    return this;
  }

  /** Lets an update or a delete run with no condition. */
  allRows(...args: [condition?: boolean]): this {
    if (unlessFalse('allRows', args, 0)) this.state.allRows = true;
    return this;
  }

  /** Includes the rows that are logically deleted. */
  withDeleted(...args: [condition?: boolean]): this {
    if (unlessFalse('withDeleted', args, 0)) this.state.withDeleted = true;
    return this;
  }

  /** Forgets all that it was told, except its entity class. */
  clear(): this;
  clear(...more: unknown[]): this {
    refuseMore('clear', more);
    const { model, lateModel, pending } = this.state;
    this.state = { ...emptyState(model), lateModel, pending: pending && [] };
    return this;
  }

  /** A copy that can be changed by itself. */
  clone(): this;
  clone(...more: unknown[]): this {
    refuseMore('clone', more);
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
  if (typeof source !== 'function' && condition !== undefined)
    throw invalidParameter(
      'A wrapper takes a second argument only after an entity class. Choose columns with select().',
    );
  if (source === undefined) return emptyState(undefined);
  if (isObject(source) && !isPlainObject(source)) return initialState((source as object).constructor, source);
  if (typeof source !== 'function') {
    throw invalidParameter(`A wrapper takes an entity class or an instance of one, not ${kindOf(source)}.`);
  }
  const model = EntityModel.of(source as Class);
  return emptyState(model, condition === undefined ? undefined : checkedFields(model, condition));
}

/** Gives a class to a wrapper that has none, and checks the properties that it has named so far. */
export function adoptModel(state: WrapperState, model: EntityModel): void {
  const own = modelOf(state);
  if (own?.isRelatedTo(model)) return;
  if (own) throw invalidParameter(`The wrapper is for ${own.type.name}, not for ${model.type.name}.`);
  for (const property of state.pending ?? []) model.require(property);
  state.lateModel = model;
  state.pending = undefined;
}

function checkedFields(model: EntityModel | undefined, condition: unknown): Data {
  if (!isObject(condition) || Array.isArray(condition)) {
    throw invalidParameter(`A condition is a wrapper or an object of fields, not ${kindOf(condition)}.`);
  }
  // An instance cannot help having undefined fields. In a literal, one is a filter that went missing.
  if (isPlainObject(condition)) {
    for (const [property, value] of Object.entries(condition))
      checkedValue('The condition', model?.require(property).property ?? property, value);
  }
  return condition as Data;
}
