import { createPool } from 'mysql2/promise';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { createSqlSessionFactory } from '../../../src/index.js';
import { redisStore } from '../../../src/redis.js';
import type { Dialect } from '../support/servers.js';
import { MAPPER } from './schema.js';

export const POOL_SIZE = 5;

/** As a user who has read no advice would make it: with no timeouts of its own. */
function usersPool(dialect: Dialect, url: string) {
  const pool =
    dialect === 'mysql'
      ? createPool({ uri: url, connectionLimit: POOL_SIZE })
      : new pg.Pool({ connectionString: url, max: POOL_SIZE }).on('error', () => undefined);
  // Not awaited, since it would hang on a connection that was never given back.
  onTestFinished(() => void pool.end().catch(() => undefined));
  return pool;
}

export async function openFactory(dialect: Dialect, url: string, isUsersPool: boolean, redisUrl?: string) {
  const db = await createSqlSessionFactory({
    ...(isUsersPool ? { pool: usersPool(dialect, url) } : { url, poolSize: POOL_SIZE }),
    ...(redisUrl && { cacheStore: redisStore({ url: redisUrl, timeout: 300, whenUnreachable: 'refuse' }) }),
    mappers: [{ name: 'entries.xml', xml: MAPPER }],
    acquireTimeout: 700,
    defaultStatementTimeout: 0.5,
    logger: { debug() {}, info() {}, warn() {}, error() {} },
  });
  onTestFinished(() => void db.close().catch(() => undefined));
  return db;
}
