import { isDate } from 'node:util/types';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { type Data, kindOf } from '../../support/objects.js';
import { calculate } from './arithmetic.js';
import type { Expression } from './ast.js';
import { compare, isNumeric, javaEquals, toNumber, toText } from './coerce.js';
import { asList } from './collections.js';

// Expressions call the methods of these classes as they call those of a parameter's class.

type Items = readonly unknown[];

class Collector {
  readonly #collect: (items: Items) => unknown;

  constructor(collect: (items: Items) => unknown) {
    this.#collect = collect;
  }

  static run(collector: unknown, items: Items): unknown {
    if (collector instanceof Collector) return collector.#collect(items);
    throw new TybatisError('INVALID_EXPRESSION', 'collect() takes one of @java.util.stream.Collectors@.');
  }
}

class Comparator {
  readonly #sign: number;

  constructor(sign: number) {
    this.#sign = sign;
  }

  static order(comparator: unknown = new Comparator(1)): (left: unknown, right: unknown) => number {
    if (comparator instanceof Comparator) return (left, right) => comparator.#sign * compare(left, right);
    throw new TybatisError('INVALID_EXPRESSION', 'a stream is ordered only by naturalOrder() or reverseOrder().');
  }
}

class Optional {
  readonly #value: unknown;

  constructor(value: unknown) {
    this.#value = value ?? null;
  }

  isPresent(): boolean {
    return this.#value !== null;
  }

  isEmpty(): boolean {
    return this.#value === null;
  }

  orElse(fallback: unknown): unknown {
    return this.#value ?? fallback;
  }

  get(): unknown {
    if (this.#value === null) throw invalidParameter('the stream gave no value. Test isPresent() first.');
    return this.#value;
  }

  orElseThrow(): unknown {
    return this.get();
  }

  getAsInt(): unknown {
    return this.get();
  }

  getAsLong(): unknown {
    return this.get();
  }
}

/** The methods of `java.util.stream.Stream` that take no function, since OGNL has no way to write one. */
class Stream {
  readonly #items: Items;

  constructor(items: Items) {
    this.#items = items;
  }

  distinct(): Stream {
    return new Stream(distinct(this.#items));
  }

  sorted(comparator?: unknown): Stream {
    return new Stream(this.#items.toSorted(Comparator.order(comparator)));
  }

  limit(count: unknown): Stream {
    return new Stream(this.#items.slice(0, checkedCount(count, 'limit()')));
  }

  skip(count: unknown): Stream {
    return new Stream(this.#items.slice(checkedCount(count, 'skip()')));
  }

  boxed(): Stream {
    return this;
  }

  count(): number {
    return this.#items.length;
  }

  sum(): unknown {
    return this.#items.reduce((total, item) => calculate('+', total, item, false), 0);
  }

  min(comparator?: unknown): Optional {
    return this.sorted(comparator).findFirst();
  }

  max(comparator?: unknown): Optional {
    return new Optional(this.sorted(comparator).#items.at(-1));
  }

  findFirst(): Optional {
    return new Optional(this.#items[0]);
  }

  findAny(): Optional {
    return this.findFirst();
  }

  toList(): Items {
    return [...this.#items];
  }

  toArray(): Items {
    return this.toList();
  }

  collect(collector: unknown): unknown {
    return Collector.run(collector, this.toList());
  }
}

export const STREAM_METHODS: ReadonlySet<string> = new Set(
  Object.getOwnPropertyNames(Stream.prototype).filter((name) => name !== 'constructor'),
);

/** True when the expression is known to give a stream, before it is evaluated. */
export function isStream(node: Expression): boolean {
  if (node.kind === 'static') return /(?:^|\.)(?:Arrays@stream|Stream@of)$/.test(`${node.owner}@${node.name}`);
  if (node.kind !== 'call') return false;
  return node.name === 'stream' || (/^(?:distinct|sorted|limit|skip|boxed)$/.test(node.name) && isStream(node.target));
}

/** `list.stream()`, or `Arrays.stream(array, from, to)`. */
export function streamOf(source: unknown, from: unknown = 0, to?: unknown): object {
  const items = asList(source);
  if (!items) throw invalidParameter(`a stream needs a list, not ${kindOf(source)}.`);
  const [start, end] = [checkedCount(from, 'stream()'), checkedCount(to ?? items.length, 'stream()')];
  if (start > end || end > items.length) throw invalidParameter(`the range is outside a list of ${items.length}.`);
  return new Stream(Array.from(items.slice(start, end), (item) => item ?? null));
}

export const COLLECTORS: Data = {
  toList: () => new Collector((items) => items),
  toSet: () => new Collector((items) => new Set(distinct(items))),
  counting: () => new Collector((items) => items.length),
  joining: (glue: unknown = '', prefix: unknown = '', suffix: unknown = '') =>
    new Collector((items) => toText(prefix) + items.map(toText).join(toText(glue)) + toText(suffix)),
};

export const COMPARATORS: Data = { naturalOrder: () => new Comparator(1), reverseOrder: () => new Comparator(-1) };

export function checkedCount(value: unknown, taker: string): number {
  const count = value === null || value === undefined ? Number.NaN : Math.trunc(Number(toNumber(value)));
  if (count >= 0) return count;
  throw invalidParameter(`${taker} needs a number that is not negative.`);
}

/** Keeps the first of each group of equal items. Buckets spare a long list from comparing every pair. */
function distinct(items: Items): Items {
  const buckets = new Map<unknown, unknown[]>();
  return items.filter((item) => {
    const key = bucketOf(item);
    const bucket = buckets.get(key) ?? [];
    if (bucket.some((other) => javaEquals(item, other))) return false;
    buckets.set(key, [...bucket, item]);
    return true;
  });
}

function bucketOf(item: unknown): unknown {
  if (isNumeric(item) || isDate(item)) return Number(item);
  return Array.isArray(item) ? toText(item) : item;
}
