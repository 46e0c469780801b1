import { type CacheSource, CacheView } from '../cache/cache-view.js';
import type { Caches } from '../cache/caches.js';
import type { Driver, TransactionMode } from '../driver/driver.js';
import { TybatisError } from '../errors/tybatis-error.js';
import { Activity } from './activity.js';
import { type Hook, runHooks } from './commit-hooks.js';
import { HeldConnection } from './held-connection.js';
import { type Loan, transactionHold } from './holds.js';
import type { Lease, UnitOfWork, Work } from './unit-of-work.js';

/** The unit of work outside any transaction: each call takes a connection and commits by itself. It also starts the other units. */
export class PooledCalls implements UnitOfWork {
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

  constructor(driver: Driver, caches: Caches, source: CacheSource, hasFirstLevel: boolean) {
    this.#driver = driver;
    this.#hasFirstLevel = hasFirstLevel;
    this.cache = new CacheView(caches, source, { firstLevel: false, secondLevel: true, transactional: false });
  }

  get isOpen(): boolean {
    return !this.#isClosed;
  }

  checkOpen(): void {
    if (this.#isClosed) throw new TybatisError('CLOSED', 'The factory is closed.');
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
    void this.activity.during(() => runHooks([hook]));
  }

  atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>): Promise<Result> {
    const unit = this.hold({}, true);
    return unit.runBlock(() => work(unit));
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
    if (this.#closing && !isBlock) throw new TybatisError('CLOSED', 'The factory is closed.');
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

  /**
   * Closes the sessions and cursors that were left open, and waits until nothing runs. A call may take
   * several statements, with no connection in between, so the end comes only after a quiet turn of the event loop.
   */
  close(): Promise<void> {
    this.#closing ??= (async () => {
      await Promise.allSettled([...this.#lasting].map((held) => held.close('abandon')));
      await this.activity.ended();
      this.#isClosed = true;
      await Promise.all([this.#driver.close(), this.cache.caches.store.close()]);
    })();
    return this.#closing;
  }

  get isClosing(): boolean {
    return this.#closing !== undefined;
  }

  async #borrow(): Promise<Loan> {
    const connection = await this.#driver.acquire();
    return { connection, giveBack: () => connection.release() };
  }
}
