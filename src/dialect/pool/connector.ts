import type { Statements } from '../driver/driver.js';
import type { SessionSettings } from './session.js';

/** One connection of one client library. It reports what the server says; `PooledConnection` decides what follows. */
export interface DriverConnection extends Statements {
  /** False inside a transaction, and while autocommit is off. */
  readonly commitsEachStatement: boolean;
  /** @internal */
  readonly session?: SessionSettings;
  /** Learns the server, and sets the session state that we depend on. Called once. */
  setUp?(): Promise<void>;
  /** What tells this database, user and schema from all others. Default: the connector's identity. */
  identify?(): Promise<string>;
  /** Proves that the server answers, and brings the transaction status up to date. */
  ping?(): Promise<void>;
  /** Rolls back any transaction, and turns autocommit on. Default: `rollback`. */
  reset?(): Promise<void>;
  /** Asks the server to stop the running statement. Rejects if the request may still arrive. The signal abandons it. */
  cancel(signal: AbortSignal): Promise<void>;
  /** Asks on another connection whether the server still runs a statement for this one, which has been lost. */
  isStillRunning?(other: Statements): Promise<boolean>;
  /** Called after each use. One from the user's pool goes back there. */
  release?(): void;
  /** Whether its socket keeps the process alive. */
  setReferenced?(isReferenced: boolean): void;
  /** Says goodbye, and resolves once the server has hung up. */
  end?(): Promise<void>;
  /** Closes the socket at once, which fails whatever waits for an answer. */
  destroy(): void;
}

/** A connection that is being opened, or taken from the user's pool. */
export interface ConnectAttempt {
  readonly connected: Promise<DriverConnection>;
  /** False where it may have lain idle in the user's pool. */
  readonly isFresh: boolean;
  /** Makes a connect that has had no answer for this long fail. */
  dropIfStalled?(limitMs: number): void;
}

/** Where a pool gets its connections. */
export interface Connector {
  readonly identity: string;
  readonly size: number;
  /** Whether they belong to a pool of the user's own, and go back there after each use. */
  readonly isBorrowed: boolean;
  /** In milliseconds. Absent where idle connections stay open. */
  readonly idleTimeout?: number;
  /** For the error of a caller that got no connection in time, where the usual advice does not hold. */
  readonly timeoutAdvice?: string;
  connect(): ConnectAttempt;
  /** Whether a connect failed only for the server's limit on connections. */
  isServerFull?(error: unknown): boolean;
  close?(): void | Promise<void>;
}

/** `connect` for a pool of the user's own. */
export function borrowingFrom<Native extends object>(pool: {
  take(): Promise<DriverConnection>;
  /** Its connections, with those that it is opening. */
  count(): number | undefined;
  connecting(): readonly Native[];
  destroy(native: Native): void;
}): Connector['connect'] {
  const firstSeen = new WeakMap<Native, number>();
  // A connect that is never answered would keep its place in that pool for good.
  const dropIfStalled = (limitMs: number): void => {
    const now = performance.now();
    for (const native of pool.connecting()) {
      if (!firstSeen.has(native)) firstSeen.set(native, now);
      else if (now - firstSeen.get(native)! >= limitMs) pool.destroy(native);
    }
  };
  return () => {
    const before = pool.count();
    const connected = pool.take();
    const isFresh = pool.count() !== before;
    if (isFresh) dropIfStalled(Infinity);
    return { connected, isFresh, dropIfStalled };
  };
}
