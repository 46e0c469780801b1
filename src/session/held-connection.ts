import type { CacheView } from '../cache/cache-view.js';
import type { Connection } from '../driver/driver.js';
import { TybatisError } from '../errors/tybatis-error.js';
import { Mutex } from '../support/mutex.js';
import { type Hook, runHooks } from './commit-hooks.js';
import { type Hold, type Loan, savepointHold, transactionHold } from './holds.js';
import type { Lease, UnitOfWork, Work } from './unit-of-work.js';

/** `abandon` is a session's close: it rolls back, but what was only read is still good. */
export type Outcome = 'commit' | 'rollback' | 'abandon';

const MAX_BEGIN_ATTEMPTS = 3;

export interface Holding {
  readonly cache: CacheView;
  /** Absent for a session that commits each call. */
  readonly hold: Hold | undefined;
  /** Whether it lasts for one function, as `db.transaction` does, and not until it is closed. */
  readonly isBlock: boolean;
  /** The number of savepoints around it, its own included. */
  readonly depth?: number;
  borrow(): Promise<Loan>;
  /** Takes over the hooks of a savepoint that was released. */
  inherit?(hooks: readonly Hook[]): void;
  onClose?(): void;
}

/** A unit of work on one connection, which it takes at its first statement. Concurrent calls take turns. */
export class HeldConnection implements UnitOfWork {
  readonly cache: CacheView;
  readonly isTransactional: boolean;
  readonly #holding: Holding;
  readonly #turn = new Mutex();
  #cursors: Set<() => Promise<void>> | undefined;
  #hooks: Hook[] = [];
  #loan: Loan | undefined;
  #closing: Promise<void> | undefined;
  /** Why the transaction can no longer commit. */
  #doom: { cause: unknown } | undefined;

  constructor(holding: Holding) {
    this.#holding = holding;
    this.cache = holding.cache;
    this.isTransactional = holding.hold !== undefined;
  }

  get isOpen(): boolean {
    return this.#closing === undefined;
  }

  get isIdle(): boolean {
    return !this.#loan && !this.#turn.isHeld && !this.#holding.depth;
  }

  checkOpen(): void {
    if (!this.isOpen) throw endedError(this.#holding.isBlock);
  }

  async run<Result>(work: Work<Result>): Promise<Result> {
    this.checkOpen();
    if (!this.#turn.tryLock()) await this.#turn.lock();
    try {
      return await work(this.#loan && !this.#doom ? this.#loan.connection : await this.#connect());
    } catch (cause) {
      this.#noteFailure({ cause });
      throw cause;
    } finally {
      this.#turn.unlock();
    }
  }

  atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>): Promise<Result> {
    if (this.isTransactional) return this.join(() => work(this));
    const cache = this.cache.with({ firstLevel: false, secondLevel: true, transactional: true });
    const unit = new HeldConnection({
      cache,
      hold: transactionHold(cache, {}),
      isBlock: true,
      borrow: () => this.#lend(),
    });
    return runBlock(unit, () => work(unit));
  }

  /** A part of this transaction that can fail by itself. From its first statement to its end, other calls here wait. */
  nested(): HeldConnection {
    const { cache } = this;
    const depth = (this.#holding.depth ?? 0) + 1;
    return new HeldConnection({
      cache,
      hold: savepointHold(cache, `tybatis_${depth}`),
      isBlock: true,
      depth,
      borrow: () => this.#lend(),
      inherit: (hooks) => (this.#hooks = this.#hooks.concat(hooks)),
    });
  }

  afterCommit(hook: Hook): void {
    this.#hooks.push(hook);
  }

  lease(onEnd: () => Promise<void>): Lease {
    this.checkOpen();
    (this.#cursors ??= new Set()).add(onEnd);
    return {
      run: (work) => this.run(work),
      end: (isStreamClosed) => {
        if (isStreamClosed) this.#cursors?.delete(onEnd);
        return Promise.resolve();
      },
    };
  }

  /** Leaves the transaction able only to roll back. */
  doom(cause: unknown): void {
    this.#doom ??= { cause };
  }

  /** Waits for the calls that are under way, since one of them may yet fail. */
  async canCommit(): Promise<boolean> {
    await this.#turn.lock();
    this.#turn.unlock();
    return !this.#doom && this.isOpen;
  }

  /** Runs `work` as a part of the transaction. If it throws, half of it may be done, so the whole can only roll back. */
  async join<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    this.checkOpen();
    try {
      return await work();
    } catch (error) {
      this.doom(error);
      throw error;
    }
  }

  async commit(): Promise<void> {
    this.checkOpen();
    await this.#finish('commit');
  }

  async rollback(): Promise<void> {
    this.checkOpen();
    await this.#finish('rollback');
  }

  /** Calls that are already waiting still run first. */
  close(outcome: Outcome): Promise<void> {
    if (this.#closing) return this.#closing;
    const hasNothingToEnd = !this.isTransactional && !this.#turn.isHeld && !this.#cursors;
    if (!hasNothingToEnd) return (this.#closing = this.#finish(outcome).finally(() => this.#holding.onClose?.()));
    this.#closing = Promise.resolve();
    this.#giveBack(undefined);
    this.cache.clearFirstLevel();
    this.#holding.onClose?.();
    return this.#closing;
  }

  async #connect(attempt = 1): Promise<Connection> {
    if (this.#doom) throw rolledBack(this.#doom.cause, this.#holding.isBlock ? '' : ' Call rollback() to go on.');
    const { hold } = this.#holding;
    const loan = await this.#holding.borrow();
    try {
      if (hold) await hold.begin(loan.connection);
    } catch (cause) {
      loan.giveBack({ cause });
      // The pool gave a connection that had died unnoticed. Nothing has been done on it, so another will do.
      if (loan.connection.isBroken && !this.#holding.depth && attempt < MAX_BEGIN_ATTEMPTS)
        return this.#connect(attempt + 1);
      throw cause;
    }
    this.#loan = loan;
    return loan.connection;
  }

  /** Takes a turn, and keeps it until the loan is given back. */
  #lend(): Promise<Loan> {
    return new Promise((resolve, reject) => {
      const keep: Work<void> = (connection) =>
        new Promise((end) => {
          const giveBack: Loan['giveBack'] = (fault) => {
            this.#noteFailure(fault ?? { cause: undefined });
            end();
          };
          resolve({ connection, giveBack });
        });
      this.run(keep).catch(reject);
    });
  }

  #noteFailure(fault: { cause: unknown }): void {
    const connection = this.#loan?.connection;
    if (this.isTransactional && (connection?.transactionFailed || connection?.isBroken)) this.#doom ??= fault;
    else if (connection?.isBroken) this.#giveBack(fault);
  }

  async #finish(outcome: Outcome): Promise<void> {
    await this.#turn.lock();
    const hooks = this.#hooks;
    this.#hooks = [];
    await this.#endTurnWith(outcome);
    if (outcome !== 'commit' || hooks.length === 0) return;
    if (this.#holding.inherit) this.#holding.inherit(hooks);
    else await runHooks(hooks, this.cache.caches.log);
  }

  async #endTurnWith(outcome: Outcome): Promise<void> {
    const { hold } = this.#holding;
    const doom = this.#doom;
    try {
      if (!hold && this.isOpen) return this.cache.clearFirstLevel();
      for (const end of this.#cursors ?? []) await end();
      this.#cursors = undefined;
      if (outcome === 'commit' && !doom) return await hold?.commit(this.#loan?.connection);
      await hold?.rollback(this.#loan?.connection, outcome === 'abandon' && !doom);
      if (outcome === 'commit') throw rolledBack(doom?.cause, '');
    } finally {
      // A session without a transaction keeps its connection, for the sake of temporary tables and variables.
      if (hold || !this.isOpen) this.#giveBack(doom);
      // A session that waited has aged in the heap, and its rows would outlive it until a full collection.
      if (!hold) this.cache.clearFirstLevel();
      this.#doom = undefined;
      this.#turn.unlock();
    }
  }

  #giveBack(fault: { cause: unknown } | undefined): void {
    this.#loan?.giveBack(fault);
    this.#loan = undefined;
  }
}

/** Runs `work` as a whole transaction: commits when it returns, and rolls back when it throws. */
export async function runBlock<Result>(
  transaction: { close(outcome: Outcome): Promise<void> },
  work: () => Result | Promise<Result>,
): Promise<Result> {
  let result: Result;
  try {
    result = await work();
  } catch (error) {
    await transaction.close('rollback');
    throw error;
  }
  await transaction.close('commit');
  return result;
}

export function endedError(isBlock: boolean): TybatisError {
  const late = 'This call came after its transaction had ended. Await every call inside db.transaction().';
  return new TybatisError('CLOSED', isBlock ? late : 'The session is closed.');
}

export function rolledBack(cause: unknown, advice: string): TybatisError {
  const reason = `The transaction is rolled back, because of an earlier error in it (see cause).${advice}`;
  return new TybatisError('ROLLED_BACK', reason, { cause });
}
