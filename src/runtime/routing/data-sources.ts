import type { PoolStats } from '../../dialect/driver/driver.js';
import { didYouMean } from '../../support/errors/suggest.js';
import { invalidConfig, TybatisError } from '../../support/errors/tybatis-error.js';
import { endsWithin } from '../../support/waiting.js';
import type { PooledCalls } from '../transaction/pooled-calls.js';
import { type HealthCheck, Replica } from './replica.js';
import type { DataSourceOptions, DataSourceStatus } from './source-options.js';

/** A data source, and how it stands to the others. */
export interface SourceEntry {
  readonly pooled: PooledCalls;
  readonly group?: string | undefined;
  /** For a replica. */
  readonly primary?: SourceEntry | undefined;
  readonly replica?: Replica | undefined;
  /** For a primary. */
  replicas: readonly Replica[];
}

/** What the factory's options say of its data sources. */
export interface SourceSettings {
  readonly healthCheck: HealthCheck;
  /** In milliseconds. */
  readonly closeTimeout: number;
  /** The group of the default data source. */
  readonly group: string | undefined;
  /** If false, the default stands in for a name that is unknown. */
  readonly isStrict: boolean;
  /** Checks the options, and may throw. */
  check(name: string, options: DataSourceOptions): DataSourceOptions;
  open(name: string, options: DataSourceOptions): Promise<PooledCalls>;
}

/** Is told of each data source that is added, before any call can reach it. */
export interface SourceObserver {
  /** May refuse it by throwing. */
  beforeAdd(name: string, options: DataSourceOptions): void;
  afterAdd(source: SourceEntry): void;
}

/** The databases of one factory, by name. */
export class DataSources {
  readonly default: SourceEntry;
  observer: SourceObserver | undefined;
  readonly #sources = new Map<string, SourceEntry>();
  readonly #settings: SourceSettings;
  /** Removed, and still finishing their work. */
  readonly #leaving = new Set<PooledCalls>();
  /** One at a time, so that they take effect in the order of the calls. */
  #adding: Promise<unknown> = Promise.resolve();

  constructor(first: PooledCalls, settings: SourceSettings) {
    if (settings.group === first.name) throw refusal(first.name, 'has the name of its group.');
    this.default = { pooled: first, group: settings.group, replicas: [] };
    this.#sources.set(first.name, this.default);
    this.#settings = settings;
  }

  all(): SourceEntry[] {
    return [...this.#sources.values()];
  }

  find(name: string): SourceEntry | undefined {
    return this.#sources.get(name);
  }

  /** What stands in for a name that no data source or group has. One that is being removed is not unknown. */
  fallbackFor(name: string): SourceEntry | undefined {
    return this.#settings.isStrict || this.leaving(name).length > 0 ? undefined : this.default;
  }

  membersOf(group: string): SourceEntry[] {
    return this.all().filter((source) => source.group === group);
  }

  unknown(name: string): TybatisError {
    const groups = this.all().flatMap(({ group }) => group ?? []);
    // Names may be those of customers, so only a close one is shown.
    const hint = didYouMean(name, [...this.#sources.keys(), ...groups]);
    return new TybatisError('UNKNOWN_DATA_SOURCE', `There is no data source or group ${JSON.stringify(name)}.${hint}`);
  }

  statuses(): DataSourceStatus[] {
    return [...this.#sources].map(([name, { group, primary, replica }]) => ({
      name,
      group,
      replicaOf: primary?.pooled.name,
      isHealthy: replica?.isHealthy ?? true,
    }));
  }

  poolStats(): Record<string, PoolStats> {
    return Object.fromEntries([...this.#sources].map(([name, { pooled }]) => [name, pooled.source.pool.stats()]));
  }

  add(name: string, options: DataSourceOptions): Promise<void> {
    const adding = this.#adding.then(() => this.#add(name, this.#settings.check(name, options)));
    this.#adding = adding.catch(() => undefined);
    return adding;
  }

  /** Calls, transactions, sessions and cursors that already use it finish first. */
  async remove(name: string): Promise<void> {
    await this.#adding;
    const source = this.#sources.get(name);
    if (!source) throw this.unknown(name);
    if (source === this.default) throw refusal(name, 'is the default, and cannot be removed.');
    const { pooled, primary, replica, replicas } = source;
    if (replicas.length > 0) throw refusal(name, `still has the replica ${replicas[0]!.pooled.name}.`);
    this.#sources.delete(name);
    if (primary) primary.replicas = primary.replicas.filter((one) => one !== replica);
    replica?.stop();
    this.#leaving.add(pooled);
    await pooled.close().finally(() => this.#leaving.delete(pooled));
  }

  /** A data source that is being removed still serves the transactions that have used it. */
  leaving(name: string): PooledCalls[] {
    return [...this.#leaving].filter((pooled) => pooled.name === name);
  }

  /** Ends sessions and cursors, waits for `running`, and closes every pool. It drops what takes too long. */
  async close(running: () => Promise<void>): Promise<void> {
    const { closeTimeout } = this.#settings;
    if (await endsWithin(this.#closeInOrder(running), closeTimeout)) return;
    const { log } = this.default.pooled.source;
    log.warn(`close() has waited ${closeTimeout} ms for running work, and now drops its connections.`);
    this.#stopReplicas();
    await Promise.all(this.#pools().map((pooled) => pooled.closeNow()));
  }

  async #closeInOrder(running: () => Promise<void>): Promise<void> {
    await Promise.all(this.#pools().map((pooled) => pooled.abandonSessions()));
    await this.#adding;
    await running();
    this.#stopReplicas();
    await Promise.all(this.#pools().flatMap((pooled) => [pooled.close(), pooled.abandonSessions()]));
  }

  #pools(): PooledCalls[] {
    return [...this.all().map(({ pooled }) => pooled), ...this.#leaving];
  }

  #stopReplicas(): void {
    for (const { replica } of this.#sources.values()) replica?.stop();
  }

  async #add(name: string, options: DataSourceOptions): Promise<void> {
    const { group, replicaOf } = options;
    if (this.#sources.has(name) || this.membersOf(name).length > 0 || group === name)
      throw refusal(name, 'has the name of another data source or of a group.');
    if (group !== undefined && this.#sources.has(group)) throw refusal(name, 'has a group named as a data source is.');
    const primary = replicaOf === undefined ? undefined : this.#sources.get(replicaOf);
    if (replicaOf !== undefined && !primary) throw this.unknown(replicaOf).locate({}, `The replicaOf of ${name}`);
    if (primary?.primary) throw refusal(name, `must be a replica of a primary, and ${replicaOf} is a replica.`);
    this.observer?.beforeAdd(name, options);
    const pooled = await this.#settings.open(name, options);
    const replica = primary && new Replica(pooled, this.#settings.healthCheck);
    if (replica) primary.replicas = [...primary.replicas, replica];
    const source = { pooled, group, primary, replica, replicas: [] };
    this.observer?.afterAdd(source);
    this.#sources.set(name, source);
  }
}

function refusal(name: string, reason: string): TybatisError {
  return invalidConfig(`The data source ${name} ${reason}`);
}
