import { RawSql } from '../../sql/fragment.js';
import { VALUE_MARK } from '../../sql/marks.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import { SqlText } from '../../sql/sql-text.js';
import { effectOf, mixedCaseWords, reachOf, runsHiddenStatements, verbOf } from '../../sql/statement-facts.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { queriesOn } from '../catalog-queries.js';
import type { DriverSettings } from '../driver/connecting.js';
import {
  type CallResult,
  type KeyedResult,
  type KeyRequest,
  type QueryResult,
  type RowStream,
  type SavepointAction,
  savepointSql,
  type Statements,
  type TransactionMode,
} from '../driver/driver.js';
import { type DriverValue, Query } from '../driver/query.js';
import { pickKeys, withReturning } from '../driver/returning.js';
import type { DriverConnection } from '../pool/connector.js';
import { callRoutine } from './postgres-call.js';
import type { PostgresAnswer, PostgresClient, PostgresField } from './postgres-client.js';
import { type CursorHost, PostgresCursor } from './postgres-cursor.js';
import { PostgresSession } from './postgres-session.js';
import { postgresSql } from './postgres-sql.js';
import { postgresSyntax } from './postgres-syntax.js';
import { setTimeZoneSql } from './postgres-time-zone.js';
import { columnOf } from './postgres-types.js';
import { isLost, mayBeOutdated, type Preparing, StatementNames } from './statement-names.js';

// The protocol counts parameters in 16 bits, and libraries let the count wrap.
const MAX_VALUES = 65_535;
// The start time tells servers apart even if one is a copy of the other.
const IDENTITY = `SELECT current_database(), current_user, current_setting('search_path'), extract(epoch FROM pg_postmaster_start_time())`;
const IS_ACTIVE = `SELECT 1 FROM pg_stat_activity WHERE pid = ${VALUE_MARK} AND pid <> pg_backend_pid() AND state = 'active'`;

interface PostgresResult extends QueryResult {
  readonly fields: readonly PostgresField[];
  readonly command: string;
}

/** Gives a function that makes a driver's connection of each of its clients. */
export function postgresConnections(settings: DriverSettings): (client: PostgresClient) => DriverConnection {
  const preparing = { isOn: settings.prepareStatements ?? true, schemaVersion: 0 };
  return (client) => new PostgresConnection(client, settings, preparing);
}

class PostgresConnection implements DriverConnection {
  transactionFailed = false;
  hasCommittedEarly = false;
  readonly native: PostgresClient;
  readonly session: PostgresSession;
  readonly #settings: DriverSettings;
  readonly #preparing: Preparing;
  readonly #names: StatementNames;
  /** That of the transaction that we began. */
  #beginSql: string | undefined;
  /** True while nothing has been sent in that transaction, so that it can start over. */
  #isFresh = false;
  #hasChangedSchema = false;
  /** One that may still be in a transaction of its own. */
  #cursor: PostgresCursor | undefined;

  constructor(client: PostgresClient, settings: DriverSettings, preparing: Preparing) {
    this.native = client;
    this.#settings = settings;
    this.#preparing = preparing;
    this.#names = new StatementNames(client, preparing);
    this.session = new PostgresSession({
      client,
      send: (sql) => this.#send(sql),
      firstRow: (sql) => this.#firstRow(sql),
      onNewSyntax: () => preparing.schemaVersion++,
    });
  }

  get isBroken(): boolean {
    return this.native.isBroken;
  }

  /** A cursor's own transaction ends before any other statement is sent. */
  get isInTransaction(): boolean {
    return !this.#cursor?.isOpen && (this.native.isInTransaction ?? this.#beginSql !== undefined);
  }

  get commitsEachStatement(): boolean {
    return !this.isInTransaction;
  }

  async setUp(): Promise<void> {
    // The user's own code may have left a failed transaction, in which nothing can be asked.
    if (this.isInTransaction) await this.rollback();
    const corrections = await this.session.setUp();
    if (this.native.isBorrowed) return;
    const setTimeZone = await setTimeZoneSql(this.#settings, (sql) => this.#firstRow(sql));
    // Fixes the text forms that we parse.
    await this.#send(`${corrections}SET DateStyle = ISO; SET bytea_output = hex; ${setTimeZone}`);
  }

  async identify(): Promise<string> {
    return JSON.stringify(await this.#firstRow(IDENTITY));
  }

  /** An empty statement is answered even in a failed transaction. */
  async ping(): Promise<void> {
    await this.#send(';');
  }

  execute(query: Query): Promise<PostgresResult> {
    if (this.session.afterBegin && !this.isInTransaction && query.text.derive(fitsTransaction))
      return this.#inOwnTransaction(query);
    const sql = postgresSql(query);
    if (!query.text.derive(isPreparable)) return this.#sendOther(sql, query);
    const begin = this.#isFresh ? this.#beginSql : undefined;
    const canRetry = !this.isInTransaction || begin !== undefined;
    const name = this.#names.nameFor(sql, canRetry);
    const sending = this.#send(sql, query.values, query, name);
    if (name === undefined) return sending;
    return sending.catch(async (error: Error) => {
      if (this.isBroken || !mayBeOutdated(error.cause ?? {})) throw error;
      this.#names.forget(sql);
      if (isLost(error.cause)) this.#preparing.isOn = false;
      if (!canRetry) throw error;
      if (begin !== undefined) await this.#send(`ROLLBACK; ${begin}`);
      this.transactionFailed = false;
      return this.#send(sql, query.values, query);
    });
  }

  async executeForKeys(query: Query, request: KeyRequest): Promise<KeyedResult> {
    const result = await this.execute(withReturning(query, request));
    // With no name to go by, JDBC takes the table's first columns.
    return { keys: pickKeys(result.resultSets[0], request, (nth) => nth), ...result };
  }

  call(query: Query, call: ProcedureCall): Promise<CallResult> {
    return callRoutine(query, call, {
      execute: (step) => this.execute(step),
      fetchAll: async (cursor) =>
        (await this.#send(`FETCH ALL IN "${cursor.replaceAll('"', '""')}"`, [], query)).resultSets[0]!,
    });
  }

  async stream(query: Query, batchSize: number): Promise<RowStream> {
    await this.#settleCursor();
    const home = this.isInTransaction ? 'transaction' : this.session.isBehindPooler ? 'own-transaction' : 'connection';
    const host: CursorHost = {
      send: (sql, values = []) => this.#sendNow(sql === 'BEGIN' ? sql + this.session.afterBegin : sql, values, query),
      isUsable: () => !this.transactionFailed && !this.isBroken,
    };
    const cursor = new PostgresCursor(host, home, batchSize);
    await cursor.open(postgresSql(query), query.values);
    if (home === 'own-transaction') this.#cursor = cursor;
    return cursor;
  }

  async run(text: SqlText): Promise<void> {
    await this.#sendOther(text.sql, new Query(text));
  }

  async begin({ isolation, readOnly }: TransactionMode): Promise<void> {
    const level = isolation ? ` ISOLATION LEVEL ${isolation.replace('_', ' ')}` : '';
    const sql = `BEGIN${level}${readOnly ? ' READ ONLY' : ''}${this.session.afterBegin}`;
    await this.#send(sql);
    this.#beginSql = sql;
    this.#isFresh = true;
    this.hasCommittedEarly = false;
    this.#names.startStretch();
  }

  async savepoint(action: SavepointAction, name: string): Promise<void> {
    for (const sql of savepointSql(action, name)) await this.#send(sql);
    this.transactionFailed = false;
    if (action !== 'undo') return;
    this.#names.startStretch();
    if (this.#hasChangedSchema) this.#preparing.schemaVersion++;
  }

  async commit(): Promise<void> {
    refuseRollback(await this.#end('COMMIT'));
  }

  async rollback(): Promise<void> {
    await this.#end('ROLLBACK');
  }

  cancel(signal: AbortSignal): Promise<void> {
    return this.native.cancel(signal);
  }

  async isStillRunning(other: Statements): Promise<boolean> {
    const { processId = 0 } = this.native;
    const active = new RawSql(IS_ACTIVE, [processId]);
    return !this.session.isBehindPooler && (await queriesOn(other, postgresSyntax)(active)).rows.length > 0;
  }

  release(): void {
    this.native.release();
  }

  setReferenced(isReferenced: boolean): void {
    this.native.setReferenced?.(isReferenced);
  }

  end(): Promise<void> {
    return this.native.end();
  }

  destroy(): void {
    this.native.destroy();
  }

  async #inOwnTransaction(query: Query): Promise<PostgresResult> {
    await this.begin({});
    const result = await this.execute(query).catch(async (error: unknown) => {
      await this.rollback().catch(() => this.destroy());
      throw error;
    });
    await this.commit();
    return result;
  }

  async #firstRow(sql: string): Promise<readonly unknown[]> {
    return (await this.#send(sql, [], new Query(new SqlText(sql, postgresSyntax)))).resultSets[0]!.rows[0]!;
  }

  #end(command: 'COMMIT' | 'ROLLBACK'): Promise<PostgresResult> {
    this.#beginSql = undefined;
    this.transactionFailed = false;
    if (this.#hasChangedSchema) this.#preparing.schemaVersion++;
    this.#hasChangedSchema = false;
    return this.#send(command);
  }

  /** For what may change the schema or a setting, such as search_path. */
  async #sendOther(sql: string, query: Query): Promise<PostgresResult> {
    this.#names.startStretch();
    const result = await this.#send(sql, query.values, query);
    if (query.text.derive(reachOf) === 'schema') {
      this.#preparing.schemaVersion++;
      this.#hasChangedSchema = this.isInTransaction;
    }
    if (/^(?:COMMIT|END)$/.test(query.text.derive(verbOf) ?? '')) refuseRollback(result);
    if (this.#beginSql === undefined || this.isInTransaction) return result;
    // It was the user's own COMMIT or ROLLBACK. The statements after it must not each commit by themselves.
    this.hasCommittedEarly ||= result.command === 'COMMIT';
    await this.#send(this.#beginSql);
    return result;
  }

  async #settleCursor(): Promise<void> {
    const cursor = this.#cursor;
    this.#cursor = undefined;
    await cursor?.bufferRest();
  }

  #send(text: string, values: readonly DriverValue[] = [], query?: Query, name?: string): Promise<PostgresResult> {
    if (!this.#cursor) return this.#sendNow(text, values, query, name);
    return this.#settleCursor().then(() => this.#sendNow(text, values, query, name));
  }

  #sendNow(text: string, values: readonly DriverValue[], query?: Query, name?: string): Promise<PostgresResult> {
    this.#isFresh = false;
    if (values.length > MAX_VALUES) {
      const reason = `The statement has ${values.length} values, and PostgreSQL takes at most ${MAX_VALUES}. Split the list.`;
      return Promise.reject(new DatabaseError('QUERY_FAILED', reason, { sql: query?.text.sql }));
    }
    // Both a boolean and an integer column take 1 and 0, as on the other databases.
    const bound = values.some(isBoolean) ? values.map((value) => (isBoolean(value) ? Number(value) : value)) : values;
    return new Promise((resolve, reject) => {
      const succeed = ({ fields, rows, rowCount, command }: PostgresAnswer): void => {
        const spellings = query && fields.length > 0 ? query.text.derive(mixedCaseWords) : undefined;
        const resultSets = spellings ? [{ columns: fields.map((field) => columnOf(field, spellings)), rows }] : [];
        resolve({ resultSets, rowCount: rowCount ?? rows.length, fields, command });
      };
      this.native.send(name, text, bound, succeed, (error) => {
        this.transactionFailed = this.#beginSql !== undefined;
        reject(this.#settings.wrapError(error, query, this.isBroken ? 'CONNECTION_LOST' : undefined));
      });
    });
  }
}

/** The server answers the COMMIT of an aborted transaction with a rollback, not an error. */
function refuseRollback({ command }: PostgresResult): void {
  if (command !== 'ROLLBACK') return;
  throw new TybatisError(
    'ROLLED_BACK',
    'PostgreSQL rolled the transaction back, because one of its statements failed.',
  );
}

function isPreparable(text: SqlText): boolean {
  return text.derive(reachOf) === 'rows' && text.derive(effectOf) !== 'volatile';
}

function fitsTransaction(text: SqlText): boolean {
  return text.derive(reachOf) === 'rows' && !text.derive(runsHiddenStatements);
}

function isBoolean(value: unknown): boolean {
  return typeof value === 'boolean';
}
