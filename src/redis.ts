import { ENTRY_FORMAT } from './cache/entry-format.js';
import { RedisLink } from './cache/redis/redis-link.js';
import { RedisStore } from './cache/redis/redis-store.js';
import { CacheStore } from './cache/store.js';
import { loadPeer } from './driver/load-peer.js';
import { checkedOptions, OBJECT, oneOf, POSITIVE, TEXT } from './errors/checked-options.js';
import { TybatisError } from './errors/tybatis-error.js';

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
  /** More options for ioredis, such as `tls` or `sentinels`. */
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
    url = 'redis://127.0.0.1:6379',
    prefix = 'tybatis:',
    timeout = 1000,
    connection,
    ...rest
  } = checkedOptions('redisStore', options, RULES);
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url)) {
    throw new TybatisError('INVALID_CONFIG', 'redisStore: url must be a well-formed redis:// or rediss:// URL.');
  }
  return new CacheStore(async (dataSource, log) => {
    const { Redis } = await loadPeer(async () => ({ default: await import('ioredis') }), 'ioredis', 'Redis');
    // A command must fail at once or never run: one that is sent again later could undo a newer one.
    const strict = {
      commandTimeout: timeout,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
    };
    // Versions are shared by all entry formats, so that two releases can run side by side.
    const link = new RedisLink(
      new Redis(url, { disconnectTimeout: 0, ...connection, ...strict }),
      `${prefix}versions:1`,
      timeout,
      log,
    );
    return new RedisStore(link, {
      entryPrefix: `${prefix}${ENTRY_FORMAT}:`,
      dataSource,
      maxAge: rest.maxAge ?? 3_600_000,
      markTimeout: rest.markTimeout ?? 30_000,
      refusesWrites: rest.whenUnreachable === 'refuse',
    });
  });
}
