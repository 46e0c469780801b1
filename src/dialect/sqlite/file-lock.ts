import type { SqliteDatabase } from './sqlite-database.js';
import { isBusy } from './sqlite-types.js';

/** The absolute path, which still holds after the process changes its folder. Empty for a database in memory. */
export function fileOf(database: SqliteDatabase): string {
  return database.prepare('PRAGMA database_list').all([])[0]![2] as string;
}

/**
 * SQLite's own lock ends with each transaction, so one is held on an empty database in `file`. It ends when what this
 * gives is closed, or with the process. Undefined if another holds it.
 */
export function tryFileLock(like: SqliteDatabase, file: string): { close(): unknown } | undefined {
  const holder = like.openAnother(file);
  try {
    holder.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE');
    return holder;
  } catch (error) {
    holder.close();
    if (isBusy(error)) return undefined;
    throw error;
  }
}
