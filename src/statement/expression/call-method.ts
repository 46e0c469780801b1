import { isDate } from 'node:util/types';
import { nearestName, suggesting } from '../../support/errors/suggest.js';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { type Data, isObject, kindOf } from '../../support/objects.js';
import { compare, isNumeric, isText, javaEquals, numberOrUndefined, type Numeric, toText } from './coerce.js';
import { asList, elementsOf, entriesOf, isMapLike, keysOf, type MapLike, sizeOf, valuesOf } from './collections.js';
import { asDate, DATE_METHODS } from './date-methods.js';
import { enumName, enumOrdinal } from './enum-member.js';
import { callOwnMethod, hasOwnMethod } from './own-methods.js';
import { readData, readIndex, readProperty } from './read-property.js';
import type { ExpressionEnvironment } from './scope.js';
import { streamOf } from './streams.js';
import { STRING_METHODS } from './string-methods.js';

type Method<Target> = (target: Target, args: unknown[], environment: ExpressionEnvironment) => unknown;

const table = <Target>(methods: Record<string, Method<Target>>): ReadonlyMap<string, Method<Target>> =>
  new Map(Object.entries(methods));

const holds = (list: readonly unknown[], value: unknown): boolean => list.some((item) => javaEquals(item, value));
const itself = (target: unknown): unknown => target;

const LIST_METHODS = table<readonly unknown[]>({
  size: (list) => list.length,
  isEmpty: (list) => list.length === 0,
  get: (list, [index], environment) => readIndex(list, index, environment),
  getFirst: (list, _, environment) => readIndex(list, 0, environment),
  getLast: (list, _, environment) => readIndex(list, list.length - 1, environment),
  contains: (list, [value]) => holds(list, value),
  containsAll: (list, [values]) => {
    const exact = new Set(list);
    return elementsOf(values).every((value) => exact.has(value) || holds(list, value));
  },
  indexOf: (list, [value]) => list.findIndex((item) => javaEquals(item, value)),
  lastIndexOf: (list, [value]) => list.findLastIndex((item) => javaEquals(item, value)),
  subList: (list, [from, to]) => list.slice(Number(from), Number(to)),
  // Java fills an array that has room to spare, and marks the end with a null.
  toArray: (list, [into]) =>
    Array.isArray(into) && into.length > list.length
      ? [...list, null, ...(into as unknown[]).slice(list.length + 1)]
      : [...list],
  stream: (list) => streamOf(list),
  iterator: itself,
});

const MAP_METHODS = table<MapLike>({
  size: sizeOf,
  isEmpty: (map) => sizeOf(map) === 0,
  get: (map, [key], environment) => readIndex(map, key, environment),
  getOrDefault: (map, [key, fallback], environment) => (hasKey(map, key) ? readIndex(map, key, environment) : fallback),
  containsKey: (map, [key]) => hasKey(map, key),
  containsValue: (map, [value]) => holds(valuesOf(map), value),
  keySet: keysOf,
  values: valuesOf,
  entrySet: entriesOf,
});

const whole = (number: Numeric): Numeric => (typeof number === 'bigint' ? number : Math.trunc(number));

const NUMBER_METHODS = table<Numeric>({
  intValue: whole,
  longValue: whole,
  shortValue: whole,
  byteValue: whole,
  doubleValue: (number) => Number(number),
  floatValue: (number) => Number(number),
  signum: (number) => Math.sign(Number(number)),
  abs: (number) => (number < 0 ? -number : number),
  negate: (number) => -number,
});

const COMMON_METHODS = table<unknown>({
  toString: (target: unknown) => toText(target),
  toPlainString: (target) => toText(target),
  equals: (target, [other]) => javaEquals(target, other),
  compareTo: (target, [other]) => compare(target, other),
  booleanValue: itself,
});

/** An enum member is a bare string or number here. So is what Java wraps in an Optional. */
const SCALAR_METHODS = table<unknown>({
  name: (member, _, environment) => enumName(member, environment),
  ordinal: (member, _, environment) => enumOrdinal(member, environment),
  getValue: itself,
  getCode: itself,
  get: itself,
  orElse: itself,
  isPresent: () => true,
});

/** OGNL reads `type.toString` as `type.toString()`. */
export const NEEDS_NO_PARENTHESES: ReadonlySet<string> = new Set(
  `toString trim strip toLowerCase toUpperCase isBlank hashCode toCharArray toPlainString
   booleanValue byteValue shortValue intValue longValue floatValue doubleValue signum`.split(/\s+/),
);

/** The methods that text, numbers, dates, lists and maps have here. */
export const METHOD_NAMES: ReadonlySet<string> = new Set(
  [STRING_METHODS, LIST_METHODS, MAP_METHODS, NUMBER_METHODS, DATE_METHODS, COMMON_METHODS, SCALAR_METHODS].flatMap(
    (methods) => [...methods.keys()],
  ),
);

/** Calls the object's own method, or else one of a fixed set of Java-style methods. */
export function callMethod(
  target: unknown,
  name: string,
  args: unknown[],
  environment: ExpressionEnvironment,
): unknown {
  if (target === null) throw invalidParameter(`${name}() was called on null. Test for null first.`);
  if (isObject(target) && hasOwnMethod(target, name)) return callOwnMethod(target, name, args);
  // DECIMAL values are strings, so compareTo(0) on one is about numbers.
  const comparesNumbers = name === 'compareTo' && isNumeric(args[0]);
  const onText = isText(target) && !comparesNumbers ? STRING_METHODS.get(name) : undefined;
  if (onText) return onText(toText(target), ...args);
  const common = COMMON_METHODS.get(name);
  if (common) return common(target, args, environment);
  const result = isObject(target)
    ? callOnObject(target, name, args, environment)
    : callOnScalar(target, name, args, environment);
  if (result !== undefined) return result;
  const known = [STRING_METHODS, LIST_METHODS, MAP_METHODS, COMMON_METHODS].flatMap((methods) => [...methods.keys()]);
  const suggestion = known.includes(name) ? undefined : nearestName(name, known);
  throw new TybatisError(
    'INVALID_EXPRESSION',
    `${kindOf(target)} has no method ${name}() that expressions may call.${suggesting(suggestion)}`,
    { details: { kind: 'unknown-method', name, suggestion } },
  );
}

function callOnScalar(target: unknown, name: string, args: unknown[], environment: ExpressionEnvironment): unknown {
  const onNumber = NUMBER_METHODS.get(name);
  const number = onNumber && numberOrUndefined(target);
  if (onNumber && number !== undefined) return onNumber(number, args, environment);
  const date = DATE_METHODS.has(name) ? asDate(target) : undefined;
  if (date) return DATE_METHODS.get(name)!(date, args[0]);
  return SCALAR_METHODS.get(name)?.(target, args, environment);
}

function callOnObject(target: Data, name: string, args: unknown[], environment: ExpressionEnvironment): unknown {
  if (isDate(target)) return DATE_METHODS.get(name)?.(target, args[0]);
  const onMap = isMapLike(target) ? MAP_METHODS.get(name) : undefined;
  if (onMap) return onMap(target, args, environment);
  // Bytes would take many times their size as a list.
  if (ArrayBuffer.isView(target) && (name === 'size' || name === 'isEmpty'))
    return readProperty(target, name, environment);
  const list = asList(target);
  if (list) return LIST_METHODS.get(name)?.(list, args, environment);
  return args.length === 0 ? readAccessor(target, name, environment) : undefined;
}

/** `getName()` and `isValid()` read a property. So does a record's `name()`. */
function readAccessor(target: Data, name: string, environment: ExpressionEnvironment): unknown {
  const [, prefix, rest] = /^(get|is|has)(\P{Ll}.*)$/u.exec(name) ?? [];
  if (rest === undefined) return readData(target, name, environment);
  if (prefix === 'has') return readData(target, name, environment);
  const value =
    readData(target, rest.charAt(0).toLowerCase() + rest.slice(1), environment) ??
    readData(target, rest, environment) ??
    readData(target, name, environment);
  return value ?? (prefix === 'is' ? false : null);
}

function hasKey(map: MapLike, key: unknown): boolean {
  if (map instanceof Map) return map.get(key) !== undefined;
  return Object.hasOwn(map, toText(key)) && map[toText(key)] !== undefined;
}
