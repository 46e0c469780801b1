import type { PoolStats } from '../dialect/driver/driver.js';
import type { Caches } from '../runtime/cache/caches.js';
import type { CacheStats } from '../runtime/cache/store.js';
import { ANY_WRITE, EVERYTHING, SCHEMA, tagsOfTable } from '../runtime/cache/tags.js';
import { runScript } from '../runtime/pipeline/run-script.js';
import { following, ROUTE_RULES, type RouteOptions } from '../runtime/routing/route.js';
import type { DataSourceOptions, DataSourceStatus } from '../runtime/routing/source-options.js';
import type { LeakWatch } from '../runtime/transaction/leak-watch.js';
import {
  SESSION_RULES,
  type SessionOptions,
  TRANSACTION_RULES,
  type TransactionOptions,
} from '../runtime/transaction/transaction-options.js';
import type { RawSql } from '../sql/fragment.js';
import { parseTableName } from '../sql/table-use.js';
import { checkArguments } from '../support/errors/checked-arguments.js';
import { ANYTHING, checkedOptions } from '../support/errors/checked-options.js';
import { invalidConfig, invalidParameter, TybatisError } from '../support/errors/tybatis-error.js';
import { type Class, getOrCreate } from '../support/objects.js';
import { factoryClosed, type FactoryUnits } from './factory-units.js';
import type { MapperRegistry } from './mapper/mapper-registry.js';
import { executeOnce, queryOnce } from './one-off.js';
import { type CallPath, Operations } from './operations.js';
import { SqlSession } from './sql-session.js';

export interface FactoryParts {
  /** The current one. */
  readonly path: () => CallPath;
  readonly units: FactoryUnits;
  readonly caches: Caches;
  /** Stops what else the factory has started. */
  readonly onClose: () => Promise<void>;
  readonly mappers: MapperRegistry;
  readonly leaks: LeakWatch;
}

const SCOPE_RULES = { ...ROUTE_RULES, key: ANYTHING };

/** For `@Transactional`, which has no other way to find one. */
export const openFactories = new Set<SqlSessionFactory>();

/** The mappers, the connection pools and the caches of one application. Make one, and keep it. */
export class SqlSessionFactory {
  readonly #parts: FactoryParts;
  readonly #units: FactoryUnits;
  readonly #operations: Operations;
  readonly #mappers = new Map<Class, object>();

  /** @internal */
  constructor(parts: FactoryParts) {
    this.#parts = parts;
    this.#units = parts.units;
    this.#operations = new Operations(parts.path, () => parts.units.current());
    openFactories.add(this);
  }

  /** A mapper whose calls join the surrounding `transaction`, or else commit one by one. */
  getMapper<Instance extends object>(type: Class<Instance>): Instance {
    return getOrCreate(this.#mappers, type, () => this.#parts.mappers.bind(type, this.#operations)) as Instance;
  }

  /**
   * Runs `work` in a transaction: committed when it returns, rolled back when it throws.
   * By default it joins a transaction that is already running, and a throw then dooms the whole.
   */
  async transaction<Result>(work: () => Result | Promise<Result>, options: TransactionOptions = {}): Promise<Result> {
    this.#checkCall('transaction', work);
    return this.#units.transactions.run(work, checkedOptions('transaction', options, TRANSACTION_RULES));
  }

  /** Runs `hook` once the surrounding transaction has committed, or now if there is none. */
  afterCommit(hook: () => unknown): void {
    this.#checkCall('afterCommit', hook);
    this.#units.transactions.afterCommit(hook);
  }

  /** Runs `work` so that the signal stops its statements, on the server too. It starts no transaction. */
  async withSignal<Result>(signal: AbortSignal, work: () => Result | Promise<Result>): Promise<Result> {
    this.#checkCall('withSignal', work);
    if (!(signal instanceof AbortSignal)) throw invalidParameter('withSignal takes an AbortSignal first.');
    return this.#units.transactions.withSignal(signal, work);
  }

  /** Sends the calls that `work` makes to a data source, or to the member of a group that `key` leads to. */
  async withDataSource<Result>(
    name: string,
    work: () => Result | Promise<Result>,
    options: RouteOptions & { readonly key?: unknown } = {},
  ): Promise<Result> {
    this.#checkCall('withDataSource', work);
    const { key, ...rest } = checkedOptions('withDataSource', options, SCOPE_RULES);
    // A key that went missing must not mean any member.
    const route = { ...rest, target: String(name), keyOf: () => key, needsKey: 'key' in options };
    return following({ ...route, owner: this.#units.router }, work);
  }

  /** Adds a database while the application runs. */
  async addDataSource(name: string, options: DataSourceOptions | string): Promise<void> {
    this.#checkOpen();
    await this.#units.router.sources.add(name, options as DataSourceOptions);
  }

  /** Refuses new calls to it, waits for the transactions, sessions and cursors that use it, and ends its pool. */
  async removeDataSource(name: string): Promise<void> {
    this.#checkOpen();
    if (this.#units.transactions.isInTransaction)
      throw new TybatisError('TRANSACTION_STATE', 'removeDataSource() inside a transaction could wait for itself.');
    await this.#units.router.sources.remove(name);
  }

  /** In the order in which they commit. */
  dataSources(): DataSourceStatus[] {
    return this.#units.router.sources.statuses();
  }

  /** A session of its own, apart from any surrounding `transaction`. */
  openSession(options: SessionOptions = {}): SqlSession {
    const checked = checkedOptions('openSession', options, SESSION_RULES);
    const { autoCommit, executorType, isolation, readOnly } = checked;
    if (autoCommit && (isolation || readOnly || executorType === 'BATCH')) {
      throw invalidConfig('openSession: isolation, readOnly and BATCH need a transaction, which autoCommit turns off.');
    }
    if (this.#units.closing) throw factoryClosed();
    return new SqlSession(this.#parts, checked, this.#parts.leaks.origin('session'));
  }

  /**
   * Runs a query that is in no mapper, through the plugins. Rows are plain objects, or instances of `type`.
   *
   *     const users = await db.query(sql`select * from user where age > ${age}`, User);
   */
  query<Row extends object = Record<string, unknown>>(sql: RawSql, type?: Class<Row>): Promise<Row[]> {
    return queryOnce(this.#operations, this.#parts.mappers, sql, type) as Promise<Row[]>;
  }

  /**
   * Runs a write that is in no mapper, through the plugins and the caches. Gives the number of rows matched.
   *
   *     await db.execute(sql`update user set age = age + 1 where id in (${ids})`);
   */
  execute(sql: RawSql): Promise<number> {
    return executeOnce(this.#operations, sql);
  }

  /** Runs SQL statements that are separated by semicolons. */
  async runScript(sql: string): Promise<void> {
    await runScript(this.#units.current(), sql);
  }

  /** Drops the cached results that read these tables, after a write from outside tybatis. With no list, it drops all. */
  async invalidate(tables?: string | readonly string[]): Promise<void> {
    const names: unknown[] | undefined = tables === undefined ? undefined : [tables].flat();
    if (names && !names.every((name) => typeof name === 'string'))
      throw invalidParameter('invalidate takes the names of tables.');
    const own = names?.flatMap((name) => tagsOfTable(parseTableName(name).name));
    const tags = [ANY_WRITE, ...(own ?? [EVERYTHING, SCHEMA])];
    const { cache } = this.#units.current();
    // The write may have been this transaction's own, through a function.
    if (this.#units.transactions.isInTransaction) cache.outdate(tags);
    await cache.caches.committing(tags, () => Promise.resolve());
  }

  /** The hits, misses and evictions of each `<cache>` in this process, by namespace. */
  cacheStats(): Record<string, CacheStats> {
    return this.#parts.caches.stats();
  }

  /** The connections of each data source, by its name. */
  poolStats(): Record<string, PoolStats> {
    return this.#units.router.sources.poolStats();
  }

  /** Gives running calls and transactions `closeTimeout` to finish, closes open sessions, and ends the pools that are not your own. */
  async close(): Promise<void> {
    if (this.#units.transactions.isRunning)
      throw new TybatisError('TRANSACTION_STATE', 'close() inside a transaction would wait for itself.');
    const { router, activity } = this.#units;
    await (this.#units.closing ??= router.sources.close(() => activity.ended()).finally(this.#parts.onClose));
    openFactories.delete(this);
  }

  /** For `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (this.#units.isClosed) throw factoryClosed();
  }

  #checkCall(method: string, work: unknown): void {
    if (typeof work !== 'function') throw invalidParameter(`${method} takes a function.`);
    this.#checkOpen();
  }
}

checkArguments(
  SqlSessionFactory,
  'SqlSessionFactory',
  {
    getMapper: 1,
    query: 2,
    execute: 1,
    transaction: 2,
    afterCommit: 1,
    withSignal: 2,
    withDataSource: 3,
    addDataSource: 2,
    removeDataSource: 1,
    openSession: 1,
    runScript: 1,
    invalidate: 1,
    cacheStats: 0,
    poolStats: 0,
    dataSources: 0,
    close: null,
  },
  ['getMapper', 'afterCommit', 'openSession', 'cacheStats', 'poolStats', 'dataSources'],
);
