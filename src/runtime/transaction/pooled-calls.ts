import { AsyncLocalStorage } from 'node:async_hooks';
import type { Connection, TransactionMode } from '../../dialect/driver/driver.js';
import { transactionLeftOpen } from '../../dialect/pool/pooled-connection.js';
import type { TimeLimit } from '../../dialect/pool/time-limit.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { afterCommitting } from '../../support/errors/unknown-outcome.js';
import { CacheView } from '../cache/cache-view.js';
import type { Caches } from '../cache/caches.js';
import type { Source } from '../source.js';
import { Activity } from './activity.js';
import { type Hook, runHooks } from './commit-hooks.js';
import { CursorConnection } from './cursor-connection.js';
import { HeldConnection, type Holder, runBlock } from './held-connection.js';
import { type Loan, transactionHold } from './holds.js';
import type { Lease, Leaseholder, Turn, UnitOfWork, Work } from './unit-of-work.js';

/** The unit of work on one data source outside any transaction: each call takes a connection and commits by itself. */
export class PooledCalls implements UnitOfWork {
  readonly name: string;
  readonly source: Source;
  readonly cache: CacheView;
  readonly base = this;
  readonly isTransactional = false;
  /** Sessions and cursors, which nobody else may ever close. */
  readonly #lasting = new Set<HeldConnection>();
  readonly #cursors = new Set<CursorConnection>();
  /** The cursor whose objects the current call helps to complete. */
  readonly #served = new AsyncLocalStorage<CursorConnection>();
  readonly #activity = new Activity();
  #closing: Promise<void> | undefined;
  #isClosed = false;

  constructor(caches: Caches, source: Source) {
    this.name = source.name;
    this.source = source;
    this.cache = new CacheView(caches, source, { firstLevel: false, secondLevel: true, transactional: false });
  }

  get isOpen(): boolean {
    return !this.#isClosed;
  }

  /** A call that serves a cursor holds the cursor's connection, which another call may be waiting for. */
  get isIdle(): boolean {
    return this.#cursors.size === 0 || !this.#served.getStore();
  }

  checkOpen(): void {
    if (this.#isClosed) throw this.#closed();
  }

  async run<Result>(work: Work<Result>, turn?: Turn): Promise<Result> {
    this.checkOpen();
    const cursor = this.#cursors.size > 0 && turn?.onlyReads ? this.#served.getStore() : undefined;
    this.#activity.enter();
    try {
      const connection = await (cursor?.held.isOpen
        ? cursor.spare(this.source.pool, this.#cursors.size, turn!)
        : this.source.pool.acquire(turn));
      if (!connection) return await cursor!.held.run(work, turn);
      try {
        connection.limitTo(turn);
        const result = await work(connection);
        if (connection.isInTransaction || connection.holdsTableLocks) throw leftBehind(connection);
        return result;
      } finally {
        connection.release();
      }
    } finally {
      this.#activity.leave();
    }
  }

  afterCommit(hook: Hook): void {
    void this.#activity.during(() => runHooks([hook], this.source.log));
  }

  atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>, limit?: TimeLimit): Promise<Result> {
    const unit = this.hold({}, { isBlock: true, limit });
    return runBlock(unit, () => work(unit));
  }

  /** PostgreSQL streams only inside a transaction. */
  lease(leaseholder: Leaseholder): Lease {
    const { signal, origin } = leaseholder;
    const held = this.hold({}, { isBlock: false, limit: { signal }, origin });
    const lease = held.lease(leaseholder);
    const cursor = new CursorConnection(held);
    this.#cursors.add(cursor);
    return {
      run: (work, turn) => lease.run(work, turn),
      serving: (work) => this.#served.run(cursor, work),
      end: async (isStreamClosed) => {
        this.#cursors.delete(cursor);
        await lease.end(isStreamClosed);
        await held.close('abandon');
      },
    };
  }

  /** With no `mode`, each call commits by itself. */
  hold(mode: TransactionMode | undefined, holder: Holder): HeldConnection {
    const { isBlock } = holder;
    this.checkOpen();
    if (this.#closing && !isBlock) throw this.#closed();
    const secondLevel = mode?.isolation === undefined || mode.isolation === 'READ_COMMITTED';
    const { source } = this;
    const { caches } = this.cache;
    const options = { firstLevel: caches.hasFirstLevel, secondLevel, transactional: mode !== undefined };
    const cache = new CacheView(caches, source, options);
    const onClose = (): void => {
      this.#lasting.delete(held);
      this.#activity.leave();
    };
    const held = new HeldConnection(holder, {
      source,
      cache,
      hold: mode && transactionHold(source, cache, mode),
      borrow: (turn) => this.#borrow(holder, turn),
      onClose,
    });
    if (!isBlock) this.#lasting.add(held);
    this.#activity.enter();
    return held;
  }

  /** Rolls back the sessions, and ends the cursors, that were left open. */
  async abandonSessions(): Promise<void> {
    await Promise.allSettled([...this.#lasting].map((held) => held.close('abandon')));
  }

  /** Waits until nothing runs, and ends the pool. */
  close(): Promise<void> {
    return (this.#closing ??= this.#activity.ended().then(() => this.closeNow()));
  }

  /** Drops the connections that are still in use. */
  closeNow(): Promise<void> {
    this.#isClosed = true;
    this.source.workerId.close();
    return this.source.pool.close();
  }

  #closed(): TybatisError {
    return new TybatisError(
      'CLOSED',
      this.source.rank === 0 ? 'The factory is closed.' : `The data source ${this.name} is closed.`,
    );
  }

  async #borrow(holder: Holder, turn: Turn | undefined): Promise<Loan> {
    const connection = await this.source.pool.acquire(turn);
    const stopWatching = holder.origin?.watch(this.name);
    const giveBack = (): void => {
      stopWatching?.();
      connection.release();
    };
    return { connection, giveBack };
  }
}

function leftBehind({ isInTransaction }: Connection): TybatisError {
  if (isInTransaction) return transactionLeftOpen();
  const reason =
    'The call left tables locked, so they were unlocked. Use LOCK TABLES in a session or in db.transaction().';
  return afterCommitting(new TybatisError('TRANSACTION_STATE', reason));
}
