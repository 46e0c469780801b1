import { keyPart } from '../../mapping/result/columns.js';
import { asList } from '../../statement/expression/collections.js';
import { chunked } from '../../sql/statement-size.js';
import { checkArguments } from '../../support/errors/checked-arguments.js';
import { invalidMapper } from '../../support/errors/tybatis-error.js';
import type { Data } from '../../support/objects.js';
import type { InsertData, UpdateByIdData, UpsertData } from '../model/write-types.js';
import type { UpsertOptions } from './base-mapper.js';
import { checkedBatchSize, keyMeasure } from './chunks.js';
import type { CrudContext } from './crud-context.js';
import { isAbsent } from './crud-input.js';
import { Edits } from './edits.js';
import { insertAll } from './insert-operations.js';
import { keysCondition, keyText } from './key-sql.js';
import { MAX_CASES } from './list-order.js';
import { updateAll } from './update-operations.js';
import { upsertAll } from './upsert-list.js';

/** Writes that give the rows as they are stored, with their defaults. A list gives a list in the same order. */
export interface ReturningWrites<Entity> {
  insert(entities: readonly InsertData<Entity>[], batchSize?: number): Promise<Entity[]>;
  insert(entity: InsertData<Entity>): Promise<Entity>;
  /** Null stands for an object that matched no row. */
  updateById(entities: readonly UpdateByIdData<Entity>[], batchSize?: number): Promise<(Entity | null)[]>;
  updateById(entity: UpdateByIdData<Entity>): Promise<Entity | null>;
  upsert(entities: readonly UpsertData<Entity>[], options?: UpsertOptions<Entity>): Promise<Entity[]>;
  upsert(entity: UpsertData<Entity>, options?: UpsertOptions<Entity>): Promise<Entity>;
}

type Write = (context: CrudContext, entities: readonly Data[], edits: Edits) => Promise<(Data | null)[]>;

/**
 * Reads the rows by their keys in the write's transaction. Unlike RETURNING, that works on every database and after a
 * user's own statement, and sees what triggers have done.
 */
export class Returning {
  readonly #start: (given: unknown) => readonly [CrudContext, Data[]];

  constructor(start: (given: unknown) => readonly [CrudContext, Data[]]) {
    this.#start = start;
  }

  insert(given: unknown, batchSize?: number): Promise<unknown> {
    return this.#run(given, async (context, entities, edits) => {
      await insertAll(context, entities, checkedBatchSize(batchSize), edits);
      return requiredRows(context, entities);
    });
  }

  upsert(given: unknown, options: unknown = {}): Promise<unknown> {
    return this.#run(given, async (context, entities, edits) => {
      await upsertAll(context, entities, options, edits);
      return requiredRows(context, entities);
    });
  }

  updateById(given: unknown, batchSize?: number): Promise<unknown> {
    return this.#run(given, async (context, entities, edits) => {
      const { version } = context.table;
      const before = entities.map((entity) => version && entity[version.property]);
      const count = await updateAll(context, entities, checkedBatchSize(batchSize), edits);
      if (count === 0) return entities.map(() => null);
      // An object gets its next version only if it matched.
      const isStale = (at: number): boolean =>
        count < entities.length &&
        !isAbsent(before[at]) &&
        keyPart(before[at]) === keyPart(entities[at]![version!.property]);
      return (await rowsOf(context, entities, context.withDeleted)).map((row, at) => (isStale(at) ? null : row));
    });
  }

  async #run(given: unknown, write: Write): Promise<unknown> {
    const [context, entities] = this.#start(given);
    context.table.requireIds();
    const rows = await Edits.undoneOnFailure(context.operations, (edits) =>
      context.atomically((inner) => write(inner, entities, edits)),
    );
    return asList(given) ? rows : rows[0];
  }
}

checkArguments(Returning, 'returning()', { insert: 2, updateById: 2, upsert: 2 }, []);

async function requiredRows(context: CrudContext, entities: readonly Data[]): Promise<(Data | null)[]> {
  const { table } = context;
  const hasKeys = entities.every((entity) => table.ids.every((id) => !table.lacksId(id, entity)));
  const rows = hasKeys ? await rowsOf(context, entities, true) : [null];
  if (!rows.includes(null)) return rows;
  throw invalidMapper(
    `returning() cannot find the ${table.model.type.name} that it wrote. The object must get its key, and no row filter may hide the row.`,
  );
}

async function rowsOf(context: CrudContext, entities: readonly Data[], withDeleted: boolean): Promise<(Data | null)[]> {
  const { table } = context;
  const read = (some: readonly Data[]): Promise<unknown[]> =>
    context.select('insert!stored', undefined, { condition: keysCondition(table, some), withDeleted });
  const rows: (Data | null)[] = [];
  for (const chunk of chunked(entities, MAX_CASES, keyMeasure(table))) {
    const found = await read(chunk);
    const byKey = new Map(found.map((row) => [keyText(table, row), row]));
    for (const entity of chunk) {
      // Only the database knows which row has a key that it spells differently.
      const row = byKey.get(keyText(table, entity)) ?? (chunk.length === 1 ? found : await read([entity]))[0];
      rows.push((row ?? null) as Data | null);
    }
  }
  return rows;
}
