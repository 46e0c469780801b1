import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from 'better-sqlite3';
import { DatabaseError } from '../../support/errors/database-error.js';
import { messageOf } from '../../support/errors/tybatis-error.js';
import { Mutex } from '../../support/mutex.js';
import type { Connecting, DriverSettings } from '../driver/driver.js';
import { loadPeer, rethrow } from '../driver/load-peer.js';
import type { ConnectAttempt, Connector } from '../pool/connector.js';
import { fileOf } from './file-lock.js';
import { SqliteConnection, type SqliteHost } from './sqlite-connection.js';
import { SqliteHandle } from './sqlite-handle.js';
import { isBusy } from './sqlite-types.js';

const DEFAULT_LOCK_TIMEOUT = 5_000;
const RETRY_DELAY_MS = 20;

/** `source` is a path, `:memory:`, or an open database of the user's own. */
async function sqliteConnector(source: string | object, settings: DriverSettings): Promise<Connector> {
  if (typeof source !== 'string') return new SqliteConnector(source as Database, false, undefined, settings);
  const Sqlite = await loadPeer(() => import('better-sqlite3').catch(rethrow), 'better-sqlite3@12', 'SQLite');
  let database: Database | undefined;
  try {
    database = new Sqlite(source, { timeout: 0 });
    if (database.memory) return new SqliteConnector(database, true, undefined, settings);
    await switchToWal(database, settings.acquireTimeout ?? DEFAULT_LOCK_TIMEOUT);
    // The absolute path, which still holds after the process changes its folder.
    const file = fileOf(database);
    return new SqliteConnector(database, true, () => new Sqlite(file, { timeout: 0, fileMustExist: true }), settings);
  } catch (cause) {
    database?.close();
    throw new DatabaseError('CONNECTION_FAILED', `Cannot open the SQLite database ${source}: ${messageOf(cause)}`, {
      cause,
    });
  }
}

async function switchToWal(database: Database, timeoutMs: number): Promise<void> {
  for (let waited = 0; ; waited += RETRY_DELAY_MS) {
    try {
      database.pragma('journal_mode = WAL');
      return;
    } catch (error) {
      if (!isBusy(error) || waited >= timeoutMs) throw error;
    }
    await sleep(RETRY_DELAY_MS);
  }
}

class SqliteConnector implements Connector, SqliteHost {
  /** A connection here is only a caller's place in the queue for the shared handles. */
  readonly size = Infinity;
  readonly idleTimeout = 1000;
  readonly isBorrowed = false;
  readonly identity: string;
  readonly lock = new Mutex();
  readonly writer: SqliteHandle;
  readonly reader: SqliteHandle | undefined;
  readonly lockTimeout: number;
  readonly showValuesInErrors: boolean;
  readonly #ownsDatabase: boolean;
  readonly #openAnother: (() => Database) | undefined;

  constructor(
    database: Database,
    ownsDatabase: boolean,
    openAnother: (() => Database) | undefined,
    settings: DriverSettings,
  ) {
    this.identity = database.memory ? randomUUID() : `sqlite ${hostname()} ${resolve(database.name)}`;
    this.#ownsDatabase = ownsDatabase;
    this.#openAnother = openAnother;
    this.writer = new SqliteHandle(database);
    this.reader = this.openHandle();
    this.lockTimeout = settings.acquireTimeout ?? DEFAULT_LOCK_TIMEOUT;
    this.showValuesInErrors = settings.showValuesInErrors;
  }

  openHandle(): SqliteHandle | undefined {
    return this.#openAnother && new SqliteHandle(this.#openAnother());
  }

  connect(): ConnectAttempt {
    return { connected: Promise.resolve(new SqliteConnection(this)), isFresh: true, dropIfStalled: () => undefined };
  }

  close(): void {
    for (const handle of [this.reader, this.writer]) handle?.dropCursors();
    this.reader?.database.close();
    if (this.#ownsDatabase) this.writer.database.close();
  }
}

export const sqliteConnecting: Connecting = { connector: sqliteConnector };
