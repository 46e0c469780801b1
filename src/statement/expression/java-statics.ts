import { randomUUID } from 'node:crypto';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import type { Data } from '../../support/objects.js';
import { compare, isText, isTrue, javaEquals, numberOrUndefined, type Numeric, toNumber, toText } from './coerce.js';
import { asList, elementsOf, sizeOf } from './collections.js';
import { COLLECTORS, COMPARATORS, streamOf } from './streams.js';
import { javaTrim } from './string-methods.js';

const not =
  (test: (...args: unknown[]) => boolean) =>
  (...args: unknown[]): boolean =>
    !test(...args);

const isNull = (value: unknown): boolean => value === null;
const isEmpty = (value: unknown): boolean =>
  value === null || (isText(value) ? String(value) === '' : sizeOf(value) === 0);
const isBlank = (value: unknown): boolean => value === null || toText(value).trim() === '';
const listOf = (...items: unknown[]): readonly unknown[] => (items.length === 1 && asList(items[0])) || items;
const onDoubles =
  (operation: (...numbers: number[]) => number) =>
  (...args: unknown[]): number =>
    operation(...args.map((arg) => Number(toNumber(arg))));

function parseInteger(value: unknown): Numeric {
  if (/^[+-]?\d+$/.test(toText(value))) return toNumber(toText(value));
  throw invalidParameter('the value is not an integer.');
}

function integerClass(bits: bigint): Data {
  const max = 2n ** (bits - 1n) - 1n;
  return {
    MAX_VALUE: numberOrUndefined(String(max)),
    MIN_VALUE: numberOrUndefined(String(-max - 1n)),
    parseInt: parseInteger,
    parseLong: parseInteger,
    parseShort: parseInteger,
    valueOf: parseInteger,
    toString: toText,
    compare,
  };
}

/** Knows `%s`, `%d` and `%f`, with a width, zero padding and a precision. */
function format(pattern: unknown, ...args: unknown[]): string {
  const values = [...listOf(...args)];
  return toText(pattern).replace(
    /%([-0]?)(\d*)(?:\.(\d+))?(.)/g,
    (whole, flag: string, width: string, digits: string | undefined, kind: string) => {
      if (kind === '%') return '%';
      if (!'sdf'.includes(kind))
        throw new TybatisError('INVALID_EXPRESSION', `String.format does not know ${whole} here.`);
      const value = values.shift();
      const text = kind === 'f' ? Number(value).toFixed(Number(digits ?? 6)) : toText(value);
      if (flag === '0' && text.startsWith('-')) return `-${text.slice(1).padStart(Number(width) - 1, '0')}`;
      return flag === '-' ? text.padEnd(Number(width)) : text.padStart(Number(width), flag || ' ');
    },
  );
}

const doubleClass: Data = {
  parseDouble: onDoubles(Number),
  parseFloat: onDoubles(Number),
  valueOf: onDoubles(Number),
  compare,
};

const EMPTY_CHECKS: Data = {
  isEmpty,
  isNotEmpty: not(isEmpty),
  isNullOrEmpty: isEmpty,
  isNull,
  isNotNull: not(isNull),
};

const STRING_UTILS: Data = {
  ...EMPTY_CHECKS,
  EMPTY: '',
  isBlank,
  isNotBlank: not(isBlank),
  hasText: not(isBlank),
  hasLength: not(isEmpty),
  isAnyBlank: (...values: unknown[]) => values.some(isBlank),
  isNoneBlank: (...values: unknown[]) => !values.some(isBlank),
  isAllBlank: (...values: unknown[]) => values.every(isBlank),
  isAnyEmpty: (...values: unknown[]) => values.some(isEmpty),
  isNoneEmpty: (...values: unknown[]) => !values.some(isEmpty),
  isNumeric: (value: unknown) => /^\d+$/.test(toText(value)),
  length: (text: unknown) => toText(text ?? '').length,
  equalsAny: (text: unknown, ...choices: unknown[]) => listOf(...choices).some((one) => javaEquals(text, one)),
  equals: javaEquals,
  equalsIgnoreCase: (a: unknown, b: unknown) =>
    a === null || b === null ? a === b : toText(a).toLowerCase() === toText(b).toLowerCase(),
  contains: (text: unknown, part: unknown) => text !== null && part !== null && toText(text).includes(toText(part)),
  trim: (text: unknown) => (text === null ? null : javaTrim(toText(text))),
  trimToEmpty: (text: unknown) => javaTrim(toText(text ?? '')),
  defaultString: (text: unknown, fallback: unknown = '') => text ?? fallback,
  defaultIfBlank: (text: unknown, fallback: unknown) => (isBlank(text) ? fallback : text),
  defaultIfEmpty: (text: unknown, fallback: unknown) => (isEmpty(text) ? fallback : text),
};

const COLLECTION_UTILS: Data = { ...EMPTY_CHECKS, size: (value: unknown) => sizeOf(value) ?? 0 };
const BOOLEAN_UTILS: Data = {
  isTrue: (value: unknown) => value === true,
  isNotTrue: (value: unknown) => value !== true,
  isFalse: (value: unknown) => value === false,
  isNotFalse: (value: unknown) => value !== false,
};
const OBJECT_UTILS: Data = { ...EMPTY_CHECKS, equals: javaEquals, defaultIfNull: (a: unknown, b: unknown) => a ?? b };

/** By simple class name: each library and most projects have a StringUtils of their own, and they agree on these. */
export const JAVA_STATICS: ReadonlyMap<string, Data> = new Map(
  Object.entries<Data>({
    Math: {
      PI: Math.PI,
      E: Math.E,
      abs: (value: unknown) => (toNumber(value) < 0 ? -toNumber(value) : toNumber(value)),
      max: (a: unknown, b: unknown) => toNumber(compare(a, b) >= 0 ? a : b),
      min: (a: unknown, b: unknown) => toNumber(compare(a, b) <= 0 ? a : b),
      floorDiv: onDoubles((a, b) => Math.floor(a / b)),
      floorMod: onDoubles((a, b) => ((a % b) + b) % b),
      ceil: onDoubles(Math.ceil),
      floor: onDoubles(Math.floor),
      round: onDoubles(Math.round),
      pow: onDoubles(Math.pow),
      sqrt: onDoubles(Math.sqrt),
      signum: onDoubles(Math.sign),
      random: Math.random,
    },
    Short: integerClass(16n),
    Integer: integerClass(32n),
    Long: integerClass(64n),
    Double: doubleClass,
    Float: doubleClass,
    BigDecimal: { ZERO: 0, ONE: 1, TEN: 10, valueOf: toNumber },
    Boolean: { TRUE: true, FALSE: false, parseBoolean: isTrue, valueOf: isTrue },
    String: {
      valueOf: toText,
      format,
      join: (glue: unknown, ...items: unknown[]) =>
        listOf(...items)
          .map(toText)
          .join(toText(glue)),
    },
    Objects: {
      isNull,
      nonNull: not(isNull),
      equals: javaEquals,
      toString: (value: unknown, fallback: unknown = 'null') => (value === null ? fallback : toText(value)),
      requireNonNullElse: (value: unknown, fallback: unknown) => value ?? fallback,
    },
    Arrays: { asList: listOf, toString: toText, stream: streamOf },
    Stream: { of: (...items: unknown[]) => streamOf(listOf(...items)) },
    Collectors: COLLECTORS,
    Comparator: COMPARATORS,
    List: { of: listOf },
    Collections: { emptyList: () => [], singletonList: (item: unknown) => [item] },
    System: { currentTimeMillis: () => Date.now() },
    UUID: { randomUUID: () => randomUUID() },
    LocalDate: { now: () => new Date().toISOString().slice(0, 10) },
    Instant: { now: () => new Date() },
    LocalDateTime: { now: () => new Date() },
    StringUtils: STRING_UTILS,
    StringUtil: STRING_UTILS,
    StrUtil: STRING_UTILS,
    CharSequenceUtil: STRING_UTILS,
    Strings: STRING_UTILS,
    // The helper class that several code generators put into their projects.
    Ognl: STRING_UTILS,
    BooleanUtils: BOOLEAN_UTILS,
    BooleanUtil: BOOLEAN_UTILS,
    CollectionUtils: COLLECTION_UTILS,
    CollectionUtil: COLLECTION_UTILS,
    CollUtil: COLLECTION_UTILS,
    MapUtils: COLLECTION_UTILS,
    MapUtil: COLLECTION_UTILS,
    ArrayUtils: {
      ...COLLECTION_UTILS,
      contains: (list: unknown, value: unknown) => elementsOf(list).some((item) => javaEquals(item, value)),
    },
    ArrayUtil: COLLECTION_UTILS,
    ObjectUtils: OBJECT_UTILS,
    ObjectUtil: OBJECT_UTILS,
  }),
);
