import { nearestName, suggesting } from '../../support/errors/suggest.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { circularError, DefinitionTable } from './definition-table.js';
import { type CacheDefinition, type CacheReference, type OwnCache, positionOf } from './definitions.js';

/** Which `<cache>` serves which namespace. */
export class Caches {
  readonly own = new DefinitionTable<OwnCache>('The <cache> of', undefined);
  readonly #references = new Map<string, CacheReference>();

  /** Each file of a namespace may repeat its `<cache-ref>`, or point at the `<cache>` in another of its files. */
  addReferences(definitions: readonly CacheDefinition[]): void {
    const references = definitions.filter((definition) => 'shares' in definition);
    for (const reference of references.filter(({ namespace, shares }) => namespace !== shares)) {
      const earlier = this.#references.get(reference.namespace);
      if (earlier && earlier.shares !== reference.shares) {
        const reason = `Another file of this namespace shares the cache of "${earlier.shares}".`;
        throw new TybatisError('DUPLICATE_ID', reason, { position: positionOf(reference) });
      }
      this.#references.set(reference.namespace, reference);
    }
    for (const reference of references) this.#follow(reference, []);
  }

  /** As in MyBatis, a namespace's own cache wins over its cache-ref. */
  of(namespace: string): OwnCache | undefined {
    const reference = this.#references.get(namespace);
    return this.own.get(namespace) ?? (reference && this.#follow(reference, []));
  }

  #follow(reference: CacheReference, before: readonly string[]): OwnCache {
    const { namespace, shares } = reference;
    const cache = this.own.get(shares);
    if (cache) return cache;
    const position = positionOf(reference);
    const next = this.#references.get(shares);
    if (!next) {
      const cached = [...this.own.values()].map((one) => one.namespace);
      const suggestion = nearestName(shares, cached);
      const reason = `<cache-ref>: the namespace "${shares}" has no <cache>.${suggesting(suggestion)}`;
      throw new TybatisError('UNKNOWN_REFERENCE', reason, {
        position,
        details: { kind: 'unknown-cache', name: shares, suggestion },
      });
    }
    if (!before.includes(shares)) return this.#follow(next, [...before, namespace]);
    throw circularError('The cache-refs are circular', [...before, namespace, shares], position);
  }
}
