import { RawSql } from '../../sql/fragment.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import { HIDDEN_KEY } from '../../support/errors/hidden-key.js';
import { refuseUnknownKeys } from '../../support/errors/suggest.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { type Data, isObject, kindOf } from '../../support/objects.js';
import type { Table, TableColumn } from '../model/table.js';
import { checkedBatchSize, checkedList } from './chunks.js';
import type { CrudContext } from './crud-context.js';
import { isAbsent } from './crud-input.js';
import type { Edits } from './edits.js';
import { filledColumns, fillForInsert, updateFills } from './fills.js';
import { insertAll } from './insert-operations.js';
import { allOf, equalTo, writeWhere } from './key-sql.js';
import { assignIds } from './new-ids.js';
import { type Change, changesOf } from './update-sql.js';
import { isSameColumn, targetOf, type UpsertTarget } from './upsert-target.js';
import { versionStep } from './version.js';

/** The options of an upsert, checked. */
export interface UpsertChoice {
  /** The fields that find the row. */
  readonly conflict: readonly TableColumn[];
  readonly target: UpsertTarget;
  readonly update: readonly TableColumn[] | undefined;
  readonly batchSize: number;
}

/** Inserts the object or updates its row, and tells the object what only the row knows. */
export async function upsert(context: CrudContext, entity: Data, choice: UpsertChoice, edits: Edits): Promise<void> {
  const { table } = context;
  const { conflict, target, update } = choice;
  if (isAlwaysNew(table, entity, conflict)) {
    await insertAll(context, [entity], 1, edits);
    return;
  }
  // Taken before the insert's fills, which an existing row must not get.
  const own = ownChanges(table, entity, conflict, update);
  await assignIds(context, [entity], edits);
  await fillForInsert(table, [entity], edits);
  const condition = conflictCondition(table, entity, conflict);
  const changes = await withBookkeeping(context, entity, conflict, own, condition);

  const write = async (inner: CrudContext): Promise<void> => {
    const count = await inner.write('upsert', entity, { target, changes }, { et: entity });
    if (count === 0 && inner.operations.filtersRows) await refuseHidden(inner, condition, conflict);
  };
  const needed = uncertainColumns(table, conflict);
  if (needed.length === 0) {
    await write(context);
    return;
  }
  await context.atomically(async (inner) => {
    await write(inner);
    const [stored, another] = (await inner.select('upsert!stored', undefined, {
      condition,
      needed,
      lock: true,
    })) as Data[];
    if (another) throw severalRows(conflict);
    if (stored) for (const { property } of needed) edits.set(entity, property, stored[property]);
  });
}

/** As when the tenant was left to a plugin that the call is exempt from. The object must not get another row's key. */
export function severalRows(conflict: readonly TableColumn[]): Error {
  const names = conflict.map(({ property }) => property).join(', ');
  return invalidParameter(`upsert finds several rows by { ${names} }. Give every field of a unique index.`);
}

/** An object that is found by an id which the database has yet to make. */
export function isAlwaysNew(table: Table, entity: Data, conflict: readonly TableColumn[]): boolean {
  return table.autoId !== undefined && conflict.includes(table.autoId) && table.lacksId(table.autoId, entity);
}

/** A row filter makes ON CONFLICT pass over a hidden row, and the object must not seem to be stored. */
export async function refuseHidden(
  context: CrudContext,
  condition: RawSql,
  conflict: readonly TableColumn[],
): Promise<void> {
  const visible = await context.select('upsert!stored', undefined, { condition, needed: conflict });
  if (visible.length === 0)
    throw new DatabaseError('UNIQUE_VIOLATION', `${HIDDEN_KEY}.`, { statementId: context.statement('upsert').id });
}

/** Reads some columns of the row that an upsert is for. With `lock` it sees past a transaction's snapshot. */
export function storedSql(table: Table, columns: readonly TableColumn[], condition: RawSql, lock: boolean): RawSql {
  const writer = new SqlWriter().text(`SELECT ${columns.map(({ sql }) => sql).join(', ') || '1'} FROM ${table.sql}`);
  writeWhere(writer, [condition, lock ? table.logic?.isLive() : undefined]);
  return writer.text(lock ? table.dialect.forms.latestRows : '').done();
}

export function upsertChoice({ table, operations: { tenantColumn } }: CrudContext, options: unknown): UpsertChoice {
  if (!isObject(options)) throw invalidParameter(`upsert takes { conflict, update }, not ${kindOf(options)}.`);
  refuseUnknownKeys(options, ['conflict', 'update', 'batchSize'], 'upsert', 'INVALID_PARAMETER');
  // An entity need not have a field for the tenant.
  const columnsFor = (name: string): TableColumn[] =>
    tenantColumn !== undefined && isSameColumn(name, tenantColumn)
      ? [table.findColumnOrLabel(name) ?? []].flat()
      : [table.column(name)];
  const [conflict, update] = ['conflict', 'update'].map((name) =>
    options[name] === undefined
      ? undefined
      : checkedList(`The ${name} of upsert`, options[name]).map(String).flatMap(columnsFor),
  );
  if (conflict?.length === 0) throw invalidParameter('The conflict of upsert names no field.');
  return {
    conflict: conflict ?? table.requireIds(),
    target: targetOf(conflict ?? table.requireIds()),
    update,
    batchSize: checkedBatchSize(options['batchSize'] as number | undefined),
  };
}

export function conflictCondition(table: Table, entity: Data, conflict: readonly TableColumn[]): RawSql {
  // The index is on the tenant alone.
  if (conflict.length === 0) return new RawSql('1 = 1');
  return allOf(
    conflict.map((column) => {
      const value = entity[column.property];
      if (!isAbsent(value)) return equalTo(table, [column], [value]);
      // NULL equals nothing, so it could not find a row.
      if (column.role === 'logic' && table.logic!.live !== null) return table.logic!.isLive();
      throw invalidParameter(`upsert needs a value for "${column.property}" to find the row by.`);
    }),
  );
}

/** The object's fields that an existing row gets. */
export function ownChanges(
  table: Table,
  entity: Data,
  conflict: readonly TableColumn[],
  only: readonly TableColumn[] | undefined,
): Change[] {
  const isWanted = (column: TableColumn): boolean =>
    only ? isAmong(only, column) : column.field.options.fill !== 'INSERT';
  return changesOf(table, entity, undefined, table.dialect.forms.existingRow(table.sql)).filter(
    ([column]) => column.role === 'plain' && !isAmong(conflict, column) && isWanted(column),
  );
}

/** Adds the update's fills, the next version and the mark of a live row. `known` is a row that shows the kind of version. */
export async function withBookkeeping(
  context: CrudContext,
  entity: Data,
  conflict: readonly TableColumn[],
  own: readonly Change[],
  condition: RawSql,
  known?: Data,
): Promise<Change[]> {
  const { table } = context;
  const { version, logic } = table;
  const changes = own.length === 0 ? [] : [...own, ...(await updateFills(table, entity))];
  if (version && own.length > 0) {
    // Only a value tells whether the version is a number or a time.
    const read = async (): Promise<Data | undefined> =>
      known ?? ((await context.select('upsert!stored', undefined, { condition, needed: [version] }))[0] as Data);
    const sample = isAbsent(entity[version.property]) ? await read() : entity;
    const next = versionStep(table, sample ?? entity)?.to;
    const increment = new RawSql(`${table.dialect.forms.existingRow(table.sql)}${version.sql} + 1`);
    if (next !== undefined) changes.push([version, next instanceof Date ? version.bound(next) : increment]);
  }
  // Afterwards the row must be there, even if it was logically deleted.
  if (logic && !conflict.includes(logic.column)) changes.push([logic.column, logic.liveValue()]);
  // The last change of a column wins.
  return [...new Map(changes.map((change) => [change[0].property, change])).values()];
}

/** The columns whose values depend on whether the row existed. */
export function uncertainColumns(table: Table, conflict: readonly TableColumn[]): TableColumn[] {
  const filled = [...filledColumns(table, 'INSERT'), ...filledColumns(table, 'UPDATE')];
  return table.columns.filter(
    (column) =>
      (column.role === 'id' || column.role === 'version' || filled.includes(column)) && !isAmong(conflict, column),
  );
}

/** By name, since an open entity makes its columns anew each time. */
function isAmong(columns: readonly TableColumn[], { property }: TableColumn): boolean {
  return columns.some((column) => column.property === property);
}
