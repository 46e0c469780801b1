import type { ResultSet } from '../sql/column.js';
import type { ProcedureCall } from '../sql/procedure-call.js';
import type { SqlText } from '../sql/sql-text.js';
import type { SqlSyntax } from '../sql/syntax.js';
import type { TimeZone } from '../type-handler/time-zone.js';
import type { Query } from './query.js';

export interface DriverSettings {
  readonly poolSize: number;
  /** In milliseconds. Each driver has a default of its own. */
  readonly acquireTimeout: number | undefined;
  readonly timeZone: TimeZone;
  readonly showValuesInErrors: boolean;
  /** For PostgreSQL. Default: true. */
  readonly prepareStatements?: boolean | undefined;
}

/** A database. Every failure that leaves a driver is a TybatisError. */
export interface Driver {
  readonly syntax: SqlSyntax;
  /** Tells this database and user from others. It holds no password. */
  readonly identity: string;
  acquire(): Promise<Connection>;
  /** Ends the pool, unless it is the user's own. */
  close(): Promise<void>;
}

export type IsolationLevel = 'READ_UNCOMMITTED' | 'READ_COMMITTED' | 'REPEATABLE_READ' | 'SERIALIZABLE';

export interface TransactionMode {
  readonly isolation?: IsolationLevel | undefined;
  readonly readOnly?: boolean | undefined;
  /** A database that has a single connection keeps it from the first statement on, not from the first write. */
  readonly exclusive?: boolean;
}

export type SavepointAction = 'create' | 'release' | 'undo';

export function savepointSql(action: SavepointAction, name: string): string[] {
  if (action === 'create') return [`SAVEPOINT ${name}`];
  return [...(action === 'undo' ? [`ROLLBACK TO SAVEPOINT ${name}`] : []), `RELEASE SAVEPOINT ${name}`];
}

export interface QueryResult {
  readonly resultSets: readonly ResultSet[];
  /** The rows that a write matched, or that a query returned. */
  readonly rowCount: number;
}

/** The keys that a write should report. */
export interface KeyRequest {
  /** May be empty: the columns are then found from the properties, or from the table. */
  readonly columns: readonly string[];
  readonly properties: readonly string[];
  /** Whether a BIGINT is read differently from other integers. */
  readonly needsType: boolean;
}

export interface KeyedResult extends QueryResult {
  /** A row for each row written, and a column for each key. */
  readonly keys: ResultSet;
  /** True when the keys were counted up from the first, which holds only if no row brought its own. */
  readonly keysAreCounted?: boolean;
}

export interface CallResult extends QueryResult {
  /** By the index of the OUT value: a set of one row and one column, or the rows of a cursor. */
  readonly outputs: ReadonlyMap<number, ResultSet>;
}

export interface RowStream {
  /** The next rows, or undefined at the end. */
  next(): Promise<ResultSet | undefined>;
  close(): Promise<void>;
}

/** Takes one call at a time. Other calls may come between those to an open stream. */
export interface Connection {
  /** The mysql2 connection, pg client or better-sqlite3 database, for tools that describe statements. */
  readonly native: unknown;
  execute(query: Query): Promise<QueryResult>;
  executeForKeys(query: Query, request: KeyRequest): Promise<KeyedResult>;
  call(query: Query, call: ProcedureCall): Promise<CallResult>;
  stream(query: Query, batchSize: number): Promise<RowStream>;
  /** Sends a script's statement as it is, with no placeholders. */
  run(text: SqlText): Promise<void>;
  begin(mode: TransactionMode): Promise<void>;
  /** A failure here fails the whole transaction. */
  savepoint(action: SavepointAction, name: string): Promise<void>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  /** True once the database has ended or doomed the open transaction by itself. */
  readonly transactionFailed: boolean;
  /** True once the connection is of no more use. */
  readonly isBroken: boolean;
  /** Stops the running statement on the server. */
  cancel(): Promise<void>;
  /** Gives the connection back, or drops it if it is broken. */
  release(): void;
  /** Drops the connection, so that what a script has set on it reaches no other call. */
  discard(): void;
}
