import type { RowLock } from '../../dialect/sql-forms.js';
import { type EntityData, type EntityFields, EntityModel } from '../model/entity-model.js';
import type { RawSql } from '../../sql/fragment.js';
import { isBareName } from '../../sql/names.js';
import { refuseMore } from '../../support/errors/checked-arguments.js';
import { type Class, isObject } from '../../support/objects.js';
import { AbstractWrapper, type AnyColumns } from './abstract-wrapper.js';
import {
  addAggregate,
  type AggregateArguments,
  type AggregateType,
  type Grouped,
  type ReadAs,
  type Totals,
} from './aggregates.js';
import { checkedColumn, type Conditional, invalidCall, splitName, unlessFalse } from './arguments.js';
import type { ColumnOf } from './conditions.js';
import { type FieldInfo, type FieldTest, selectPassing } from './select-test.js';
import type { JoinState } from './wrapper-state.js';
import { MAIN_ALIAS } from './wrapper-writer.js';

/** What `select` takes. */
export type Selectable<Entity> = ([Entity] extends [never] ? string : keyof EntityFields<Entity> & string) | RawSql;
/** What a function in `select` is given, be it a getter or a test. A field stands for its name, so that a getter narrows the result. */
type Choices<Entity> = FieldInfo & {
  readonly [Name in Exclude<Selectable<Entity>, RawSql | keyof FieldInfo>]: Name;
};
type Choice<Entity, Chosen> = Chosen | RawSql | ((row: Choices<Entity>) => Chosen);
/** Columns, one by one or in lists. */
export type SelectList<Entity, Chosen> = (Choice<Entity, Chosen> | readonly Choice<Entity, Chosen>[])[];
type LooseChoice<Entity> = Selectable<Entity> | ((row: Choices<Entity>) => unknown);
/** The forms of `select` that leave open which fields a result has. */
export type LooseSelection<Entity> =
  | Conditional<(LooseChoice<Entity> | readonly LooseChoice<Entity>[])[]>
  | [entity: Class, test: (field: Choices<Entity>) => boolean];
/** Getters that are declared on the entity, whose types do not tell which field they read. */
export type EntityGetters<Entity> = Conditional<(((row: Entity) => unknown) | readonly ((row: Entity) => unknown)[])[]>;
/** The part of an entity that `select` leaves. */
export type Selected<Entity, Chosen> = [Entity] extends [never] ? never : Pick<Entity, Extract<Chosen, keyof Entity>>;
/** The fields of a joined entity, as `alias.name`. */
export type JoinedColumns<Alias extends string, Other> = {
  [Name in keyof EntityFields<Other> & string as `${Alias}.${Name}`]: EntityFields<Other>[Name];
};

/** For each field of the joined entity, a column of the same type that it equals. */
export type JoinOn<Columns, Other> = {
  readonly [Name in keyof EntityFields<Other>]?: {
    [Column in keyof Columns]: [NonNullable<Columns[Column]> & NonNullable<EntityFields<Other>[Name]>] extends [never]
      ? never
      : Column;
  }[keyof Columns];
};

/** Its type is exported as `QueryWrapper`. */
export class QueryBuilder<Entity, Columns, Picked, Joined> extends AbstractWrapper<Entity, Columns, Picked & Joined> {
  /** Selects only these columns, or the key and the fields that pass a test. A later call replaces the choice. */
  select<Chosen extends Selectable<Entity> = never>(
    ...columns: SelectList<Entity, Chosen>
  ): QueryBuilder<Entity, Columns, Selected<Entity, Chosen>, Joined>;
  select(...args: LooseSelection<Entity>): QueryBuilder<Entity, Columns, Partial<Entity>, Joined>;
  select(...getters: EntityGetters<Entity>): QueryBuilder<Entity, Columns, Partial<Entity>, Joined>;
  select(...args: unknown[]): unknown {
    const given = unlessFalse('select', args) ?? [];
    if (given.length === 2 && isClass(given[0])) this.setEntityClass(given.shift() as never);
    const [test] = given;
    if (given.length === 1 && typeof test === 'function' && selectPassing(this.state, test as FieldTest)) return this;
    const columns = this.columnsIn('select', [true, ...given]);
    // Its label would be that of the entity's own field of the same name.
    if (columns.some((column) => typeof column === 'string' && splitName(this.state, column).join))
      throw invalidCall('select', "it takes the entity's own fields. Name others with raw('dept.name as dept_name').");
    if (columns.length > 0) [this.state.select, this.state.reselect] = [columns, undefined];
    return this;
  }

  /**
   * Adds `COUNT(column)` to the result under an alias, or `COUNT(*)` for `'*'`. With aggregates, a result has only
   * those fields that `select` names.
   * @example wrapper.select('deptId').selectCount('*', 'size').groupBy('deptId')
   */
  selectCount<Alias extends string>(
    column: ColumnOf<Columns> | '*',
    alias: Alias,
  ): QueryBuilder<Entity, Columns & Record<Alias, number>, Grouped<Entity, Picked>, Totals<Joined, Alias, number>>;
  selectCount(...args: unknown[]): unknown {
    return addAggregate(this, 'selectCount', 'COUNT', args);
  }

  /**
   * Adds `SUM(column)` under an alias. Unless the field is a number, say which type to read it as.
   * @example wrapper.selectSum('price', 'total', String)
   */
  selectSum<Alias extends string, Column extends ColumnOf<Columns>, Type extends AggregateType | undefined = undefined>(
    ...args: AggregateArguments<Columns, Column, Alias, Type>
  ): QueryBuilder<
    Entity,
    Columns & Record<Alias, ReadAs<Type>>,
    Grouped<Entity, Picked>,
    Totals<Joined, Alias, ReadAs<Type> | null>
  > {
    return addAggregate(this, 'selectSum', 'SUM', args);
  }

  /**
   * Adds `AVG(column)`, as `selectSum` does.
   * @example wrapper.selectAvg('age', 'meanAge')
   */
  selectAvg<Alias extends string, Column extends ColumnOf<Columns>, Type extends AggregateType | undefined = undefined>(
    ...args: AggregateArguments<Columns, Column, Alias, Type>
  ): QueryBuilder<
    Entity,
    Columns & Record<Alias, ReadAs<Type>>,
    Grouped<Entity, Picked>,
    Totals<Joined, Alias, ReadAs<Type> | null>
  > {
    return addAggregate(this, 'selectAvg', 'AVG', args);
  }

  /**
   * Adds `MIN(column)`, as `selectSum` does.
   * @example wrapper.selectMin('age', 'youngest')
   */
  selectMin<Alias extends string, Column extends ColumnOf<Columns>, Type extends AggregateType | undefined = undefined>(
    ...args: AggregateArguments<Columns, Column, Alias, Type>
  ): QueryBuilder<
    Entity,
    Columns & Record<Alias, ReadAs<Type>>,
    Grouped<Entity, Picked>,
    Totals<Joined, Alias, ReadAs<Type> | null>
  > {
    return addAggregate(this, 'selectMin', 'MIN', args);
  }

  /**
   * Adds `MAX(column)`, as `selectSum` does.
   * @example wrapper.selectMax('createdAt', 'latest', Date)
   */
  selectMax<Alias extends string, Column extends ColumnOf<Columns>, Type extends AggregateType | undefined = undefined>(
    ...args: AggregateArguments<Columns, Column, Alias, Type>
  ): QueryBuilder<
    Entity,
    Columns & Record<Alias, ReadAs<Type>>,
    Grouped<Entity, Picked>,
    Totals<Joined, Alias, ReadAs<Type> | null>
  > {
    return addAggregate(this, 'selectMax', 'MAX', args);
  }

  /**
   * Locks the rows until the transaction ends. With `'NOWAIT'` a row that another has locked is an error, and with
   * `'SKIP LOCKED'` it is left out.
   * @example new QueryWrapper(Job).orderByAsc('id').last('limit 10').forUpdate('SKIP LOCKED')
   */
  forUpdate(...args: Conditional<[wait?: RowLock['wait']]>): this {
    return this.#lock('forUpdate', 'UPDATE', args);
  }

  /**
   * Like `forUpdate`, with a lock that other readers can share.
   * @example new QueryWrapper(Dept).eq('id', 3).forShare()
   */
  forShare(...args: Conditional<[wait?: RowLock['wait']]>): this {
    return this.#lock('forShare', 'SHARE', args);
  }

  #lock(method: string, mode: RowLock['mode'], args: readonly unknown[]): this {
    const given = unlessFalse(method, args);
    if (!given) return this;
    const [wait, ...more] = given;
    refuseMore(method, more);
    if (wait !== undefined && wait !== 'NOWAIT' && wait !== 'SKIP LOCKED')
      throw invalidCall(method, "it takes 'NOWAIT', 'SKIP LOCKED' or nothing.");
    this.state.lock = { mode, wait };
    return this;
  }

  /** Joins another entity, whose fields become columns such as `dept.name`. Each result gets it under `alias`. */
  innerJoin<Other extends object, Alias extends string>(
    entity: Class<Other>,
    alias: Alias,
    on: JoinOn<Columns, Other>,
  ): QueryBuilder<Entity, Columns & JoinedColumns<Alias, Other>, Picked, Joined & Record<Alias, Other>>;
  innerJoin(...args: unknown[]): unknown {
    return this.#join('innerJoin', 'INNER', args);
  }

  /** Like `innerJoin`, but keeps the rows that have no match, with null under `alias`. */
  leftJoin<Other extends object, Alias extends string>(
    entity: Class<Other>,
    alias: Alias,
    on: JoinOn<Columns, Other>,
  ): QueryBuilder<Entity, Columns & JoinedColumns<Alias, Other>, Picked, Joined & Record<Alias, Other | null>>;
  leftJoin(...args: unknown[]): unknown {
    return this.#join('leftJoin', 'LEFT', args);
  }

  #join(method: string, kind: JoinState['kind'], [entity, alias, on, ...more]: readonly unknown[]): this {
    const { state } = this;
    refuseMore(method, more);
    if (state.aggregates.length > 0) throw invalidCall(method, 'it must come before the aggregates.');
    if (!state.model) throw invalidCall(method, 'it needs a wrapper on an entity.');
    const model = EntityModel.of(entity as Class);
    if (model.isOpen || state.model.isOpen)
      throw invalidCall(method, 'it needs to know every field. Compile with useDefineForClassFields.');
    const taken = [state.alias ?? MAIN_ALIAS, ...state.joins.map((join) => join.alias)].map((name) =>
      name.toLowerCase(),
    );
    if (
      typeof alias !== 'string' ||
      !isBareName(alias) ||
      taken.includes(alias.toLowerCase()) ||
      state.model.find(alias)
    )
      throw invalidCall(method, 'the alias must be a plain name that no table or field has.');
    const pairs = Object.entries(isObject(on) ? on : {}).map(([own, other]) => {
      if (typeof other !== 'string') throw invalidCall(method, `"${own}" must be paired with the name of a field.`);
      checkedColumn(method, other, state);
      return [model.require(own).property, other] as const;
    });
    if (pairs.length === 0) throw invalidCall(method, "it needs the fields to join on, as in { id: 'deptId' }.");
    state.joins.push({ kind, model, alias, on: pairs });
    return this;
  }
}

function isClass(value: unknown): boolean {
  return typeof value === 'function' && /^class\b/.test(Function.prototype.toString.call(value));
}

type ColumnsOf<Entity> = [Entity] extends [never] ? AnyColumns : EntityFields<Entity>;

/** Builds the conditions, order and columns of a query. */
export type QueryWrapper<Entity = never> = QueryBuilder<Entity, ColumnsOf<Entity>, Entity, unknown>;

/** The ways to make a QueryWrapper. */
export interface QueryWrapperConstructor {
  /** Takes column names. */
  new (): QueryWrapper;
  /** Takes getters, and the entity of the mapper that runs it. */
  new <Entity extends object>(): QueryWrapper<Entity>;
  /** Takes the entity's property names. The fields of `condition` must match too. */
  new <Entity extends object>(entity: Class<Entity>, condition?: EntityData<Entity>): QueryWrapper<Entity>;
  /** Takes the entity's property names. The fields that the instance has set must match too. */
  new <Entity extends object>(instance: Entity): QueryWrapper<Entity>;
}

/** Builds the conditions, order and columns of a query. */
export const QueryWrapper = QueryBuilder as unknown as QueryWrapperConstructor;
