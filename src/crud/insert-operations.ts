import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Table } from '../entity/table.js';
import type { Data } from '../support/objects.js';
import { MAX_STATEMENT_CHARACTERS, maxValues, sizeOf, sum } from './chunks.js';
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
  await fillForInsert(context, entities, edits);
  // An insert in XML is for one object.
  if (entities.length === 1 || context.isOverridden('insert'))
    return sum(await context.inChunks(entities, (inner, entity) => insertRows(inner, [entity])));
  const chunks = statementRows(context.table, entities, batchSize);
  if (chunks.length > 1) return context.atomically((inner) => insertOverlapping(inner, chunks));
  return chunks[0] ? insertRows(context, chunks[0]) : 0;
}

function insertRows(context: CrudContext, rows: readonly Data[], after?: Promise<unknown>): Promise<number> {
  const [method, parameter, names] = rows.length === 1 ? ['insert', rows[0], { et: rows[0] }] : ['insert!batch', rows];
  return context.caller.write(context.statement(method), parameter, context.aliases({}, names), after);
}

/** Renders each statement while the server works on the one before it. */
async function insertOverlapping(context: CrudContext, chunks: readonly Data[][]): Promise<number> {
  let total = 0;
  let running = Promise.resolve(0);
  for (const rows of chunks) {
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
function statementRows(table: Table, entities: readonly Data[], batchSize: number): Data[][] {
  const columns = table.columnsIn(entities);
  const maxRows = Math.min(batchSize, Math.floor(maxValues(table) / columns.length));
  // SQLite has no DEFAULT in VALUES, and MySQL reports keys only for rows that all lack one.
  const mustAgree = table.syntax?.name === 'sqlite' ? columns : table.ids;
  const chunks: Data[][] = [];
  let chunk: Data[] = [];
  let shape: boolean[] = [];
  let room = 0;
  for (const entity of entities) {
    const size = sizeOf(entity, columns);
    const fits = chunk.length < maxRows && size <= room;
    if (!fits || mustAgree.some((column, at) => isInserted(table, column, entity) !== shape[at])) {
      chunks.push((chunk = []));
      shape = mustAgree.map((column) => isInserted(table, column, entity));
      // DEFAULT VALUES makes one row only.
      room = columns.some((column) => isInserted(table, column, entity)) ? MAX_STATEMENT_CHARACTERS : 0;
    }
    chunk.push(entity);
    room -= size;
  }
  return chunks;
}
