import type { ResultSet } from '../../sql/column.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import type { SqlText } from '../../sql/sql-text.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import type { Step, TimeLimit } from '../pool/time-limit.js';
import type { Query } from './query.js';

/** The connections to one data source, as they are now. */
export interface PoolStats {
  /** The most connections that may be open. Infinity on SQLite. */
  readonly size: number;
  /** Held by a call, a session, a transaction or a cursor. */
  readonly inUse: number;
  /** Open and free. Those that are idle in a pool of your own are not counted. */
  readonly idle: number;
  /** Being opened, checked, reset or closed. */
  readonly preparing: number;
  /** Callers that wait for a connection. */
  readonly waiting: number;
  /** Waits that have ended at `acquireTimeout`, since the start. */
  readonly timeouts: number;
  /** Connections that were dropped because they had failed or were silent, since the start. */
  readonly lost: number;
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

export const EMPTY_SET: ResultSet = { columns: [], rows: [] };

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
  /** Where closing has to read the remaining rows: the seconds after which the query is cancelled instead. */
  readonly drainsFor?: number;
}

/** What can be sent down a connection, one call at a time. Other calls may come between those to an open stream. */
export interface Statements {
  /** What the dialect's own parts, such as its describer, need of the driver. Nothing else looks at it. */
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
  /** By the server's latest answer, whoever began it. */
  readonly isInTransaction: boolean;
  /** True once the database has ended or doomed the open transaction by itself. */
  readonly transactionFailed: boolean;
  /** True if a statement has committed earlier writes of the latest transaction, as DDL does on MySQL. */
  readonly hasCommittedEarly: boolean;
  /** True from LOCK TABLES to UNLOCK TABLES, whose locks outlast a transaction. */
  readonly holdsTableLocks?: boolean;
  /** True where the server's default isolation shows rows that may yet be rolled back. */
  readonly readsUncommitted?: boolean;
  /** How it reads SQL now, where settings can change that. */
  readonly syntax?: SqlSyntax | undefined;
  /** True once the connection is of no more use. */
  readonly isBroken: boolean;
}

/** A connection that the pool has lent. */
export interface Connection extends Statements {
  /** `key` is the same object for as long as, and on all connections where, table names mean the same. */
  readonly names: { readonly key: object };
  /** Bounds each step from now on. Until this is called there is no limit, not even the default one. */
  limitTo(limit: TimeLimit | undefined): void;
  /** Waits for something else, for no longer than a step may take. */
  waitFor<Result>(other: Promise<Result>): Promise<Result>;
  /** Bounds several steps as one statement. `seconds` replaces the limit's, and `atMost` shortens either. */
  within<Result>(
    step: Step,
    seconds: number | undefined,
    work: () => Promise<Result>,
    atMost?: number,
  ): Promise<Result>;
  /** Wraps the sending of texts that commit by themselves, so that a failure says whether they may have. */
  committing<Result>(texts: readonly SqlText[], send: () => Promise<Result>): Promise<Result>;
  /** Keeps it open while it is idle, for the sake of a lock that it holds. */
  keepOpen(): void;
  /** Gives the connection back. The pool resets or drops one that is not clean. */
  release(): void;
  /** Drops the connection, so that what a script has set on it reaches no other call. */
  discard(): void;
}
