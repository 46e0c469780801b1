import type { FieldDef, PoolClient } from 'pg';
import { DatabaseError } from '../../errors/database-error.js';
import { TybatisError } from '../../errors/tybatis-error.js';
import type { ResultSet } from '../../sql/column.js';
import { VALUE_MARK } from '../../sql/marks.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import { SqlText } from '../../sql/sql-text.js';
import { effectOf, mixedCaseWords, reachOf } from '../../sql/statement-facts.js';
import { SYNTAXES } from '../../sql/syntax.js';
import type { DriverValue } from '../../type-handler/value-writer.js';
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
import { pickKeys, withReturning } from '../returning.js';
import { type CancelKey, requestCancel } from './cancel-request.js';
import { type CursorHost, PostgresCursor } from './postgres-cursor.js';
import { type Answer, type Submit, submitterFor } from './postgres-query.js';
import { postgresSql } from './postgres-sql.js';
import { columnOf, errorCodeOf, REFCURSOR } from './postgres-types.js';
import { isLost, mayBeOutdated, type Preparing, StatementNames } from './statement-names.js';

// The protocol counts parameters in 16 bits, and pg lets the count wrap.
const MAX_VALUES = 65_535;
const BACKEND_ID = new Query(new SqlText('SELECT pg_backend_pid()', SYNTAXES.postgresql));
const IS_PROCEDURE = new SqlText(
  `SELECT 1 FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace, parse_ident(${VALUE_MARK}) AS name
   WHERE p.prokind = 'p' AND p.proname = name[cardinality(name)]
     AND CASE WHEN cardinality(name) = 1 THEN pg_function_is_visible(p.oid) ELSE n.nspname = name[cardinality(name) - 1] END`,
  SYNTAXES.postgresql,
);

/** What a connection needs from its driver. */
export interface PostgresHost {
  readonly showValuesInErrors: boolean;
  readonly preparing: Preparing;
  /** Runs a statement on a connection outside the pool, which may be exhausted. */
  runAside(like: PoolClient, sql: string): Promise<void>;
}

interface PostgresResult extends QueryResult {
  readonly fields: readonly FieldDef[];
  readonly command: string;
}

/** Lives as long as the pooled client that it wraps. */
export class PostgresConnection implements Connection {
  transactionFailed = false;
  isBroken = false;
  readonly #client: PoolClient;
  readonly #host: PostgresHost;
  readonly #names: StatementNames;
  readonly #submit: Submit;
  #inTransaction = false;
  /** The BEGIN of a transaction in which nothing has been sent yet, so that it can start over. */
  #freshBegin: string | undefined;
  #hasChangedSchema = false;
  /** Behind a pooler, the process id that the client was given is not that of a server process. */
  #isBehindPooler = false;
  /** One that may still be in a transaction of its own. */
  #cursor: PostgresCursor | undefined;

  constructor(client: PoolClient, host: PostgresHost) {
    this.#client = client;
    this.#host = host;
    this.#submit = submitterFor(client);
    this.#names = new StatementNames(client, host.preparing);
    // Without a listener, an error between two statements would end the process.
    client.on('error', () => (this.isBroken = true));
  }

  get native(): PoolClient {
    return this.#client;
  }

  execute(query: Query): Promise<PostgresResult> {
    const sql = postgresSql(query);
    if (!query.text.derive(isPreparable)) return this.#sendOther(sql, query);
    const begin = this.#freshBegin;
    const canRetry = !this.#inTransaction || begin !== undefined;
    const name = this.#names.nameFor(sql, canRetry);
    const sending = this.#send(sql, query.values, query, name);
    if (name === undefined) return sending;
    return sending.catch(async (error: Error) => {
      if (this.isBroken || !mayBeOutdated(error.cause ?? {})) throw error;
      this.#names.forget(sql);
      if (isLost(error.cause)) this.#host.preparing.isOn = false;
      if (!canRetry) throw error;
      if (begin !== undefined) await this.#send(`ROLLBACK; ${begin}`, [], undefined);
      this.transactionFailed = false;
      return this.#send(sql, query.values, query);
    });
  }

  async executeForKeys(query: Query, request: KeyRequest): Promise<KeyedResult> {
    const result = await this.execute(withReturning(query, request));
    // With no name to go by, JDBC takes the table's first columns.
    return { keys: pickKeys(result.resultSets[0], request, (nth) => nth), ...result };
  }

  /** A procedure takes a NULL for each OUT value, and a function leaves them out. Both return them as a row. */
  async call(query: Query, { name, args, returnsValue }: ProcedureCall): Promise<CallResult> {
    const isProcedure = !returnsValue && (await this.execute(new Query(IS_PROCEDURE, [name]))).rowCount > 0;
    const isOutOnly = (index: number): boolean => query.specAt(index)?.mode === 'OUT';
    const passed = args.filter(({ valueIndexes }) => isProcedure || !valueIndexes.some(isOutOnly));
    const sql = `${isProcedure ? 'CALL' : 'SELECT * FROM'} ${name}(${passed.map((argument) => argument.sql).join(', ')})`;
    const result = await this.execute(
      query.rebuilt(
        new SqlText(sql, query.text.syntax),
        passed.flatMap((one) => one.valueIndexes),
      ),
    );
    const { fields } = result;
    const rows = result.resultSets[0]?.rows ?? [];
    const fetch = async (cursor: unknown): Promise<ResultSet> =>
      cursor === null
        ? { columns: [], rows: [] }
        : (await this.#send(`FETCH ALL IN ${this.#client.escapeIdentifier(cursor as string)}`, [], query))
            .resultSets[0]!;

    const outputIndexes = query.values
      .map((_, index) => index)
      .filter((index) => query.isOutput(index) || (returnsValue && index === 0));
    const outputs = new Map<number, ResultSet>();
    for (const [nth, index] of outputIndexes.entries()) {
      const column = result.resultSets[0]?.columns[nth];
      const value: unknown = rows[0]?.[nth] ?? null;
      if (column)
        outputs.set(
          index,
          fields[nth]!.dataTypeID === REFCURSOR ? await fetch(value) : { columns: [column], rows: [[value]] },
        );
    }
    if (outputIndexes.length > 0) return { resultSets: [], rowCount: 0, outputs };
    if (fields.length === 0 || fields.some((field) => field.dataTypeID !== REFCURSOR)) return { ...result, outputs };
    const resultSets: ResultSet[] = [];
    for (const cursor of rows.flat()) resultSets.push(await fetch(cursor));
    return { resultSets, rowCount: resultSets[0]?.rows.length ?? 0, outputs };
  }

  async stream(query: Query, batchSize: number): Promise<RowStream> {
    await this.#settleCursor();
    const home = this.#inTransaction ? 'transaction' : this.#isBehindPooler ? 'own-transaction' : 'connection';
    const host: CursorHost = {
      send: (sql, values = []) => this.#sendNow(sql, values, query),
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
    const sql = `BEGIN${level}${readOnly ? ' READ ONLY' : ''}`;
    await this.#send(sql, [], undefined);
    this.#inTransaction = true;
    this.#freshBegin = sql;
    this.#names.startStretch();
  }

  async savepoint(action: SavepointAction, name: string): Promise<void> {
    for (const sql of savepointSql(action, name)) await this.#send(sql, [], undefined);
    this.transactionFailed = false;
    if (action !== 'undo') return;
    this.#names.startStretch();
    if (this.#hasChangedSchema) this.#host.preparing.schemaVersion++;
  }

  async commit(): Promise<void> {
    // The server answers the COMMIT of an aborted transaction with a rollback, not an error.
    if ((await this.#end('COMMIT')).command === 'COMMIT') return;
    throw new TybatisError(
      'ROLLED_BACK',
      'PostgreSQL rolled the transaction back, because one of its statements failed.',
    );
  }

  async rollback(): Promise<void> {
    await this.#end('ROLLBACK');
  }

  async cancel(): Promise<void> {
    const client = this.#client as PoolClient & CancelKey;
    try {
      // A statement where one will do, since it travels under the connection's TLS.
      if (this.#isBehindPooler) await requestCancel(client);
      else await this.#host.runAside(client, `SELECT pg_cancel_backend(${client.processID})`);
    } catch {
      this.isBroken = true;
      client.connection.stream.destroy();
    }
  }

  release(): void {
    this.#client.release(this.isBroken);
  }

  discard(): void {
    this.#client.release(true);
  }

  async identifyServer(): Promise<void> {
    const { resultSets } = await this.execute(BACKEND_ID);
    this.#isBehindPooler = Number(resultSets[0]!.rows[0]![0]) !== (this.#client as PoolClient & CancelKey).processID;
  }

  /** Makes now() agree with the dates that we write, and fixes the text forms that we parse. */
  async configure(zoneName: string | undefined, offset: string): Promise<void> {
    const zone = zoneName === undefined ? `INTERVAL '${offset}' HOUR TO MINUTE` : this.#client.escapeLiteral(zoneName);
    await this.#send(`SET DateStyle = ISO; SET bytea_output = hex; SET TIME ZONE ${zone}`, [], undefined);
  }

  #end(command: 'COMMIT' | 'ROLLBACK'): Promise<PostgresResult> {
    this.#inTransaction = false;
    this.transactionFailed = false;
    if (this.#hasChangedSchema) this.#host.preparing.schemaVersion++;
    this.#hasChangedSchema = false;
    return this.#send(command, [], undefined);
  }

  /** For what may change the schema or a setting, such as search_path. */
  async #sendOther(sql: string, query: Query): Promise<PostgresResult> {
    this.#names.startStretch();
    const result = await this.#send(sql, query.values, query);
    if (query.text.derive(reachOf) === 'schema') {
      this.#host.preparing.schemaVersion++;
      this.#hasChangedSchema = this.#inTransaction;
    }
    return result;
  }

  async #settleCursor(): Promise<void> {
    const cursor = this.#cursor;
    this.#cursor = undefined;
    await cursor?.bufferRest();
  }

  #send(
    text: string,
    values: readonly DriverValue[],
    query: Query | undefined,
    name?: string,
  ): Promise<PostgresResult> {
    if (!this.#cursor) return this.#sendNow(text, values, query, name);
    return this.#settleCursor().then(() => this.#sendNow(text, values, query, name));
  }

  #sendNow(
    text: string,
    values: readonly DriverValue[],
    query: Query | undefined,
    name?: string,
  ): Promise<PostgresResult> {
    this.#freshBegin = undefined;
    if (values.length > MAX_VALUES) {
      const reason = `The statement has ${values.length} values, and PostgreSQL takes at most ${MAX_VALUES}. Split the list.`;
      return Promise.reject(new DatabaseError('QUERY_FAILED', reason, { sql: query?.text.sql }));
    }
    // Both a boolean and an integer column take 1 and 0, as on the other databases.
    const bound = values.some(isBoolean) ? values.map((value) => (isBoolean(value) ? Number(value) : value)) : values;
    return new Promise((resolve, reject) => {
      const succeed = ({ fields, rows, rowCount, command }: Answer): void => {
        const spellings = query && fields.length > 0 ? query.text.derive(mixedCaseWords) : undefined;
        const resultSets = spellings ? [{ columns: fields.map((field) => columnOf(field, spellings)), rows }] : [];
        resolve({ resultSets, rowCount: rowCount ?? rows.length, fields, command });
      };
      this.#submit(name, text, bound, succeed, (error) => reject(this.#fail(error, query)));
    });
  }

  #fail(error: unknown, query: Query | undefined): Error {
    const code = errorCodeOf(error);
    if (code === 'CONNECTION_LOST') this.isBroken = true;
    this.transactionFailed = this.#inTransaction;
    return databaseError(code, error, query, this.#host.showValuesInErrors);
  }
}

function isPreparable(text: SqlText): boolean {
  return text.derive(reachOf) === 'rows' && text.derive(effectOf) !== 'volatile';
}

function isBoolean(value: unknown): boolean {
  return typeof value === 'boolean';
}
