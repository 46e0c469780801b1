import { isDate } from 'node:util/types';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { simpleName } from '../../support/names.js';
import { type Data, isObject } from '../../support/objects.js';
import { isNumeric, isText, toNumber, toText } from './coerce.js';
import { isMapLike } from './collections.js';
import { JAVA_STATICS } from './java-statics.js';
import type { ExpressionEnvironment } from './scope.js';
import { checkedCount } from './streams.js';

const isWhole = (value: unknown): boolean => typeof value === 'bigint' || Number.isInteger(value);

const TYPE_TESTS = new Map(
  Object.entries<(value: unknown) => boolean>({
    Object: () => true,
    'String CharSequence Character': isText,
    Number: isNumeric,
    'Integer Long Short Byte BigInteger': isWhole,
    'Double Float BigDecimal': (value) => isNumeric(value) && !isWhole(value),
    Boolean: (value) => typeof value === 'boolean',
    'Date Timestamp Instant LocalDateTime OffsetDateTime ZonedDateTime': isDate,
    'Collection Iterable': (value) => Array.isArray(value) || value instanceof Set,
    'List ArrayList LinkedList': Array.isArray,
    'Set HashSet LinkedHashSet TreeSet': (value) => value instanceof Set,
    'Map HashMap LinkedHashMap TreeMap': isMapLike,
  }).flatMap(([names, test]) => names.split(' ').map((name) => [name, test] as const)),
);

/** `value instanceof type`. A class that is not registered is recognised by its simple name. */
export function isInstance(value: unknown, type: string, environment: ExpressionEnvironment): boolean {
  if (value === null) return false;
  const registered = environment.registered(type);
  if (typeof registered === 'function') return value instanceof registered;
  if (registered) return Object.values(registered).includes(value);
  const name = simpleName(type);
  const test = TYPE_TESTS.get(name);
  if (test) return test(value);
  for (let owner: unknown = value; isObject(owner); owner = Object.getPrototypeOf(owner)) {
    if (Object.hasOwn(owner, 'constructor') && (owner.constructor as { name?: unknown } | null)?.name === name)
      return true;
  }
  return false;
}

/** `new Type(args)`, for the few value types that mapper files make. */
export function construct(type: string, [first]: readonly unknown[]): unknown {
  const name = simpleName(type);
  if (name === 'Date' || name === 'Timestamp') return first === undefined ? new Date() : new Date(Number(first));
  if (name === 'String') return toText(first ?? '');
  if (/^(?:Integer|Long|Double|BigDecimal|BigInteger)$/.test(name)) return toNumber(first);
  throw new TybatisError('INVALID_EXPRESSION', `expressions cannot create a ${type}. Register a static that does.`);
}

const MAX_ARRAY_SIZE = 1_000_000;

/** `new Type[size]`, filled with Java's default for the type. */
export function newArray(type: string, size: unknown): unknown[] {
  const length = checkedCount(size, `new ${type}[…]`);
  if (length > MAX_ARRAY_SIZE)
    throw new TybatisError('LIMIT_EXCEEDED', `new ${type}[…] passes the limit of ${MAX_ARRAY_SIZE} items.`);
  const isNumber = /^(?:byte|short|int|long|float|double)$/.test(type);
  const item = isNumber ? 0 : type === 'boolean' ? false : type === 'char' ? '\0' : null;
  return Array.from({ length }, () => item);
}

/** `@owner@name`, or `@owner@name(args)` when `args` is given. */
export function useStatic(
  owner: string,
  name: string,
  args: readonly unknown[] | undefined,
  environment: ExpressionEnvironment,
): unknown {
  const holder = [environment.registered(owner), JAVA_STATICS.get(simpleName(owner))].find(
    (candidate) => candidate && defines(candidate, name),
  );
  const member = (holder as Data | undefined)?.[name];
  if (holder && args === undefined && typeof member !== 'function') return member ?? null;
  if (args !== undefined && typeof member === 'function') return (member.apply(holder, args) as unknown) ?? null;
  throw new TybatisError(
    'UNKNOWN_REFERENCE',
    `the static ${args ? 'method' : 'constant'} @${owner}@${name} is not known. ` +
      `Register it: statics: { '${owner}': { ${name}: … } }.`,
  );
}

/** Looks through a class's ancestors, but not into what every object or function inherits. */
function defines(holder: object, name: string): boolean {
  if (name === 'constructor' || name === 'prototype') return false;
  for (let owner: object | null = holder; owner; owner = Object.getPrototypeOf(owner) as object | null) {
    if (owner === Object.prototype || owner === Function.prototype) break;
    if (Object.hasOwn(owner, name)) return true;
  }
  return false;
}
