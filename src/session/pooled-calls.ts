import { type CacheSource, CacheView } from '../cache/cache-view.js';
import type { Caches } from '../cache/caches.js';
import type { Driver, TransactionMode } from '../driver/driver.js';
import { TybatisError } from '../errors/tybatis-error.js';
import { Activity } from './activity.js';
import { type Hook, runHooks } from './commit-hooks.js';
import { HeldConnection, runBlock } from './held-connection.js';
import { type Loan, transactionHold } from './holds.js';
import type { Lease, UnitOfWork, Work } from './unit-of-work.js';

/** The unit of work on one data source outside any transaction: each call takes a connection and commits by itself. */
export class PooledCalls implements UnitOfWork {
  readonly name: string;
  /** Data sources commit in this order. */
  readonly rank: number;
  readonly cache: CacheView;
  readonly isTransactional = false;
  readonly isIdle = true;
  readonly #driver: Driver;
  readonly #hasFirstLevel: boolean;
  /** Sessions and cursors, which nobody else may ever close. */
  readonly #lasting = new Set<HeldConnection>();
  readonly activity = new Activity();
  #closing: Promise<void> | undefined;
  #isClosed = false;

  constructor(driver: Driver, caches: Caches, source: CacheSource, rank: number, hasFirstLevel: boolean) {
    this.name = source.name;
    this.rank = rank;
    this.#driver = driver;
    this.#hasFirstLevel = hasFirstLevel;
    this.cache = new CacheView(caches, source, { firstLevel: false, secondLevel: true, transactional: false });
  }

  get isOpen(): boolean {
    return !this.#isClosed;
  }

  checkOpen(): void {
    if (this.#isClosed) throw this.#closed();
  }

  async run<Result>(work: Work<Result>): Promise<Result> {
    this.checkOpen();
    this.activity.enter();
    try {
      const connection = await this.#driver.acquire();
      try {
        return await work(connection);
      } finally {
        connection.release();
      }
    } finally {
      this.activity.leave();
    }
  }

  afterCommit(hook: Hook): void {
    void this.activity.during(() => runHooks([hook], this.cache.caches.log));
  }

  atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>): Promise<Result> {
    const unit = this.hold({}, true);
    return runBlock(unit, () => work(unit));
  }

  /** PostgreSQL streams only inside a transaction. */
  lease(onEnd: () => Promise<void>): Lease {
    const held = this.hold({}, false);
    const lease = held.lease(onEnd);
    return {
      run: (work) => lease.run(work),
      end: async (isStreamClosed) => {
        await lease.end(isStreamClosed);
        await held.close('abandon');
      },
    };
  }

  /** With no `mode`, each call commits by itself. */
  hold(mode: TransactionMode | undefined, isBlock: boolean): HeldConnection {
    this.checkOpen();
    if (this.#closing && !isBlock) throw this.#closed();
    const secondLevel = mode?.isolation === undefined || mode.isolation === 'READ_COMMITTED';
    const cache = this.cache.with({
      firstLevel: this.#hasFirstLevel,
      secondLevel,
      transactional: mode !== undefined,
    });
    const onClose = (): void => {
      this.#lasting.delete(held);
      this.activity.leave();
    };
    const held = new HeldConnection({
      cache,
      hold: mode && transactionHold(cache, mode),
      isBlock,
      borrow: () => this.#borrow(),
      onClose,
    });
    if (!isBlock) this.#lasting.add(held);
    this.activity.enter();
    return held;
  }

  /** Rolls back the sessions, and ends the cursors, that were left open. */
  async abandonSessions(): Promise<void> {
    await Promise.allSettled([...this.#lasting].map((held) => held.close('abandon')));
  }

  /** Waits until nothing runs, and ends the pool. */
  close(): Promise<void> {
    this.#closing ??= (async () => {
      await this.activity.ended();
      this.#isClosed = true;
      await this.#driver.close();
    })();
    return this.#closing;
  }

  #closed(): TybatisError {
    return new TybatisError(
      'CLOSED',
      this.rank === 0 ? 'The factory is closed.' : `The data source ${this.name} is closed.`,
    );
  }

  async #borrow(): Promise<Loan> {
    const connection = await this.#driver.acquire();
    return { connection, giveBack: () => connection.release() };
  }
}
