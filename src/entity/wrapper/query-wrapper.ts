import { type EntityData, type EntityFields, EntityModel } from '../model/entity-model.js';
import type { RawSql } from '../../sql/fragment.js';
import { isBareName } from '../../sql/names.js';
import { type Class, isObject } from '../../support/objects.js';
import { AbstractWrapper, type AnyColumns } from './abstract-wrapper.js';
import { checkedColumn, invalidCall, splitName, unlessFalse } from './arguments.js';
import type { JoinState } from './wrapper-state.js';
import { MAIN_ALIAS } from './wrapper-writer.js';

/** What `select` shows its predicate. */
export interface FieldInfo {
  readonly property: string;
  /** False for a field that queries leave out unless it is chosen. */
  readonly isSelect: boolean;
}

type FieldTest = (field: FieldInfo) => boolean;

/** What `select` takes. */
export type Selectable<Entity> = ([Entity] extends [never] ? string : keyof EntityFields<Entity> & string) | RawSql;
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
    ...columns: (Chosen | RawSql | readonly (Chosen | RawSql)[])[]
  ): QueryBuilder<Entity, Columns, Selected<Entity, Chosen>, Joined>;
  select(test: FieldTest): QueryBuilder<Entity, Columns, Partial<Entity>, Joined>;
  select(
    condition: boolean,
    ...columns: (Selectable<Entity> | readonly Selectable<Entity>[])[] | [test: FieldTest]
  ): QueryBuilder<Entity, Columns, Partial<Entity>, Joined>;
  select(...args: unknown[]): unknown {
    const [test] = unlessFalse('select', args) ?? [];
    const columns =
      typeof test === 'function' ? this.#fieldsPassing(test as FieldTest) : this.columnsIn('select', args);
    // Its label would be that of the entity's own field of the same name.
    if (columns.some((column) => typeof column === 'string' && splitName(this.state, column).join))
      throw invalidCall('select', "it takes the entity's own fields. Name others with raw('dept.name as dept_name').");
    if (columns.length > 0) this.state.select = columns;
    return this;
  }

  #fieldsPassing(test: FieldTest): string[] {
    const { model } = this.state;
    if (!model || model.isOpen)
      throw invalidCall('select', 'a test needs a wrapper on an entity whose fields are known.');
    const hasMarkedKey = model.fields.some(({ id }) => id);
    const chosen = model.fields.filter(
      ({ id, property, options }) =>
        (hasMarkedKey ? id !== undefined : property === 'id') || test({ property, isSelect: options.select !== false }),
    );
    if (chosen.length === 0) throw invalidCall('select', 'no field passes the test.');
    return chosen.map(({ property }) => property);
  }

  /** Joins another entity, whose fields become columns such as `dept.name`. Each result gets it under `alias`. */
  innerJoin<Other extends object, Alias extends string>(
    entity: Class<Other>,
    alias: Alias,
    on: JoinOn<Columns, Other>,
  ): QueryBuilder<Entity, Columns & JoinedColumns<Alias, Other>, Picked, Joined & Record<Alias, Other>> {
    return this.#join('innerJoin', 'INNER', entity, alias, on);
  }

  /** Like `innerJoin`, but keeps the rows that have no match, with null under `alias`. */
  leftJoin<Other extends object, Alias extends string>(
    entity: Class<Other>,
    alias: Alias,
    on: JoinOn<Columns, Other>,
  ): QueryBuilder<Entity, Columns & JoinedColumns<Alias, Other>, Picked, Joined & Record<Alias, Other | null>> {
    return this.#join('leftJoin', 'LEFT', entity, alias, on);
  }

  #join(method: string, kind: JoinState['kind'], entity: Class, alias: string, on: unknown): never {
    const { state } = this;
    if (!state.model) throw invalidCall(method, 'it needs a wrapper on an entity.');
    const model = EntityModel.of(entity);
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
    return this as never;
  }
}

type ColumnsOf<Entity> = [Entity] extends [never] ? AnyColumns : EntityFields<Entity>;

/** Builds the conditions, order and columns of a query. */
export type QueryWrapper<Entity = never> = QueryBuilder<Entity, ColumnsOf<Entity>, Entity, unknown>;

/** The ways to make a QueryWrapper. */
export interface QueryWrapperConstructor {
  /** Takes column names. */
  new (): QueryWrapper;
  /** Takes the entity's property names. The fields of `condition` must match too. */
  new <Entity extends object>(entity: Class<Entity>, condition?: EntityData<Entity>): QueryWrapper<Entity>;
  /** Takes the entity's property names. The fields that the instance has set must match too. */
  new <Entity extends object>(instance: Entity): QueryWrapper<Entity>;
}

/** Builds the conditions, order and columns of a query. */
export const QueryWrapper = QueryBuilder as unknown as QueryWrapperConstructor;
