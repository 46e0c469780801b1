import type { CacheView } from '../cache/cache-view.js';
import type { TybatisError } from '../errors/tybatis-error.js';
import { abortError, unlessAborted } from './abort.js';
import type { Batch } from './batch.js';
import type { Hook } from './commit-hooks.js';
import type { Replica } from './sources/replica.js';
import type { Lease, UnitOfWork, Work } from './unit-of-work.js';

export interface Limits {
  readonly signal?: AbortSignal | undefined;
  readonly isReadOnly?: boolean | undefined;
  readonly batch?: Batch | undefined;
  readonly replica?: Replica | undefined;
  /** Refuses every call. */
  readonly refusal?: TybatisError | undefined;
}

export function limited(unit: UnitOfWork, limits: Limits): UnitOfWork {
  const { signal, isReadOnly, batch, replica, refusal } = limits;
  return signal || isReadOnly || batch || replica || refusal ? new LimitedUnit(unit, limits) : unit;
}

/** The same unit, with all its reads on the primary. */
export function withoutReplica(unit: UnitOfWork): UnitOfWork {
  return unit.replica ? new LimitedUnit(unit, { signal: unit.signal, isReadOnly: unit.isReadOnly }) : unit;
}

/** Another unit, seen by calls that may be aborted, may not write, have their writes batched or read from a replica. */
class LimitedUnit implements UnitOfWork {
  readonly cache: CacheView;
  readonly isTransactional: boolean;
  readonly signal: AbortSignal | undefined;
  readonly isReadOnly: boolean;
  readonly batch: Batch | undefined;
  readonly replica: Replica | undefined;
  readonly #unit: UnitOfWork;
  readonly #refusal: TybatisError | undefined;

  constructor(unit: UnitOfWork, { signal, isReadOnly = false, batch, replica, refusal }: Limits) {
    this.#refusal = refusal;
    this.#unit = unit;
    this.cache = unit.cache;
    this.isTransactional = unit.isTransactional;
    this.signal = signal;
    this.isReadOnly = isReadOnly;
    this.batch = batch;
    this.replica = replica;
  }

  get isOpen(): boolean {
    return this.#unit.isOpen && !this.signal?.aborted && !this.#refusal;
  }

  get isIdle(): boolean {
    return this.#unit.isIdle;
  }

  checkOpen(): void {
    if (this.#refusal) throw this.#refusal;
    if (this.signal?.aborted) throw abortError(this.signal);
    this.#unit.checkOpen();
  }

  /** An abort ends the wait for a connection at once. After that, the statement itself is cancelled. */
  run<Result>(work: Work<Result>): Promise<Result> {
    if (this.#refusal) return Promise.reject(this.#refusal);
    let isWaiting = true;
    const running = this.#unit.run((connection) => {
      isWaiting = false;
      return this.signal?.aborted ? Promise.reject(abortError(this.signal)) : work(connection);
    });
    return unlessAborted(this.signal, running, () => isWaiting);
  }

  async atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>): Promise<Result> {
    this.checkOpen();
    const { signal, isReadOnly, batch } = this;
    return this.#unit.atomically((unit) => work(limited(unit, { signal, isReadOnly, batch })));
  }

  afterCommit(hook: Hook): void {
    this.#unit.afterCommit(hook);
  }

  lease(onEnd: () => Promise<void>): Lease {
    this.checkOpen();
    return this.#unit.lease(onEnd);
  }
}
