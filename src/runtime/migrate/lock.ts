import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from 'better-sqlite3';
import { fileOf, tryFileLock } from '../../dialect/sqlite/file-lock.js';
import { messageOf, TybatisError } from '../../support/errors/tybatis-error.js';
import type { Link } from '../../dialect/link.js';

const MAX_POLL_MS = 250;

export type Unlock = () => Promise<unknown>;

const lockedInMemory = new WeakSet<Database>();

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

/** The lock belongs to a connection or an open file, so it ends with the process that holds it. */
export async function tryLock(link: Link, table: string): Promise<Unlock | undefined> {
  if (link.syntax.name === 'sqlite') return trySqliteLock(link.connection.native as Database);
  const digest = createHash('sha256').update(`tybatis migrations ${table.toLowerCase()}`).digest();
  const [key, take, give] =
    link.syntax.name === 'mysql'
      ? [`tybatis:${digest.toString('hex', 0, 20)}`, 'GET_LOCK(?, 0)', 'RELEASE_LOCK(?)']
      : [String(digest.readBigInt64BE()), 'pg_try_advisory_lock(?)::int', 'pg_advisory_unlock(?)'];
  return Number(await link.value(`SELECT ${take}`, key)) === 1 ? () => link.value(`SELECT ${give}`, key) : undefined;
}

function trySqliteLock(database: Database): Unlock | undefined {
  const path = fileOf(database);
  if (path === '') {
    if (lockedInMemory.has(database)) return undefined;
    lockedInMemory.add(database);
    return () => Promise.resolve(lockedInMemory.delete(database));
  }
  const file = `${path}-migrate`;
  try {
    const holder = tryFileLock(database, file);
    return holder && (() => Promise.resolve(holder.close()));
  } catch (cause) {
    throw new TybatisError('MIGRATION_FAILED', `Cannot take the lock in ${file}: ${messageOf(cause)}`, { cause });
  }
}
