import type { Link } from './link.js';

export type Unlock = () => Promise<unknown>;

/** The lock on one snowflake worker id. */
export interface WorkerLock {
  readonly id: number;
  /** For a lock that belongs to the connection that took it: asks whether that still holds it. */
  isHeld?(link: Link): Promise<boolean>;
  /** For a lock that belongs to this process. */
  release?(): unknown;
}

/** Locks that keep processes apart. Each must end with the process that holds it, and none waits. */
export interface Locks {
  /** Undefined while another run of migrations holds it. `key` is a SHA-256 digest that stands for the history table. */
  tryMigrationLock(link: Link, key: Buffer): Promise<Unlock | undefined>;
  /** Takes one of `ids`, which are all that there are, in the order of preference. Undefined if none is free. */
  tryWorkerLock(link: Link, ids: readonly number[]): Promise<WorkerLock | undefined>;
}

/**
 * `tryWorkerLock` on a server's named locks. Both queries give the server's number for the connection that holds the
 * lock. `holder` binds the id once. `take` binds it twice, since it first looks whether the lock is free: behind a
 * pooler another process may hold it on the very same server connection.
 */
export function workerLockBy(sql: { readonly holder: string; readonly take: string }): Locks['tryWorkerLock'] {
  return async (link, ids) => {
    for (const id of ids) {
      const holder = await link.value(sql.take, id, id);
      if (holder !== null) return { id, isHeld: async (other) => (await other.value(sql.holder, id)) === holder };
    }
    return undefined;
  };
}
