import type { SqlSyntax } from '../../sql/syntax.js';
import { DatabaseError, isConnectionLost } from '../../support/errors/database-error.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { afterCommitting, withoutAnswer } from '../../support/errors/unknown-outcome.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import type { SqlText } from '../../sql/sql-text.js';
import { effectOf, reachOf, runsHiddenStatements, verbOf } from '../../sql/statement-facts.js';
import type {
  CallResult,
  Connection,
  KeyedResult,
  KeyRequest,
  QueryResult,
  RowStream,
  SavepointAction,
  TransactionMode,
} from '../driver/driver.js';
import { Query } from '../driver/query.js';
import type { ConnectionPool } from './connection-pool.js';
import type { DriverConnection } from './connector.js';
import { refuseMisread } from './session.js';
import { NameScope } from './name-scope.js';
import { type Step, type TimeLimit, waitWithin } from './time-limit.js';
import { Watchdog } from './watchdog.js';

/**
 * - `preparing`: being set up, checked or reset.
 * - `idle`: clean and free, in our pool or the user's.
 * - `lent`: in use. Only then does it take statements.
 * - `closed`: for good.
 */
export type ConnectionState = 'preparing' | 'idle' | 'lent' | 'closed';

/** How far the sending of texts that commit by themselves has come. */
interface CommitProgress {
  /** True for a select that writes through a function. */
  readonly readsWrite: boolean;
  wasSent: boolean;
  mayHaveCommitted: boolean;
}

/** With these the user opens a transaction, or turns autocommit off, on purpose. */
const TRANSACTION_CONTROLS = new Set<unknown>(['BEGIN', 'START', 'SET', 'XA', 'SAVEPOINT']);
const [WRITE, COMMIT, CLEAN_UP]: readonly [Step, Step, Step] = [
  { kind: 'write' },
  { kind: 'commit' },
  { kind: 'clean-up' },
];

/** The one owner of a driver's connection. Every step passes through it, and gets its time limit here. */
export class PooledConnection implements Connection {
  readonly raw: DriverConnection;
  state: ConnectionState = 'preparing';
  isSetUp = false;
  isKeptOpen = false;
  /** On the clock of `performance.now()`. */
  lastUsedAt = -Infinity;
  readonly expiresAt: number;
  readonly names: NameScope;
  readonly #pool: ConnectionPool;
  #limit: TimeLimit | undefined;
  /** Dropping the connection rolls back too, so a ROLLBACK can have a limit where nothing else has one. */
  #rollbackSeconds: number | undefined;
  #watchdog: Watchdog | undefined;
  #progress: CommitProgress | undefined;

  constructor(raw: DriverConnection, pool: ConnectionPool, expiresAt: number) {
    this.raw = raw;
    this.#pool = pool;
    this.names = new NameScope(pool, pool.dialect.capabilities.embedded);
    this.expiresAt = expiresAt;
  }

  get native(): unknown {
    return this.raw.native;
  }

  get isInTransaction(): boolean {
    return this.raw.isInTransaction;
  }

  get transactionFailed(): boolean {
    return this.raw.transactionFailed;
  }

  get hasCommittedEarly(): boolean {
    return this.raw.hasCommittedEarly;
  }

  get holdsTableLocks(): boolean {
    return this.raw.holdsTableLocks ?? false;
  }

  get readsUncommitted(): boolean {
    return this.raw.readsUncommitted ?? false;
  }

  get syntax(): SqlSyntax | undefined {
    return this.raw.session?.syntax;
  }

  get isBroken(): boolean {
    return this.state === 'closed' || this.raw.isBroken;
  }

  execute(query: Query): Promise<QueryResult> {
    return this.#query(query, (sent) => this.raw.execute(sent));
  }

  executeForKeys(query: Query, request: KeyRequest): Promise<KeyedResult> {
    return this.#query(query, (sent) => this.raw.executeForKeys(sent, request));
  }

  call(query: Query, call: ProcedureCall): Promise<CallResult> {
    return this.#query(query, (sent) => this.raw.call(sent, call));
  }

  run(text: SqlText): Promise<void> {
    return this.#query(new Query(text), (sent) => this.raw.run(sent.text));
  }

  async stream(query: Query, batchSize: number): Promise<RowStream> {
    const stream = await this.#query(query, (sent) => this.raw.stream(sent, batchSize));
    const { drainsFor } = stream;
    return {
      next: () => this.#statement(query.text, () => stream.next()),
      close: () =>
        drainsFor === undefined
          ? this.#step(CLEAN_UP, () => stream.close())
          : this.#watch({ seconds: drainsFor }, WRITE, () => stream.close()),
    };
  }

  begin(mode: TransactionMode): Promise<void> {
    return this.#step(WRITE, () => this.raw.begin(mode));
  }

  savepoint(action: SavepointAction, name: string): Promise<void> {
    return this.#step(action === 'create' ? WRITE : CLEAN_UP, () => this.raw.savepoint(action, name));
  }

  commit(): Promise<void> {
    return this.committing([], () => this.#step(COMMIT, () => this.raw.commit()));
  }

  rollback(): Promise<void> {
    const seconds = this.#limit?.seconds || this.#rollbackSeconds;
    return this.within(CLEAN_UP, seconds, () => this.#step(CLEAN_UP, () => this.raw.rollback()));
  }

  limitTo(limit: TimeLimit | undefined): void {
    const seconds = limit?.seconds ?? this.#pool.statementTimeout;
    this.#rollbackSeconds = this.#pool.acquireTimeout / 1000;
    this.#limit = seconds || limit?.signal ? { seconds, signal: limit?.signal, since: limit?.since } : undefined;
  }

  waitFor<Result>(other: Promise<Result>): Promise<Result> {
    return waitWithin(this.#limit ?? {}, other);
  }

  within<Result>(step: Step, own: number | undefined, work: () => Promise<Result>, atMost?: number): Promise<Result> {
    const seconds = atMost ? Math.min(atMost, (own ?? this.#limit?.seconds) || Infinity) : own;
    const limit = seconds === undefined ? this.#limit : { ...this.#limit, seconds };
    return limit && !this.#watchdog ? this.#watch(limit, step, work) : work();
  }

  async committing<Result>(texts: readonly SqlText[], send: () => Promise<Result>): Promise<Result> {
    if (this.#progress) return send();
    const progress = (this.#progress = {
      readsWrite: texts.some((text) => text.derive(stepOf).kind === 'read'),
      wasSent: false,
      mayHaveCommitted: false,
    });
    const didCommitEach = this.raw.commitsEachStatement;
    const isLeftOpen = (): boolean => didCommitEach && !this.raw.commitsEachStatement && !this.isBroken;
    try {
      const result = await send();
      if (!isLeftOpen() || texts.some((text) => TRANSACTION_CONTROLS.has(text.derive(verbOf)))) return result;
      if (this.raw.isInTransaction) throw transactionLeftOpen();
      await this.#resetOrDrop();
      return result;
    } catch (error) {
      const { wasSent, mayHaveCommitted } = progress;
      if (isLeftOpen()) await this.#resetOrDrop();
      if (wasSent && isConnectionLost(error)) throw withoutAnswer(error, () => this.#isStillRunning());
      throw mayHaveCommitted ? afterCommitting(error) : error;
    } finally {
      this.#progress = undefined;
    }
  }

  keepOpen(): void {
    this.isKeptOpen = true;
  }

  release(): void {
    this.#limit = this.#rollbackSeconds = undefined;
    if (this.state === 'lent') this.#pool.takeBack(this, true);
  }

  discard(): void {
    if (this.state === 'lent') this.#pool.takeBack(this, false);
  }

  #query<Result>(query: Query, send: (query: Query) => Promise<Result>): Promise<Result> {
    const { session } = this.raw;
    const { text } = query;
    if (!session || (text.syntax === session.syntax && !session.watches(text)))
      return this.#statement(text, () => send(query));
    return this.#statement(text, () =>
      session.around(text, (sent) => {
        refuseMisread(text, session);
        return send(sent === text ? query : query.rebuilt(sent));
      }),
    );
  }

  #statement<Result>(text: SqlText, send: () => Promise<Result>): Promise<Result> {
    const step = text.derive(stepOf);
    this.names.beforeStatement(text);
    const progress = this.#progress;
    if (!progress) return this.#step(step, send);
    return this.#step(step, async () => {
      const { raw } = this;
      const wasInTransaction = raw.isInTransaction;
      // A procedure commits as it goes, so it may have even if it fails.
      progress.mayHaveCommitted ||= raw.commitsEachStatement && text.derive(runsHiddenStatements);
      try {
        const result = await send();
        progress.mayHaveCommitted ||= (step.kind === 'write' || progress.readsWrite) && !raw.isInTransaction;
        return result;
      } catch (error) {
        // DDL on MySQL commits a script's open transaction before it fails.
        const hasEnded = wasInTransaction && !raw.isInTransaction && !raw.transactionFailed;
        progress.mayHaveCommitted ||= hasEnded && text.derive(reachOf) !== 'rows' && text.derive(verbOf) !== 'COMMIT';
        throw error;
      }
    });
  }

  #step<Result>(step: Step, send: () => Promise<Result>): Promise<Result> {
    if (this.state !== 'lent' || this.raw.isBroken) return Promise.reject(this.#unusable(step));
    if (this.#limit && !this.#watchdog) return this.#watch(this.#limit, step, () => this.#step(step, send));
    // A cancel that came between two steps has stopped nothing.
    if (this.#watchdog?.stop && (step.kind === 'read' || step.kind === 'write'))
      return Promise.reject(this.#watchdog.stop);
    if (this.#progress) this.#progress.wasSent = true;
    return this.names.isChanging ? send().finally(() => this.names.afterStep(this.isInTransaction)) : send();
  }

  async #watch<Result>(limit: TimeLimit, step: Step, work: () => Promise<Result>): Promise<Result> {
    try {
      return await (this.#watchdog = new Watchdog(this.raw, limit, step)).run(work);
    } finally {
      this.#watchdog = undefined;
    }
  }

  #resetOrDrop(): Promise<void> {
    return this.#step(CLEAN_UP, () => this.raw.reset?.() ?? this.raw.rollback()).catch(() => this.raw.destroy());
  }

  async #isStillRunning(): Promise<boolean> {
    const { raw } = this;
    return raw.isStillRunning !== undefined && this.#pool.ask((other) => raw.isStillRunning!(other));
  }

  #unusable({ sql }: Step): TybatisError {
    if (this.state !== 'lent') return new TybatisError('CLOSED', 'The connection was closed, and nothing was sent.');
    return new DatabaseError('CONNECTION_LOST', 'The connection had been lost, and nothing was sent.', { sql });
  }
}

export function stepOf(text: SqlText): Step {
  return { kind: text.derive(effectOf) === 'write' ? 'write' : 'read', sql: text.sql };
}

export function transactionLeftOpen(): TybatisError {
  const reason =
    'The call began a transaction and did not end it, so that transaction was rolled back. ' +
    'End it in the same procedure or script, or use db.transaction().';
  return afterCommitting(new TybatisError('TRANSACTION_STATE', reason));
}
