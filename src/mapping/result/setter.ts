import { assign, type Data, isObject } from '../../support/objects.js';

export type Setter = (target: Data, value: unknown) => void;

/**
 * Sets a property, which may be dotted. With `keepsValue`, null only fills a gap:
 * as in MyBatis, NULL does not replace what the class or another mapping put there.
 */
export function setterFor(property: string, keepsValue: boolean): Setter {
  const path = property.split('.');
  const name = path.pop()!;
  const setOwn: Setter = (target, value) => {
    if (value !== null || !keepsValue || heldBy(target, name) === undefined) put(target, name, value);
  };
  if (path.length === 0) return setOwn;
  return (root, value) => {
    let target = root;
    for (const step of path) {
      let next = heldBy(target, step);
      if (!isObject(next)) {
        if (value === null) return;
        put(target, step, (next = {}));
      }
      target = next as Data;
    }
    setOwn(target, value);
  };
}

/** Reads a dotted property, without ever stepping onto a prototype. */
export function valueAt(root: unknown, property: string): unknown {
  return property.split('.').reduce((target, step) => (isObject(target) ? heldBy(target, step) : undefined), root);
}

export function getterFor(property: string): (target: Data) => unknown {
  return property.includes('.') ? (target) => valueAt(target, property) : (target) => heldBy(target, property);
}

function heldBy(target: Data, name: string): unknown {
  if (target instanceof Map) return target.get(name);
  // What every object inherits, such as `__proto__` and `constructor`, is not this one's data.
  return name in Object.prototype && !Object.hasOwn(target, name) ? undefined : target[name];
}

function put(target: Data, name: string, value: unknown): void {
  if (target instanceof Map) target.set(name, value);
  else assign(target, name, value);
}
