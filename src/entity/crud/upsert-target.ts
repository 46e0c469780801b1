import { normalizedName, unquoted } from '../../sql/names.js';
import type { Data } from '../../support/objects.js';
import type { Table, TableColumn } from '../model/table.js';
import type { CrudContext } from './crud-context.js';
import { isAbsent } from './crud-input.js';
import type { UpsertChoice } from './upsert.js';

/** What an upsert's SQL needs beyond the objects. */
export interface UpsertTarget {
  /** Those of the unique index, as they are written in SQL. */
  readonly columns: readonly string[];
  /** The table takes a value for its identity column only when told to. */
  readonly overridesIdentity: boolean;
}

export function targetOf(conflict: readonly TableColumn[]): UpsertTarget {
  return { columns: conflict.map(({ sql }) => sql), overridesIdentity: false };
}

export function isSameColumn(one: string, other: string): boolean {
  return normalizedName(unquoted(one) ?? one) === normalizedName(unquoted(other) ?? other);
}

/**
 * A plugin gives new rows their tenant, and keeps queries to it. So the tenant's column is part of the index in the
 * SQL, while the row is looked up by the other fields.
 */
export async function fittedToTable(
  { table, operations }: CrudContext,
  entities: readonly Data[],
  choice: UpsertChoice,
): Promise<UpsertChoice> {
  const { tenantColumn } = operations;
  const { conflict, target } = choice;
  const own = conflict.find(({ sql }) => tenantColumn !== undefined && isSameColumn(sql, tenantColumn));
  const mayLackTenant = tenantColumn !== undefined && !own;
  const hasId = bringsGeneratedId(table, entities);
  const stored = mayLackTenant || hasId ? await operations.describe(table.sql) : undefined;
  const keys = [
    stored?.primaryKey ?? [],
    ...(stored?.indexes ?? []).flatMap(({ isUnique, parts }) => (isUnique ? [parts.map(({ column }) => column)] : [])),
  ];
  const isKey = (names: readonly string[]): boolean =>
    keys.some(
      (key) => key.length === names.length && key.every((part) => names.some((name) => isSameColumn(name, part ?? ''))),
    );
  const addsTenant = mayLackTenant && !isKey(target.columns) && isKey([...target.columns, tenantColumn]);
  const isLeftToPlugin = own && entities.some((entity) => isAbsent(entity[own.property]));
  const identity = hasId ? stored?.columns.find(({ name }) => isSameColumn(name, table.autoId!.sql)) : undefined;
  return {
    ...choice,
    conflict: isLeftToPlugin ? conflict.filter((column) => column !== own) : conflict,
    target: {
      columns: addsTenant ? [...target.columns, tenantColumn] : target.columns,
      overridesIdentity: identity !== undefined && identity.isGenerated && identity.isAutoIncrement,
    },
  };
}

/** Only the grammar that has OVERRIDING needs to know more of such an id. */
function bringsGeneratedId(table: Table, entities: readonly Data[]): boolean {
  const { autoId, dialect } = table;
  return (
    autoId !== undefined &&
    dialect.syntax.grammar.phrases.includes('OVERRIDING') &&
    entities.some((entity) => !table.lacksId(autoId, entity))
  );
}
