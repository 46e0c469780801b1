import type { CacheSettings } from '../../statement/catalog/definitions.js';
import { checkedOptions, FLAG, oneOf, required, TEXT } from '../../support/errors/checked-options.js';
import { type Class, isPlainObject } from '../../support/objects.js';
import { type ClassAnnotation, classAnnotation, NoteKey } from './annotations.js';
import { COUNT, isType } from './option-rules.js';

export interface CacheNamespaceOptions {
  /** The most results to keep. Default: 1024. */
  readonly size?: number;
  /** SOFT and WEAK act as LRU, the default. */
  readonly eviction?: 'LRU' | 'FIFO' | 'SOFT' | 'WEAK';
  /** In milliseconds. */
  readonly flushInterval?: number;
  /** Makes no difference: every hit is a fresh copy. */
  readonly readOnly?: boolean;
  /** Makes no difference: misses at the same time always share one query. */
  readonly blocking?: boolean;
  /** The name of a custom cache. */
  readonly type?: string;
  readonly properties?: Readonly<Record<string, string>>;
}

export const CACHE = new NoteKey<CacheSettings>('CacheNamespace');
export const CACHE_REF = new NoteKey<string | Class>('CacheNamespaceRef');

/** The same as `<cache>`, for the namespace of a mapper class. */
export function CacheNamespace(options: CacheNamespaceOptions = {}): ClassAnnotation {
  checkedOptions('@CacheNamespace', options, {
    size: COUNT,
    eviction: oneOf('LRU', 'FIFO', 'SOFT', 'WEAK'),
    flushInterval: COUNT,
    readOnly: FLAG,
    blocking: FLAG,
    type: TEXT,
    properties: ['an object', isPlainObject],
  });
  const { size = 1024, flushInterval, type, properties } = options;
  const eviction = options.eviction === 'FIFO' ? 'FIFO' : 'LRU';
  return classAnnotation(CACHE, { size, eviction, flushInterval, type, properties });
}

/** The same as `<cache-ref>`: shares the cache of a namespace, or of another mapper class. */
export function CacheNamespaceRef(namespace: string | Class): ClassAnnotation {
  checkedOptions('@CacheNamespaceRef', { namespace }, { namespace: required(['a string or a mapper class', isType]) });
  return classAnnotation(CACHE_REF, namespace);
}
