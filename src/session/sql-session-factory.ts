import type { CacheStats } from '../cache/store.js';
import { ANY_WRITE, cascadeTag, EVERYTHING, SCHEMA, tableTag } from '../cache/tags.js';
import { checkedOptions } from '../errors/checked-options.js';
import { TybatisError } from '../errors/tybatis-error.js';
import type { SqlSyntax } from '../sql/syntax.js';
import { parseTableName } from '../sql/table-use.js';
import { type Class, getOrCreate } from '../support/objects.js';
import { Batch } from './batch.js';
import { Caller, type CallerSettings } from './caller.js';
import { Executor, type ExecutorParts } from './executor.js';
import { limited } from './limited-unit.js';
import type { PooledCalls } from './pooled-calls.js';
import { runScript } from './run-script.js';
import { type MapperBinder, SqlSession } from './sql-session.js';
import {
  SESSION_RULES,
  type SessionOptions,
  TRANSACTION_RULES,
  type TransactionOptions,
} from './transaction-options.js';
import { Transactions } from './transactions.js';
import type { UnitOfWork } from './unit-of-work.js';

export interface FactoryParts extends Omit<ExecutorParts, 'laterUnit' | 'activity'>, CallerSettings {
  readonly pool: PooledCalls;
  readonly binder: MapperBinder;
  readonly syntax: SqlSyntax;
}

/** For `@Transactional`, which has no other way to find one. */
export const openFactories = new Set<SqlSessionFactory>();

/** The mappers, the connection pool and the caches of one database. Make one, and keep it. */
export class SqlSessionFactory {
  readonly #parts: FactoryParts;
  readonly #executor: Executor;
  readonly #caller: Caller;
  readonly #transactions: Transactions;
  readonly #mappers = new Map<Class, object>();

  /** @internal */
  constructor(parts: FactoryParts) {
    this.#parts = parts;
    this.#transactions = new Transactions(parts.pool);
    const ambientUnit = (): UnitOfWork => this.#currentUnit();
    this.#executor = new Executor({
      ...parts,
      activity: parts.pool.activity,
      laterUnit: (unit) => (unit.isOpen && unit.cache !== parts.pool.cache ? unit : ambientUnit()),
    });
    this.#caller = new Caller(this.#executor, ambientUnit, parts);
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

  /** A session of its own, apart from any surrounding `transaction`. */
  openSession(options: SessionOptions = {}): SqlSession {
    const { autoCommit, executorType, isolation, readOnly, signal } = checkedOptions(
      'openSession',
      options,
      SESSION_RULES,
    );
    if (autoCommit && (isolation || readOnly || executorType === 'BATCH')) {
      throw new TybatisError(
        'INVALID_CONFIG',
        'openSession: isolation, readOnly and BATCH need a transaction, which autoCommit turns off.',
      );
    }
    const { pool, binder, texts } = this.#parts;
    const held = pool.hold(autoCommit ? undefined : { isolation, readOnly }, false);
    const direct = limited(held, { signal, isReadOnly: readOnly });
    const batch =
      executorType === 'BATCH' ? new Batch(texts, held, (write) => this.#executor.send(direct, write)) : undefined;
    const unit = limited(held, { signal, isReadOnly: readOnly, batch });
    return new SqlSession(held, unit, new Caller(this.#executor, () => unit, this.#parts), binder);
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
    return this.#parts.pool.cache.caches.stats();
  }

  /** Lets running calls and transactions finish, closes open sessions, and ends the pool unless it is your own. */
  async close(): Promise<void> {
    if (this.#transactions.isRunning)
      throw new TybatisError('TRANSACTION_STATE', 'close() inside a transaction would wait for itself.');
    await this.#parts.pool.close();
    openFactories.delete(this);
  }

  /** For `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** While the factory closes, only work that has already begun may go on. */
  #currentUnit(): UnitOfWork {
    if (this.#parts.pool.isClosing && !this.#transactions.isRunning)
      return limited(this.#parts.pool, { isClosed: true });
    return this.#transactions.unit;
  }

  #checkCall(method: string, work: unknown): void {
    if (typeof work !== 'function') throw new TybatisError('INVALID_PARAMETER', `${method} takes a function.`);
    if (this.#parts.pool.isClosing && !this.#transactions.isRunning)
      throw new TybatisError('CLOSED', 'The factory is closed.');
  }
}
