import { fixedValue } from './fixed-value.js';
import { assign, type Data, isObject } from './objects.js';

const PLAIN_FIELDS: unique symbol = Symbol('plain fields');

type Fields = Record<string | symbol, unknown>;

/**
 * Stands for an object in a call that waits before it renders. It shows the object's own fields as they are now, and
 * what is put into it, such as a generated id, goes into the object too. `bound` are the fields to copy in depth.
 */
export function fixedView(object: Data, bound: readonly { readonly property: string }[]): Data {
  // With the same prototype, the view prints and is typed as the object is.
  const fields = Object.setPrototypeOf({ ...object }, Reflect.getPrototypeOf(object)) as Data;
  const traps = new ViewTraps(object);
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

/** Getters, setters and methods run on the object itself, which alone has its private state. */
class ViewTraps implements ProxyHandler<Fields> {
  hasGetters = false;
  readonly #object: Fields;
  /** So that a failed call can give the object its own value back. */
  #originals: Map<unknown, unknown> | undefined;

  constructor(object: Data) {
    this.#object = object;
  }

  copyOf(value: object): unknown {
    const copy = fixedValue(value);
    (this.#originals ??= new Map()).set(copy, value);
    return copy;
  }

  get(fields: Fields, name: string | symbol): unknown {
    if (Object.hasOwn(fields, name)) return fields[name];
    if (name === PLAIN_FIELDS) return this.hasGetters ? undefined : fields;
    if (this.#isField(name)) return undefined;
    const value = this.#object[name];
    if (typeof value !== 'function' || name === 'constructor' || value === (Object.prototype as Fields)[name])
      return value;
    return (...args: unknown[]): unknown => this.#following(fields, () => Reflect.apply(value, this.#object, args));
  }

  set(fields: Fields, name: string | symbol, given: unknown): boolean {
    const value = this.#originals?.get(given) ?? given;
    if (name in this.#object && !this.#isField(name))
      return this.#following(fields, () => Reflect.set(this.#object, name, value));
    const isSet = Reflect.set(this.#object, name, value);
    if (isSet) assign(fields, name as string, given);
    return isSet;
  }

  deleteProperty(fields: Fields, name: string | symbol): boolean {
    return Reflect.deleteProperty(this.#object, name) && Reflect.deleteProperty(fields, name);
  }

  has(fields: Fields, name: string | symbol): boolean {
    return Object.hasOwn(fields, name) || (name in this.#object && !this.#isField(name));
  }

  #isField(name: string | symbol): boolean {
    return Object.prototype.propertyIsEnumerable.call(this.#object, name);
  }

  /** What a setter or a method changes in the object shows in the view too. */
  #following<Result>(fields: Fields, run: () => Result): Result {
    const before = { ...this.#object };
    const result = run();
    for (const [name, value] of Object.entries(this.#object))
      if (!Object.is(value, before[name])) assign(fields, name, value);
    return result;
  }
}
