import type { CacheView } from '../cache/cache-view.js';
import { TybatisError } from '../errors/tybatis-error.js';
import { abortError, unlessAborted } from './abort.js';
import type { Batch } from './batch.js';
import type { Hook } from './commit-hooks.js';
import type { Lease, UnitOfWork, Work } from './unit-of-work.js';

export interface Limits {
  readonly signal?: AbortSignal | undefined;
  readonly isReadOnly?: boolean | undefined;
  readonly batch?: Batch | undefined;
  /** Refuses every call. */
  readonly isClosed?: boolean;
}

export function limited(unit: UnitOfWork, limits: Limits): UnitOfWork {
  return limits.signal || limits.isReadOnly || limits.batch || limits.isClosed ? new LimitedUnit(unit, limits) : unit;
}

/** Another unit, seen by calls that may be aborted, may not write, or have their writes batched. */
class LimitedUnit implements UnitOfWork {
  readonly cache: CacheView;
  readonly isTransactional: boolean;
  readonly signal: AbortSignal | undefined;
  readonly isReadOnly: boolean;
  readonly batch: Batch | undefined;
  readonly #unit: UnitOfWork;
  readonly #isClosed: boolean;

  constructor(unit: UnitOfWork, { signal, isReadOnly = false, batch, isClosed = false }: Limits) {
    this.#isClosed = isClosed;
    this.#unit = unit;
    this.cache = unit.cache;
    this.isTransactional = unit.isTransactional;
    this.signal = signal;
    this.isReadOnly = isReadOnly;
    this.batch = batch;
  }

  get isOpen(): boolean {
    return this.#unit.isOpen && !this.signal?.aborted;
  }

  get isIdle(): boolean {
    return this.#unit.isIdle;
  }

  checkOpen(): void {
    if (this.#isClosed) throw new TybatisError('CLOSED', 'The factory is closed.');
    if (this.signal?.aborted) throw abortError(this.signal);
    this.#unit.checkOpen();
  }

  /** An abort ends the wait for a connection at once. After that, the statement itself is cancelled. */
  run<Result>(work: Work<Result>): Promise<Result> {
    let isWaiting = true;
    const running = this.#unit.run((connection) => {
      isWaiting = false;
      return this.signal?.aborted ? Promise.reject(abortError(this.signal)) : work(connection);
    });
    return unlessAborted(this.signal, running, () => isWaiting);
  }

  async atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>): Promise<Result> {
    this.checkOpen();
    return this.#unit.atomically((unit) => work(limited(unit, this)));
  }

  afterCommit(hook: Hook): void {
    this.#unit.afterCommit(hook);
  }

  lease(onEnd: () => Promise<void>): Lease {
    this.checkOpen();
    return this.#unit.lease(onEnd);
  }
}
