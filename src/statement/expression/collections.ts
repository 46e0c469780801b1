import { isTypedArray } from 'node:util/types';
import { type Data, isObject, isPlainObject } from '../../support/objects.js';

/** What stands in for a Java Map. */
export type MapLike = Map<unknown, unknown> | Data;

/** An item of `entrySet()`. `<foreach>` takes its key as the index and its value as the item. */
export class MapEntry {
  readonly key: unknown;
  readonly value: unknown;

  constructor(key: unknown, value: unknown) {
    this.key = key;
    this.value = value ?? null;
  }
}

export function isMapLike(value: unknown): value is MapLike {
  return value instanceof Map || (isPlainObject(value) && !(Symbol.iterator in value));
}

/** What the Sets, Maps and typed arrays that a long loop has read were found to hold. */
let listed: Map<object, readonly unknown[]> | undefined;

/** Runs a loop whose body may ask for the size or for one item of a collection, which must not list it each time. */
export function listingOnce<Result>(loop: () => Result): Result {
  const outer = listed;
  listed ??= new Map();
  try {
    return loop();
  } finally {
    listed = outer;
  }
}

/** To be called after anything that may have changed a collection. */
export function forgetListings(): void {
  listed?.clear();
}

const LONG = 32;

function once<Item>(collection: object, list: () => Item[]): readonly Item[] {
  const items = (listed?.get(collection) as readonly Item[] | undefined) ?? list();
  if (items.length > LONG) listed?.set(collection, items);
  return items;
}

/** The items of an array, a Set or any other iterable object except a Map. */
export function asList(value: unknown): readonly unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[];
  if (!isObject(value) || value instanceof Map || !(Symbol.iterator in value)) return undefined;
  return once(value, () => Array.from(value as Iterable<unknown>));
}

/** A property that is undefined counts as absent, as it does in JSON. */
export function entriesOf(map: MapLike): readonly MapEntry[] {
  return once(map, () => {
    const pairs = map instanceof Map ? [...map] : Object.entries(map);
    return pairs.filter(([, value]) => value !== undefined).map(([key, value]) => new MapEntry(key, value));
  });
}

export function keysOf(map: MapLike): unknown[] {
  return entriesOf(map).map((entry) => entry.key);
}

export function valuesOf(map: MapLike): unknown[] {
  return entriesOf(map).map((entry) => entry.value);
}

/** The size of a list or a map, and undefined for anything else. */
export function sizeOf(value: unknown): number | undefined {
  if (value instanceof Set) return value.size;
  if (isTypedArray(value)) return value.length;
  return isMapLike(value) ? entriesOf(value).length : asList(value)?.length;
}

/** What OGNL iterates over for `in`, projection and selection. */
export function elementsOf(value: unknown): readonly unknown[] {
  if (value === null) return [];
  return isMapLike(value) ? valuesOf(value) : (asList(value) ?? [value]);
}
