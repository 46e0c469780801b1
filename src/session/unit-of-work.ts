import type { CacheView } from '../cache/cache-view.js';
import type { Connection } from '../driver/driver.js';
import type { Batch } from './batch.js';
import type { Hook } from './commit-hooks.js';
import type { Replica } from './sources/replica.js';

export type Work<Result> = (connection: Connection) => Promise<Result>;

/** Where a call runs: on a connection of its own, in a session, or in a transaction. */
export interface UnitOfWork {
  readonly cache: CacheView;
  readonly isOpen: boolean;
  readonly isTransactional: boolean;
  /** Whether it neither holds a connection nor waits for one, so that waiting for another call cannot block that call. */
  readonly isIdle: boolean;
  readonly signal?: AbortSignal | undefined;
  readonly isReadOnly?: boolean;
  /** Holds writes back until they are flushed. */
  readonly batch?: Batch | undefined;
  /** Takes the plain reads that no cache keeps. */
  readonly replica?: Replica | undefined;
  /** Throws if the unit takes no more calls. */
  checkOpen(): void;
  /** Gives `work` a connection to itself. */
  run<Result>(work: Work<Result>): Promise<Result>;
  /** Runs `work` so that all of its statements take effect, or none. */
  atomically<Result>(work: (unit: UnitOfWork) => Promise<Result>): Promise<Result>;
  /** Runs `hook` once the transaction has committed. Only for a unit that is transactional. */
  afterCommit(hook: Hook): void;
  /** Keeps one connection for a cursor. `onEnd` is called if the unit ends first. */
  lease(onEnd: () => Promise<void>): Lease;
}

export interface Lease {
  run<Result>(work: Work<Result>): Promise<Result>;
  /** Unless `isStreamClosed`, the unit still calls `onEnd` when it ends. */
  end(isStreamClosed: boolean): Promise<void>;
}

/** For use while another error is on its way. A rollback fails only with its connection, and the server then does it. */
export async function rollBackQuietly(connection: Connection): Promise<void> {
  if (!connection.isBroken) await connection.rollback().catch(() => undefined);
}
