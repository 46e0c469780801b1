import { cacheKey } from '../cache/cache-key.js';
import type { Mapping } from '../catalog/result-maps.js';
import type { NestedSelects } from '../result/environment.js';
import type { BoundSql } from '../sql/bound-sql.js';
import type { Call } from './call.js';
import { type Executor, failure } from './executor.js';
import type { NestedLoader, NestedRequest } from './nested-loader.js';

/** Turns what the mapping of one call asks for into calls that serve it. */
export class CallSelects implements NestedSelects {
  readonly #executor: Executor;
  readonly #call: Call;
  readonly #loader: NestedLoader;

  constructor(executor: Executor, call: Call, loader: NestedLoader) {
    this.#executor = executor;
    this.#call = call;
    this.#loader = loader;
  }

  get willMapAgain(): boolean {
    return this.#loader.willMapAgain;
  }

  later(mapping: Mapping, parameter: unknown, use: (list: readonly unknown[]) => void): void {
    this.#loader.later(this.#request(this.#callFor(mapping, parameter)), use);
  }

  now(mapping: Mapping, parameter: unknown): readonly unknown[] | undefined {
    return this.#loader.now(this.#request(this.#callFor(mapping, parameter)));
  }

  onDemand(mapping: Mapping, parameter: unknown): Promise<readonly unknown[]> {
    const call = this.#callFor(mapping, parameter);
    return this.#executor.select({ ...call, unit: this.#executor.parts.laterUnit(call.unit) });
  }

  #callFor({ select, namespace }: Mapping, parameter: unknown): Call {
    const statement = this.#executor.parts.catalog.referencedStatement(select!, namespace);
    return { unit: this.#call.unit, statement, parameter, parent: this.#call };
  }

  #request(call: Call): NestedRequest {
    const executor = this.#executor;
    const { unit, statement } = call;
    const rendered = executor.render(call);
    const fetch = async (): Promise<() => unknown[]> => {
      try {
        const query = await executor.rewrite(call, rendered);
        const result = await executor.fetch(unit, statement, query);
        return () => executor.map(call, query, result, new CallSelects(executor, call, this.#loader));
      } catch (error) {
        throw failure(statement, error);
      }
    };
    return { statement, key: requestKey(executor, call, rendered), fetch };
  }
}

/** Equal for the selects of one call that must give equal objects. */
export function requestKey(executor: Executor, call: Call, rendered: BoundSql): string {
  return cacheKey(call.statement.id + executor.parts.plugins.lineageKey(call), executor.queryOf(rendered));
}
