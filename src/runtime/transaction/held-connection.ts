import type { Connection } from '../../dialect/driver/driver.js';
import { abortError, type TimeLimit, waitWithin } from '../../dialect/pool/time-limit.js';
import { UnconfirmedStop } from '../../dialect/pool/watchdog.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { isConnectionLost } from '../../support/errors/database-error.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { afterCommitting, isOutcomeUnknown } from '../../support/errors/unknown-outcome.js';
import { Mutex } from '../../support/mutex.js';
import type { CacheView } from '../cache/cache-view.js';
import type { Source } from '../source.js';
import { endedError, type Ending, type Hook, rolledBack, runBlock, runHooks } from './ending.js';
import { atomicHold, type Hold, type Holder, type Loan, savepointHold } from './holds.js';
import { RollbackMark } from './rollback-mark.js';
import type { Ambient } from './transaction-scope.js';
import { UndoLog } from './undo-log.js';
import type { BaseUnit, Lease, Leaseholder, Turn, UnitOfWork, Work } from './unit-of-work.js';

const MAX_BEGIN_ATTEMPTS = 3;

interface Holding {
  readonly cache: CacheView;
  /** Absent for a session that commits each call. */
  readonly hold: Hold | undefined;
  /** For a savepoint: the transaction that takes over its hooks and edits when it is released. */
  readonly outer?: HeldConnection;
  borrow(turn: Turn | undefined): Promise<Loan>;
  onClose?(): void;
}

/** A unit of work on one connection, which it takes at its first statement. Concurrent calls take turns. */
export class HeldConnection implements BaseUnit {
  readonly source: Source;
  readonly cache: CacheView;
  readonly base = this;
  readonly session: Ambient | undefined;
  readonly isTransactional: boolean;
  /** True if a statement has committed a part of the latest transaction. */
  hasCommittedEarly = false;
  readonly #holder: Holder;
  readonly #holding: Holding;
  readonly #mark: RollbackMark;
  readonly #turn = new Mutex();
  #cursors: Set<Leaseholder> | undefined;
  #undoLog: UndoLog | undefined;
  #hasBegun = false;
  /** Why the server may still be running a statement of the latest transaction. */
  #unconfirmedStop: UnconfirmedStop | undefined;
  #hooks: Hook[] = [];
  #loan: Loan | undefined;
  #closing: Promise<void> | undefined;

  constructor(holder: Holder, holding: Holding) {
    this.#holder = holder;
    this.#holding = holding;
    this.#mark = new RollbackMark(holder.mark);
    this.session = holder.session;
    this.source = holding.cache.source;
    this.cache = holding.cache;
    this.isTransactional = holding.hold !== undefined;
  }

  get isOpen(): boolean {
    return this.#closing === undefined;
  }

  get isIdle(): boolean {
    return !this.#loan && !this.#turn.isHeld && !this.#holding.outer;
  }

  get syntax(): SqlSyntax | undefined {
    return this.#loan?.connection.syntax ?? this.#holding.outer?.syntax ?? this.source.pool.syntax;
  }

  get undoLog(): UndoLog | undefined {
    return this.isTransactional ? (this.#undoLog ??= new UndoLog()) : undefined;
  }

  checkOpen(): void {
    if (!this.isOpen) throw endedError(this.#holder.isBlock);
  }

  async run<Result>(work: Work<Result>, turn?: Turn): Promise<Result> {
    this.checkOpen();
    if (!this.#turn.tryLock() && !(await this.#turn.lock(undefined, turn?.signal))) throw abortError(turn!.signal!);
    let cause: unknown;
    try {
      const isReady = this.#loan && !this.#mark.fault && this.#hasBegun;
      const connection = isReady ? this.#loan!.connection : await this.#connect(turn);
      connection.limitTo(turn);
      return await work(connection);
    } catch (error) {
      throw (cause = error);
    } finally {
      this.#noteState(cause);
      this.#turn.unlock();
    }
  }

  atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>, limit?: TimeLimit): Promise<Result> {
    if (this.isTransactional) return this.join(() => work(this));
    const cache = this.cache.with({ firstLevel: false, secondLevel: true, transactional: true });
    const holding: Holding = { cache, hold: atomicHold(cache), borrow: (turn) => this.#lend(turn) };
    const unit = new HeldConnection({ isBlock: true, limit }, holding);
    return runBlock(unit, () => work(unit));
  }

  /** A part of this transaction that can fail by itself. From its first statement to its end, other calls here wait. */
  nested(holder: Holder, name: string): HeldConnection {
    const { cache } = this;
    const hold = savepointHold(cache, name);
    return new HeldConnection(holder, { cache, hold, outer: this, borrow: (turn) => this.#lend(turn) });
  }

  afterCommit(hook: Hook): void {
    this.#hooks.push(hook);
  }

  lease(cursor: Leaseholder): Lease {
    this.checkOpen();
    (this.#cursors ??= new Set()).add(cursor);
    return {
      run: (work, turn) => this.run(work, turn),
      end: (isStreamClosed) => {
        if (isStreamClosed) this.#cursors?.delete(cursor);
        return Promise.resolve();
      },
    };
  }

  /** The error to report for a transaction that `error` has ended, given what is known now that it is over. */
  explain(error: unknown): unknown {
    if (!(error instanceof TybatisError)) return error;
    const isStop = error.code === 'TIMEOUT' || error.code === 'ABORTED';
    const told = (isStop && this.#unconfirmedStop) || error;
    return this.hasCommittedEarly ? afterCommitting(told) : told;
  }

  /** Waits for the calls that are under way, since one of them may yet fail. */
  async canCommit(): Promise<boolean> {
    await this.#turn.lock();
    this.#turn.unlock();
    return !this.#mark.fault && this.isOpen && !this.#loan?.connection.isBroken;
  }

  /** Runs `work` so that the transaction can only roll back if it throws. */
  join<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    return this.isOpen ? this.#mark.setOnFailure(work) : Promise.reject(endedError(this.#holder.isBlock));
  }

  /** Ends the transaction, and stays open for another. */
  async finish(ending: Ending): Promise<void> {
    this.checkOpen();
    await this.#finish(ending);
  }

  /** Calls that are already waiting still run first. */
  close(ending: Ending): Promise<void> {
    if (this.#closing) return this.#closing;
    const hasNothingToEnd = !this.isTransactional && !this.#turn.isHeld && !this.#cursors;
    if (!hasNothingToEnd) return (this.#closing = this.#finish(ending).finally(() => this.#holding.onClose?.()));
    this.#closing = Promise.resolve();
    this.#warnOfOpenTransaction();
    this.#giveBack(undefined);
    this.cache.clearFirstLevel();
    this.#holding.onClose?.();
    return this.#closing;
  }

  async #connect(turn: Turn | undefined, attempt = 1): Promise<Connection> {
    const { fault } = this.#mark;
    if (fault) throw rolledBack(fault.cause, this.#holder.isBlock ? '' : ' Call rollback() to go on.');
    const { hold } = this.#holding;
    // Before the connection is taken, so that a slow cache store holds none up.
    if (hold && !hold.isSavepoint) await waitWithin({ signal: turn?.signal }, this.cache.begin());
    const { connection } = (this.#loan ??= await this.#holding.borrow(turn));
    try {
      connection.limitTo(turn);
      if (hold) await hold.begin(connection);
    } catch (cause) {
      this.#giveBack({ cause });
      // The connection had died unnoticed. Another will do, unless a transaction has died with it.
      const mayRetry = isConnectionLost(cause) && !(cause instanceof UnconfirmedStop) && !hold?.isSavepoint;
      if (mayRetry && attempt < MAX_BEGIN_ATTEMPTS) return this.#connect(turn, attempt + 1);
      throw cause;
    }
    this.#hasBegun = true;
    this.hasCommittedEarly = false;
    this.#unconfirmedStop = undefined;
    return connection;
  }

  /** Takes a turn, and keeps it until the loan is given back. */
  #lend(turn: Turn | undefined): Promise<Loan> {
    return new Promise((resolve, reject) => {
      const keep: Work<void> = (connection) =>
        new Promise((end) => {
          const giveBack: Loan['giveBack'] = (fault) => {
            this.#noteState(fault?.cause);
            end();
          };
          resolve({ connection, giveBack });
        });
      this.run(keep, turn).catch(reject);
    });
  }

  /** Asks the connection after every turn, since a failure may have been caught, or met by a cursor. */
  #noteState(cause: unknown): void {
    if (cause instanceof UnconfirmedStop) this.#unconfirmedStop = cause;
    const connection = this.#loan?.connection;
    if (!connection) return;
    // A loss that no call has met yet is reported by the next.
    const isLost = connection.isBroken && cause !== undefined;
    if (this.isTransactional && this.#hasBegun) {
      this.hasCommittedEarly ||= connection.hasCommittedEarly || isOutcomeUnknown(cause);
      if (connection.transactionFailed || isLost) this.#mark.set(cause);
    } else if (isLost) this.#giveBack({ cause });
  }

  async #finish(ending: Ending): Promise<void> {
    await this.#turn.lock();
    const hooks = this.#hooks;
    this.#hooks = [];
    await this.#endTurnWith(ending);
    if (ending !== 'commit' || hooks.length === 0) return;
    const { outer } = this.#holding;
    if (outer) for (const hook of hooks) outer.afterCommit(hook);
    else await runHooks(hooks, this.source.log);
  }

  async #endTurnWith(ending: Ending): Promise<void> {
    const { hold, outer } = this.#holding;
    const connection = this.#hasBegun ? this.#loan?.connection : undefined;
    let isCommitted = false;
    let fault: unknown;
    try {
      if (!hold && this.isOpen) return;
      connection?.limitTo(this.#holder.limit);
      for (const cursor of this.#cursors ?? []) await cursor.onEnd();
      this.#cursors = undefined;
      if (connection?.transactionFailed) this.#noteState(undefined);
      // Read once: a part that nobody awaited may still fail during the COMMIT, too late to stop it.
      const earlier = this.#mark.fault;
      if (ending === 'commit' && !earlier) await hold?.commit(connection);
      else await hold?.rollback(connection, ending === 'abandon' && !earlier);
      if (ending === 'commit' && earlier) throw rolledBack(earlier.cause, '');
      isCommitted = ending === 'commit';
    } catch (error) {
      throw (fault = this.explain(error));
    } finally {
      const { undoLog } = this;
      if (isCommitted) undoLog?.keep(outer?.undoLog);
      else undoLog?.undo(this.hasCommittedEarly || isOutcomeUnknown(fault));
      this.#afterEnding();
      this.#turn.unlock();
    }
  }

  #afterEnding(): void {
    const { hold } = this.#holding;
    const connection = this.#loan?.connection;
    // A session keeps its connection for the sake of temporary tables and variables, or of tables that it has locked.
    const keepsConnection = this.isOpen && (!hold || (connection?.holdsTableLocks && !connection.isBroken));
    if (!hold && !keepsConnection) this.#warnOfOpenTransaction();
    if (!keepsConnection) this.#giveBack(this.#mark.fault);
    // A session that waited has aged in the heap, and its rows would outlive it until a full collection.
    if (!hold) this.cache.clearFirstLevel();
    else this.#hasBegun = false;
    if (this.isOpen) {
      this.#undoLog = undefined;
      this.hasCommittedEarly = false;
    }
    this.#mark.clear();
  }

  #warnOfOpenTransaction(): void {
    if (this.#loan?.connection.isInTransaction)
      this.source.log.warn(
        'A session with autoCommit was closed in a transaction that its SQL had begun. It is rolled back.',
      );
  }

  #giveBack(fault: { cause: unknown } | undefined): void {
    this.#loan?.giveBack(fault);
    this.#loan = undefined;
    this.#hasBegun = false;
  }
}
