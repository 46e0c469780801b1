import { isDate, isTypedArray } from 'node:util/types';
import { RawSql } from '../../sql/fragment.js';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { originalOf } from '../../support/fixed-view.js';
import { type Data, isObject, isPlainObject, kindOf } from '../../support/objects.js';
import { holderOf, isBuiltIn } from './built-in.js';
import { asList, isMapLike, keysOf, sizeOf, valuesOf } from './collections.js';
import { asDate, DATE_METHODS } from './date-methods.js';
import { enumName, enumOrdinal } from './enum-member.js';
import type { ExpressionEnvironment } from './scope.js';

/** Lets an object answer for properties that depend on the database, as a wrapper's SQL does. */
export const COMPUTED_PROPERTY: unique symbol = Symbol('computed property');

/** Marks an object on which a misspelt property is an error. Read as null, it would make a filter vanish. */
export const NO_OTHER_PROPERTIES: unique symbol = Symbol('no other properties');

interface HasComputedProperties {
  [COMPUTED_PROPERTY]?(name: string, environment: ExpressionEnvironment): unknown;
}

/**
 * Reads the data that an object holds under a name: a Map entry, a field, a getter, or a class's
 * `getX()` or `isX()`. Functions and what every object inherits stay out of reach.
 */
export function readData(target: object, name: string, environment: ExpressionEnvironment): unknown {
  if (target instanceof Map) return target.get(name);
  const value = (target as Data)[name];
  if (value !== undefined && typeof value !== 'function') {
    return name === '__proto__' && !Object.hasOwn(target, name) ? undefined : value;
  }
  if (isPlainObject(target)) {
    if (value === undefined || !Object.hasOwn(target, name)) return undefined;
    // Read as null, a forgotten call would make a filter vanish.
    throw invalidParameter(`"${name}" is a function. Pass what it returns.`);
  }
  const computed = (target as HasComputedProperties)[COMPUTED_PROPERTY];
  if (computed) return computed.call(target, name, environment);
  if (value !== undefined && /^(?:is|has)\p{Lu}/u.test(name)) return callGetter(target, name);
  const suffix = name.charAt(0).toUpperCase() + name.slice(1);
  return callGetter(target, `get${suffix}`) ?? callGetter(target, `is${suffix}`);
}

/** The functions that have passed as getters, so that each is examined once. */
const getters = new WeakSet<object>();

/** Calls the method if there is one, it takes no arguments, and it is not the runtime's. */
function callGetter(target: object, method: string): unknown {
  const getter = (target as Data)[method];
  if (typeof getter !== 'function') return undefined;
  if (!getters.has(getter)) {
    // A view wraps each method, which hides how many arguments it takes.
    const original = (originalOf(target) as Data)[method] as () => unknown;
    if (original.length > 0 || isBuiltIn(holderOf(target, method) ?? target)) return undefined;
    getters.add(original);
  }
  return (getter as () => unknown).call(target);
}

/** Reads `target.name` as OGNL does, with the properties that Java's own types have. */
export function readProperty(target: unknown, name: string, environment: ExpressionEnvironment): unknown {
  if (target === null || target === undefined) return null;
  if (!isObject(target) || target instanceof RawSql) return scalarProperty(target, name, environment);
  if (isDate(target)) return dateProperty(target, name);
  if (Array.isArray(target) || target instanceof Set || ArrayBuffer.isView(target)) {
    return sizeProperty(target, name) ?? noSuchProperty(target, name);
  }
  let value = readData(target, name, environment);
  if (value === undefined && name.startsWith('get')) value = readByGetterName(target, name, environment);
  if (value === undefined && NO_OTHER_PROPERTIES in target) return noSuchProperty(target, name);
  if (value !== undefined || !isMapLike(target) || Object.hasOwn(target, name)) return value ?? null;
  if (name === 'keys' || name === 'keySet') return keysOf(target);
  if (name === 'values') return valuesOf(target);
  return name === 'size' || name === 'isEmpty' ? sizeProperty(target, name) : null;
}

/** OGNL takes a getter's name, with no parentheses, for its property. */
function readByGetterName(target: object, name: string, environment: ExpressionEnvironment): unknown {
  if (!/^get\p{Lu}/u.test(name) || target instanceof Map || Object.hasOwn(target, name)) return undefined;
  return readData(target, name.charAt(3).toLowerCase() + name.slice(4), environment);
}

/** Reads `target[index]`. */
export function readIndex(target: unknown, index: unknown, environment: ExpressionEnvironment): unknown {
  if (target === null || target === undefined) return null;
  if (target instanceof Map) return target.get(keyIn(target, index)) ?? null;
  const list = isTypedArray(target) ? target : asList(target);
  if (list && /^-?\d+$/.test(String(index))) return list[checkedIndex(list, index)] ?? null;
  const name = String(index);
  return isMapLike(target) ? (readData(target, name, environment) ?? null) : readProperty(target, name, environment);
}

export function checkedIndex(list: { readonly length: number }, index: unknown): number {
  const at = Number(index);
  if (at >= 0 && at < list.length) return at;
  throw invalidParameter(`index ${at} is outside a list of ${list.length}.`);
}

/** The key as the map has it. A placeholder's index is always text, and JavaScript has two kinds of integer. */
export function keyIn(map: Map<unknown, unknown>, index: unknown): unknown {
  if (map.has(index)) return index;
  const text = String(index);
  const forms = /^-?\d+$/.test(text) ? [text, Number(text), BigInt(text)] : [text];
  return forms.find((form) => map.has(form)) ?? index;
}

function sizeProperty(target: object, name: string): number | boolean | undefined {
  if (name === 'size' || name === 'length') return sizeOf(target);
  return name === 'empty' || name === 'isEmpty' ? sizeOf(target) === 0 : undefined;
}

function scalarProperty(target: unknown, name: string, environment: ExpressionEnvironment): unknown {
  if (typeof target === 'string' || target instanceof RawSql) {
    const text = String(target);
    if (name === 'length') return text.length;
    if (name === 'empty' || name === 'isEmpty') return text === '';
    if (name === 'blank') return text.trim() === '';
  }
  if (name === 'name') return enumName(target, environment);
  if (name === 'ordinal') return enumOrdinal(target, environment);
  return name === 'value' || name === 'code' ? target : dateProperty(target, name);
}

function dateProperty(target: unknown, name: string): unknown {
  const date = asDate(target);
  const getter = DATE_METHODS.get(`get${name.charAt(0).toUpperCase()}${name.slice(1)}`);
  return date && getter ? getter(date) : noSuchProperty(target, name);
}

function noSuchProperty(target: unknown, name: string): never {
  throw new TybatisError('INVALID_EXPRESSION', `${kindOf(target)} has no property "${name}".`);
}
