import type { Statement } from '../catalog/statement.js';
import { TybatisError } from '../errors/tybatis-error.js';

/** One select with one parameter. Equal ones have equal keys. */
export interface NestedRequest {
  readonly statement: Statement;
  readonly key: string;
  /** Queries, and gives a function that maps the rows, as often as it is called. */
  fetch(): Promise<() => unknown[]>;
}

interface Waiting {
  readonly request: NestedRequest;
  readonly use: (list: readonly unknown[]) => void;
}

/**
 * Runs the nested selects of one call, level by level. Each distinct select runs once and gives
 * the same objects to all who ask, which also closes circular references.
 */
export class NestedLoader {
  #lists: Map<string, readonly unknown[]> | undefined;
  #waiting: Waiting[] = [];
  #missing: NestedRequest[] = [];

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
    const list = this.#lists?.get(request.key);
    if (!list) this.#missing.push(request);
    return list;
  }

  /** Completes `first`, which `map` gave. `key` is that of the outer select, so that a nested one can point back at it. */
  async complete(first: unknown[], map: () => unknown[], key: string | undefined): Promise<unknown[]> {
    const list = this.willMapAgain ? await this.#remap(map, 0, key === undefined ? [] : [key]) : first;
    if (key !== undefined) (this.#lists ??= new Map()).set(key, list);
    while (this.#waiting.length > 0) {
      const level = this.#waiting;
      this.#waiting = [];
      for (const { request, use } of level) use(await this.#load(request, []));
    }
    return list;
  }

  async #load(request: NestedRequest, needing: readonly string[]): Promise<readonly unknown[]> {
    const known = this.#lists?.get(request.key);
    if (known) return known;
    if (needing.includes(request.key)) {
      throw request.statement.locate(
        new TybatisError('MAPPING_FAILED', 'Its result is needed to construct that same result.'),
        'MAPPING_FAILED',
      );
    }
    const map = await request.fetch();
    const waitingBefore = this.#waiting.length;
    const first = map();
    const list = this.willMapAgain ? await this.#remap(map, waitingBefore, [...needing, request.key]) : first;
    (this.#lists ??= new Map()).set(request.key, list);
    return list;
  }

  /** Fetches what constructors need, and maps again. What the discarded pass asked for is dropped. */
  async #remap(map: () => unknown[], waitingBefore: number, needing: readonly string[]): Promise<unknown[]> {
    const missing = this.#missing;
    this.#missing = [];
    this.#waiting.length = waitingBefore;
    for (const request of missing) await this.#load(request, needing);
    const kept = this.#waiting.length;
    const list = map();
    return this.willMapAgain ? this.#remap(map, kept, needing) : list;
  }
}
