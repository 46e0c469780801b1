import { createHash, randomUUID } from 'node:crypto';
import type { Log } from '../../support/errors/log.js';
import { messageOf } from '../../support/errors/tybatis-error.js';
import { stillRunningOf, whileInDoubt } from '../../support/errors/unknown-outcome.js';
import type { Awaitable } from '../../support/awaitable.js';
import { getOrCreate } from '../../support/objects.js';
import { ChangeLog } from './change-log.js';
import { decodeEntry, encodeEntry } from './entry-format.js';
import { createRowStore } from './row-store.js';
import type { Entry, Region, Stamp, Store } from './store.js';
import { SCHEMA, type Tag } from './tags.js';

/** Where a `<cache type="…">` keeps its entries. tybatis checks each one's freshness itself. A Map fits. */
export interface CacheStorage {
  get(key: string): string | null | undefined | Promise<string | null | undefined>;
  set(key: string, entry: string): unknown;
}

/** Makes the storage for one `<cache>`. `size` and `eviction` are then the storage's to honour. */
export type CacheType = (cache: {
  readonly namespace: string;
  readonly size: number;
  readonly eviction: 'LRU' | 'FIFO';
  readonly properties: Readonly<Record<string, string>>;
}) => CacheStorage;

/** The least time that tables stay uncached after a commit whose connection was lost: the server may still be carrying it out. */
const IN_DOUBT_MS = 30_000;

interface Shelf {
  get(key: string): Awaitable<Entry | undefined>;
  set(key: string, entry: Entry): Awaitable<unknown>;
}

/** The second level for one process. */
export class LocalStore implements Store {
  readonly isShared = false;
  readonly #changes = new ChangeLog();
  /** A custom storage may outlive this process, and its entries say nothing about writes since. */
  readonly #epoch = randomUUID();
  /** Weak, since a reload may leave a region behind. */
  #shelves = new WeakMap<Region, Shelf>();
  readonly #log: Log;

  constructor(log: Log) {
    this.#log = log;
  }

  /** Keeps a region's entries in a storage of the user's own. */
  useStorage(region: Region, storage: CacheStorage): void {
    const hashed = (key: string): string => createHash('sha256').update(key, 'utf16le').digest('base64url');
    const failed = (error: unknown): undefined =>
      this.#log.warn(`The cache storage of ${region.namespace} failed: ${messageOf(error)}`);
    this.#shelves.set(region, {
      get: (key) => (async () => decodeEntry((await storage.get(hashed(key))) ?? ''))().catch(failed),
      set: (key, entry) =>
        (async () => await storage.set(hashed(key), encodeEntry(entry, region.settings.flushInterval)))().catch(failed),
    });
  }

  stamp(): Stamp {
    return { epoch: this.#epoch, time: this.#changes.now, schemaVersion: this.#changes.versionOf(SCHEMA) };
  }

  get(region: Region, key: string): Awaitable<Entry | undefined> {
    const ifCurrent = (entry: Entry | undefined): Entry | undefined =>
      entry && this.isCurrent(entry) ? entry : undefined;
    const found = this.#shelfOf(region).get(key);
    return found instanceof Promise ? found.then(ifCurrent) : ifCurrent(found);
  }

  isCurrent({ epoch, time, tags }: Entry): boolean {
    return epoch === this.#epoch && this.#changes.areUnchangedSince(tags, time);
  }

  async publish(region: Region, key: string, entry: Entry): Promise<void> {
    if (this.isCurrent(entry)) await this.#shelfOf(region).set(key, entry);
  }

  committing<Result>(tags: readonly Tag[], commit: () => Promise<Result>): Promise<Result> {
    return this.#changes.committing(tags, () =>
      commit().catch((error: unknown) => {
        const isStillRunning = stillRunningOf(error);
        if (isStillRunning) void this.#changes.committing(tags, () => whileInDoubt(IN_DOUBT_MS, isStillRunning));
        throw error;
      }),
    );
  }

  close(): void {
    this.#shelves = new WeakMap();
  }

  #shelfOf(region: Region): Shelf {
    return getOrCreate(this.#shelves, region, () => {
      const { settings, maxBytes: bytes, stats } = region;
      const rows = createRowStore<Entry>({
        entries: settings.size,
        bytes,
        lifetimeMs: settings.flushInterval,
        onEvict: () => stats.evictions++,
      });
      return {
        get: (key) => (settings.eviction === 'FIFO' ? rows.peek(key) : rows.get(key)),
        set: (key, entry) => rows.set(key, entry),
      };
    });
  }
}
