import type { TransactionMode } from '../dialect/driver/driver.js';
import type { RowBounds } from '../mapping/result/result-mapper.js';
import type { KeysetPage, KeysetRequest } from '../runtime/paging/keyset.js';
import type { Page } from '../runtime/paging/page.js';
import { Batch, type BatchResult } from '../runtime/pipeline/batch.js';
import type { Cursor } from '../runtime/pipeline/cursor.js';
import type { Router } from '../runtime/routing/router.js';
import type { HeldConnection } from '../runtime/transaction/held-connection.js';
import type { Origin } from '../runtime/transaction/leak-watch.js';
import type { SessionOptions } from '../runtime/transaction/transaction-options.js';
import { type Ambient, TransactionScope } from '../runtime/transaction/transaction-scope.js';
import { limited, type UnitOfWork } from '../runtime/transaction/unit-of-work.js';
import { checkArguments } from '../support/errors/checked-arguments.js';
import type { RawSql } from '../sql/fragment.js';
import type { Class } from '../support/objects.js';
import { onAbort } from '../support/waiting.js';
import type { MapperRegistry } from './mapper/mapper-registry.js';
import { executeOnce, queryOnce } from './one-off.js';
import { Operations } from './operations.js';
import type { FactoryParts } from './sql-session-factory.js';

/** A connection with a first-level cache and, unless opened with `autoCommit`, a transaction. Always close it. */
export class SqlSession {
  readonly #operations: Operations;
  readonly #mappers: MapperRegistry;
  readonly #scope: TransactionScope;
  readonly #signal: AbortSignal | undefined;
  /** Closed with the factory, also while the session is not. */
  readonly #first: UnitOfWork;
  readonly #batches: Map<UnitOfWork, Batch> | undefined;
  readonly #stopListening: (() => void) | undefined;

  /** @internal */
  constructor({ path, units, mappers }: FactoryParts, options: SessionOptions, origin: Origin | undefined) {
    const { autoCommit, executorType, isolation, readOnly, signal } = options;
    const mode: TransactionMode | undefined = autoCommit ? undefined : { isolation, readOnly };
    const limits = { signal, isReadOnly: readOnly };
    const { pipeline } = path();
    const batchOn = (held: HeldConnection): Batch =>
      new Batch(held, (call, query) => pipeline.writePrepared(call.movedTo(limited(held, limits)), query));
    this.#batches = executorType === 'BATCH' ? new Map() : undefined;
    this.#scope = new TransactionScope('session', (pooled) => {
      const held = pooled.hold(mode, { isBlock: false, limit: limits, origin, session: ambient });
      this.#batches?.set(held, batchOn(held));
      return held;
    });
    const ambient: Ambient = { scope: this.#scope, limits };
    this.#first = limited(this.#scope.on(units.router.sources.default.pooled), limits);
    this.#operations = new Operations(path, () => this.#currentUnit(units.router, ambient));
    this.#mappers = mappers;
    this.#signal = signal;
    // It will refuse every later call, so nothing is lost by ending it for a caller who may never close it.
    const end = (): void => void Promise.allSettled([this.#discardWrites(), this.#scope.close('rollback')]);
    if (signal?.aborted) end();
    else this.#stopListening = signal && onAbort(signal, end);
  }

  /** The only result, or null. More than one is an error. */
  async selectOne<Result = unknown>(id: string, params?: unknown): Promise<Result | null> {
    return (await this.#operations.selectOne(this.#operations.statement(id), params)) as Result | null;
  }

  /** All results. */
  async selectList<Result = unknown>(id: string, params?: unknown, bounds?: RowBounds): Promise<Result[]> {
    return (await this.#operations.selectList(this.#operations.statement(id), params, bounds)) as Result[];
  }

  /** The results by their property `mapKey`. */
  async selectMap<Key = unknown, Result = unknown>(
    id: string,
    params: unknown,
    mapKey: string,
    bounds?: RowBounds,
  ): Promise<Map<Key, Result>> {
    const results = await this.#operations.selectMap(this.#operations.statement(id), params, mapKey, bounds);
    return results as Map<Key, Result>;
  }

  /** Fills the page, and gives it back. */
  async selectPage<Result = unknown>(id: string, page: Page, params?: unknown): Promise<Page<Result>> {
    return (await this.#operations.selectPage(this.#operations.statement(id), page, params)) as Page<Result>;
  }

  /** The results after a given one. */
  async selectKeyset<Result = unknown>(
    id: string,
    request: KeysetRequest,
    params?: unknown,
  ): Promise<KeysetPage<Result>> {
    return (await this.#operations.selectKeyset(this.#operations.statement(id), request, params)) as KeysetPage<Result>;
  }

  /** Streams the results, past both caches. It ends with the transaction. */
  selectCursor<Result = unknown>(id: string, params?: unknown, bounds?: RowBounds): Cursor<Result> {
    return this.#operations.selectCursor(this.#operations.statement(id), params, bounds) as Cursor<Result>;
  }

  /** Gives the number of rows written. Generated keys are set on `params`. */
  insert(id: string, params?: unknown): Promise<number> {
    return this.update(id, params);
  }

  /** Gives the number of rows matched. */
  async update(id: string, params?: unknown): Promise<number> {
    return await this.#operations.write(this.#operations.statement(id), params);
  }

  /** Gives the number of rows deleted. */
  delete(id: string, params?: unknown): Promise<number> {
    return this.update(id, params);
  }

  /**
   * Runs a query that is in no mapper, through the plugins. Rows are plain objects, or instances of `type`.
   *
   *     const users = await session.query(sql`select * from user where age > ${age}`, User);
   */
  query<Row extends object = Record<string, unknown>>(sql: RawSql, type?: Class<Row>): Promise<Row[]> {
    return queryOnce(this.#operations, this.#mappers, sql, type) as Promise<Row[]>;
  }

  /**
   * Runs a write that is in no mapper, through the plugins and the caches. Gives the number of rows matched.
   *
   *     await session.execute(sql`update user set age = age + 1 where id in (${ids})`);
   */
  execute(sql: RawSql): Promise<number> {
    return executeOnce(this.#operations, sql);
  }

  /** A mapper whose calls run in this session. */
  getMapper<Instance extends object>(type: Class<Instance>): Instance {
    return this.#mappers.bind(type, this.#operations);
  }

  /** Sends the writes that a BATCH session has held back. If one fails, the transaction can only roll back. */
  async flushStatements(): Promise<BatchResult[]> {
    this.#checkOpen();
    return this.#flush();
  }

  /** Commits. The next call starts a new transaction. */
  async commit(): Promise<void> {
    this.#checkOpen();
    if (this.#allBatches().some(({ isPending }) => isPending)) await this.#flush();
    await this.#scope.finish('commit');
  }

  /** Undoes what is not committed. The next call starts a new transaction. */
  async rollback(): Promise<void> {
    const discarding = this.#discardWrites();
    if (discarding) await discarding;
    await (this.#signal?.aborted ? this.close() : this.#scope.finish('rollback'));
  }

  /** Empties the first-level cache. */
  clearCache(): void {
    for (const { cache } of this.#scope.all()) cache.clearFirstLevel();
  }

  /** Rolls back what is not committed, and gives the connection back. */
  close(): Promise<void> {
    this.#stopListening?.();
    return this.#scope.close('abandon');
  }

  /** For `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #currentUnit(router: Router, ambient: Ambient): UnitOfWork {
    if (this.#signal?.aborted) return this.#first;
    const unit = router.unitFor(ambient);
    const batch = this.#batches?.get(unit.base);
    return batch ? limited(unit.base, { batch, ...ambient.limits }) : unit;
  }

  #checkOpen(): void {
    this.#first.checkOpen();
    this.#scope.checkOpen();
  }

  /** All start at once, so that no write that is added meanwhile goes with them. */
  async #flush(): Promise<BatchResult[]> {
    return (await Promise.all(this.#allBatches().map((batch) => batch.flush()))).flat();
  }

  /** Undefined if there is nothing to wait for. */
  #discardWrites(): Promise<unknown> | undefined {
    return this.#batches && Promise.all(this.#allBatches().map((batch) => batch.discard()));
  }

  #allBatches(): Batch[] {
    return [...(this.#batches?.values() ?? [])];
  }
}

checkArguments(
  SqlSession,
  'SqlSession',
  {
    selectOne: 2,
    selectList: 3,
    selectMap: 4,
    selectPage: 3,
    selectKeyset: 3,
    selectCursor: 3,
    insert: 2,
    update: 2,
    delete: 2,
    getMapper: 1,
    query: 2,
    execute: 1,
    // Java's `force` changes nothing, since these always reach the database.
    commit: null,
    rollback: null,
    flushStatements: null,
    clearCache: null,
    close: null,
  },
  ['selectCursor', 'getMapper'],
);
