import { isProxy } from 'node:util/types';
import { isThenable } from './awaitable.js';
import { fixedValue, isUnchanged } from './fixed-value.js';
import { assign, type Data, isObject } from './objects.js';
import { withFormOf } from './stored-form.js';

const TRAPS: unique symbol = Symbol('traps');

type Fields = Record<string | symbol, unknown>;

/**
 * Stands for an object in a call that waits before it renders. It shows the object's own fields as they are now, and
 * what is put into it, such as a generated id, goes into the object too. `bound` are the fields to guard in depth.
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
    else if (isObject(fields[property])) traps.fix(property, fields[property]);
  }
  return withFormOf(object, new Proxy(withFormOf(object, fields), traps));
}

/** Gives the same for each bound field as `object` does, and is faster to read if that is a view. */
export function plainFields(object: Data): Data {
  const traps = (object as Fields)[TRAPS];
  return traps instanceof ViewTraps && !traps.hasGetters ? traps.fields : object;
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
  const follow = (): (() => void)[] => list.flatMap((view) => trapsOf(view)?.follow() ?? []);
  let followers = follow();
  let isWaiting = false;
  // This runs once the caller has had its turn, and before the code goes on. The caller's changes must not count.
  void Promise.resolve().then(() => isWaiting && (followers = follow()));
  const catchUp = (): void => followers.forEach((one) => one());
  const result = run();
  catchUp();
  isWaiting = isThenable(result);
  return isWaiting ? (Promise.resolve(result).finally(catchUp) as Result) : result;
}

function trapsOf(value: unknown): ViewTraps | undefined {
  const traps = isProxy(value) ? (value as Fields)[TRAPS] : undefined;
  return traps instanceof ViewTraps ? traps : undefined;
}

/** Getters, setters and methods run on the object itself, which alone has its private state. */
class ViewTraps implements ProxyHandler<Fields> {
  hasGetters = false;
  readonly object: Fields;
  readonly fields: Data;
  /** By copy. A failed call gives the object its own value back, and the user's code may edit inside that. */
  #originals: Map<unknown, unknown> | undefined;

  constructor(object: Data, fields: Data) {
    this.object = object;
    this.fields = fields;
  }

  /** Puts a copy of `value` into the view. */
  fix(name: string, value: unknown): void {
    const copy = fixedValue(value);
    if (copy !== value) (this.#originals ??= new Map()).set(copy, value);
    assign(this.fields, name, copy);
  }

  get(fields: Fields, name: string | symbol): unknown {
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
    if (!Reflect.set(this.object, name, value)) return false;
    assign(fields, name as string, given);
    return true;
  }

  deleteProperty(fields: Fields, name: string | symbol): boolean {
    return Reflect.deleteProperty(this.object, name) && Reflect.deleteProperty(fields, name);
  }

  has(fields: Fields, name: string | symbol): boolean {
    return Object.hasOwn(fields, name) || (name in this.object && !this.#isField(name));
  }

  /** Gives a function that brings into the view what has changed in the object since now, at any depth. */
  follow(): () => void {
    const before = Object.assign({}, this.object);
    // What the caller has changed inside a value already must stay out.
    const watched = this.#originals ? Object.keys(before).filter((name) => this.#isCopyOf(name, before[name])) : [];
    return () => {
      for (const name in before) if (!(name in this.object)) Reflect.deleteProperty(this.fields, name);
      for (const [name, value] of Object.entries(this.object))
        if (!Object.is(value, before[name])) assign(this.fields, name, value);
      for (const name of watched)
        if (this.object[name] === before[name] && !this.#isCopyOf(name, before[name])) this.fix(name, before[name]);
    };
  }

  #following<Result>(run: () => Result): Result {
    const catchUp = this.follow();
    const result = run();
    catchUp();
    return result;
  }

  #isCopyOf(name: string, value: unknown): boolean {
    return isObject(value) && isUnchanged(value, this.fields[name]);
  }

  #isField(name: string | symbol): boolean {
    return Object.prototype.propertyIsEnumerable.call(this.object, name);
  }
}
