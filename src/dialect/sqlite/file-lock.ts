import type { Database } from 'better-sqlite3';
import { isBusy } from './sqlite-types.js';

/** Empty for a database in memory. */
export function fileOf(database: Database): string {
  return (database.pragma('database_list') as { file: string }[])[0]!.file;
}

/**
 * SQLite's own lock ends with each transaction, so one is held on an empty database in `file`. It ends when what this
 * gives is closed, or with the process. Undefined if another holds it.
 */
export function tryFileLock(like: Database, file: string): { close(): unknown } | undefined {
  const holder = new (like.constructor as new (file: string, options: object) => Database)(file, { timeout: 0 });
  try {
    return holder.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE');
  } catch (error) {
    holder.close();
    if (isBusy(error)) return undefined;
    throw error;
  }
}
