import { isDeepStrictEqual } from 'node:util';
import { NameTable } from '../../mapping/type-handler/name-table.js';
import type { Catalog, OwnCache } from '../../statement/catalog/catalog.js';
import { positionOf } from '../../statement/catalog/definitions.js';
import { CHANNELS } from '../../support/channels.js';
import type { Log } from '../../support/errors/log.js';
import { invalidMapper } from '../../support/errors/tybatis-error.js';
import { ChangeLog } from './change-log.js';
import { type CacheType, LocalStore } from './local-store.js';
import type { CacheStats, Entry, Region, Store } from './store.js';
import { namedBy, namespaceTag, SCHEMA, type Tag } from './tags.js';

export interface CacheOptions {
  readonly enabled: boolean;
  /** Whether sessions and transactions have a first-level cache. */
  readonly hasFirstLevel: boolean;
  readonly store: Store;
  readonly types: Readonly<Record<string, CacheType>>;
}

/** A query under way. It gives no entry if its rows must not be shared, and says so if it failed before or after it had a connection. */
export type Flight = Promise<Entry | 'unconnected' | 'failed' | undefined>;

const DEFAULT_MAX_BYTES = 64 * 2 ** 20;

/** What all sessions of one factory share. */
export class Caches {
  /** `tybatis/testing` replaces it during a test. */
  store: Store;
  readonly log: Log;
  readonly hasFirstLevel: boolean;
  /** Every commit in this process, for the first level. */
  readonly commits = new ChangeLog();
  /** Queries under way, whose rows others may wait for. */
  readonly flights = new Map<string, Flight>();
  #catalog: Catalog;
  readonly #enabled: boolean;
  readonly #types: NameTable<CacheType>;
  #byNamespace = new Map<string, Region | undefined>();
  #hasRegions = false;

  constructor(catalog: Catalog, log: Log, { enabled, hasFirstLevel, store, types }: CacheOptions) {
    this.#catalog = catalog;
    this.#enabled = enabled;
    this.#types = new NameTable(Object.entries(types));
    this.store = store;
    this.log = log;
    this.hasFirstLevel = hasFirstLevel;
    this.addNewCaches();
  }

  /** Whether writes have to be analysed. With a shared store, another process may cache what this one does not. */
  get isActive(): boolean {
    return this.#hasRegions || this.store.isShared;
  }

  /** Call when the catalog has grown. */
  addNewCaches(): void {
    for (const [namespace, region] of this.#byNamespace)
      if (!region && this.#catalog.cacheOf(namespace)?.namespace !== namespace) this.#byNamespace.delete(namespace);
    for (const { namespace } of this.#catalog.caches()) this.regionOf(namespace);
  }

  /** Keeps the caches whose settings are unchanged. If a new one is refused, nothing changes. */
  moveTo(catalog: Catalog): void {
    const previous = [this.#catalog, this.#byNamespace] as const;
    const isUnchanged = ([namespace, region]: [string, Region | undefined]): boolean =>
      region?.namespace === namespace &&
      catalog.cacheOf(namespace)?.namespace === namespace &&
      isDeepStrictEqual(catalog.cacheOf(namespace)?.settings, region.settings);
    this.#catalog = catalog;
    this.#byNamespace = new Map([...this.#byNamespace].filter(isUnchanged));
    try {
      this.addNewCaches();
    } catch (error) {
      [this.#catalog, this.#byNamespace] = previous;
      throw error;
    }
  }

  /** Drops the rows of these namespaces, and the first level of every session. */
  flush(namespaces: Iterable<string>): Promise<void> {
    const tags = [...namespaces].flatMap((namespace) => this.regionOf(namespace)?.namespace ?? []).map(namespaceTag);
    return this.committing([...new Set(tags)], () => Promise.resolve());
  }

  regionOf(namespace: string): Region | undefined {
    const known = this.#byNamespace.get(namespace);
    if (known || this.#byNamespace.has(namespace)) return known;
    const own = this.#enabled ? this.#catalog.cacheOf(namespace) : undefined;
    const region = own && (own.namespace === namespace ? this.#create(own) : this.regionOf(own.namespace));
    this.#byNamespace.set(namespace, region);
    return region;
  }

  committing<Result>(tags: readonly Tag[], commit: () => Promise<Result>): Promise<Result> {
    if (tags.length === 0) return this.commits.committing(tags, commit);
    // With no <cache>, DDL is noted only for the first level, and outdates no entry.
    if (CHANNELS.cache.hasSubscribers && tags.some((tag) => tag !== SCHEMA))
      CHANNELS.cache.publish({ type: 'invalidate', ...namedBy(tags) });
    return this.commits.committing(tags.includes(SCHEMA) ? [SCHEMA] : [], () => this.store.committing(tags, commit));
  }

  stats(): Record<string, CacheStats> {
    const regions = [...this.#byNamespace.values()].filter((region) => region !== undefined);
    return Object.fromEntries(regions.map(({ namespace, stats }) => [namespace, { ...stats }]));
  }

  #create(definition: OwnCache): Region | undefined {
    const { namespace, settings } = definition;
    const { type, size, eviction, properties = {} } = settings;
    const custom = type === undefined ? undefined : this.#types.get(type);
    // Not caching is always right. Memory in place of a store that a cluster shares would not be.
    if (type !== undefined && !custom && !this.store.isShared) {
      return this.log.warn(
        `${namespace} is not cached: <cache type="${type}"> is not in cacheTypes, and the factory has no cacheStore.`,
      );
    }
    const region = {
      namespace,
      settings,
      maxBytes: maxBytesOf(definition),
      stats: { hits: 0, misses: 0, evictions: 0 },
    };
    if (custom && this.store instanceof LocalStore)
      this.store.useStorage(region, custom({ namespace, size, eviction, properties }));
    this.#hasRegions = true;
    return region;
  }
}

/** The properties of a cache with a `type` are that type's own. */
function maxBytesOf(definition: OwnCache): number {
  const { type, properties = {} } = definition.settings;
  const { maxBytes = DEFAULT_MAX_BYTES, ...others } = properties;
  const [unknown] = type === undefined ? Object.keys(others) : [];
  if (unknown === undefined && /^[1-9]\d*$/.test(String(maxBytes))) return Number(maxBytes);
  const reason =
    unknown === undefined
      ? 'maxBytes must be a whole number, 1 or more.'
      : `There is no property "${unknown}". The built-in cache takes maxBytes.`;
  throw invalidMapper(`The cache of ${definition.namespace}: ${reason}`, {
    position: positionOf(definition),
  });
}
