import { lineage } from '../../api/mapper/annotations.js';
import type { NamedWrite } from '../../api/mapper/statement-fields.js';
import { fixedValue } from '../../support/fixed-value.js';
import { type Class, type Data, getOrCreate, isObject, isPlainObject } from '../../support/objects.js';
import type { Table } from '../model/table.js';
import { CrudContext, type CrudSetup } from './crud-context.js';
import { writableEntity } from './crud-input.js';
import { Edits } from './edits.js';
import { filledColumns, fillForInsert, fillForUpdate } from './fills.js';
import { assignIds } from './new-ids.js';

/** The classes that `BaseMapper` has been called with, whether or not a factory has met their mappers yet. */
export const entityClasses = new WeakSet<Class>();

/**
 * As in MyBatis-Plus, an insert or update with named arguments fills the entities among them, and an insert gives them
 * ids. A plain object counts if it is `et`, on the mapper of `own`.
 */
export function writeFilled(
  { operations, statement, names, args, send }: NamedWrite,
  own: Class | undefined,
  setupOf: (entity: Class) => CrudSetup,
): Promise<number> {
  const { command, keyProperty = [] } = statement.definition;
  if (command !== 'insert' && command !== 'update') return send(operations, args);
  const isInsert = command === 'insert';
  // A statement that asks for its key gets it from the database.
  const makesIds = (table: Table): boolean =>
    isInsert && keyProperty.length === 0 && !statement.selectKey && table.model.sequence === undefined;
  const views = new Map<Class, Map<unknown, Data>>();
  const viewOf = (value: unknown, name: string): unknown => {
    const type = isPlainObject(value) ? (name === 'et' ? own : undefined) : entityClassOf(value);
    if (!type) return value;
    const { table } = setupOf(type);
    if (!makesIds(table) && filledColumns(table, isInsert ? 'INSERT' : 'UPDATE').length === 0) return value;
    const ofType = getOrCreate(views, type, () => new Map<unknown, Data>());
    return getOrCreate(ofType, value, () => writableEntity(table, value));
  };
  const viewed = names.map((name, at) => {
    const value = args[at];
    if (!Array.isArray(value) && !(value instanceof Set)) return viewOf(value, name);
    const items: unknown[] = [...value];
    const mapped = items.map((item) => viewOf(item, name));
    return mapped.some((item, nth) => item !== items[nth]) ? mapped : value;
  });
  if (views.size === 0) return send(operations, args);

  // The handlers may be async, and the caller may change its values meanwhile.
  const fixed = viewed.map((value, at) => (value === args[at] ? fixedValue(value) : value));
  const pinned = operations.pinned();
  return Edits.undoneOnFailure(pinned, async (edits) => {
    for (const [type, ofType] of views) {
      const context = new CrudContext(setupOf(type), pinned);
      const entities = [...ofType.values()];
      if (makesIds(context.table)) await assignIds(context, entities, edits);
      if (isInsert) await fillForInsert(context.table, entities, edits);
      else for (const entity of entities) await fillForUpdate(context.table, entity, edits);
    }
    return send(pinned, fixed);
  });
}

function entityClassOf(value: unknown): Class | undefined {
  return isObject(value)
    ? lineage((value as object).constructor as Class).find((type) => entityClasses.has(type))
    : undefined;
}
