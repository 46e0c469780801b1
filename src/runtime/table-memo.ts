import { performance } from 'node:perf_hooks';
import { outlineOf, readCatalog } from '../dialect/catalog-queries.js';
import type { Dialect } from '../dialect/dialect.js';
import type { Connection } from '../dialect/driver/driver.js';
import type { SendQuery, TableOutline } from '../dialect/schema.js';
import { getOrCreate } from '../support/objects.js';

/** The longest that another program's ALTER TABLE goes unnoticed. */
export const REMEMBERED_MS = 30_000;
/** For what would do harm if it were out of date, such as that a table is missing or has no unique index. */
export const RECENT_MS = 1000;
const MAX_TABLES = 5000;

export interface KnownTable {
  /** Undefined if there is no such table, or the catalog does not tell. */
  readonly table: TableOutline | undefined;
  /** On the clock of `performance.now()`. */
  readonly readAt: number;
  until: number;
}

/** By the key of the connections that see the same tables, and then by name. */
const memos = new WeakMap<object, Map<string, KnownTable>>();

/** What the catalog has said of a table within `maxAge` milliseconds. `name` is SQL. */
export async function recentTable(
  connection: Connection,
  dialect: Dialect,
  name: string,
  maxAge: number = RECENT_MS,
): Promise<TableOutline | undefined> {
  return (await knownTable(connection, dialect, name, performance.now() - maxAge)).table;
}

/** However old it is. */
export function rememberedTable(connection: Connection, name: string): KnownTable | undefined {
  return memos.get(connection.names.key)?.get(name);
}

/** Reads a table that is unknown, has expired or was read before `since`. It waits for nobody, so a pool of one is enough. */
export async function knownTable(
  connection: Connection,
  dialect: Dialect,
  name: string,
  since: number,
): Promise<KnownTable> {
  const tables = getOrCreate(memos, connection.names.key, () => new Map<string, KnownTable>());
  const readAt = performance.now();
  const old = tables.get(name);
  if (old && old.until > readAt && old.readAt >= since) return old;
  // Other callers go on with the old answer meanwhile.
  if (old?.table) old.until = Math.max(old.until, readAt + RECENT_MS);
  const read = (send: SendQuery) => outlineOf(dialect.schema, send, name, connection.isInTransaction);
  const found = await readCatalog(connection, dialect, read, () => null);
  const table = found?.columns.length ? found : undefined;
  // Under LOCK TABLES a refusal says nothing about other connections.
  const missingFor = connection.holdsTableLocks ? 0 : found === null ? REMEMBERED_MS : RECENT_MS;
  const known = { table, readAt, until: readAt + (table ? REMEMBERED_MS : missingFor) };
  if (tables.size >= MAX_TABLES) tables.clear();
  tables.set(name, known);
  return known;
}
