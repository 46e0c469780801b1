import { isProxy } from 'node:util/types';
import { isThenable } from './awaitable.js';
import { fixedValue } from './fixed-value.js';
import { assign, type Data, isObject } from './objects.js';

const PLAIN_FIELDS: unique symbol = Symbol('plain fields');
const TRAPS: unique symbol = Symbol('traps');

type Fields = Record<string | symbol, unknown>;

/**
 * Stands for an object in a call that waits before it renders. It shows the object's own fields as they are now, and
 * what is put into it, such as a generated id, goes into the object too. `bound` are the fields to copy in depth.
 */
export function fixedView(object: Data, bound: readonly { readonly property: string }[]): Data {
  // On Node 20, a copy that is made by a spread gets a shape of its own when a key is added.
  const fields = Object.hasOwn(object, '__proto__') ? { ...object } : Object.assign({}, object);
  // With the same prototype, the view prints and is typed as the object is.
  const prototype = Reflect.getPrototypeOf(object);
  if (prototype !== Object.prototype) Object.setPrototypeOf(fields, prototype);
  const traps = new ViewTraps(object, fields);
  for (const { property } of bound) {
    if (!Object.hasOwn(fields, property)) traps.hasGetters ||= property in object;
    else if (isObject(fields[property])) assign(fields, property, traps.copyOf(fields[property]));
  }
  return new Proxy(fields, traps);
}

/** Gives the same for each bound field as `object` does, and is faster to read if that is a view. */
export function plainFields(object: Data): Data {
  return ((object as Fields)[PLAIN_FIELDS] as Data | undefined) ?? object;
}

/** The caller's own object in place of a view, and a list of those in place of a list of views. */
export function originalOf<Value>(value: Value): Value {
  if (Array.isArray(value)) return trapsOf(value[0]) ? (value.map(originalOf) as Value) : value;
  return (trapsOf(value)?.object as Value | undefined) ?? value;
}

/** Runs the user's code, which is given the originals, so that what it changes in them shows in these views. */
export function following<Result>(views: unknown, run: () => Result): Result {
  const list: readonly unknown[] = Array.isArray(views) ? views : [views];
  if (!trapsOf(list[0])) return run();
  const followers = list.flatMap((view) => trapsOf(view)?.follow() ?? []);
  let isWaiting = false;
  // This runs once the caller has had its turn, and before the code goes on. The caller's changes must not count.
  void Promise.resolve().then(() => isWaiting && followers.forEach((one) => one.skip()));
  const catchUp = (): void => followers.forEach((one) => one.catchUp());
  const result = run();
  catchUp();
  isWaiting = isThenable(result);
  return isWaiting ? (Promise.resolve(result).finally(catchUp) as Result) : result;
}

function trapsOf(value: unknown): ViewTraps | undefined {
  return isProxy(value) ? ((value as Fields)[TRAPS] as ViewTraps | undefined) : undefined;
}

/** Getters, setters and methods run on the object itself, which alone has its private state. */
class ViewTraps implements ProxyHandler<Fields> {
  hasGetters = false;
  readonly object: Fields;
  readonly #fields: Fields;
  /** So that a failed call can give the object its own value back. */
  #originals: Map<unknown, unknown> | undefined;

  constructor(object: Data, fields: Data) {
    this.#fields = fields;
    this.object = object;
  }

  copyOf(value: object): unknown {
    const copy = fixedValue(value);
    (this.#originals ??= new Map()).set(copy, value);
    return copy;
  }

  get(fields: Fields, name: string | symbol): unknown {
    if (name === PLAIN_FIELDS) return this.hasGetters ? undefined : fields;
    if (name === TRAPS) return this;
    if (Object.hasOwn(fields, name)) return fields[name];
    if (this.#isField(name)) return undefined;
    const value = this.object[name];
    if (typeof value !== 'function' || name === 'constructor' || value === (Object.prototype as Fields)[name])
      return value;
    return (...args: unknown[]): unknown => this.#following(() => Reflect.apply(value, this.object, args));
  }

  set(fields: Fields, name: string | symbol, given: unknown): boolean {
    const value = this.#originals?.get(given) ?? given;
    if (name in this.object && !this.#isField(name))
      return this.#following(() => Reflect.set(this.object, name, value));
    const isSet = Reflect.set(this.object, name, value);
    if (isSet) assign(fields, name as string, given);
    return isSet;
  }

  deleteProperty(fields: Fields, name: string | symbol): boolean {
    return Reflect.deleteProperty(this.object, name) && Reflect.deleteProperty(fields, name);
  }

  has(fields: Fields, name: string | symbol): boolean {
    return Object.hasOwn(fields, name) || (name in this.object && !this.#isField(name));
  }

  #isField(name: string | symbol): boolean {
    return Object.prototype.propertyIsEnumerable.call(this.object, name);
  }

  /** `catchUp` brings what has changed in the object since now into the view, and `skip` passes over it. */
  follow(): { catchUp(): void; skip(): void } {
    let before = { ...this.object };
    const skip = (): void => void (before = { ...this.object });
    const catchUp = (): void => {
      for (const name in before) if (!(name in this.object)) Reflect.deleteProperty(this.#fields, name);
      for (const [name, value] of Object.entries(this.object))
        if (!Object.is(value, before[name])) assign(this.#fields, name, value);
    };
    return { catchUp, skip };
  }

  #following<Result>(run: () => Result): Result {
    const follower = this.follow();
    const result = run();
    follower.catchUp();
    return result;
  }
}
