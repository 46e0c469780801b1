import { abortError, type TimeLimit } from '../../dialect/pool/time-limit.js';
import type { TybatisError } from '../../support/errors/tybatis-error.js';
import type { CacheView } from '../cache/cache-view.js';
import type { Batch } from '../pipeline/batch.js';
import type { Replica } from '../routing/replica.js';
import type { Source } from '../source.js';
import type { UndoLog } from './undo-log.js';
import type { Lease, Leaseholder, Limits, Turn, UnitOfWork, Work } from './unit-of-work.js';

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
  readonly source: Source;
  readonly cache: CacheView;
  readonly base: UnitOfWork;
  readonly isTransactional: boolean;
  readonly signal: AbortSignal | undefined;
  readonly isReadOnly: boolean;
  readonly batch: Batch | undefined;
  readonly replica: Replica | undefined;
  readonly refusal: TybatisError | undefined;
  readonly #unit: UnitOfWork;

  constructor(unit: UnitOfWork, { signal, isReadOnly = false, batch, replica, refusal }: Limits) {
    this.#unit = unit;
    this.source = unit.source;
    this.cache = unit.cache;
    this.base = unit.base;
    this.isTransactional = unit.isTransactional;
    this.signal = signal;
    this.isReadOnly = isReadOnly;
    this.batch = batch;
    this.replica = replica;
    this.refusal = refusal;
  }

  get isOpen(): boolean {
    return this.#unit.isOpen && !this.signal?.aborted && !this.refusal;
  }

  get isIdle(): boolean {
    return this.#unit.isIdle;
  }

  get undoLog(): UndoLog | undefined {
    return this.#unit.undoLog;
  }

  checkOpen(): void {
    if (this.refusal) throw this.refusal;
    if (this.signal?.aborted) throw abortError(this.signal);
    this.#unit.checkOpen();
  }

  run<Result>(work: Work<Result>, turn?: Turn): Promise<Result> {
    const { signal } = this;
    if (this.refusal || signal?.aborted) return Promise.reject(this.refusal ?? abortError(signal!));
    return this.#unit.run(work, signal ? { signal, ...turn } : turn);
  }

  async atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>, limit?: TimeLimit): Promise<Result> {
    this.checkOpen();
    const { signal, isReadOnly, batch } = this;
    return this.#unit.atomically((unit) => work(limited(unit, { signal, isReadOnly, batch })), { signal, ...limit });
  }

  lease(cursor: Leaseholder): Lease {
    this.checkOpen();
    return this.#unit.lease(cursor);
  }
}
