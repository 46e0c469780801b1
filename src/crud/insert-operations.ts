import { setImmediate as nextTurn } from 'node:timers/promises';
import { plainFields } from '../support/fixed-view.js';
import type { Data } from '../support/objects.js';
import { chunked, maxValues, rowMeasure, sum } from './chunks.js';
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
  const chunks = statementRows(context, entities, batchSize);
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
function statementRows(context: CrudContext, entities: readonly Data[], batchSize: number): Data[][] {
  const { table } = context;
  const columns = table.columnsIn(entities);
  const maxRows = Math.min(batchSize, Math.floor(maxValues(table) / columns.length));
  // SQLite has no DEFAULT in VALUES, and MySQL reports keys only for rows that all lack one.
  const mustAgree = table.syntax?.name === 'sqlite' ? columns : table.ids;
  const runs: Data[][] = [];
  let shape: boolean[] | undefined;
  for (const entity of entities) {
    const fields = plainFields(entity);
    if (!shape || mustAgree.some((column, at) => isInserted(table, column, fields) !== shape![at])) {
      runs.push([]);
      // DEFAULT VALUES makes one row only.
      const hasValues = columns.some((column) => isInserted(table, column, fields));
      shape = hasValues ? mustAgree.map((column) => isInserted(table, column, fields)) : undefined;
    }
    runs.at(-1)!.push(entity);
  }
  const measure = rowMeasure(context, columns);
  return runs.flatMap((run) => chunked(run, maxRows, (entity) => measure(plainFields(entity))));
}
