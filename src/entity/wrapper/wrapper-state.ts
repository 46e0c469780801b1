import type { RowLock } from '../../dialect/sql-forms.js';
import type { ValueType } from '../../sql/value-type.js';
import type { Tables } from '../model/table.js';
import type { EntityModel } from '../model/entity-model.js';
import type { RawSql } from '../../sql/fragment.js';
import type { Data } from '../../support/objects.js';
import type { WrapperWriter } from './wrapper-writer.js';

/** A property name, a column name, or trusted SQL. */
export type ColumnName = string | RawSql;

/** SQL is written only when a statement renders, since names depend on the factory and its database. */
export type WriteSql = (writer: WrapperWriter) => unknown;

export interface Term {
  /** How it is joined to the term before it. */
  readonly connector: 'AND' | 'OR';
  readonly write: WriteSql;
}

export interface Assignment {
  /** Absent for setSql. */
  readonly column: ColumnName | undefined;
  readonly write: WriteSql;
}

export interface JoinState {
  readonly kind: 'INNER' | 'LEFT';
  readonly model: EntityModel;
  readonly alias: string;
  /** Each is a property of the joined entity, and the property that it equals. */
  readonly on: readonly (readonly [string, string])[];
}

export interface Aggregate {
  readonly name: 'COUNT' | 'SUM' | 'AVG' | 'MIN' | 'MAX';
  readonly column: ColumnName;
  readonly alias: string;
  /** How its value is read. */
  readonly type: ValueType;
}

/** What a wrapper has been told. */
export interface WrapperState {
  /** The class that it was made with. Every name must then be a property. */
  readonly model: EntityModel | undefined;
  /** A class that it got later, by a call or from its mapper. A name may then be a property or a column. */
  lateModel: EntityModel | undefined;
  /** While it has no class: the properties that it has named, if it goes by properties at all. */
  pending: readonly string[] | undefined;
  /** An object whose fields are conditions too. */
  entity: Data | undefined;
  alias: string | undefined;
  terms: Term[];
  nextConnector: Term['connector'];
  /** True once a condition was asked for, even one that was then skipped. */
  wantsConditions: boolean;
  groupBy: WriteSql[];
  having: WriteSql[];
  orderBy: WriteSql[];
  first: string | undefined;
  comment: string | undefined;
  last: string | undefined;
  lock: RowLock | undefined;
  select: ColumnName[] | undefined;
  /** Chooses `select` anew, for a test that goes by column names, which depend on the factory. */
  reselect: ((tables: Tables) => string[]) | undefined;
  aggregates: readonly Aggregate[];
  distinct: boolean;
  assignments: Assignment[];
  joins: JoinState[];
  allRows: boolean;
  withDeleted: boolean;
}

export function emptyState(model: EntityModel | undefined, entity?: Data): WrapperState {
  return {
    model,
    lateModel: undefined,
    pending: undefined,
    entity,
    alias: undefined,
    terms: [],
    nextConnector: 'AND',
    wantsConditions: false,
    groupBy: [],
    having: [],
    orderBy: [],
    first: undefined,
    comment: undefined,
    last: undefined,
    lock: undefined,
    select: undefined,
    reselect: undefined,
    aggregates: [],
    distinct: false,
    assignments: [],
    joins: [],
    allRows: false,
    withDeleted: false,
  };
}

export function modelOf({ model, lateModel }: WrapperState): EntityModel | undefined {
  return model ?? lateModel;
}

export function selectedIn({ select, reselect }: WrapperState, tables: Tables): ColumnName[] | undefined {
  return reselect ? reselect(tables) : select;
}

export function isAggregate({ aggregates }: WrapperState, name: string): boolean {
  return aggregates.some(({ alias }) => alias === name);
}

export function copyState(state: WrapperState): WrapperState {
  const { terms, groupBy, having, orderBy, select, assignments, joins } = state;
  return {
    ...state,
    terms: [...terms],
    groupBy: [...groupBy],
    having: [...having],
    orderBy: [...orderBy],
    select: select && [...select],
    assignments: [...assignments],
    joins: [...joins],
  };
}
