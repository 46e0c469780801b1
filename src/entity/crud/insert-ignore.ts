import { DatabaseError } from '../../support/errors/database-error.js';
import { refuseUnknownKeys } from '../../support/errors/suggest.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { type Data, isObject } from '../../support/objects.js';
import type { Table, TableColumn } from '../model/table.js';
import type { CrudContext } from './crud-context.js';
import { isAbsent } from './crud-input.js';
import type { Edits } from './edits.js';
import { fillForInsert } from './fills.js';
import { statementRows } from './insert-operations.js';
import { isInserted } from './insert-sql.js';
import { withStoredRow } from './list-order.js';
import { assignIds } from './new-ids.js';
import { exactKey, storedRows, uniqueKeys } from './stored-rows.js';

// A statement that skips rows does not say which, and MySQL's IGNORE also turns other errors into warnings. So the
// duplicates that a query can find are left out first, and the statement mostly inserts all of its rows.

type Key = readonly TableColumn[];

/** What `insert` takes after its objects. */
export interface InsertOptions {
  /** The most rows in one statement. Default: 1000. */
  readonly batchSize?: number;
  /** Skips each object whose primary or unique key is taken. Any other error still fails the call. */
  readonly ignoreDuplicates?: boolean;
}

export function insertOptions(given: unknown): InsertOptions {
  if (!isObject(given)) return { batchSize: given as number };
  refuseUnknownKeys(given, ['batchSize', 'ignoreDuplicates'], 'insert', 'INVALID_PARAMETER');
  if (typeof (given['ignoreDuplicates'] ?? false) === 'boolean') return given;
  throw invalidParameter('The ignoreDuplicates of insert must be true or false.');
}

/** Inserts the objects whose unique keys are free, and gives their number. The others are left as they were. */
export async function insertNew(
  context: CrudContext,
  given: readonly Data[],
  batchSize: number,
  edits: Edits,
): Promise<number> {
  const { table } = context;
  if (context.isOverridden('insert'))
    throw invalidParameter('ignoreDuplicates cannot be used, since the mapper has an insert statement of its own.');
  const entities = [...new Set(given)];
  const withNewId = new Set(entities.filter((entity) => table.ids.some((id) => table.lacksId(id, entity))));
  await assignIds(context, entities, edits);
  await fillForInsert(table, entities, edits);
  const skipped = new Set(entities);
  const insertList = async (inner: CrudContext): Promise<number> => {
    // A query cannot compare every encrypted column.
    const keys = (entities.length > 1 ? await uniqueKeys(inner) : []).filter(
      (key): key is TableColumn[] => key !== undefined && !key.some(({ field }) => field.isConcealed),
    );
    const insertion = new Insertion(inner, keys, withNewId, skipped);
    let count = 0;
    for (const rows of statementRows(table, entities, batchSize)) count += await insertion.run(rows);
    return count;
  };
  const count = await (entities.length > 1 ? context.atomically(insertList) : insertList(context));
  edits.undoFor(skipped);
  return count;
}

class Insertion {
  readonly #context: CrudContext;
  readonly #keys: readonly Key[];
  readonly #withNewId: ReadonlySet<Data>;
  /** The objects that are not known to be inserted. */
  readonly #skipped: Set<Data>;

  constructor(context: CrudContext, keys: readonly Key[], withNewId: ReadonlySet<Data>, skipped: Set<Data>) {
    this.#context = context;
    this.#keys = keys;
    this.#withNewId = withNewId;
    this.#skipped = skipped;
  }

  async run(rows: readonly Data[]): Promise<number> {
    let fresh = rows;
    for (const key of this.#keys) {
      const taken = await this.#taken(fresh, key);
      fresh = fresh.filter((entity) => !taken.has(entity));
    }
    return this.#insert(fresh);
  }

  /** Those whose row is stored with exactly their values, which no collation can tell apart. */
  async #taken(rows: readonly Data[], key: Key): Promise<Set<Data>> {
    const { table } = this.#context;
    const among = async (entities: readonly Data[], lock: boolean): Promise<Data[]> => {
      const stored = await storedRows(this.#context, entities, key, [], lock);
      return entities.filter((entity) => stored.has(exactKey(key, entity)));
    };
    const isNew = (entity: Data): boolean => this.#withNewId.has(entity) && key.some(({ role }) => role === 'id');
    const found = await among(
      rows.filter((entity) => hasValues(table, entity, key) && !isNew(entity)),
      false,
    );
    // A snapshot may show a row that is gone. Locking rows that never existed would invite deadlocks.
    return new Set(table.dialect.forms.latestRows === '' ? found : await among(found, true));
  }

  async #insert(rows: readonly Data[]): Promise<number> {
    if (rows.length === 0) return 0;
    const context = this.#context;
    const { table } = context;
    const { skipDuplicates } = table.dialect.forms;
    const firsts = withoutRepeats(table, rows, this.#keys);
    let count: number;
    try {
      count = await context.write('insert!new', firsts);
    } catch (error) {
      if (skipDuplicates || !(error instanceof DatabaseError) || error.code !== 'UNIQUE_VIOLATION') throw error;
      // The statement has written nothing, and the transaction goes on.
      if (rows.length === 1) return 0;
      const half = Math.ceil(rows.length / 2);
      return (await this.#insert(rows.slice(0, half))) + (await this.#insert(rows.slice(half)));
    }
    for (const entity of count === firsts.length ? firsts : await this.#foundByNewId(firsts, count))
      this.#skipped.delete(entity);
    if (count === firsts.length) return count;
    // What a skipped row seemed to take may be free.
    const sent = new Set(firsts);
    return count + (await this.#insert(rows.filter((entity) => !sent.has(entity))));
  }

  /** When only some were inserted, an id that was made for this call tells whether its object is among them. */
  async #foundByNewId(rows: readonly Data[], count: number): Promise<Iterable<Data>> {
    if (count === 0 || this.#context.table.autoId) return [];
    return withStoredRow(
      this.#context,
      rows.filter(
        (entity) => this.#withNewId.has(entity) && hasValues(this.#context.table, entity, this.#context.table.ids),
      ),
    );
  }
}

/** NULL equals nothing, and a column that is left out has its default. */
function hasValues(table: Table, entity: Data, key: Key): boolean {
  return key.every((column) => {
    if (!isInserted(table, column, entity)) return false;
    if (column.role !== 'logic') return !isAbsent(entity[column.property]);
    const { live } = table.logic!;
    return live !== null && (entity[column.property] ?? live) === live;
  });
}

/** Leaves out each row that has a key of an earlier one. */
function withoutRepeats(table: Table, rows: readonly Data[], keys: readonly Key[]): Data[] {
  const seen = new Set<string>();
  return rows.filter((entity) => {
    const own = keys.flatMap((key, at) => (hasValues(table, entity, key) ? `${at} ${exactKey(key, entity)}` : []));
    if (own.some((text) => seen.has(text))) return false;
    for (const text of own) seen.add(text);
    return true;
  });
}
