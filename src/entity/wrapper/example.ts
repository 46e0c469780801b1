import { EntityModel } from '../model/entity-model.js';
import { FILTER_STATUS, type FilterStatus } from '../../runtime/pipeline/unfiltered.js';
import type { RawSql } from '../../sql/fragment.js';
import { refuseMore } from '../../support/errors/checked-arguments.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { snakeCase } from '../../support/names.js';
import type { Class } from '../../support/objects.js';
import { invalidCall, unlessFalse } from './arguments.js';
import { type Criteria, CriteriaGroup, newCriteria, propertyIn, type PropertyOf } from './criteria.js';
import type { Term } from './wrapper-state.js';

export type { Criteria };

/** What `Example.orderBy` gives. */
export interface ExampleOrder<Entity> {
  /** Sorts by a further property. */
  orderBy(property: PropertyOf<Entity>): ExampleOrder<Entity>;
  /** Sorts the last property upwards, as is the default. */
  asc(): Pick<ExampleOrder<Entity>, 'orderBy'>;
  /** Sorts the last property downwards. */
  desc(): Pick<ExampleOrder<Entity>, 'orderBy'>;
}

/** What an example has been told that generated XML does not read. */
export interface ExampleSettings {
  allRows?: boolean;
  forUpdate?: boolean;
  selected?: readonly string[];
  excluded?: readonly string[];
  counted?: string;
}

/** Gives an example's model and settings. A symbol, so that a subclass may use any name. */
export const EXAMPLE_PARTS: unique symbol = Symbol('example parts');

/** The parameter for the `selectByExample` family, of an ExampleMapper or in XML from MyBatis Generator. */
export class Example<Entity extends object> {
  /** Groups of conditions, joined with OR unless `and` added them. */
  readonly oredCriteria: Criteria<Entity>[] = [];
  /** An order list such as `'name desc, id'`, by column name, or `raw(…)`. */
  orderByClause: string | RawSql | undefined;
  /** Whether to SELECT DISTINCT. */
  distinct = false;
  readonly #model: EntityModel;
  readonly #skipsNull: boolean;
  #settings: ExampleSettings = {};

  /** With `notNull` false, a select leaves out a condition such as `andEqualTo('name', null)`. By default that is an error. */
  constructor(entity: Class<Entity>, exists?: true, notNull?: boolean);
  constructor(entity: Class<Entity>, exists: unknown = true, notNull: unknown = true, ...more: unknown[]) {
    refuseMore('Example', more);
    if (exists !== true) throw invalidParameter('"exists" must be true, or a misspelt property would lose its filter.');
    if (typeof notNull !== 'boolean') throw invalidParameter('"notNull" must be true or false.');
    this.#model = EntityModel.of(entity);
    this.#skipsNull = !notNull;
  }

  /** A new group. As in the generated Java, it is added only if it is the first; pass later ones to `or` or `and`. */
  createCriteria(...more: []): Criteria<Entity> {
    refuseMore('createCriteria', more);
    return this.oredCriteria.length === 0 ? this.or() : newCriteria<Entity>(this.#model, this.#skipsNull);
  }

  /** Adds a group, a new one by default, and gives it. */
  or(...args: [criteria?: Criteria<Entity>]): Criteria<Entity> {
    return this.#add('OR', args);
  }

  /**
   * Like `or`, but joins the group with AND.
   * @example example.and().orEqualTo('deptId', 1).orIsNull('deptId')
   */
  and(...args: [criteria?: Criteria<Entity>]): Criteria<Entity> {
    return this.#add('AND', args);
  }

  /** Sets `orderByClause`. */
  setOrderByClause(...[clause, ...more]: [clause: string | RawSql]): this {
    refuseMore('setOrderByClause', more);
    this.orderByClause = clause;
    return this;
  }

  /**
   * Adds a property's column to `orderByClause`.
   * @example example.orderBy('age').desc().orderBy('id')
   */
  orderBy(...[property, ...more]: [property: PropertyOf<Entity>]): ExampleOrder<Entity> {
    refuseMore('orderBy', more);
    const { column, property: name } = this.#model.require(propertyIn('orderBy', this.#model, property));
    const before = this.orderByClause;
    if (before && typeof before !== 'string') throw invalidCall('orderBy', 'it cannot add to an order in raw(…).');
    const clause = (this.orderByClause = (before ? `${before}, ` : '') + (column ?? snakeCase(name)));
    const directed =
      (direction: string) =>
      (...args: []): ExampleOrder<Entity> => {
        refuseMore(direction, args);
        if (this.orderByClause !== clause) throw invalidCall(direction, 'it must come right after orderBy().');
        this.orderByClause = `${clause} ${direction}`;
        return order;
      };
    const order = { orderBy: this.orderBy.bind(this), asc: directed('asc'), desc: directed('desc') };
    return order;
  }

  /** Sets `distinct`. */
  setDistinct(...[distinct, ...more]: [distinct: boolean]): this {
    refuseMore('setDistinct', more);
    this.distinct = distinct;
    return this;
  }

  /**
   * Selects only these properties, and those of earlier calls.
   * @example example.selectProperties('id', 'name')
   */
  selectProperties(...properties: PropertyOf<Entity>[]): this {
    return this.#choose('selectProperties', 'selected', properties);
  }

  /**
   * Leaves these properties out of a select.
   * @example example.excludeProperties('photo')
   */
  excludeProperties(...properties: PropertyOf<Entity>[]): this {
    return this.#choose('excludeProperties', 'excluded', properties);
  }

  /**
   * Makes a count go by the values of this property that are not null.
   * @example example.setCountProperty('deptId').setDistinct(true)
   */
  setCountProperty(...[property, ...more]: [property: PropertyOf<Entity>]): this {
    refuseMore('setCountProperty', more);
    this.#settings.counted = propertyIn('setCountProperty', this.#model, property);
    return this;
  }

  /**
   * Locks the selected rows, as a wrapper's `forUpdate` does.
   * @example example.setForUpdate(true)
   */
  setForUpdate(...args: [forUpdate: boolean]): this {
    this.#settings.forUpdate = unlessFalse('setForUpdate', args, 0) !== undefined;
    return this;
  }

  /** Lets an update or a delete run with no condition. */
  allRows(...args: [condition?: boolean]): this {
    if (unlessFalse('allRows', args, 0)) this.#settings.allRows = true;
    return this;
  }

  /** Forgets all that it was told. */
  clear(...more: []): this {
    refuseMore('clear', more);
    this.oredCriteria.length = 0;
    this.orderByClause = undefined;
    this.distinct = false;
    this.#settings = {};
    return this;
  }

  /** @internal */
  get [EXAMPLE_PARTS](): { model: EntityModel; groups: CriteriaGroup[] } & ExampleSettings {
    return { model: this.#model, groups: this.oredCriteria as unknown as CriteriaGroup[], ...this.#settings };
  }

  /** @internal */
  [FILTER_STATUS](): FilterStatus {
    const { allRows, groups } = this[EXAMPLE_PARTS];
    if (allRows) return 'all-rows';
    const isWhole = groups.some(({ criteria }) => criteria.length > 0) && !groups.some(({ hasSkipped }) => hasSkipped);
    return isWhole ? 'given' : 'lost';
  }

  #add(connector: Term['connector'], [given, ...more]: readonly unknown[]): Criteria<Entity> {
    const method = connector.toLowerCase();
    const group = given === undefined ? newCriteria<Entity>(this.#model, this.#skipsNull) : given;
    refuseMore(method, more);
    if (!(group instanceof CriteriaGroup)) throw invalidCall(method, 'it takes what createCriteria() gave.');
    // A group that is added again takes the later connector in both places, as in tk.mybatis.
    if (this.oredCriteria.length > 0) group.connector = connector;
    this.oredCriteria.push(group as never);
    return group as never;
  }

  #choose(method: string, list: 'selected' | 'excluded', properties: readonly unknown[]): this {
    const names = properties.map((property) => propertyIn(method, this.#model, property));
    if (names.length > 0) this.#settings[list] = [...new Set([...(this.#settings[list] ?? []), ...names])];
    return this;
  }
}
