import { once } from 'node:events';
import type { Connection as NativeConnection, PoolConnection, QueryOptions } from 'mysql2';
import type { Row } from '../../sql/column.js';
import { VALUE_MARK } from '../../sql/marks.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import { spacedSql, SqlText } from '../../sql/sql-text.js';
import type { DatabaseError } from '../../support/errors/database-error.js';
import { endsWithin } from '../../support/waiting.js';
import {
  type CallResult,
  type KeyedResult,
  type KeyRequest,
  type RowStream,
  type SavepointAction,
  type Statements,
  type TransactionMode,
} from '../driver/driver.js';
import { Query } from '../driver/query.js';
import type { DriverConnection } from '../pool/connector.js';
import { GRACE_MS } from '../pool/watchdog.js';
import { ExactIntegers } from './exact-integers.js';
import { useFlatTimestamps } from './flat-timestamps.js';
import { callProcedure, type Protocol } from './mysql-call.js';
import type { MysqlConnector } from './mysql-driver.js';
import { executeForKeys } from './mysql-keys.js';
import { forgetLiterals, withLiterals } from './mysql-literals.js';
import { type MysqlResult, toResult } from './mysql-result.js';
import {
  type Control,
  isThreadRunning,
  learnServer,
  type MysqlServer,
  refuseOversized,
  serverIdentity,
} from './mysql-server.js';
import { destroySocket, internalsOf, killQuery } from './mysql-socket.js';
import { MysqlStream } from './mysql-stream.js';
import { mysqlSyntax } from './mysql-syntax.js';
import { setTimeZone } from './mysql-time-zone.js';
import { MysqlTransaction } from './mysql-transaction.js';
import { ERRNO, errnoOf, mariaDbErrors, ROW_OPTIONS } from './mysql-types.js';
import { PreparedStatements } from './prepared-statements.js';

const PROBE = new Query(new SqlText(`SELECT ${VALUE_MARK}`, mysqlSyntax), ['']);
/** An error carries no status, so one is asked for. A cancel that comes late may stop the question too. */
const STATUS_ATTEMPTS = 3;

const keepValue = (_field: unknown, read: () => unknown): unknown => read();

/** Lives as long as the mysql2 connection that it wraps. */
export class MysqlConnection implements DriverConnection {
  isBroken = false;
  readonly native: NativeConnection;
  readonly #connector: MysqlConnector;
  readonly #integers: ExactIntegers;
  readonly #prepared: PreparedStatements;
  readonly #transaction: MysqlTransaction;
  #server: MysqlServer | undefined;
  #stream: MysqlStream | undefined;
  /** True while a connection of the user's pool has autocommit on for our sake alone. */
  #hasBorrowedAutocommit = false;
  #isUnused = true;

  constructor(native: NativeConnection, connector: MysqlConnector) {
    this.native = native;
    this.#connector = connector;
    this.#integers = ExactIntegers.of(native);
    this.#prepared = PreparedStatements.of(native, connector.size);
    this.#transaction = new MysqlTransaction(native, this.#control);
    // Without a listener, an error on an idle connection would end the process.
    for (const event of ['error', 'end']) native.on(event, () => (this.isBroken = true));
  }

  get isInTransaction(): boolean {
    return this.#transaction.isOpenOnServer;
  }

  get commitsEachStatement(): boolean {
    return this.#transaction.isAutocommitOn && !this.#transaction.isOpenOnServer;
  }

  get transactionFailed(): boolean {
    return this.#transaction.hasFailed;
  }

  get hasCommittedEarly(): boolean {
    return this.#transaction.hasCommittedEarly;
  }

  get holdsTableLocks(): boolean {
    return this.#transaction.holdsTableLocks;
  }

  get readsUncommitted(): boolean {
    return this.#server!.readsUncommitted;
  }

  async setUp(): Promise<void> {
    this.#server = await learnServer(this.#control);
    this.#prepared.keepsTypes = !this.#server.isMariaDb;
    if (!this.#connector.isBorrowed) {
      await setTimeZone(this.#control, this.#connector.timeZone);
      useFlatTimestamps(this.native);
    }
    // Finds out before any integer is sent, since even a few typed parameters leave mysql2 slower for good.
    if (this.#connector.retyping.isWorking) return;
    await this.execute(PROBE).catch((error: unknown) => {
      if (this.isBroken) throw error;
    });
  }

  identify(): Promise<string> {
    return serverIdentity(this.#control);
  }

  async ping(): Promise<void> {
    await this.#control('DO 0');
  }

  async reset(): Promise<void> {
    if (this.isInTransaction) await this.rollback();
    if (this.#transaction.isAutocommitOn) return;
    this.#hasBorrowedAutocommit ||= this.#connector.isBorrowed && this.#isUnused;
    await this.#control('SET autocommit = 1');
  }

  execute(query: Query): Promise<MysqlResult> {
    return this.#send(query, 'execute');
  }

  executeForKeys(query: Query, request: KeyRequest): Promise<KeyedResult> {
    return executeForKeys(query, request, (step) => this.execute(step), this.#control, this.#server!);
  }

  call(query: Query, call: ProcedureCall): Promise<CallResult> {
    // An error of one step may quote a value that an earlier step has sent.
    return callProcedure(query, call, (step, protocol) => this.#send(step, protocol, query.rebuilt(step.text)));
  }

  async stream(query: Query, batchSize: number): Promise<RowStream> {
    await this.#settleStream();
    refuseOversized(query, this.#server!);
    const { native } = this;
    const wasOpen = this.isInTransaction;
    const explain = (error: Error): Promise<Error> => this.#explain(error, query, wasOpen);
    this.#stream = new MysqlStream(native, native.execute(this.#executeOptions(query)), batchSize, explain);
    if (errnoOf(await this.#stream.refusal()) !== ERRNO.tooManyPrepared) return this.#stream;
    this.#prepared.clear();
    const command = native.query(this.#withRowOptions(withLiterals(query)));
    this.#stream = new MysqlStream(native, command, batchSize, (error) => (forgetLiterals(error), explain(error)));
    return this.#stream;
  }

  async run(text: SqlText): Promise<void> {
    await this.#send(new Query(text), 'query');
  }

  async begin(mode: TransactionMode): Promise<void> {
    this.#isUnused = false;
    try {
      await this.#transaction.begin(mode);
    } catch (error) {
      // An isolation level may have been set, and would hold for the next caller's statement.
      this.destroy();
      throw error;
    }
  }

  savepoint(action: SavepointAction, name: string): Promise<void> {
    return this.#transaction.savepoint(action, name);
  }

  commit(): Promise<void> {
    return this.#end('COMMIT');
  }

  rollback(): Promise<void> {
    return this.#end('ROLLBACK');
  }

  cancel(signal: AbortSignal): Promise<void> {
    return killQuery(this.native, this.#connector.isBorrowed, signal);
  }

  isStillRunning(other: Statements): Promise<boolean> {
    return isThreadRunning(other, this.native.threadId, this.#server!);
  }

  release(): void {
    this.#stream = undefined;
    this.#integers.retyping = undefined;
    this.#prepared.trim();
    if (!this.#connector.isBorrowed) return;
    const giveBack = (): void => (this.native as PoolConnection).release();
    if (!this.#hasBorrowedAutocommit) giveBack();
    else {
      const restoring = endsWithin(this.#control('SET autocommit = 0'), GRACE_MS).catch(() => false);
      void restoring.then((isRestored) => (isRestored ? giveBack() : this.destroy()));
    }
    this.#hasBorrowedAutocommit = false;
    this.#isUnused = true;
  }

  setReferenced(isReferenced: boolean): void {
    internalsOf(this.native).stream[isReferenced ? 'ref' : 'unref']?.();
  }

  async end(): Promise<void> {
    const closed = once(internalsOf(this.native).stream, 'close');
    // A pooled connection's own `end` would give it back.
    const native = this.native as NativeConnection & { _realEnd?(): void };
    if (native._realEnd) native._realEnd();
    else native.end();
    await closed;
  }

  destroy(): void {
    this.isBroken = true;
    destroySocket(this.native);
    this.native.destroy();
  }

  async #end(command: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    await this.#transaction.end(command);
    await this.#transaction.restoreAutocommit().catch(() => this.destroy());
  }

  readonly #control: Control = (sql) => {
    if (this.#stream) return this.#settleStream(false).then(() => this.#control(sql));
    return new Promise((resolve, reject) => {
      this.native.query(this.#withRowOptions(sql), (error, rows) =>
        error ? reject(this.#fail(error, undefined)) : resolve(rows as unknown as Row[]),
      );
    });
  };

  /** The protocol has no room for another statement until an open stream's rows are read. */
  async #settleStream(needsTransaction = true): Promise<void> {
    const stream = this.#stream;
    this.#stream = undefined;
    const failure = await stream?.bufferRest();
    if (failure && (this.isBroken || (needsTransaction && this.transactionFailed))) throw failure;
  }

  #send(query: Query, protocol: Protocol, reported = query): Promise<MysqlResult> {
    this.#isUnused &&= query === PROBE;
    if (this.#stream) return this.#settleStream().then(() => this.#send(query, protocol, reported));
    if (!this.#transaction.watches(query.text)) return this.#sendNow(query, protocol, reported);
    return this.#transaction.around(query.text, () => this.#sendNow(query, protocol, reported));
  }

  #sendNow(query: Query, protocol: Protocol, reported: Query): Promise<MysqlResult> {
    const { native } = this;
    const wasOpen = this.isInTransaction;
    return new Promise((resolve, reject) => {
      const done = (error: Error | null, rows: unknown, fields: unknown): void => {
        if (!error) resolve(toResult(rows, fields));
        else if (command && !command.statement && this.#goesUnprepared(error, query))
          resolve(this.#sendNow(query, 'query', reported));
        else {
          if (protocol === 'query' && query.values.length > 0) forgetLiterals(error);
          void this.#explain(error, reported, wasOpen).then(reject);
        }
      };
      // mysql2 gives it its statement once that is prepared. A procedure that fails later must not be sent again.
      let command: { statement?: object } | undefined;
      refuseOversized(query, this.#server!);
      if (protocol === 'query') native.query(this.#withRowOptions(withLiterals(query)), done);
      else if (!this.#connector.hasRowOptions) command = native.execute(this.#executeOptions(query), done) as object;
      else command = native.execute(query.text.derive(spacedSql), this.#bind(query) as never, done) as object;
    });
  }

  /** Some statements, such as LOCK TABLES, cannot be prepared, and a full server prepares none. */
  #goesUnprepared(error: Error, query: Query): boolean {
    if (errnoOf(error) !== ERRNO.tooManyPrepared)
      return errnoOf(error) === ERRNO.unsupportedPrepared && query.values.length === 0;
    this.#prepared.clear();
    return true;
  }

  #executeOptions(query: Query): QueryOptions {
    return this.#withRowOptions(query.text.derive(spacedSql), this.#bind(query));
  }

  #bind(query: Query): unknown[] {
    this.#integers.retyping = this.#connector.retyping;
    const values = this.#connector.bind(query);
    this.#prepared.admit(query.text.derive(spacedSql), values);
    return values;
  }

  #withRowOptions(sql: string, values?: unknown[]): QueryOptions {
    // Only a function overrides a pool's own typeCast function.
    const typeCast = typeof this.native.config.typeCast === 'function' ? keepValue : true;
    return { sql, values, typeCast, ...ROW_OPTIONS } as QueryOptions;
  }

  /** Gives the error to report, once the status is known. If the connection turns out to be gone, that is the fault. */
  async #explain(cause: Error, query: Query, wasOpen: boolean): Promise<Error> {
    const error = this.#fail(cause, query);
    this.#stream = undefined;
    for (let attempt = 0; attempt < STATUS_ATTEMPTS && !this.isBroken; attempt++) {
      const pingFailure = await this.ping().catch((failure: Error) => failure);
      if (pingFailure) continue;
      this.#transaction.noteFailure(wasOpen || (error as DatabaseError).code === 'DEADLOCK');
      return error;
    }
    this.destroy();
    return this.#fail(cause, query);
  }

  #fail(error: Error, query: Query | undefined): Error {
    if (this.#server?.isMariaDb) mariaDbErrors.add(error);
    const failure = this.#connector.wrapError(error, query, this.isBroken ? 'CONNECTION_LOST' : undefined);
    this.isBroken ||= failure.code === 'CONNECTION_LOST';
    return failure;
  }
}
