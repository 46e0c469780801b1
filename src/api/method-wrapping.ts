// oxlint-disable-next-line import/no-unassigned-import -- frameworks keep what they know of a method there
import 'reflect-metadata';

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Makes `wrapper` pass for `method`, so that decorators that were applied earlier, such as a route's, still hold. */
export function standingIn(method: Method, wrapper: Method): Method {
  for (const key of Reflect.getOwnMetadataKeys(method))
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, method), wrapper);
  return Object.defineProperties(wrapper, { name: { value: method.name }, length: { value: method.length } });
}

export function define(holder: object, name: string, value: Method): void {
  Object.defineProperty(holder, name, { value, writable: true, configurable: true });
}

/** Only a class has a prototype that cannot be replaced. */
export function isClassLike(target: unknown): boolean {
  return typeof target === 'function' && Object.getOwnPropertyDescriptor(target, 'prototype')?.writable === false;
}

/** The body of a generator runs only when it is read, so each step goes through `inBlock`. */
export function keepingIterator(result: unknown, inBlock: (step: () => unknown) => unknown): unknown {
  if (Object.prototype.toString.call(result) !== '[object AsyncGenerator]') return result;
  for (const step of ['next', 'return', 'throw']) {
    const take = (result as Record<string, Method>)[step]!;
    define(result as object, step, (...args) => inBlock(() => Reflect.apply(take, result, args)));
  }
  return result;
}
