import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Link } from '../../dialect/link.js';
import type { Unlock } from '../../dialect/locks.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';

const MAX_POLL_MS = 250;

/**
 * Polls, since PostgreSQL's CREATE INDEX CONCURRENTLY waits for every running statement, and so would
 * deadlock with one that waits for the lock.
 */
export async function lock(link: Link, table: string, timeoutMs: number, onWait?: () => void): Promise<Unlock> {
  const deadline = performance.now() + timeoutMs;
  for (let attempt = 0; ; attempt++) {
    const unlock = await tryLock(link, table);
    if (unlock) return unlock;
    if (performance.now() >= deadline) {
      const reason = `Another run of migrations still holds the lock after ${timeoutMs} ms. Let it end, or raise lockTimeout.`;
      throw new TybatisError('MIGRATION_FAILED', reason);
    }
    if (attempt === 0) onWait?.();
    await sleep(Math.min(5 * 2 ** attempt, MAX_POLL_MS));
  }
}

export function tryLock(link: Link, table: string): Promise<Unlock | undefined> {
  const key = createHash('sha256').update(`tybatis migrations ${table.toLowerCase()}`).digest();
  return link.dialect.locks.tryMigrationLock(link, key);
}
