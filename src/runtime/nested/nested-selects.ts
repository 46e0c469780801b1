import { cacheKey } from '../cache/cache-key.js';
import type { Mapping } from '../../statement/catalog/result-maps.js';
import type { NestedSelects } from '../../mapping/result/environment.js';
import type { BoundSql } from '../plugin/bound-sql.js';
import type { Call } from '../pipeline/call.js';
import { type Executor, failure } from '../pipeline/pipeline.js';
import { fetchTogether, type Wanted } from './batch/fetch-together.js';
import { type MapRows, NestedLoader, type NestedRequest } from './nested-loader.js';

interface Request extends NestedRequest {
  readonly call: Call;
  readonly rendered: BoundSql;
  readonly isCollection: boolean;
}

/** Turns what the mapping of one call asks for into calls that serve it. */
export class CallSelects implements NestedSelects {
  readonly #executor: Executor;
  readonly #call: Call;
  /** Shared with the calls that serve this one. Most calls never need one. */
  #loader: NestedLoader<Request> | undefined;

  constructor(executor: Executor, call: Call) {
    this.#executor = executor;
    this.#call = call;
  }

  get hasWork(): boolean {
    return this.#loader?.hasWork ?? false;
  }

  get willMapAgain(): boolean {
    return this.#loader?.willMapAgain ?? false;
  }

  later(mapping: Mapping, parameter: unknown, use: (list: readonly unknown[]) => void): void {
    this.#sharedLoader().later(this.#request(mapping, parameter), use);
  }

  now(mapping: Mapping, parameter: unknown): readonly unknown[] | undefined {
    return this.#sharedLoader().now(this.#request(mapping, parameter));
  }

  onDemand(mapping: Mapping, parameter: unknown): Promise<readonly unknown[]> {
    const call = this.#callFor(mapping, parameter);
    return this.#executor.select({ ...call, unit: this.#executor.parts.laterUnit(call.unit) });
  }

  /** Completes `first`, which `map` gave. With `rendered`, a nested select that equals this call points back at its objects. */
  complete(first: unknown[], map: MapRows, rendered: BoundSql | undefined): Promise<unknown[]> {
    return this.#sharedLoader().complete(first, map, rendered && this.#keyOf(this.#call, rendered));
  }

  #sharedLoader(): NestedLoader<Request> {
    return (this.#loader ??= new NestedLoader((requests) => this.#fetchAll(requests)));
  }

  #callFor({ select, namespace }: Mapping, parameter: unknown): Call {
    const statement = this.#executor.parts.catalog.referencedStatement(select!, namespace);
    return { unit: this.#call.unit, statement, parameter, parent: this.#call };
  }

  #request(mapping: Mapping, parameter: unknown): Request {
    const call = this.#callFor(mapping, parameter);
    const rendered = this.#executor.render(call);
    const { isCollection = false } = mapping;
    return { statement: call.statement, key: this.#keyOf(call, rendered), call, rendered, isCollection };
  }

  /** Equal for the selects of one call that must give equal objects. */
  #keyOf(call: Call, rendered: BoundSql): string {
    const executor = this.#executor;
    return cacheKey(call.statement.id + executor.parts.plugins.lineageKey(call), executor.queryOf(rendered));
  }

  /** Plugins rewrite each select by itself, so they decide as they would have if it ran alone. */
  async #fetchAll(requests: readonly Request[]): Promise<MapRows[]> {
    const executor = this.#executor;
    const all: Wanted[] = [];
    for (const { call, rendered, isCollection } of requests)
      all.push({ call, isCollection, query: await blaming(call, () => executor.rewrite(call, rendered)) });
    const fetched = executor.parts.batchesNestedSelects ? await fetchTogether(executor, all) : undefined;
    const maps: MapRows[] = [];
    for (const wanted of all) {
      const { call, query } = wanted;
      const resultSet = fetched?.get(wanted);
      const result = resultSet
        ? { resultSets: [resultSet], rowCount: resultSet.rows.length }
        : await blaming(call, () => executor.fetch(call.unit, call.statement, query));
      const selects = new CallSelects(executor, call);
      selects.#loader = this.#loader;
      maps.push(() => executor.map(call, query, result, selects));
    }
    return maps;
  }
}

async function blaming<Result>({ statement }: Call, work: () => Result): Promise<Awaited<Result>> {
  try {
    return await work();
  } catch (error) {
    throw failure(statement, error);
  }
}
