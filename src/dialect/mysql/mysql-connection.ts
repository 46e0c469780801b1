import { type EventEmitter, once } from 'node:events';
import type { Connection as NativeConnection, PoolConnection, QueryOptions } from 'mysql2';
import type { Row } from '../../sql/column.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import type { SqlText } from '../../sql/sql-text.js';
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
import { respellingLock } from '../driver/respelt-lock.js';
import type { DriverConnection } from '../pool/connector.js';
import { GRACE_MS } from '../pool/watchdog.js';
import { useFlatTimestamps } from './flat-timestamps.js';
import { withNumbers } from './fraction-columns.js';
import { callProcedure } from './mysql-call.js';
import type { MysqlConnector } from './mysql-driver.js';
import { keepGeometryBytes } from './mysql-geometry.js';
import { executeForKeys } from './mysql-keys.js';
import { forgetLiterals } from './mysql-literals.js';
import { type MysqlResult, toResult } from './mysql-result.js';
import { type Control, isThreadRunning, learnServer, type MysqlServer, serverIdentity } from './mysql-server.js';
import { MysqlSession } from './mysql-session.js';
import { destroySocket, internalsOf, killQuery } from './mysql-socket.js';
import { MysqlStream } from './mysql-stream.js';
import { MysqlTimeZone } from './mysql-time-zone.js';
import { MysqlTransaction } from './mysql-transaction.js';
import { mariaDbErrors, ROW_OPTIONS } from './mysql-types.js';
import { type Protocol, ProtocolChoice, type Request } from './protocol-choice.js';

/** An error carries no status, so one is asked for. A cancel that comes late may stop the question too. */
const STATUS_ATTEMPTS = 3;

/** mysql2 gives it its statement once that is prepared. */
type Command = EventEmitter & { readonly statement?: object };
type Callback = (error: Error | null, rows: unknown, fields: unknown) => void;

/** MariaDB has only the older form, after which MySQL takes no NOWAIT or SKIP LOCKED. */
const SHARED_LOCKS = ['NOWAIT', 'SKIP LOCKED'].map((wait) =>
  respellingLock(`LOCK IN SHARE MODE ${wait}`, `FOR SHARE ${wait}`),
);
const withForShare = (text: SqlText): SqlText | undefined => SHARED_LOCKS[0]!(text) ?? SHARED_LOCKS[1]!(text);

const keepValue = (_field: unknown, read: () => unknown): unknown => read();

/** Lives as long as the mysql2 connection that it wraps. */
export class MysqlConnection implements DriverConnection {
  isBroken = false;
  readonly native: NativeConnection;
  readonly session: MysqlSession;
  readonly #connector: MysqlConnector;
  readonly #transaction: MysqlTransaction;
  readonly #zone: MysqlTimeZone;
  #server: MysqlServer | undefined;
  #choice: ProtocolChoice | undefined;
  #stream: MysqlStream | undefined;
  /** True while a connection of the user's pool has autocommit on for our sake alone. */
  #hasBorrowedAutocommit = false;
  #isUnused = true;

  constructor(native: NativeConnection, connector: MysqlConnector) {
    this.native = native;
    this.#connector = connector;
    this.#transaction = new MysqlTransaction(native, this.#control);
    const { collations, url } = connector;
    const onNewSyntax = (): void => this.#choice?.forgetSession();
    this.session = new MysqlSession({ native, control: this.#control, collations, url, onNewSyntax });
    this.#zone = new MysqlTimeZone(this.session, connector, () => this.destroy());
    keepGeometryBytes(native);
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
    this.#choice = new ProtocolChoice(this.native, this.#connector, this.#server);
    await this.session.setUp(this.#server, () => this.#zone.setUp());
    if (!this.#connector.isBorrowed) useFlatTimestamps(this.native);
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
    return this.#send(this.#forServer(query), 'any');
  }

  #forServer(query: Query): Query {
    const text = this.#server!.isMariaDb ? undefined : query.text.derive(withForShare);
    return text ? query.rebuilt(text) : query;
  }

  executeForKeys(query: Query, request: KeyRequest): Promise<KeyedResult> {
    return executeForKeys(query, request, (step) => this.execute(step), this.#control, this.#server!);
  }

  call(query: Query, call: ProcedureCall): Promise<CallResult> {
    // An error of one step may quote a value that an earlier step has sent.
    return callProcedure(query, call, (step, protocol) => this.#send(step, protocol, query.rebuilt(step.text)));
  }

  stream(query: Query, batchSize: number): Promise<RowStream> {
    return this.#zone.aroundStream(this.#forServer(query), (shifted) => this.#openStream(shifted, batchSize, 'once'));
  }

  async #openStream(query: Query, batchSize: number, protocol: Protocol): Promise<RowStream> {
    await this.#settleStream();
    const choice = this.#choice!;
    const request = choice.requestFor(query, protocol);
    if (!request) return this.#learn(query).then(() => this.#openStream(query, batchSize, protocol));
    const wasOpen = this.isInTransaction;
    const command = this.#start(request);
    const explain = (error: Error): Promise<Error> => {
      forgetLiterals(error, query, request);
      return this.#explain(error, query, wasOpen);
    };
    const stream = (this.#stream = new MysqlStream(this.native, command, batchSize, explain));
    stream.staysNumber = request.staysNumber;
    const refusal = await stream.refusal();
    if (!this.isBroken) choice.finish(request);
    const retry = refusal && choice.retryAfter(refusal, query, request, command.statement !== undefined);
    if (!retry) return stream;
    this.#stream = undefined;
    return this.#openStream(query, batchSize, retry);
  }

  async run(text: SqlText): Promise<void> {
    await this.#send(new Query(text), 'text');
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
    this.#choice?.release();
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
      this.#query(sql, (error, rows) =>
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
    this.#isUnused = false;
    if (this.#stream) return this.#settleStream().then(() => this.#send(query, protocol, reported));
    if (!this.#zone.watches(query.text)) return this.#sendInZone(query, protocol, reported);
    return this.#zone.around(query, (shifted) => this.#sendInZone(shifted, protocol, reported));
  }

  #sendInZone(query: Query, protocol: Protocol, reported: Query): Promise<MysqlResult> {
    if (!this.#transaction.watches(query.text)) return this.#sendNow(query, protocol, reported);
    return this.#transaction.around(query.text, () => this.#sendNow(query, protocol, reported));
  }

  #sendNow(query: Query, protocol: Protocol, reported: Query): Promise<MysqlResult> {
    const choice = this.#choice!;
    const wasOpen = this.isInTransaction;
    return new Promise((resolve, reject) => {
      const request = choice.requestFor(query, protocol);
      if (!request) return resolve(this.#learn(query).then(() => this.#sendNow(query, protocol, reported)));
      // On a closed connection the callback runs before there is a command.
      let command: Command | undefined = undefined;
      command = this.#start(request, (error, rows, fields) => {
        if (!this.isBroken && !(error as { fatal?: boolean } | null)?.fatal) choice.finish(request);
        if (!error) {
          const result = toResult(rows, fields);
          const repeats = protocol === 'any' && choice.mustRepeat(query, request, result.fields, result.rowCount);
          if (repeats) return resolve(this.#sendNow(query, 'once', reported));
          const { staysNumber } = request;
          if (!staysNumber) return resolve(result);
          return resolve({ ...result, resultSets: result.resultSets.map((set) => withNumbers(set, staysNumber)) });
        }
        const retry = choice.retryAfter(error, query, request, command?.statement !== undefined);
        if (retry) return resolve(this.#sendNow(query, retry, reported));
        forgetLiterals(error, query, request);
        void this.#explain(error, reported, wasOpen).then(reject);
      });
    });
  }

  #learn(query: Query): Promise<void> {
    const wasOpen = this.isInTransaction;
    return this.#choice!.learn(query, this.#control).catch(async (error: Error) => {
      throw await this.#explain(error, query, wasOpen);
    });
  }

  #start({ sql, parameters }: Request, done?: Callback): Command {
    if (!parameters) return this.#query(sql, done);
    if (this.#connector.hasRowOptions) return this.native.execute(sql, parameters as never, done);
    return this.native.execute(this.#withRowOptions(sql, parameters), done);
  }

  #query(sql: string, done?: Callback): Command {
    const { config } = this.native;
    const { queryFormat } = config;
    // A pool's own format would look for its placeholders in our literals too.
    if (queryFormat) Reflect.set(config, 'queryFormat', undefined);
    try {
      return this.#connector.hasRowOptions
        ? this.native.query(sql, done)
        : this.native.query(this.#withRowOptions(sql), done);
    } finally {
      if (queryFormat) config.queryFormat = queryFormat;
    }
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
