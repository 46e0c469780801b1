import { isDeepStrictEqual } from 'node:util';
import type { SchemaIndex, TableOutline } from '../../dialect/schema.js';
import type { RawSql } from '../../sql/fragment.js';
import { normalizedName } from '../../sql/names.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import { chunked } from '../../sql/statement-size.js';
import { plainFields } from '../../support/fixed-view.js';
import type { Data } from '../../support/objects.js';
import type { Table, TableColumn } from '../model/table.js';
import { keyMeasure, maxValues, rowMeasure } from './chunks.js';
import type { CrudContext } from './crud-context.js';
import { isAbsent } from './crud-input.js';
import { filledColumns } from './fills.js';
import { keysCondition, keyText, keyValues } from './key-sql.js';

// A statement for many rows takes them in an order of its own. These tell when that cannot be seen in the result.

// Each row is compared with every WHEN before its own, so long statements lose what the round trips save.
export const MAX_CASES = 250;
const MAX_RUN = 1000;

/** A key of this form can equal only one that `looseValue` takes for the same. */
const SIMPLE_KEY = /^(?:-?\d+|(?=.*[a-z])[\w-]+)$/i;

/** A unique index, by the fields that it compares as they are, and all those that it goes by. */
interface UniqueRule {
  readonly parts: readonly TableColumn[];
  readonly reads: readonly TableColumn[];
}

export function hasKey(table: Table, entity: Data): boolean {
  return !table.requireIds().some((id) => table.lacksId(id, entity));
}

/** Cuts a list before each object that may be for the same row as an earlier one. Write each run before taking the next. */
export function* distinctRuns(
  table: Table,
  entities: readonly Data[],
  key?: readonly TableColumn[],
): Generator<Data[], void> {
  const columns = table.columnsIn(entities).length;
  const longest = Math.min(MAX_RUN, Math.floor(maxValues(table) / (columns + 1)));
  const identity = (entity: Data): unknown => {
    if (!key) return hasKey(table, entity) ? keyValues(table, entity).map(looseValue).join() : entity;
    // An id or a fill that is still to come may be anything, unless it is made for one row alone.
    const parts = key.filter(({ role }) => role !== 'logic');
    if (parts.some((column) => column.role === 'id' && table.lacksId(column, entity))) return entity;
    const known = parts.filter(({ field }) => !field.options.fill?.includes('INSERT'));
    return known.map(({ property }) => looseValue(entity[property] ?? null)).join();
  };
  const seen = new Set<unknown>();
  let run: Data[] = [];
  let length = longest;
  for (const entity of entities) {
    let own = identity(entity);
    // The database compares such keys, and one query takes only so many.
    const most = key || own === entity || isSimple(table, entity) ? longest : Math.min(longest, MAX_CASES);
    if (seen.has(own) || run.length >= Math.min(length, most)) {
      yield run;
      [run, length, own] = [[], longest, identity(entity)];
      seen.clear();
    }
    length = Math.min(length, most);
    seen.add(own);
    run.push(entity);
  }
  if (run.length > 0) yield run;
}

/** Leaves out what a collation or a conversion commonly ignores. Taking two keys for one costs only a statement. */
export function looseValue(value: unknown): string {
  if (Number.isSafeInteger(value) && (value as number) > 0) return String(value as number);
  if (typeof value === 'object') return JSON.stringify(value);
  const text = String(value as string);
  if (/^[1-9]\d*$/.test(text)) return text;
  const plain = /^\d+$/.test(text) || Number.isNaN(Number(text)) ? text : String(Number(text));
  const letters = plain
    .normalize('NFKD')
    .toUpperCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
  return letters.replace(/^0+/, '');
}

function isSimple(table: Table, entity: Data): boolean {
  if (table.ids.every(({ property }) => Number.isSafeInteger(entity[property]))) return true;
  return keyValues(table, entity).every(
    (value) => typeof value !== 'object' && SIMPLE_KEY.test(String(value as string)),
  );
}

/** The objects whose row exists. Of those that name one row, only the first in each query is found. */
export async function withStoredRow(context: CrudContext, entities: readonly Data[]): Promise<Set<Data>> {
  const stored = new Set<Data>();
  const ofKey = keyMeasure(context.table);
  // Each key stands in the CASE and in the WHERE.
  for (const chunk of chunked(entities, MAX_CASES, (entity) => 2 * ofKey(entity))) {
    const found = await context.select('updateById!match', undefined, { rows: chunk.map((entity) => ({ entity })) });
    for (const at of found) stored.add(chunk[at as number]!);
  }
  return stored;
}

/** Whether two objects of a run name one stored row, in spellings that only the database knows to be equal. */
export async function sharesRow(context: CrudContext, run: readonly Data[], stored?: Set<Data>): Promise<boolean> {
  if (run.every((entity) => isSimple(context.table, entity))) return false;
  const found = stored ?? (await withStoredRow(context, run));
  const others = run.filter((entity) => !found.has(entity));
  return found.size > 0 && (await withStoredRow(context, others)).size > 0;
}

/** Whether an update may give up a unique value that another object takes, which works in one order and fails in the other. */
export async function handsOverValue(
  context: CrudContext,
  updates: readonly Data[],
  inserts: readonly Data[] = [],
): Promise<boolean> {
  const { table } = context;
  const all = [...updates, ...inserts].map(plainFields);
  const isComputed = (column: TableColumn): boolean =>
    column.role === 'version' || column.field.options.update !== undefined || filled.includes(column);
  const filled = filledColumns(table, 'UPDATE');
  const set = table.columnsIn(all).filter((column) => column.role !== 'id' && column.role !== 'logic');
  const isSet = (column: TableColumn): boolean =>
    isComputed(column) || updates.some((entity) => column.takes('update', entity[column.property]));
  const rules = uniqueRules(await context.operations.describe(table.sql), set).filter(({ reads }) => reads.some(isSet));
  if (rules.length === 0) return false;
  const watched = [...new Set(rules.flatMap(({ reads }) => reads.filter(isSet)))];
  if (watched.some(isComputed)) return true;

  // Of the rows that change, only one that holds a new value can be in the way.
  const isGiven = (column: TableColumn): boolean =>
    all.every(({ [column.property]: value }) => !isAbsent(value) && column.takes('update', value));
  const narrowing = rules.map(({ parts }) => parts.find((part) => !isComputed(part) && isGiven(part)));
  const wanted = narrowing.every((column) => column !== undefined) ? [...new Set(narrowing)] : [];
  const [ofKey, ofValues] = [keyMeasure(table), rowMeasure(table, wanted)];
  const bytesOf = (entity: Data): number => ofValues(entity) + (hasKey(table, entity) ? ofKey(entity) : 0);
  if (chunked(all, Infinity, bytesOf).length > 1) return true;
  const read = (condition: RawSql): Promise<unknown[]> =>
    context.select('upsert!stored', undefined, { condition, needed: [...table.ids, ...watched], lock: true });
  const byKey = new Map(updates.map((entity) => [keyText(table, entity), entity]));
  const changing = ((await read(keysCondition(table, updates))) as Data[]).filter((row) => {
    const entity = byKey.get(keyText(table, row));
    const changes = (column: TableColumn): boolean => {
      const value = entity![column.property];
      return column.takes('update', value) && !isDeepStrictEqual(value ?? null, row[column.property] ?? null);
    };
    return !entity || watched.some(changes);
  });
  if (changing.length === 0 || wanted.length === 0) return changing.length > 0;
  const writer = new SqlWriter().put(keysCondition(table, changing)).text(' AND (');
  writer.list(wanted, ' OR ', (column) =>
    writer
      .text(`${column.sql} IN (`)
      .list(all, ', ', (entity) => writer.value(column.bound(entity[column.property])))
      .text(')'),
  );
  return (await read(writer.text(')').done())).length > 0;
}

/** What the catalog leaves open, as for a view or a generated column, may go by any of the `columns`. */
function uniqueRules(schema: TableOutline | undefined, columns: readonly TableColumn[]): UniqueRule[] {
  if (!schema || schema.isView) return [{ parts: [], reads: columns }];
  const named = (names: readonly (string | null)[]): TableColumn[] =>
    columns.filter(({ label }) =>
      names.some((name) => name !== null && normalizedName(name) === normalizedName(label)),
    );
  const isPlain = (name: string): boolean =>
    schema.columns.some((column) => column.name === name && (!column.isGenerated || column.isAutoIncrement));
  const ruleOf = ({ parts, isPartial, isExclusion, dependsOn }: SchemaIndex): UniqueRule => {
    const names = [...parts.flatMap(({ column }) => column ?? []), ...(dependsOn ?? [])];
    const isKnown =
      (dependsOn?.length || !(isPartial || parts.some(({ column }) => column === null))) && names.every(isPlain);
    const whole = isExclusion ? [] : parts.filter(({ length }) => length === undefined);
    return { parts: named(whole.map(({ column }) => column)), reads: isKnown ? named(names) : columns };
  };
  return schema.indexes.filter(({ isUnique, isExclusion }) => isUnique || isExclusion).map(ruleOf);
}
