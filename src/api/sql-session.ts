import type { KeysetPage, KeysetRequest } from '../runtime/paging/keyset.js';
import type { Page } from '../runtime/paging/page.js';
import type { RowBounds } from '../mapping/result/result-mapper.js';
import type { Class } from '../support/objects.js';
import type { BatchResult } from '../runtime/pipeline/batch.js';
import type { Operations } from './operations.js';
import type { Cursor } from '../runtime/pipeline/cursor.js';
import type { SessionUnits } from './session-units.js';

/** Makes a mapper class's instance call through `operations`. Mappers are defined further up. */
export interface MapperBinder {
  bind<Instance extends object>(type: Class<Instance>, operations: Operations): Instance;
}

/** A connection with a first-level cache and, unless opened with `autoCommit`, a transaction. Always close it. */
export class SqlSession {
  readonly #units: SessionUnits;
  readonly #operations: Operations;
  readonly #binder: MapperBinder;

  /** @internal */
  constructor(units: SessionUnits, operations: Operations, binder: MapperBinder) {
    this.#units = units;
    this.#operations = operations;
    this.#binder = binder;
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
    return (await this.#operations.selectMap(this.#operations.statement(id), params, mapKey, bounds)) as Map<
      Key,
      Result
    >;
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

  /** A mapper whose calls run in this session. */
  getMapper<Instance extends object>(type: Class<Instance>): Instance {
    return this.#binder.bind(type, this.#operations);
  }

  /** Sends the writes that a BATCH session has held back. If one fails, the transaction can only roll back. */
  async flushStatements(): Promise<BatchResult[]> {
    this.#units.checkOpen();
    return this.#units.flush();
  }

  /** Commits. The next call starts a new transaction. */
  async commit(): Promise<void> {
    this.#units.checkOpen();
    if (this.#units.hasPendingWrites) await this.#units.flush();
    await this.#units.scope.finish('commit');
  }

  /** Undoes what is not committed. The next call starts a new transaction. */
  async rollback(): Promise<void> {
    const discarding = this.#units.discardWrites();
    if (discarding) await discarding;
    await (this.#units.isAborted ? this.#units.close() : this.#units.scope.finish('rollback'));
  }

  /** Empties the first-level cache. */
  clearCache(): void {
    for (const { cache } of this.#units.scope.all()) cache.clearFirstLevel();
  }

  /** Rolls back what is not committed, and gives the connection back. */
  close(): Promise<void> {
    return this.#units.close();
  }

  /** For `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
