import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { messageOf, TybatisError } from '../../support/errors/tybatis-error.js';
import type { Locks } from '../locks.js';
import { fileOf, type SqliteDatabase, sqliteDatabaseOf } from './sqlite-database.js';
import { isBusy } from './sqlite-types.js';

const migratingInMemory = new WeakSet<object>();

export const sqliteLocks: Locks = {
  async tryMigrationLock({ connection }) {
    const database = sqliteDatabaseOf(connection);
    const path = fileOf(database);
    if (path === '') {
      if (migratingInMemory.has(database.native)) return undefined;
      migratingInMemory.add(database.native);
      return async () => migratingInMemory.delete(database.native);
    }
    const file = `${path}-migrate`;
    try {
      const holder = tryFileLock(database, file);
      return holder && (async () => holder.close());
    } catch (cause) {
      throw new TybatisError('MIGRATION_FAILED', `Cannot take the lock in ${file}: ${messageOf(cause)}`, { cause });
    }
  },

  /** Takes the first free file, so that there are no more files than there have been processes at one time. */
  async tryWorkerLock({ connection }, ids) {
    const database = sqliteDatabaseOf(connection);
    const path = fileOf(database);
    if (path === '') return { id: ids[0]! };
    // By its name alone, since two containers may see one file in different folders.
    const first = createHash('sha256').update(basename(path)).digest().readUInt16BE();
    for (const nth of ids.keys()) {
      const file = tryFileLock(database, `${path}-worker-${nth}`);
      if (file) return { id: (first + nth) % ids.length, release: () => file.close() };
    }
    return undefined;
  },
};

/**
 * SQLite's own lock ends with each transaction, so one is held on an empty database in `file`. It ends when what this
 * gives is closed, or with the process. Undefined if another holds it.
 */
function tryFileLock(like: SqliteDatabase, file: string): { close(): unknown } | undefined {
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
