import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { Call } from '../pipeline/call.js';
import type { BoundSql } from '../plugin/bound-sql.js';

/** One select with one parameter. Equal ones have equal keys. */
export interface NestedRequest {
  readonly key: string;
  readonly call: Call;
  readonly rendered: BoundSql;
  readonly isCollection: boolean;
}

/** Maps the rows of one select, as often as it is called. */
export type MapRows = () => unknown[];

/** Queries for all the requests, in as few statements as it can. */
type FetchAll = (requests: readonly NestedRequest[]) => Promise<MapRows[]>;

interface Waiting {
  readonly request: NestedRequest;
  readonly use: (list: readonly unknown[]) => void;
}

/**
 * Runs the nested selects of one call, level by level. Each distinct select runs once and gives
 * the same objects to all who ask, which also closes circular references.
 */
export class NestedLoader {
  readonly #fetchAll: FetchAll;
  readonly #lists = new Map<string, readonly unknown[]>();
  /** Fetched, but their constructors need other selects first. */
  readonly #unfinished = new Map<string, MapRows>();
  /** The keys of the selects whose constructors are waiting for others. */
  readonly #constructing = new Set<string>();
  #waiting: Waiting[] = [];
  #missing: NestedRequest[] = [];

  constructor(fetchAll: FetchAll) {
    this.#fetchAll = fetchAll;
  }

  get hasWork(): boolean {
    return this.#waiting.length > 0 || this.willMapAgain;
  }

  get willMapAgain(): boolean {
    return this.#missing.length > 0;
  }

  later(request: NestedRequest, use: Waiting['use']): void {
    this.#waiting.push({ request, use });
  }

  now(request: NestedRequest): readonly unknown[] | undefined {
    const list = this.#lists.get(request.key);
    if (!list) this.#missing.push(request);
    return list;
  }

  /** Completes `first`, which `map` gave. `key` is that of the outer select, so that a nested one can point back at it. */
  async complete(first: unknown[], map: MapRows, key: string | undefined): Promise<unknown[]> {
    const list = this.willMapAgain ? await this.#remap(map, 0, key) : first;
    if (key !== undefined) this.#lists.set(key, list);
    while (this.#waiting.length > 0) {
      const level = this.#waiting;
      this.#waiting = [];
      await this.#load(level.map(({ request }) => request));
      for (const { request, use } of level) use(this.#lists.get(request.key)!);
    }
    return list;
  }

  async #load(requests: readonly NestedRequest[]): Promise<void> {
    for (let level = requests; level.length > 0;) level = await this.#fetchAndMap(level);
    for (const { key, call } of requests) {
      if (this.#lists.has(key)) continue;
      if (this.#constructing.has(key)) {
        const reason = 'Its result is needed to construct that same result.';
        throw call.statement.locate(new TybatisError('MAPPING_FAILED', reason), 'MAPPING_FAILED');
      }
      const map = this.#unfinished.get(key)!;
      const waitingBefore = this.#waiting.length;
      const first = map();
      this.#lists.set(key, this.willMapAgain ? await this.#remap(map, waitingBefore, key) : first);
      this.#unfinished.delete(key);
    }
  }

  /** Gives what the constructors of the new results turn out to need. */
  async #fetchAndMap(requests: readonly NestedRequest[]): Promise<NestedRequest[]> {
    const fresh = new Map<string, NestedRequest>();
    for (const request of requests) {
      const { key } = request;
      if (!fresh.has(key) && !this.#lists.has(key) && !this.#unfinished.has(key)) fresh.set(key, request);
    }
    if (fresh.size === 0) return [];
    const maps = await this.#fetchAll([...fresh.values()]);
    return [...fresh.keys()].flatMap((key, at) => {
      const waitingBefore = this.#waiting.length;
      const list = maps[at]!();
      if (!this.willMapAgain) {
        this.#lists.set(key, list);
        return [];
      }
      this.#unfinished.set(key, maps[at]!);
      return this.#discardPass(waitingBefore);
    });
  }

  /** Fetches what constructors need, and maps again. */
  async #remap(map: MapRows, waitingBefore: number, key: string | undefined): Promise<unknown[]> {
    if (key !== undefined) this.#constructing.add(key);
    await this.#load(this.#discardPass(waitingBefore));
    if (key !== undefined) this.#constructing.delete(key);
    const kept = this.#waiting.length;
    const list = map();
    return this.willMapAgain ? this.#remap(map, kept, key) : list;
  }

  /** Drops what a pass asked to have filled in, and gives what its constructors lacked. */
  #discardPass(waitingBefore: number): NestedRequest[] {
    const missing = this.#missing;
    this.#missing = [];
    this.#waiting.length = waitingBefore;
    return missing;
  }
}
