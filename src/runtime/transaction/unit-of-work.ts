import type { Connection } from '../../dialect/driver/driver.js';
import { abortError, type TimeLimit } from '../../dialect/pool/time-limit.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import type { TybatisError } from '../../support/errors/tybatis-error.js';
import type { CacheView } from '../cache/cache-view.js';
import type { Batch } from '../pipeline/batch.js';
import type { Replica } from '../routing/replica.js';
import type { Source } from '../source.js';
import type { Hook } from './ending.js';
import type { Origin } from './leak-watch.js';
import type { Ambient } from './transaction-scope.js';
import type { UndoLog } from './undo-log.js';

export type Work<Result> = (connection: Connection) => Promise<Result>;

/** One use of a connection. Its limit holds for the wait, for a BEGIN that it needs, and for each of its steps. */
export interface Turn extends TimeLimit {
  /** Such a turn may share the connection of a cursor that it serves. */
  readonly onlyReads?: boolean;
}

/** What the code around a call asks of it. */
export interface Limits {
  readonly signal?: AbortSignal | undefined;
  readonly isReadOnly?: boolean | undefined;
  /** Holds writes back until they are flushed. */
  readonly batch?: Batch | undefined;
  /** Takes the plain reads that no cache keeps. */
  readonly replica?: Replica | undefined;
  /** Refuses every call. */
  readonly refusal?: TybatisError | undefined;
}

/** Where a call runs: on a connection of its own, in a session, or in a transaction. */
export interface UnitOfWork extends Limits {
  readonly source: Source;
  readonly cache: CacheView;
  /** The same unit without its signal, batch or other limits. All calls in a unit share this. */
  readonly base: BaseUnit;
  readonly isOpen: boolean;
  readonly isTransactional: boolean;
  /** Throws if the unit takes no more calls. */
  checkOpen(): void;
  /** Gives `work` a connection to itself. */
  run<Result>(work: Work<Result>, turn?: Turn): Promise<Result>;
  /** Runs `work` so that all of its statements take effect, or none. `limit` holds for a COMMIT that this takes. */
  atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>, limit?: TimeLimit): Promise<Result>;
  /** Keeps one connection for a cursor. */
  lease(cursor: Leaseholder): Lease;
}

/** A unit with no limits: a data source's pool, or a connection that is held. */
export interface BaseUnit extends UnitOfWork {
  /** For a session: what another call needs to join that session. */
  readonly session?: Ambient | undefined;
  /** Whether it neither holds a connection nor waits for one, so that waiting for another call cannot block that call. */
  readonly isIdle: boolean;
  /** How its connection, or else the pool's next, reads SQL. */
  readonly syntax: SqlSyntax | undefined;
  /** That of the current transaction. */
  readonly undoLog?: UndoLog | undefined;
  /** Runs `hook` once the transaction has committed. A transactional unit has it. */
  afterCommit?(hook: Hook): void;
}

export interface Leaseholder {
  readonly signal: AbortSignal | undefined;
  readonly origin: Origin | undefined;
  /** Called if the unit ends first. */
  onEnd(): Promise<void>;
}

export interface Lease {
  run<Result>(work: Work<Result>, turn?: Turn): Promise<Result>;
  /** Wraps the calls that complete the cursor's objects, which must not wait for the connection that it holds. */
  serving?<Result>(work: () => Promise<Result>): Promise<Result>;
  /** Unless `isStreamClosed`, the unit still calls `onEnd` when it ends. */
  end(isStreamClosed: boolean): Promise<void>;
}

export function limited(base: BaseUnit, limits: Limits): UnitOfWork {
  const { signal, isReadOnly, batch, replica, refusal } = limits;
  return signal || isReadOnly || batch || replica || refusal ? new LimitedUnit(base, limits) : base;
}

/** The same unit, with all its reads on the primary. */
export function withoutReplica(unit: UnitOfWork): UnitOfWork {
  return unit.replica ? new LimitedUnit(unit.base, { signal: unit.signal, isReadOnly: unit.isReadOnly }) : unit;
}

/** A base unit, seen by calls that may be aborted, may not write, have their writes batched or read from a replica. */
class LimitedUnit implements UnitOfWork {
  readonly source: Source;
  readonly cache: CacheView;
  readonly base: BaseUnit;
  readonly isTransactional: boolean;
  readonly signal: AbortSignal | undefined;
  readonly isReadOnly: boolean;
  readonly batch: Batch | undefined;
  readonly replica: Replica | undefined;
  readonly refusal: TybatisError | undefined;

  constructor(base: BaseUnit, { signal, isReadOnly = false, batch, replica, refusal }: Limits) {
    this.source = base.source;
    this.cache = base.cache;
    this.base = base;
    this.isTransactional = base.isTransactional;
    this.signal = signal;
    this.isReadOnly = isReadOnly;
    this.batch = batch;
    this.replica = replica;
    this.refusal = refusal;
  }

  get isOpen(): boolean {
    return this.base.isOpen && !this.signal?.aborted && !this.refusal;
  }

  checkOpen(): void {
    if (this.refusal) throw this.refusal;
    if (this.signal?.aborted) throw abortError(this.signal);
    this.base.checkOpen();
  }

  run<Result>(work: Work<Result>, turn?: Turn): Promise<Result> {
    const { signal } = this;
    if (this.refusal || signal?.aborted) return Promise.reject(this.refusal ?? abortError(signal!));
    return this.base.run(work, signal ? { signal, ...turn } : turn);
  }

  async atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>, limit?: TimeLimit): Promise<Result> {
    this.checkOpen();
    const { signal, isReadOnly, batch } = this;
    return this.base.atomically(({ base }) => work(limited(base, { signal, isReadOnly, batch })), { signal, ...limit });
  }

  lease(cursor: Leaseholder): Lease {
    this.checkOpen();
    return this.base.lease(cursor);
  }
}
