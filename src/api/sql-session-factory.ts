import type { PoolStats } from '../dialect/driver/driver.js';
import type { Caches } from '../runtime/cache/caches.js';
import type { CacheStats } from '../runtime/cache/store.js';
import { ANY_WRITE, cascadeTag, EVERYTHING, SCHEMA, tableTag } from '../runtime/cache/tags.js';
import { Executor, type ExecutorParts } from '../runtime/pipeline/pipeline.js';
import { runScript } from '../runtime/pipeline/run-script.js';
import { following, ROUTE_RULES, type RouteOptions } from '../runtime/routing/route.js';
import type { Router } from '../runtime/routing/router.js';
import type { DataSourceOptions, DataSourceStatus } from '../runtime/routing/source-options.js';
import { Activity } from '../runtime/transaction/activity.js';
import { withoutReplica } from '../runtime/transaction/limited-unit.js';
import {
  SESSION_RULES,
  type SessionOptions,
  TRANSACTION_RULES,
  type TransactionOptions,
} from '../runtime/transaction/transaction-options.js';
import { Transactions } from '../runtime/transaction/transactions.js';
import type { UnitOfWork } from '../runtime/transaction/unit-of-work.js';
import type { SqlSyntax } from '../sql/syntax.js';
import { parseTableName } from '../sql/table-use.js';
import { ANYTHING, checkedOptions } from '../support/errors/checked-options.js';
import { TybatisError } from '../support/errors/tybatis-error.js';
import { type Class, getOrCreate } from '../support/objects.js';
import { Caller, type CallerSettings } from './operations.js';
import { SessionUnits } from './session-units.js';
import { type MapperBinder, SqlSession } from './sql-session.js';

export type CallPath = Omit<ExecutorParts, 'laterUnit' | 'inSessionOf' | 'activity'>;

export interface FactoryParts extends CallerSettings {
  /** The current one. */
  readonly path: () => CallPath;
  readonly router: Router;
  readonly caches: Caches;
  /** Stops what else the factory has started. */
  readonly onClose: () => Promise<void>;
  readonly binder: MapperBinder;
  readonly syntax: SqlSyntax;
}

const SCOPE_RULES = { ...ROUTE_RULES, key: ANYTHING };

/** For `@Transactional`, which has no other way to find one. */
export const openFactories = new Set<SqlSessionFactory>();

/** The mappers, the connection pools and the caches of one application. Make one, and keep it. */
export class SqlSessionFactory {
  readonly #parts: FactoryParts;
  #latest: { readonly path: CallPath; readonly executor: Executor } | undefined;
  readonly #caller: Caller;
  readonly #transactions: Transactions;
  readonly #mappers = new Map<Class, object>();
  readonly #activity = new Activity();
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(parts: FactoryParts) {
    this.#parts = parts;
    this.#transactions = new Transactions(this.#activity, parts.caches.log);
    this.#caller = new Caller(this.#executor, () => this.#currentUnit(), parts);
    openFactories.add(this);
  }

  /** A mapper whose calls join the surrounding `transaction`, or else commit one by one. */
  getMapper<Instance extends object>(type: Class<Instance>): Instance {
    return getOrCreate(this.#mappers, type, () => this.#parts.binder.bind(type, this.#caller)) as Instance;
  }

  /**
   * Runs `work` in a transaction: committed when it returns, rolled back when it throws.
   * By default it joins a transaction that is already running, and a throw then dooms the whole.
   */
  async transaction<Result>(work: () => Result | Promise<Result>, options: TransactionOptions = {}): Promise<Result> {
    this.#checkCall('transaction', work);
    return this.#transactions.run(work, checkedOptions('transaction', options, TRANSACTION_RULES));
  }

  /** Runs `hook` once the surrounding transaction has committed, or now if there is none. */
  afterCommit(hook: () => unknown): void {
    this.#checkCall('afterCommit', hook);
    this.#transactions.afterCommit(hook);
  }

  /** Runs `work` so that the signal stops its statements, on the server too. It starts no transaction. */
  async withSignal<Result>(signal: AbortSignal, work: () => Result | Promise<Result>): Promise<Result> {
    this.#checkCall('withSignal', work);
    if (!(signal instanceof AbortSignal))
      throw new TybatisError('INVALID_PARAMETER', 'withSignal takes an AbortSignal first.');
    return this.#transactions.withSignal(signal, work);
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
    return following({ ...route, owner: this.#parts.router }, work);
  }

  /** Adds a database while the application runs. */
  async addDataSource(name: string, options: DataSourceOptions | string): Promise<void> {
    this.#checkOpen();
    await this.#parts.router.sources.add(name, options as DataSourceOptions);
  }

  /** Refuses new calls to it, waits for the transactions, sessions and cursors that use it, and ends its pool. */
  async removeDataSource(name: string): Promise<void> {
    this.#checkOpen();
    if (this.#transactions.isInTransaction)
      throw new TybatisError('TRANSACTION_STATE', 'removeDataSource() inside a transaction could wait for itself.');
    await this.#parts.router.sources.remove(name);
  }

  /** In the order in which they commit. */
  dataSources(): DataSourceStatus[] {
    return this.#parts.router.sources.statuses();
  }

  /** A session of its own, apart from any surrounding `transaction`. */
  openSession(options: SessionOptions = {}): SqlSession {
    const checked = checkedOptions('openSession', options, SESSION_RULES);
    const { autoCommit, executorType, isolation, readOnly } = checked;
    if (autoCommit && (isolation || readOnly || executorType === 'BATCH')) {
      throw new TybatisError(
        'INVALID_CONFIG',
        'openSession: isolation, readOnly and BATCH need a transaction, which autoCommit turns off.',
      );
    }
    if (this.#closing) throw closed();
    const origin = this.#parts.leaks.origin('session');
    const units = new SessionUnits(this.#executor(), this.#parts.router, checked, origin);
    return new SqlSession(units, new Caller(this.#executor, () => units.current(), this.#parts), this.#parts.binder);
  }

  /** Runs SQL statements that are separated by semicolons. */
  async runScript(sql: string): Promise<void> {
    await runScript(this.#currentUnit(), sql, this.#parts.syntax);
  }

  /** Drops the cached results that read these tables, after a write from outside tybatis. With no list, it drops all. */
  async invalidate(tables?: string | readonly string[]): Promise<void> {
    const names: unknown[] | undefined = tables === undefined ? undefined : [tables].flat();
    if (names && !names.every((name) => typeof name === 'string'))
      throw new TybatisError('INVALID_PARAMETER', 'invalidate takes the names of tables.');
    const own = names?.map((name) => parseTableName(name).name).flatMap((name) => [tableTag(name), cascadeTag(name)]);
    const tags = [ANY_WRITE, ...(own ?? [EVERYTHING, SCHEMA])];
    const { cache } = this.#currentUnit();
    // The write may have been this transaction's own, through a function.
    if (this.#transactions.isInTransaction) cache.outdate(tags);
    await cache.caches.committing(tags, () => Promise.resolve());
  }

  /** The hits, misses and evictions of each `<cache>` in this process, by namespace. */
  cacheStats(): Record<string, CacheStats> {
    return this.#parts.caches.stats();
  }

  /** The connections of each data source, by its name. */
  poolStats(): Record<string, PoolStats> {
    return this.#parts.router.sources.poolStats();
  }

  /** Gives running calls and transactions `closeTimeout` to finish, closes open sessions, and ends the pools that are not your own. */
  async close(): Promise<void> {
    if (this.#transactions.isRunning)
      throw new TybatisError('TRANSACTION_STATE', 'close() inside a transaction would wait for itself.');
    const { router, onClose } = this.#parts;
    await (this.#closing ??= router.sources.close(() => this.#activity.ended()).finally(onClose));
    openFactories.delete(this);
  }

  /** For `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  readonly #executor = (): Executor => {
    const path = this.#parts.path();
    if (this.#latest?.path !== path) {
      const executor = new Executor({
        ...path,
        activity: this.#activity,
        laterUnit: (unit) => this.#laterUnit(unit),
        inSessionOf: (unit, work) => this.#transactions.inSession(unit.session, work),
      });
      this.#latest = { path, executor };
    }
    return this.#latest.executor;
  };

  /** While the factory closes, only work that has already begun may go on. */
  get #isClosed(): boolean {
    return this.#closing !== undefined && !this.#transactions.isRunning;
  }

  #currentUnit(source?: string): UnitOfWork {
    const { router } = this.#parts;
    return this.#isClosed ? router.refusing(closed()) : router.unitFor(this.#transactions.current, source);
  }

  /** In its object's session or transaction while that lasts, and else on its data source. What was read from the primary stays there. */
  #laterUnit(unit: UnitOfWork): UnitOfWork {
    const { name } = unit.source;
    const isPooled = this.#parts.router.sources.find(name)?.pooled === unit.base;
    if (unit.isOpen && !isPooled) return unit;
    return unit.replica ? this.#currentUnit(name) : withoutReplica(this.#currentUnit(name));
  }

  #checkOpen(): void {
    if (this.#isClosed) throw closed();
  }

  #checkCall(method: string, work: unknown): void {
    if (typeof work !== 'function') throw new TybatisError('INVALID_PARAMETER', `${method} takes a function.`);
    this.#checkOpen();
  }
}

function closed(): TybatisError {
  return new TybatisError('CLOSED', 'The factory is closed.');
}
