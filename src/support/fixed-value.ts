import { isDeepStrictEqual } from 'node:util';
import { assign, isObject, isPlainObject } from './objects.js';
import { withFormOf } from './stored-form.js';

/** Recursion goes no deeper. The rest of such a value stays shared with the caller. */
const MAX_DEPTH = 500;

/** By copy. A large value is thus copied once, however many steps of a call fix it. */
const originals = new WeakMap<object, object>();

/**
 * A value that stays as it is now, whatever the caller does to its own. Bytes, dates, arrays, Sets, Maps and plain
 * objects are copied in depth. An instance of any other class is not, since a copy would lack its private state.
 */
export function fixedValue<Value>(value: Value): Value {
  if (!isObject(value) || originals.has(value)) return value;
  const flat = flatCopy(value);
  if (flat) return withFormOf(value, flat) as Value;
  const walk: Walk = { path: [], isCircular: false };
  const copy = deepCopy(value, walk) as object;
  if (walk.isCircular) return value;
  if (copy !== value) originals.set(copy, value);
  return copy as Value;
}

export function isUnchanged(value: unknown, copy: unknown): boolean {
  if (value instanceof Date && copy instanceof Date) return Object.is(value.getTime(), copy.getTime());
  return isDeepStrictEqual(value, copy);
}

/** For a type handler, which may know a value by its identity: the caller's own, unless that has changed. */
export function ownIfUnchanged(value: unknown): unknown {
  const original = isObject(value) ? originals.get(value) : undefined;
  return original && isUnchanged(original, value) ? original : value;
}

interface Walk {
  readonly path: object[];
  isCircular: boolean;
}

function deepCopy(value: unknown, walk: Walk): unknown {
  if (!isObject(value)) return value;
  const { path } = walk;
  walk.isCircular ||= path.includes(value);
  if (walk.isCircular || path.length > MAX_DEPTH) return value;
  path.push(value);
  const copy = flatCopy(value) ?? containerCopy(value, walk);
  path.pop();
  return copy ? withFormOf(value, copy) : value;
}

function flatCopy(value: object): object | undefined {
  if (Object.getPrototypeOf(value) === Date.prototype) return new Date((value as Date).getTime());
  if (!ArrayBuffer.isView(value)) return undefined;
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  const { buffer, byteOffset, byteLength } = value;
  if (value instanceof DataView) return new DataView(buffer.slice(byteOffset, byteOffset + byteLength));
  return (value as Uint8Array).slice();
}

function containerCopy(value: object, walk: Walk): object | undefined {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Array.prototype) return (value as unknown[]).map((item) => deepCopy(item, walk));
  if (prototype === Set.prototype) return new Set(Array.from(value as Set<unknown>, (item) => deepCopy(item, walk)));
  if (prototype === Map.prototype)
    return new Map(Array.from(value as Map<unknown, unknown>, ([key, item]) => [key, deepCopy(item, walk)]));
  // A frozen object may be a constant that a type handler knows by its identity, and toJSON may read hidden state.
  if (!isPlainObject(value) || Object.isFrozen(value) || typeof value['toJSON'] === 'function') return undefined;
  const copy = { ...value };
  for (const key in copy) if (isObject(copy[key])) assign(copy, key, deepCopy(copy[key], walk));
  return prototype === Object.prototype ? copy : (Object.setPrototypeOf(copy, prototype) as object);
}
