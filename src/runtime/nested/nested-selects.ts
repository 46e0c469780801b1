import type { Catalog } from '../../statement/catalog/catalog.js';
import type { Mapping } from '../../statement/catalog/result-maps.js';
import { outsideBlock } from '../paging/page-blocks.js';
import { Call, failure } from '../pipeline/call.js';
import type { PendingSelects } from '../pipeline/map-stage.js';
import type { Pipeline, Stages } from '../pipeline/pipeline.js';
import type { BoundSql } from '../plugin/bound-sql.js';
import type { UnitOfWork } from '../transaction/unit-of-work.js';
import { fetchTogether, type Wanted } from './batch/fetch-together.js';
import { type MapRows, NestedLoader, type NestedRequest } from './nested-loader.js';

export interface NestedParts extends Pick<Stages, 'prepare' | 'map'> {
  readonly catalog: Catalog;
  readonly pipeline: Pipeline;
  /** Whether selects that differ only in a key are fetched with one query. */
  readonly batches: boolean;
  /** Where a lazy property loads, given where its object was read. */
  readonly laterUnit: (unit: UnitOfWork) => UnitOfWork;
}

/** Turns what the mapping of one call asks for into calls that serve it. */
export class CallSelects implements PendingSelects {
  readonly #parts: NestedParts;
  readonly #call: Call;
  /** Shared with the calls that serve this one. Most calls never need one. */
  #loader: NestedLoader | undefined;

  constructor(parts: NestedParts, call: Call) {
    this.#parts = parts;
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
    return outsideBlock(() => this.#parts.pipeline.select(call.movedTo(this.#parts.laterUnit(call.unit))));
  }

  complete(first: unknown[], map: MapRows, rendered: BoundSql | undefined): Promise<unknown[]> {
    return this.#sharedLoader().complete(first, map, rendered && this.#parts.prepare.keyOf(this.#call, rendered));
  }

  #sharedLoader(): NestedLoader {
    return (this.#loader ??= new NestedLoader((requests) => this.#fetchAll(requests)));
  }

  #callFor({ select, namespace }: Mapping, parameter: unknown): Call {
    const statement = this.#parts.catalog.referencedStatement(select!, namespace);
    const call = new Call(this.#call.unit, statement, parameter, undefined, this.#call);
    call.isNested = true;
    return call;
  }

  #request(mapping: Mapping, parameter: unknown): NestedRequest {
    const call = this.#callFor(mapping, parameter);
    const { prepare } = this.#parts;
    const rendered = prepare.render(call);
    const { isCollection = false } = mapping;
    return { key: prepare.keyOf(call, rendered), call, rendered, isCollection };
  }

  /** Plugins rewrite each select by itself, so they decide as they would have if it ran alone. */
  async #fetchAll(requests: readonly NestedRequest[]): Promise<MapRows[]> {
    const { prepare, pipeline, map, batches } = this.#parts;
    const all: Wanted[] = [];
    for (const { call, rendered, isCollection } of requests)
      all.push({ call, isCollection, query: await blaming(call, () => prepare.query(call, rendered)) });
    const fetched = batches ? await fetchTogether(pipeline, all) : undefined;
    const maps: MapRows[] = [];
    for (const wanted of all) {
      const { call, query } = wanted;
      const resultSet = fetched?.get(wanted);
      const result = resultSet
        ? { resultSets: [resultSet], rowCount: resultSet.rows.length }
        : await blaming(call, () => pipeline.fetch(call, query));
      const selects = new CallSelects(this.#parts, call);
      selects.#loader = this.#loader;
      maps.push(() => map.pass(call, query, result, selects));
    }
    return maps;
  }
}

async function blaming<Result>(call: Call, work: () => Result): Promise<Awaited<Result>> {
  try {
    return await work();
  } catch (error) {
    throw failure(call, error);
  }
}
