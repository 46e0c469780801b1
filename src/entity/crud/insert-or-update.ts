import { chunked } from '../../sql/statement-size.js';
import type { Data } from '../../support/objects.js';
import { keyMeasure } from './chunks.js';
import type { CrudContext } from './crud-context.js';
import type { Edits } from './edits.js';
import { filledColumns } from './fills.js';
import { insertAll } from './insert-operations.js';
import { keyText } from './key-sql.js';
import { MAX_CASES, updateAll } from './update-operations.js';
import { changesOf } from './update-sql.js';

/** Updates the objects whose key exists, and inserts the rest. Gives the number of objects that are now stored. */
export function insertOrUpdateAll(
  context: CrudContext,
  entities: readonly Data[],
  batchSize: number,
  edits: Edits,
): Promise<number> {
  const { table } = context;
  const hasKey = (entity: Data): boolean => !table.requireIds().some((id) => table.lacksId(id, entity));
  // A row of a link table is all key, so one that exists is already as it should be.
  const setsSomething = (entity: Data): boolean =>
    changesOf(table, entity, undefined).length > 0 || filledColumns(table, 'UPDATE').length > 0;
  const keyed = entities.filter(hasKey);
  if (keyed.length === 0) return insertAll(context, entities, batchSize, edits);
  const work = async (inner: CrudContext): Promise<number> => {
    const known = await storedKeys(inner, keyed);
    const inserts: Data[] = [];
    const existing: Data[] = [];
    for (const entity of entities) {
      const key = hasKey(entity) ? keyText(table, entity) : undefined;
      (key !== undefined && known.has(key) ? existing : inserts).push(entity);
      if (key !== undefined) known.add(key);
    }
    const updates = existing.filter(setsSomething);
    const inserted = await insertAll(inner, inserts, batchSize, edits);
    return inserted + (await updateAll(inner, updates, batchSize, edits)) + existing.length - updates.length;
  };
  return entities.length === 1 ? work(context) : context.atomically(work);
}

/** The database does the comparing, since it may match a key that is written differently, as in another case. */
async function storedKeys(context: CrudContext, entities: readonly Data[]): Promise<Set<string>> {
  const keys = new Set<string>();
  const ofKey = keyMeasure(context.table);
  // Each key stands in the CASE and in the WHERE.
  for (const chunk of chunked(entities, MAX_CASES, (entity) => 2 * ofKey(entity))) {
    const found = await context.select('updateById!match', undefined, { rows: chunk.map((entity) => ({ entity })) });
    for (const at of found) keys.add(keyText(context.table, chunk[at as number]));
  }
  return keys;
}
