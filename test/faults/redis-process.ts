import { onTestFinished } from 'vitest';
import type { Region } from '../../src/runtime/cache/store.js';
import { Log } from '../../src/support/errors/log.js';
import { redisStore, type RedisStoreOptions } from '../../src/redis.js';
import { until } from './support/waiting.js';

const TAGS = ['t:a'];

/** One value stands for the database, so that a test can stop a commit at any point. */
export const newTable = () => ({ value: 'old' });

/** What one process does with its store. */
export async function redisProcess(table: { value: string }, options: RedisStoreOptions) {
  const warnings: string[] = [];
  const logger = { debug() {}, info() {}, error() {}, warn: (_facts, message) => void warnings.push(message) };
  const store = await redisStore(options).open('database', new Log(logger));
  onTestFinished(() => store.close());
  const stats = { hits: 0, misses: 0, evictions: 0 };
  const region = { namespace: 'm', settings: { size: 9, eviction: 'LRU' }, maxBytes: 2 ** 26, stats } as Region;

  const fromCache = async () => (await store.get(region, 'key'))?.resultSets[0]!.rows[0]![0];
  const read = async () => {
    const hit = await fromCache();
    if (hit !== undefined) return hit;
    const stamp = await store.stamp();
    const { value } = table;
    const resultSets = [{ columns: [], rows: [[value]] }];
    if (stamp) await store.publish(region, 'key', { ...stamp, tags: ['*', ...TAGS], resultSets });
    return value;
  };
  return {
    store,
    region,
    warnings,
    fromCache,
    read,
    write: (value: string) => store.committing(TAGS, async () => void (table.value = value)),
    connected: () => until('Redis answers', async () => (await store.stamp()) !== undefined),
    /** Reads until the cache answers. */
    async cached() {
      let hit: unknown;
      await until('it is cached', async () => (await read(), (hit = await fromCache()) !== undefined));
      return hit;
    },
    /** Marks a commit, and gives the function that lets it land and return. */
    async beginWrite(value: string) {
      let land!: () => void;
      let returned!: Promise<void>;
      await new Promise<void>((isMarked) => {
        returned = store.committing(TAGS, () => (isMarked(), new Promise<void>((resolve) => (land = resolve))));
      });
      return () => ((table.value = value), land(), returned);
    },
  };
}
