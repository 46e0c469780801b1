import { setImmediate as nextTurn } from 'node:timers/promises';
import { MAX_BATCH_BYTES } from '../../sql/statement-size.js';
import { plainFields } from '../../support/fixed-view.js';
import type { Data } from '../../support/objects.js';
import type { Table } from '../model/table.js';
import { maxValues, rowMeasure } from './chunks.js';
import type { CrudContext } from './crud-context.js';
import type { Edits } from './edits.js';
import { fillForInsert } from './fills.js';
import { isInserted } from './insert-sql.js';
import { assignIds } from './new-ids.js';

export async function insertAll(
  context: CrudContext,
  entities: readonly Data[],
  batchSize: number,
  edits: Edits,
): Promise<number> {
  await assignIds(context, entities, edits);
  await fillForInsert(context.table, entities, edits);
  // An insert in XML is for one object.
  if (entities.length === 1 || context.isOverridden('insert'))
    return context.inChunks(entities, (inner, entity) => insertRows(inner, [entity]));
  const chunks = statementRows(context.table, entities, batchSize);
  const first = chunks.next().value;
  if (!first) return 0;
  if (first.length === entities.length) return insertRows(context, first);
  return context.atomically((inner) => insertOverlapping(inner, first, chunks));
}

function insertRows(context: CrudContext, rows: readonly Data[], after?: Promise<unknown>): Promise<number> {
  const [method, parameter, names] = rows.length === 1 ? ['insert', rows[0], { et: rows[0] }] : ['insert!batch', rows];
  return context.operations.write(context.statement(method), parameter, context.aliases({}, names), after);
}

/** Measures and renders each statement while the server works on the one before it. */
async function insertOverlapping(context: CrudContext, first: Data[], rest: Iterator<Data[], void>): Promise<number> {
  let total = 0;
  let running = Promise.resolve(0);
  for (let rows: Data[] | void = first; rows; rows = rest.next().value) {
    const next = insertRows(context, rows, running);
    // Its failure is met below, unless that of the one before it comes first.
    next.catch(() => undefined);
    total += await running;
    running = next;
    // By the next turn of the event loop it has been sent.
    await Promise.race([running, nextTurn()]);
  }
  return total + (await running);
}

/** The rows of each statement. They stay in order, so generated ids rise through the list. */
export function* statementRows(table: Table, entities: readonly Data[], batchSize: number): Generator<Data[], void> {
  const columns = table.columnsIn(entities);
  const maxRows = Math.min(batchSize, Math.floor(maxValues(table) / columns.length));
  // Keys that are counted up from the first are right only for rows that all lack one.
  const mustAgree = table.dialect.capabilities.defaultInValues ? table.ids : columns;
  const measure = rowMeasure(table, columns);
  let chunk: Data[] = [];
  let shape: boolean[] = [];
  let room = -1;
  for (const entity of entities) {
    const fields = plainFields(entity);
    const bytes = measure(fields);
    const fits = chunk.length < maxRows && bytes <= room;
    if (!fits || mustAgree.some((column, at) => isInserted(table, column, fields) !== shape[at])) {
      if (chunk.length > 0) yield chunk;
      chunk = [];
      shape = mustAgree.map((column) => isInserted(table, column, fields));
      // DEFAULT VALUES makes one row only.
      room = columns.some((column) => isInserted(table, column, fields)) ? MAX_BATCH_BYTES : 0;
    }
    chunk.push(entity);
    room -= bytes;
  }
  if (chunk.length > 0) yield chunk;
}
