import { AsyncLocalStorage } from 'node:async_hooks';
import type { Connection, TransactionMode } from '../../dialect/driver/driver.js';
import { transactionLeftOpen } from '../../dialect/pool/pooled-connection.js';
import type { TimeLimit } from '../../dialect/pool/time-limit.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { afterCommitting } from '../../support/errors/unknown-outcome.js';
import { CacheView } from '../cache/cache-view.js';
import type { Caches } from '../cache/caches.js';
import type { Source } from '../source.js';
import { Activity } from './activity.js';
import { runBlock } from './ending.js';
import { HeldConnection } from './held-connection.js';
import { type Holder, type Loan, transactionHold } from './holds.js';
import type { BaseUnit, Lease, Leaseholder, Turn, UnitOfWork, Work } from './unit-of-work.js';

/** A cursor outside a transaction, as the reads that complete its objects see it. */
interface CursorConnection {
  readonly held: HeldConnection;
  /** Set once a read has waited for another connection in vain. */
  isShared: boolean;
}

/** The unit of work on one data source outside any transaction: each call takes a connection and commits by itself. */
export class PooledCalls implements BaseUnit {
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

  get syntax(): SqlSyntax | undefined {
    return this.source.pool.syntax;
  }

  checkOpen(): void {
    if (this.#isClosed) throw this.#closed();
  }

  async run<Result>(work: Work<Result>, turn?: Turn): Promise<Result> {
    this.checkOpen();
    const cursor = this.#cursors.size > 0 && turn?.onlyReads ? this.#served.getStore() : undefined;
    this.#activity.enter();
    try {
      const connection = await (cursor?.held.isOpen ? this.#spare(cursor, turn!) : this.source.pool.acquire(turn));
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

  atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>, limit?: TimeLimit): Promise<Result> {
    const unit = this.hold({}, { isBlock: true, limit });
    return runBlock(unit, () => work(unit));
  }

  /** PostgreSQL streams only inside a transaction. */
  lease(leaseholder: Leaseholder): Lease {
    const { signal, origin } = leaseholder;
    const held = this.hold({}, { isBlock: false, limit: { signal }, origin });
    const lease = held.lease(leaseholder);
    const cursor = { held, isShared: false };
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
    const firstLevel = this.cache.caches.hasFirstLevel;
    const cache = this.cache.with({ firstLevel, secondLevel, transactional: mode !== undefined });
    const onClose = (): void => {
      this.#lasting.delete(held);
      this.#activity.leave();
    };
    const hold = mode && transactionHold(cache, mode);
    const held = new HeldConnection(holder, { cache, hold, borrow: (turn) => this.#borrow(holder, turn), onClose });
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

  /**
   * Gives another connection, or undefined when the read has to share the cursor's. Another is better, since on MySQL
   * sharing reads the cursor's remaining rows into memory. But cursors that wait for it could wait for each other.
   */
  async #spare(cursor: CursorConnection, { signal }: Turn): Promise<Connection | undefined> {
    const { pool } = this.source;
    if (cursor.isShared || this.#cursors.size >= pool.size) return undefined;
    try {
      return await pool.acquire({ signal }, pool.acquireTimeout / 2);
    } catch (error) {
      if (!(error instanceof DatabaseError) || signal?.aborted) throw error;
      cursor.isShared = true;
      return undefined;
    }
  }

  #closed(): TybatisError {
    const what = this.source.rank === 0 ? 'The factory' : `The data source ${this.name}`;
    return new TybatisError('CLOSED', `${what} is closed.`);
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
