import { assign, type Data, isObject, isPlainObject } from './objects.js';

/**
 * A value that stays as it is now, whatever the caller does to its own. Bytes, dates, arrays, Sets, Maps and plain
 * objects are copied in depth. An instance of any other class is not, since a copy would lack its private state.
 */
export function fixedValue<Value>(value: Value): Value {
  if (!isObject(value)) return value;
  const flat = flatCopy(value);
  if (flat) return flat as Value;
  // No recursion, and each object once: data may be deep, or lead back to itself.
  const copies = new Map<object, object>();
  const copyOf = (item: unknown): unknown => {
    if (!isObject(item)) return item;
    const ready = copies.get(item) ?? flatCopy(item);
    const empty = ready ? undefined : emptyCopy(item);
    if (empty) copies.set(item, empty);
    return ready ?? empty ?? item;
  };
  const root = copyOf(value);
  for (const [from, to] of copies) {
    if (Array.isArray(to)) for (const item of from as unknown[]) to.push(copyOf(item));
    else if (to instanceof Set) for (const item of from as Set<unknown>) to.add(copyOf(item));
    else if (to instanceof Map) for (const [key, item] of from as Map<unknown, unknown>) to.set(key, copyOf(item));
    else for (const key of Object.keys(from)) assign(to, key, copyOf((from as Data)[key]));
  }
  return root as Value;
}

function flatCopy(value: object): object | undefined {
  if (Object.getPrototypeOf(value) === Date.prototype) return new Date((value as Date).getTime());
  if (!ArrayBuffer.isView(value)) return undefined;
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  const { buffer, byteOffset, byteLength } = value;
  if (value instanceof DataView) return new DataView(buffer.slice(byteOffset, byteOffset + byteLength));
  return (value as Uint8Array).slice();
}

function emptyCopy(value: Data): object | undefined {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) return [];
  if (prototype === Set.prototype) return new Set();
  if (prototype === Map.prototype) return new Map();
  // A frozen object may be a constant that a type handler knows by its identity, and toJSON may read hidden state.
  if (!isPlainObject(value) || Object.isFrozen(value) || typeof value['toJSON'] === 'function') return undefined;
  return prototype === Object.prototype ? {} : (Object.create(prototype as object | null) as object);
}
