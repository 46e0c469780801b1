import { type EntityInfo, parseTableName } from '../plugin.js';
import { getOrCreate } from './objects.js';

const indexes = new WeakMap<readonly EntityInfo[], ReadonlyMap<string, readonly EntityInfo[]>>();

/** By the table's name in lower case, without its schema. Several entities may share a table. */
export function entitiesByTable(entities: readonly EntityInfo[]): ReadonlyMap<string, readonly EntityInfo[]> {
  return getOrCreate(indexes, entities, () => {
    const index = new Map<string, EntityInfo[]>();
    for (const entity of entities) getOrCreate(index, parseTableName(entity.table).name, () => []).push(entity);
    return index;
  });
}
