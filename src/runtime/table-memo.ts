import { readCatalog } from '../dialect/catalog-queries.js';
import type { Dialect } from '../dialect/dialect.js';
import type { Connection } from '../dialect/driver/driver.js';
import type { SchemaTable } from '../dialect/schema.js';
import { BoundedMemo } from '../support/bounded-memo.js';
import { getOrCreate } from '../support/objects.js';

/** By default, the longest that another program's new index goes unnoticed. */
const REMEMBERED_MS = 1000;
const MAX_TABLES = 1000;

const memos = new WeakMap<object, BoundedMemo<{ table?: SchemaTable | undefined; readAt: number }>>();

/** What the catalog has just said of a table. `name` is SQL. */
export async function recentTable(
  connection: Connection,
  dialect: Dialect,
  name: string,
  maxAge: number = REMEMBERED_MS,
): Promise<SchemaTable | undefined> {
  const known = getOrCreate(memos, connection.names.key, () => new BoundedMemo(MAX_TABLES)).get(name, () => ({
    readAt: -Infinity,
  }));
  if (known.readAt + maxAge > performance.now()) return known.table;
  const table = await readCatalog(
    connection,
    dialect,
    (send) => dialect.schema.table(send, name),
    () => undefined,
  );
  Object.assign(known, { table, readAt: performance.now() });
  return table;
}
