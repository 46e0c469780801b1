import { isDate } from 'node:util/types';
import { keyPart } from '../../mapping/result/columns.js';
import { RawSql } from '../../sql/fragment.js';
import { bareValue } from '../../sql/typed-value.js';
import type { Data } from '../../support/objects.js';
import type { Table, TableColumn } from '../model/table.js';
import type { CrudContext } from './crud-context.js';
import { isAbsent } from './crud-input.js';
import type { Edits } from './edits.js';
import { fillForInsert } from './fills.js';
import { insertAll, statementRows } from './insert-operations.js';
import { isInserted } from './insert-sql.js';
import { distinctRuns, looseValue } from './list-order.js';
import { assignIds } from './new-ids.js';
import { exactKey, storedRows, uniqueKeys } from './stored-rows.js';
import type { Change } from './update-sql.js';
import { fittedToTable } from './upsert-target.js';
import {
  conflictCondition,
  isAlwaysNew,
  ownChanges,
  refuseHidden,
  uncertainColumns,
  upsert,
  type UpsertChoice,
  upsertChoice,
  withBookkeeping,
} from './upsert.js';

/** Objects that one statement can write. With no `changes` they are plain inserts. */
interface Group {
  readonly entities: Data[];
  readonly changes: readonly Change[] | undefined;
}

/** Leaves the rows and the objects as one upsert after another would, in few statements. */
export async function upsertAll(
  context: CrudContext,
  entities: readonly Data[],
  options: unknown,
  edits: Edits,
): Promise<void> {
  const { table } = context;
  const choice = await fittedToTable(context, entities, upsertChoice(context, options));
  const isOneByOne = entities.length < 2 || context.isOverridden('upsert') || !table.dialect.forms.proposedValue;
  if (isOneByOne) {
    await context.inChunks(entities, (inner, entity) => upsert(inner, entity, choice, edits).then(() => 1));
    return;
  }
  await context.atomically(async (inner) => {
    // One statement may not meet a row twice.
    for (const run of distinctRuns(table, entities, choice.conflict)) {
      for (const group of await groupsOf(inner, run, choice, edits)) await write(inner, group, choice, edits);
    }
  });
}

async function groupsOf(
  context: CrudContext,
  run: readonly Data[],
  { conflict, update }: UpsertChoice,
  edits: Edits,
): Promise<Group[]> {
  const { table } = context;
  const keyed = run.filter((entity) => !isAlwaysNew(table, entity, conflict));
  // Taken before the insert's fills, which an existing row must not get.
  const own = new Map(keyed.map((entity) => [entity, ownChanges(table, entity, conflict, update)]));
  await assignIds(context, keyed, edits);
  await fillForInsert(table, keyed, edits);
  const sampleOf = await versionSamples(context, keyed, conflict);
  const planned: (readonly [entity: Data, changes: Change[] | undefined, shape: string])[] = [];
  for (const entity of run) {
    const given = own.get(entity);
    const condition = given && conflictCondition(table, entity, conflict);
    const changes = given && (await withBookkeeping(context, entity, conflict, given, condition!, sampleOf(entity)));
    const shared = changes?.map((change) => asProposed(table, entity, change));
    planned.push([entity, shared, shared ? shapeOf(table, entity, shared) : '']);
  }
  const isMixed = planned.some(([, , shape]) => shape !== planned[0]![2]);
  const mayPass = isMixed && keyed.length === run.length && (await hasNoOtherKey(context, run, conflict));

  const groups: Group[] = [];
  const latestByShape = new Map<string, number>();
  const groupOfKey = new Map<string, number>();
  for (const [entity, changes, shape] of planned) {
    const valuesOf = (columns: readonly TableColumn[]): string[] =>
      columns.flatMap(({ property }) => (isAbsent(entity[property]) ? [] : looseValue(entity[property])));
    // A row may refer to another of the list, and must then stay behind it.
    const earliest = mayPass
      ? Math.max(0, ...valuesOf(table.columnsIn([entity])).map((value) => groupOfKey.get(value) ?? 0))
      : groups.length - 1;
    let at = latestByShape.get(shape);
    if (at === undefined || at < earliest) latestByShape.set(shape, (at = groups.push({ entities: [], changes }) - 1));
    groups[at]!.entities.push(entity);
    if (mayPass) for (const value of valuesOf([...table.ids, ...conflict])) groupOfKey.set(value, at);
  }
  return groups;
}

/** With a second unique key, one row may give up a value that a later one takes, so their order matters. */
async function hasNoOtherKey(
  context: CrudContext,
  run: readonly Data[],
  conflict: readonly TableColumn[],
): Promise<boolean> {
  const { table } = context;
  const isSame = (key: readonly TableColumn[], other: readonly TableColumn[]): boolean =>
    key.length === other.length && key.every((column) => other.includes(column));
  // A generated id could take the one that another object brings.
  const lacking = table.autoId ? run.filter((entity) => table.lacksId(table.autoId!, entity)).length : 0;
  if (lacking > 0 && lacking < run.length) return false;
  return (await uniqueKeys(context)).every((key) => key && (isSame(key, conflict) || isSame(key, table.ids)));
}

/** Only a value tells whether the version is a number or a time. Undefined leaves it to a query for that object. */
async function versionSamples(
  context: CrudContext,
  entities: readonly Data[],
  conflict: readonly TableColumn[],
): Promise<(entity: Data) => Data | undefined> {
  const { version } = context.table;
  const lacking = version ? entities.filter((entity) => isAbsent(entity[version.property])) : [];
  if (!version || lacking.length === 0) return () => undefined;
  const rows = [...(await storedRows(context, lacking, conflict, [version], false)).values()];
  const sample = rows.find((row) => !isAbsent(row[version.property])) ?? {};
  return () => (isDate(sample[version.property]) ? undefined : sample);
}

/** A change to what the row would be inserted with is the same SQL for every row. */
function asProposed(table: Table, entity: Data, change: Change): Change {
  const [column, value] = change;
  const isProposed =
    column.role === 'plain' &&
    isInserted(table, column, entity) &&
    Object.is(bareValue(value), entity[column.property] ?? null);
  return isProposed ? [column, new RawSql(table.dialect.forms.proposedValue!(column.sql))] : change;
}

let unsharedCount = 0;

/** The same for objects that one statement can write. */
function shapeOf(table: Table, entity: Data, changes: readonly Change[]): string {
  const textOf = (given: unknown): string => {
    if (given instanceof RawSql) return given.marked + given.values.map(textOf).join();
    const value = bareValue(given);
    // JSON does not show all that another object holds.
    const isComparable = typeof value !== 'object' || value === null || isDate(value);
    return isComparable ? typeof value + keyPart(value) : `#${++unsharedCount}`;
  };
  const inserted = table.columnsIn([entity]).filter((column) => isInserted(table, column, entity));
  return JSON.stringify([inserted.map(({ sql }) => sql), changes.map(([{ sql }, value]) => [sql, textOf(value)])]);
}

async function write(
  context: CrudContext,
  { entities, changes }: Group,
  { conflict, target, batchSize }: UpsertChoice,
  edits: Edits,
): Promise<void> {
  const { table } = context;
  if (!changes) {
    await insertAll(context, entities, batchSize, edits);
    return;
  }
  const needed = uncertainColumns(table, conflict);
  for (const rows of statementRows(table, entities, batchSize)) {
    const count = await context.write('upsert!batch', rows, { target, changes });
    const mayBeHidden = count < rows.length && context.operations.filtersRows;
    if (needed.length === 0 && !mayBeHidden) continue;
    const stored = await storedRows(context, rows, conflict, needed, true);
    for (const entity of rows) {
      const read = (): Promise<Map<string, Data>> => storedRows(context, [entity], conflict, needed, true);
      // Only the database knows which row has a key that it spells differently.
      const [row] = stored.has(exactKey(conflict, entity))
        ? [stored.get(exactKey(conflict, entity))]
        : (await read()).values();
      if (row) for (const { property } of needed) edits.set(entity, property, row[property]);
      else if (mayBeHidden) await refuseHidden(context, conflictCondition(table, entity, conflict), conflict);
    }
  }
}
