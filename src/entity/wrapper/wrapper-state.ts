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

/** What a wrapper has been told. */
export interface WrapperState {
  readonly model: EntityModel | undefined;
  /** An object whose fields are conditions too. */
  readonly entity: Data | undefined;
  alias: string | undefined;
  terms: Term[];
  nextConnector: Term['connector'];
  /** True once a condition was asked for, even one that was then skipped. */
  wantsConditions: boolean;
  groupBy: WriteSql[];
  having: WriteSql[];
  orderBy: WriteSql[];
  last: string | undefined;
  select: ColumnName[] | undefined;
  assignments: Assignment[];
  joins: JoinState[];
  allRows: boolean;
  withDeleted: boolean;
}

export function emptyState(model: EntityModel | undefined, entity?: Data): WrapperState {
  return {
    model,
    entity,
    alias: undefined,
    terms: [],
    nextConnector: 'AND',
    wantsConditions: false,
    groupBy: [],
    having: [],
    orderBy: [],
    last: undefined,
    select: undefined,
    assignments: [],
    joins: [],
    allRows: false,
    withDeleted: false,
  };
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
