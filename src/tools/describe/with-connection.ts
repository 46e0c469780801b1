import { existsSync } from 'node:fs';
import type { Database } from 'better-sqlite3';
import type { Dialect } from '../../dialect/dialect.js';
import type { Connection } from '../../dialect/driver/driver.js';
import { loadPeer } from '../../dialect/driver/load-peer.js';
import { openDriver } from '../../dialect/driver/open-driver.js';
import type { FactoryOptions } from '../../setup/config/options.js';
import { resolveOptions } from '../../setup/config/resolve-options.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import { TimeZone } from '../../support/time-zone.js';

/** Lends a tool one connection to the options' database. An SQLite file is neither created nor changed. */
export async function withConnection<Result>(
  given: FactoryOptions,
  work: (connection: Connection, dialect: Dialect) => Promise<Result>,
): Promise<Result> {
  const { options, dataSource } = await resolveOptions(given);
  const { dialect, source } = dataSource;
  const isFile = dialect.name === 'sqlite' && typeof source === 'string' && source !== ':memory:';
  const file = isFile ? await openForReading(source) : undefined;
  try {
    const driver = await openDriver(
      { dialect, source: file ?? source },
      {
        poolSize: 1,
        acquireTimeout: options.acquireTimeout,
        showValuesInErrors: false,
        timeZone: new TimeZone(options.timeZone ?? 'UTC'),
      },
    );
    let connection: Connection | undefined;
    try {
      connection = await driver.acquire();
      return await work(connection, dialect);
    } finally {
      connection?.release();
      await driver.close();
    }
  } finally {
    file?.close();
  }
}

export async function openForReading(path: string): Promise<Database> {
  const Sqlite = await loadPeer(() => import('better-sqlite3'), 'better-sqlite3@12', 'SQLite');
  if (!existsSync(path)) throw new DatabaseError('CONNECTION_FAILED', `There is no SQLite database at ${path}.`, {});
  let database: Database | undefined;
  try {
    // A handle that is opened read-only leaves -wal and -shm files behind.
    database = new Sqlite(path, { fileMustExist: true });
    database.pragma('query_only = ON');
    database.pragma('schema_version');
    return database;
  } catch (cause) {
    database?.close();
    const reason = (cause as Error).message;
    throw new DatabaseError('CONNECTION_FAILED', `Cannot open the SQLite database ${path}: ${reason}`, { cause });
  }
}
