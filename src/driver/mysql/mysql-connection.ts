import type { FieldPacket, PoolConnection, QueryOptions, ResultSetHeader } from 'mysql2';
import type { Row } from '../../sql/column.js';
import { VALUE_MARK } from '../../sql/marks.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import { spacedSql, SqlText } from '../../sql/sql-text.js';
import { hasReturning, insertForm, isUpsert, verbOf } from '../../sql/statement-facts.js';
import { SYNTAXES } from '../../sql/syntax.js';
import { databaseError } from '../driver-errors.js';
import {
  type CallResult,
  type Connection,
  type KeyedResult,
  type KeyRequest,
  type QueryResult,
  type RowStream,
  type SavepointAction,
  savepointSql,
  type TransactionMode,
} from '../driver.js';
import { Query } from '../query.js';
import { NO_KEYS, pickKeys, withReturning } from '../returning.js';
import { columnsQueryOf, countedKeys } from './counted-keys.js';
import { ExactIntegers, type Retyping } from './exact-integers.js';
import { callProcedure } from './mysql-call.js';
import { MysqlStream } from './mysql-stream.js';
import { columnOf, ERRNO, errorCodeOf, isAutoIncrement, ROW_OPTIONS } from './mysql-types.js';
import { ParameterKinds } from './parameter-kinds.js';

/** What a connection needs from its driver. */
export interface MysqlHost {
  readonly showValuesInErrors: boolean;
  /** Whether the pool was made with our row options. Giving them with each query costs mysql2 a tenth of a lookup. */
  readonly hasRowOptions: boolean;
  readonly retyping: Retyping;
  bind(query: Query): unknown[];
  /** Runs a statement on a connection outside the pool, which may be exhausted. */
  runAside(like: PoolConnection, sql: string): Promise<void>;
}

interface MysqlResult extends QueryResult {
  readonly insertId: number | string;
  readonly fields: readonly FieldPacket[];
}

const IN_TRANSACTION_FLAG = 1;
const PROBE = new Query(new SqlText(`SELECT ${VALUE_MARK}`, SYNTAXES.mysql), ['']);

const keepValue = (_field: unknown, read: () => unknown): unknown => read();

function isInTransaction(native: PoolConnection): boolean {
  return ((native as unknown as { serverStatus: number }).serverStatus & IN_TRANSACTION_FLAG) !== 0;
}

function errnoOf(error: unknown): number | undefined {
  return (error as { cause?: { errno?: number } }).cause?.errno;
}

/** Lives as long as the pooled connection that it wraps. */
export class MysqlConnection implements Connection {
  transactionFailed = false;
  isBroken = false;
  readonly #native: PoolConnection;
  readonly #host: MysqlHost;
  readonly #integers: ExactIntegers;
  #stream: MysqlStream | undefined;
  #hasReturning = false;
  /** Absent on MariaDB, which takes each call's types as they come. */
  #kinds: ParameterKinds | undefined;
  /** That of the open transaction. */
  #mode: TransactionMode | undefined;

  constructor(native: PoolConnection, host: MysqlHost) {
    this.#native = native;
    this.#host = host;
    this.#integers = ExactIntegers.of(native);
    // Without a listener, an error on an idle connection would end the process.
    native.on('error', () => (this.isBroken = true));
  }

  get native(): PoolConnection {
    return this.#native;
  }

  execute(query: Query): Promise<MysqlResult> {
    return this.#send(query, 'execute');
  }

  /** MySQL reports only the first key. MariaDB can return them all, which stays right when rows are skipped or updated. */
  async executeForKeys(query: Query, request: KeyRequest): Promise<KeyedResult> {
    const { text } = query;
    const inserts = text.derive(verbOf) === 'INSERT' || text.derive(verbOf) === 'REPLACE';
    const form = inserts ? text.derive(insertForm) : 'one-row';
    // MySQL reports one key, with no type, and none for a row that an upsert left as it was.
    const wantsRows =
      inserts && (form !== 'one-row' || request.properties.length > 1 || request.needsType || text.derive(isUpsert));
    if (text.derive(hasReturning) || (wantsRows && this.#hasReturning)) {
      const result = await this.execute(withReturning(query, request));
      const generated = result.fields.findIndex(isAutoIncrement);
      return { keys: pickKeys(result.resultSets[0], request, (nth) => (nth === 0 ? generated : undefined)), ...result };
    }
    // Before the insert, which must not be reported as failed once it has happened.
    const columnsQuery = request.needsType ? text.derive(columnsQueryOf) : undefined;
    const fields = columnsQuery ? (await this.execute(new Query(columnsQuery))).fields : [];
    const result = await this.execute(query);
    const { insertId, rowCount } = result;
    if (!insertId || (form === 'uncertain-rows' && rowCount !== 1)) return { keys: NO_KEYS, ...result };
    const count = form === 'listed-rows' ? rowCount : 1;
    const step = count > 1 ? BigInt(await this.#valueOf('@@auto_increment_increment')) : 0n;
    return { keys: countedKeys(BigInt(insertId), step, count, fields), keysAreCounted: count > 1, ...result };
  }

  call(query: Query, call: ProcedureCall): Promise<CallResult> {
    return callProcedure(query, call, (step, protocol) => this.#send(step, protocol));
  }

  stream(query: Query, batchSize: number): Promise<RowStream> {
    this.#stream?.bufferRest();
    const native = this.#native;
    const command = native.execute(this.#executeOptions(query));
    const host = { native, fail: (error: unknown) => this.#fail(error, query), cancel: () => this.cancel() };
    return Promise.resolve((this.#stream = new MysqlStream(host, command, batchSize)));
  }

  async run(text: SqlText): Promise<void> {
    await this.#send(new Query(text), 'query');
  }

  async begin(mode: TransactionMode): Promise<void> {
    const { isolation, readOnly } = mode;
    this.transactionFailed = false;
    if (isolation) await this.#control(`SET TRANSACTION ISOLATION LEVEL ${isolation.replace('_', ' ')}`);
    await this.#control(readOnly ? 'START TRANSACTION READ ONLY' : 'START TRANSACTION');
    this.#mode = mode;
  }

  async savepoint(action: SavepointAction, name: string): Promise<void> {
    try {
      for (const sql of savepointSql(action, name)) await this.#control(sql);
    } catch (error) {
      this.transactionFailed = true;
      throw error;
    }
  }

  commit(): Promise<void> {
    this.#mode = undefined;
    return this.#control('COMMIT');
  }

  rollback(): Promise<void> {
    this.#mode = undefined;
    return this.#control('ROLLBACK');
  }

  async cancel(): Promise<void> {
    try {
      await this.#host.runAside(this.#native, `KILL QUERY ${this.#native.threadId}`);
    } catch {
      this.isBroken = true;
      (this.#native as unknown as { stream: { destroy(error: Error): void } }).stream.destroy(
        new Error('The statement could not be cancelled.'),
      );
    }
  }

  release(): void {
    this.#stream = undefined;
    this.#integers.retyping = undefined;
    if (this.isBroken) this.#native.destroy();
    else this.#native.release();
  }

  discard(): void {
    this.#native.destroy();
  }

  /** Asks, because a proxy's greeting may name another server than the one behind it. */
  async identifyServer(): Promise<void> {
    const [, major, minor] = /(\d+)\.(\d+)\.\d+-(?:\d+-)?MariaDB/.exec(await this.#valueOf('VERSION()')) ?? [];
    this.#hasReturning = Number(major) * 100 + Number(minor) >= 1005;
    if (major === undefined) this.#kinds = ParameterKinds.of(this.#native);
  }

  /** Makes NOW() agree with the dates that we write. A server without zone tables gets today's offset. */
  async setTimeZone(name: string | undefined, offset: string): Promise<void> {
    try {
      await this.#control(`SET time_zone = '${name ?? offset}'`);
    } catch (error) {
      if (errnoOf(error) !== ERRNO.unknownTimeZone || name === undefined) throw error;
      await this.setTimeZone(undefined, offset);
    }
  }

  /** Finds out before any integer is sent, since even a few typed parameters leave mysql2 slower for good. */
  async tryRetyping(): Promise<void> {
    try {
      await this.execute(PROBE);
    } catch (error) {
      if (this.isBroken) throw error;
    }
  }

  #control(sql: string): Promise<void> {
    this.#stream?.bufferRest();
    return new Promise((resolve, reject) => {
      this.#native.query(sql, (error) => (error ? reject(this.#fail(error, undefined)) : resolve()));
    });
  }

  #valueOf(expression: string): Promise<string> {
    return new Promise((resolve, reject) => {
      this.#native.query(this.#withRowOptions(`SELECT ${expression}`), (error, rows) =>
        error ? reject(this.#fail(error, undefined)) : resolve(String((rows as unknown as Row[])[0]![0])),
      );
    });
  }

  #send(query: Query, protocol: 'execute' | 'query'): Promise<MysqlResult> {
    const sending = this.#sendOnce(query, protocol);
    return this.#mode ? this.#keepingTransaction(sending, this.#mode) : sending;
  }

  /** DDL commits by itself, and so may a failure. The statements after it must not each commit too. */
  async #keepingTransaction(sending: Promise<MysqlResult>, mode: TransactionMode): Promise<MysqlResult> {
    let result: MysqlResult;
    try {
      result = await sending;
    } catch (error) {
      // An error carries no status, so ask for one.
      // If that finds the connection gone, as when it was killed in mid-statement, that is the fault to report.
      if (!this.transactionFailed) await this.#control('DO 0');
      this.transactionFailed ||= !isInTransaction(this.#native);
      throw error;
    }
    if (!isInTransaction(this.#native)) await this.begin(mode);
    return result;
  }

  #sendOnce(query: Query, protocol: 'execute' | 'query'): Promise<MysqlResult> {
    this.#stream?.bufferRest();
    return new Promise((resolve, reject) => {
      const done = (error: (Error & { errno?: number }) | null, rows: unknown, fields: unknown): void => {
        // Some statements, such as LOCK TABLES, cannot be prepared. With no values they need not be.
        const isUnpreparable =
          error?.errno === ERRNO.unsupportedPrepared && protocol === 'execute' && query.values.length === 0;
        if (!error) resolve(toResult(rows, fields));
        else if (isUnpreparable) resolve(this.#sendOnce(query, 'query'));
        else reject(this.#fail(error, query));
      };
      if (protocol === 'query') this.#native.query(this.#withRowOptions(query.text.sql), done);
      else if (this.#host.hasRowOptions)
        this.#native.execute(query.text.derive(spacedSql), this.#bind(query) as never, done);
      else this.#native.execute(this.#executeOptions(query), done);
    });
  }

  #executeOptions(query: Query): QueryOptions {
    return this.#withRowOptions(query.text.derive(spacedSql), this.#bind(query));
  }

  #bind(query: Query): unknown[] {
    this.#integers.retyping = this.#host.retyping;
    const values = this.#host.bind(query);
    this.#kinds?.admit(query.text.derive(spacedSql), values);
    return values;
  }

  #withRowOptions(sql: string, values?: unknown[]): QueryOptions {
    // Only a function overrides a pool's own typeCast function.
    const typeCast = typeof this.#native.config.typeCast === 'function' ? keepValue : true;
    return { sql, values, typeCast, ...ROW_OPTIONS } as QueryOptions;
  }

  #fail(error: unknown, query: Query | undefined): Error {
    const code = errorCodeOf(error);
    if (code === 'CONNECTION_LOST') this.isBroken = true;
    // After a deadlock the server has rolled back, and would commit each later statement by itself.
    if (code === 'DEADLOCK' || this.isBroken) this.transactionFailed = true;
    return databaseError(this.isBroken ? 'CONNECTION_LOST' : code, error, query, this.#host.showValuesInErrors);
  }
}

/** mysql2 gives a header for a write, rows for a query, and a list of both for a procedure. */
function toResult(rows: unknown, fields: unknown): MysqlResult {
  if (!Array.isArray(rows)) {
    const { affectedRows, insertId } = rows as ResultSetHeader;
    return { resultSets: [], rowCount: affectedRows, insertId, fields: [] };
  }
  const described = (fields ?? []) as (FieldPacket | FieldPacket[] | undefined)[];
  if (described[0] !== undefined && !Array.isArray(described[0])) {
    const single = described as FieldPacket[];
    return {
      resultSets: [{ columns: single.map(columnOf), rows: rows as Row[] }],
      rowCount: rows.length,
      insertId: 0,
      fields: single,
    };
  }
  const parts = rows.map((part: unknown, at) => toResult(part, described[at]));
  return { ...parts[0]!, resultSets: parts.flatMap((part) => part.resultSets) };
}
