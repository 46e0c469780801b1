import { setTimeout as sleep } from 'node:timers/promises';
import { withoutQuotes } from '../../sql/names.js';
import type { SqlText } from '../../sql/sql-text.js';
import { effectOf } from '../../sql/statement-facts.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import {
  type CallResult,
  type KeyedResult,
  type KeyRequest,
  type QueryResult,
  type RowStream,
  type SavepointAction,
  savepointSql,
  type TransactionMode,
} from '../driver/driver.js';
import { Query } from '../driver/query.js';
import { respellingLock } from '../driver/respelt-lock.js';
import { insertedTable, pickKeys, withReturning } from '../driver/returning.js';
import type { DriverConnection } from '../pool/connector.js';
import type { SqliteConnector } from './sqlite-connector.js';
import type { SqliteDatabase } from './sqlite-database.js';
import type { SqliteHandle } from './sqlite-handle.js';
import { isBusy } from './sqlite-types.js';
import { withinValueLimit } from './surplus-values.js';

const MAX_RETRY_DELAY_MS = 50;

/**
 * SQLite has one writer at a time, so a transaction takes the writer at its first write and keeps it to its end.
 * Until then it reads what is committed, as on PostgreSQL, and so never fails for having an old snapshot.
 */
export class SqliteConnection implements DriverConnection {
  transactionFailed = false;
  hasCommittedEarly = false;
  isBroken = false;
  readonly #connector: SqliteConnector;
  #transaction: 'none' | 'wanted' | 'wanted-at-once' | 'open' = 'none';
  #holdsLock = false;
  /** The handle of a transaction that reads from a snapshot. */
  #snapshot: SqliteHandle | undefined;
  #waiting: AbortController | undefined;

  constructor(connector: SqliteConnector) {
    this.#connector = connector;
  }

  get native(): SqliteDatabase {
    return this.#connector.writer.database;
  }

  /** Between two statements the lock is held only for a transaction. */
  get isInTransaction(): boolean {
    return this.#transaction !== 'none' || this.#holdsLock;
  }

  get commitsEachStatement(): boolean {
    return !this.isInTransaction;
  }

  execute(query: Query): Promise<QueryResult> {
    const unlocked = query.text.derive(withoutLock);
    if (unlocked) return this.#takeWriteLock(query).then(() => this.execute(query.rebuilt(unlocked)));
    const effect = query.text.derive(effectOf);
    return this.#use(effect === 'write', query, (handle) => handle.execute(withinValueLimit(query), effect === 'read'));
  }

  executeForKeys(query: Query, request: KeyRequest): Promise<KeyedResult> {
    const returning = withReturning(query, request);
    return this.#use(true, returning, (handle) => {
      const result = handle.execute(withinValueLimit(returning), false);
      const [returned] = result.resultSets;
      const primaryKey = (nth: number): number | undefined => {
        const name = primaryKeyOf(handle, query.text)[nth];
        return returned?.columns.findIndex(({ label }) => label === name);
      };
      return { keys: pickKeys(returned, request, primaryKey), ...result };
    });
  }

  async call(query: Query): Promise<CallResult> {
    throw new DatabaseError('QUERY_FAILED', 'SQLite has no stored procedures.', { sql: query.text.sql });
  }

  async stream(query: Query, batchSize: number): Promise<RowStream> {
    const unlocked = query.text.derive(withoutLock);
    if (unlocked) return this.#takeWriteLock(query).then(() => this.stream(query.rebuilt(unlocked), batchSize));
    const own = this.#holdsLock || this.#snapshot ? undefined : this.#connector.openHandle();
    const cursor = await this.#use(false, query, (handle) =>
      (own ?? handle).openCursor(withinValueLimit(query), batchSize),
    ).catch((error: unknown) => {
      own?.database.close();
      throw error;
    });
    return {
      next: () => this.#retrying(query, () => cursor.next()),
      close: () => {
        cursor.close();
        own?.database.close();
        return Promise.resolve();
      },
    };
  }

  async run(text: SqlText): Promise<void> {
    await this.#use(true, new Query(text), ({ database }) => database.exec(text.sql));
  }

  async begin({ isolation, readOnly, exclusive }: TransactionMode): Promise<void> {
    const isRepeatable = isolation === 'REPEATABLE_READ' || isolation === 'SERIALIZABLE';
    // A serializable writer takes the lock at once, and so never has to be retried.
    this.#snapshot =
      isRepeatable && (isolation === 'REPEATABLE_READ' || readOnly) ? this.#connector.openHandle() : undefined;
    this.#transaction = isRepeatable || (exclusive && !this.#connector.reader) ? 'wanted-at-once' : 'wanted';
    this.transactionFailed = this.hasCommittedEarly = false;
    if (!this.#snapshot) return;
    this.#transaction = 'open';
    await this.#use(false, undefined, ({ database }) => database.exec('BEGIN'));
  }

  /** A savepoint makes the transaction a writer. */
  async savepoint(action: SavepointAction, name: string): Promise<void> {
    try {
      await this.#use(true, undefined, ({ database }) => database.exec(savepointSql(action, name).join(';')));
    } catch (error) {
      this.transactionFailed = true;
      throw error;
    }
  }

  async commit(): Promise<void> {
    const wasOpen = this.#transaction === 'open';
    this.#transaction = 'none';
    if (wasOpen && this.transactionFailed)
      throw new TybatisError('ROLLED_BACK', 'SQLite has already ended the transaction.');
    if (this.#holdsLock) await this.#use(true, undefined, ({ database }) => database.exec('COMMIT'));
    this.release();
  }

  rollback(): Promise<void> {
    this.release();
    return Promise.resolve();
  }

  /** Ends a wait for a lock. A statement runs on this thread, so nothing can be called while it does. */
  cancel(): Promise<void> {
    this.#waiting?.abort();
    return Promise.resolve();
  }

  release(): void {
    const handle = this.#snapshot ?? (this.#holdsLock ? this.#connector.writer : undefined);
    handle?.spillCursors();
    if (handle?.database.isInTransaction()) handle.database.exec('ROLLBACK');
    this.#snapshot?.database.close();
    this.#snapshot = undefined;
    this.#transaction = 'none';
    this.transactionFailed = false;
    this.#unlock();
  }

  destroy(): void {
    this.isBroken = true;
    this.#waiting?.abort();
    this.release();
  }

  /** Stands in for FOR UPDATE. A snapshot has begun as a reader, and becomes a writer by a write that changes no row. */
  async #takeWriteLock(query: Query): Promise<void> {
    await this.#use(true, query, ({ database }) => this.#snapshot && database.exec('PRAGMA incremental_vacuum(1)'));
  }

  async #use<Result>(
    writes: boolean,
    query: Query | undefined,
    work: (handle: SqliteHandle) => Result,
  ): Promise<Result> {
    const { reader, lock, lockTimeout } = this.#connector;
    const handle = this.#snapshot ?? this.#connector.writer;
    const begins = this.#transaction === 'wanted-at-once' || (writes && this.#transaction === 'wanted');
    if (this.#snapshot && !writes) return this.#retrying(query, () => work(handle));
    if (!this.#holdsLock && !lock.tryLock()) {
      if (!writes && !begins && reader) return this.#retrying(query, () => work(reader));
      if (!(await lock.lock(lockTimeout, this.#newWait()))) throw lockTimedOut(lockTimeout, query);
    }
    const isForeign = !this.#holdsLock && this.#connector.writer.database.isInTransaction();
    this.#holdsLock = true;
    if (isForeign) {
      this.#unlock();
      throw foreignTransaction();
    }
    try {
      if (writes || begins) handle.spillCursors();
      if (begins) {
        await this.#retrying(query, () => handle.database.exec('BEGIN IMMEDIATE'));
        this.#transaction = 'open';
      }
      const result = await this.#retrying(query, () => work(handle));
      this.hasCommittedEarly ||= this.#transaction === 'open' && !handle.database.isInTransaction();
      return result;
    } finally {
      // A script may open a transaction of its own, and some errors end ours.
      if (!handle.database.isInTransaction()) {
        if (this.#transaction === 'open') this.transactionFailed = true;
        this.#unlock();
      }
    }
  }

  #newWait(): AbortSignal {
    return (this.#waiting = new AbortController()).signal;
  }

  /** Waits for another process without SQLite's busy handler, which would block the event loop. */
  async #retrying<Result>(query: Query | undefined, work: () => Result): Promise<Result> {
    let waited = 0;
    for (let delay = 1; ; delay = Math.min(delay * 2, MAX_RETRY_DELAY_MS)) {
      try {
        return work();
      } catch (error) {
        if (!isBusy(error)) throw this.#connector.wrapError(error, query);
        if (waited >= this.#connector.lockTimeout) throw lockTimedOut(this.#connector.lockTimeout, query, error);
      }
      const signal = this.#newWait();
      await sleep(delay);
      waited = signal.aborted ? Infinity : waited + delay;
    }
  }

  #unlock(): void {
    if (this.#holdsLock) this.#connector.lock.unlock();
    this.#holdsLock = false;
  }
}

const withoutLock = respellingLock('FOR UPDATE', '');

function foreignTransaction(): TybatisError {
  const reason = 'Your own code has a transaction open on this SQLite Database. End it first, or use db.transaction().';
  return new TybatisError('TRANSACTION_STATE', reason);
}

function lockTimedOut(limit: number, query: Query | undefined, cause?: unknown): DatabaseError {
  const reason =
    `Timed out after ${limit} ms: the SQLite database is locked by another transaction. ` +
    'Look for a session that is never committed or closed, or raise acquireTimeout.';
  return new DatabaseError('TIMEOUT', reason, { sql: query?.text.sql, ...(cause !== undefined && { cause }) });
}

/** The primary key of the table that an INSERT writes to. */
function primaryKeyOf({ database }: SqliteHandle, text: SqlText): string[] {
  const table = text.derive(insertedTable);
  if (!table) return [];
  const statement = database.prepare('SELECT name FROM pragma_table_info(?, ?) WHERE pk > 0 ORDER BY pk');
  return statement
    .all([withoutQuotes(table.name.text), table.schema ? withoutQuotes(table.schema.text) : null])
    .flat() as string[];
}
