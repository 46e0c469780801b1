import { ENTRY_FORMAT } from './runtime/cache/entry-format.js';
import { connectionSettings } from './integration/redis/connection-settings.js';
import { RedisConnector } from './integration/redis/redis-connector.js';
import { RedisLink } from './integration/redis/redis-link.js';
import { RedisStore } from './integration/redis/redis-store.js';
import { CacheStore } from './runtime/cache/store.js';
import { driverError, requireClass } from './dialect/driver/load-peer.js';
import { checkedOptions, OBJECT, oneOf, POSITIVE, TEXT } from './support/errors/checked-options.js';

export interface RedisStoreOptions {
  /** `redis://…` or `rediss://…`. Default: `redis://127.0.0.1:6379`. */
  readonly url?: string;
  /** Goes in front of every key. All processes that use one database must agree on it. Default: `tybatis:`. */
  readonly prefix?: string;
  /** The longest wait for an answer, in milliseconds. Default: 1,000. */
  readonly timeout?: number;
  /** The longest life of an entry, in milliseconds. Default: one hour. */
  readonly maxAge?: number;
  /** How long, in milliseconds, tables stay uncached after a process dies in a commit. Default: 30,000. */
  readonly markTimeout?: number;
  /** What a write does when Redis does not answer: go ahead (the default), or fail and change nothing. */
  readonly whenUnreachable?: 'write' | 'refuse';
  /** Options for ioredis, such as `host`, `tls` or `sentinels`. They may add to `url`, but not contradict it. */
  readonly connection?: object;
}

const RULES = {
  url: TEXT,
  prefix: TEXT,
  timeout: POSITIVE,
  maxAge: POSITIVE,
  markTimeout: POSITIVE,
  whenUnreachable: oneOf('write', 'refuse'),
  connection: OBJECT,
};

/** Keeps the second-level cache in Redis. Pass it as a factory's `cacheStore`, in every process that writes. */
export function redisStore(options: RedisStoreOptions = {}): CacheStore {
  const {
    url,
    timeout,
    connection,
    prefix = 'tybatis:',
    maxAge = 3_600_000,
    markTimeout = 30_000,
    whenUnreachable,
  } = checkedOptions('redisStore', options, RULES);
  const settings = connectionSettings(url, timeout, connection);
  const refusesWrites = whenUnreachable === 'refuse';
  return new CacheStore(async (dataSource, log) => {
    const Redis = await loadRedis();
    for (const warning of settings.warnings) log.warn(warning);
    // Versions are shared by all entry formats, so that two releases can run side by side.
    const connector = new RedisConnector(Redis, settings, `${prefix}versions:1`);
    const link = new RedisLink(connector, { ...settings, strictTimeout: refusesWrites ? markTimeout : 0 }, log);
    const entryPrefix = `${prefix}${ENTRY_FORMAT}:`;
    return new RedisStore(link, { entryPrefix, dataSource, maxAge, markTimeout, refusesWrites });
  });
}

async function loadRedis() {
  try {
    return requireClass((await import('ioredis')).Redis);
  } catch (cause) {
    throw driverError(cause, 'ioredis', 'Redis');
  }
}
