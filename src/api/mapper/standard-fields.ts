import { type Class, isObject } from '../../support/objects.js';

/** Compilers fall back on the registered symbol where the runtime has none of its own. */
const metadataKeys = (): symbol[] =>
  [(Symbol as { metadata?: symbol }).metadata ?? [], Symbol.for('Symbol.metadata')].flat();

/** The object that the standard decorators of this very class got as `context.metadata`. */
export function ownMetadata(type: Class): object | undefined {
  return metadataKeys()
    .map((key): unknown => Object.getOwnPropertyDescriptor(type, key)?.value)
    .find(isObject);
}

/** The class and its ancestors, nearest first. */
export function lineage(type: Class): Class[] {
  const parent: unknown = Object.getPrototypeOf(type);
  return typeof parent === 'function' && parent !== Function.prototype ? [type, ...lineage(parent as Class)] : [type];
}

/** Bun 1.3 runs the field initializers of a file's last decorated class for every decorated class in that file. */
export function isForeignClass(metadata: unknown, type: Class): boolean {
  const own = lineage(type).flatMap((one) => ownMetadata(one) ?? []);
  return isObject(metadata) && own.length > 0 && !own.includes(metadata);
}
