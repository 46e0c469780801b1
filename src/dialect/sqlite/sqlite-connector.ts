import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DatabaseError } from '../../support/errors/database-error.js';
import { messageOf } from '../../support/errors/tybatis-error.js';
import { Mutex } from '../../support/mutex.js';
import type { DriverSettings, ErrorWrapper } from '../driver/connecting.js';
import type { ConnectAttempt, Connector } from '../pool/connector.js';
import { SqliteConnection } from './sqlite-connection.js';
import { fileOf, type SqliteDatabase } from './sqlite-database.js';
import { SqliteHandle } from './sqlite-handle.js';
import { isBusy } from './sqlite-types.js';

const DEFAULT_LOCK_TIMEOUT = 5_000;
const RETRY_DELAY_MS = 20;
/** A handle that is opened read-only would leave -wal and -shm files behind. The last pragma proves that it is a database. */
const INSPECT = `PRAGMA query_only = ON; PRAGMA busy_timeout = ${DEFAULT_LOCK_TIMEOUT}; PRAGMA schema_version`;

/** Connects to the database that `open` opens, and closes it in the end. A file is put in WAL mode. */
export async function openSqlite(
  path: string,
  open: () => SqliteDatabase,
  settings: DriverSettings,
): Promise<Connector> {
  let database: SqliteDatabase | undefined;
  try {
    database = open();
    const file = database.path === '' || settings.isInspecting ? undefined : fileOf(database);
    if (file) await switchToWal(database, settings.acquireTimeout ?? DEFAULT_LOCK_TIMEOUT);
    else if (settings.isInspecting) database.exec(INSPECT);
    return new SqliteConnector(database, true, file, settings);
  } catch (cause) {
    database?.close();
    throw new DatabaseError('CONNECTION_FAILED', `Cannot open the SQLite database ${path}: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/** Connects through a database of the user's own, which stays open and as it is. */
export function borrowSqlite(database: SqliteDatabase, settings: DriverSettings): Connector {
  return new SqliteConnector(database, false, undefined, settings);
}

async function switchToWal(database: SqliteDatabase, timeoutMs: number): Promise<void> {
  for (let waited = 0; ; waited += RETRY_DELAY_MS) {
    try {
      return database.exec('PRAGMA journal_mode = WAL');
    } catch (error) {
      if (!isBusy(error) || waited >= timeoutMs) throw error;
    }
    await sleep(RETRY_DELAY_MS);
  }
}

/** Holds what all connections to one database share. */
export class SqliteConnector implements Connector {
  /** A connection here is only a caller's place in the queue for the shared handles. */
  readonly size = Infinity;
  readonly idleTimeout = 1000;
  readonly isBorrowed = false;
  readonly identity: string;
  readonly lock = new Mutex();
  /** Takes every write. Whoever holds `lock` may use it. */
  readonly writer: SqliteHandle;
  /** Reads committed data while the writer is taken. A database in memory has none. */
  readonly reader: SqliteHandle | undefined;
  readonly lockTimeout: number;
  readonly wrapError: ErrorWrapper;
  readonly #ownsDatabase: boolean;
  /** Where more handles may be opened. */
  readonly #file: string | undefined;

  constructor(database: SqliteDatabase, ownsDatabase: boolean, file: string | undefined, settings: DriverSettings) {
    this.identity = database.path === '' ? randomUUID() : `sqlite ${hostname()} ${resolve(database.path)}`;
    this.#ownsDatabase = ownsDatabase;
    this.#file = file;
    this.writer = new SqliteHandle(database);
    this.reader = this.openHandle();
    this.lockTimeout = settings.acquireTimeout ?? DEFAULT_LOCK_TIMEOUT;
    this.wrapError = settings.wrapError;
  }

  /** A handle for one cursor alone, where the database is a file. */
  openHandle(): SqliteHandle | undefined {
    if (this.#file === undefined) return undefined;
    if (!existsSync(this.#file)) throw new DatabaseError('CONNECTION_FAILED', `${this.#file} has been removed.`);
    return new SqliteHandle(this.writer.database.openAnother(this.#file));
  }

  connect(): ConnectAttempt {
    return { connected: Promise.resolve(new SqliteConnection(this)), isFresh: true };
  }

  close(): void {
    for (const handle of [this.reader, this.writer]) handle?.dropCursors();
    this.reader?.database.close();
    if (this.#ownsDatabase) this.writer.database.close();
  }
}
