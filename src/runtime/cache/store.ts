import type { CacheSettings } from '../../statement/catalog/definitions.js';
import type { Log } from '../../support/errors/log.js';
import type { ResultSet } from '../../sql/column.js';
import type { Awaitable } from '../../support/awaitable.js';
import type { Tag } from './tags.js';

/** A moment on a store's clock, which ticks at each commit. */
export interface Stamp {
  /** Times of different epochs cannot be compared. A store that has lost its state starts a new one. */
  readonly epoch: string;
  readonly time: number;
  /** Changes when the schema may have. */
  readonly schemaVersion: string;
}

export interface Entry {
  readonly resultSets: readonly ResultSet[];
  readonly tags: readonly Tag[];
  /** The rows are no older than this. */
  readonly epoch: string;
  readonly time: number;
}

/** The counts of one `<cache>`, in this process. */
export interface CacheStats {
  hits: number;
  misses: number;
  /** Entries that were dropped to make room. */
  evictions: number;
}

/** The entries of one `<cache>`. */
export interface Region {
  readonly namespace: string;
  readonly settings: CacheSettings;
  readonly maxBytes: number;
  readonly stats: CacheStats;
}

/**
 * Keeps second-level entries, and knows when each tag last changed. An entry is current while none of its
 * tags has changed since its time. A store that cannot answer says so, and never throws on a read.
 */
export interface Store {
  /** Whether other processes use it too. */
  readonly isShared: boolean;
  /** Taken before reading from the database. */
  stamp(): Awaitable<Stamp | undefined>;
  /** Gives only a current entry. */
  get(region: Region, key: string): Awaitable<Entry | undefined>;
  isCurrent(entry: Entry): Awaitable<boolean>;
  /** Keeps only a current entry. */
  publish(region: Region, key: string, entry: Entry): Awaitable<void>;
  /**
   * Runs `commit`. The tags count as changing from before it starts until it ends, since the database may
   * show a commit before we hear back. They count as changed even if it fails: its outcome may be unknown.
   */
  committing<Result>(tags: readonly Tag[], commit: () => Promise<Result>): Promise<Result>;
  close(): Awaitable<void>;
}

/** A second-level store that several processes share. Made by `redisStore` in `tybatis/redis`. */
export class CacheStore {
  /** @internal */
  readonly open: (dataSource: string, log: Log) => Promise<Store>;

  /** @internal */
  constructor(open: (dataSource: string, log: Log) => Promise<Store>) {
    this.open = open;
  }
}
