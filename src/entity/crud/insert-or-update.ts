import type { Data } from '../../support/objects.js';
import type { CrudContext } from './crud-context.js';
import type { Edits } from './edits.js';
import { filledColumns } from './fills.js';
import { insertAll } from './insert-operations.js';
import { distinctRuns, handsOverValue, hasKey, sharesRow, withStoredRow } from './list-order.js';
import { updateAll } from './update-operations.js';
import { changesOf } from './update-sql.js';

/** Updates the objects whose key exists, and inserts the rest. Gives the number of objects that are now stored. */
export function insertOrUpdateAll(
  context: CrudContext,
  entities: readonly Data[],
  batchSize: number,
  edits: Edits,
): Promise<number> {
  const { table } = context;
  const isKeyed = (entity: Data): boolean => hasKey(table, entity);
  // A row of a link table is all key, so one that exists is already as it should be.
  const setsSomething = (entity: Data): boolean =>
    changesOf(table, entity, undefined).length > 0 || filledColumns(table, 'UPDATE').length > 0;
  if (!entities.some(isKeyed) && new Set(entities).size === entities.length)
    return insertAll(context, entities, batchSize, edits);

  const writeRun = async (inner: CrudContext, run: readonly Data[]): Promise<number> => {
    const keyed = run.filter(isKeyed);
    const stored = await withStoredRow(inner, keyed);
    const inserts = run.filter((entity) => !stored.has(entity));
    const updates = run.filter((entity) => stored.has(entity) && setsSomething(entity));
    const isMixed = inserts.length > 0 && updates.length > 0;
    const firstKeyless = inserts.findIndex((entity) => !isKeyed(entity));
    const needsOrder =
      run.length > 1 &&
      // The database may generate the very key that a later object names.
      ((table.autoId !== undefined && firstKeyless !== -1 && inserts.findLastIndex(isKeyed) > firstKeyless) ||
        (isMixed && (inner.isOverridden('insert') || inner.isOverridden('updateById'))) ||
        (await sharesRow(inner, keyed, stored)) ||
        (isMixed && (await handsOverValue(inner, updates, inserts))));
    if (needsOrder) return inner.inChunks(run, (each, entity) => writeRun(each, [entity]));
    const inserted = await insertAll(inner, inserts, batchSize, edits);
    return inserted + (await updateAll(inner, updates, batchSize, edits)) + stored.size - updates.length;
  };
  if (entities.length === 1) return writeRun(context, entities);
  return context.atomically(async (inner) => {
    let count = 0;
    for (const run of distinctRuns(table, entities)) count += await writeRun(inner, run);
    return count;
  });
}
