import { EventEmitter } from 'node:events';
import type { Data } from '../../support/objects.js';

// Where the program's own objects end and the runtime's begin. Expressions call and assign only on the first side.

/** The object itself, or the prototype from which it inherits the name. */
export function holderOf(target: object, name: string): object | undefined {
  let holder: object | null = target;
  while (holder && !Object.hasOwn(holder, name)) holder = Reflect.getPrototypeOf(holder);
  return holder ?? undefined;
}

/** True for a global such as `Math` or `process`, and for the prototype of one of the runtime's classes. */
export function isBuiltIn(object: object): boolean {
  const type = classOfPrototype(object);
  // The text of a function tells those of any realm. Node's own classes, such as Buffer, are written in JavaScript.
  if (type) return isNative(type) || type === (globalThis as Data)[type.name] || type === EventEmitter;
  const tag: unknown = Object.getOwnPropertyDescriptor(object, Symbol.toStringTag)?.value;
  return (
    object === globalThis || object === process || (typeof tag === 'string' && object === (globalThis as Data)[tag])
  );
}

/** The class whose prototype this is, if it is one. */
export function classOfPrototype(object: object): { readonly name: string } | undefined {
  const type: unknown = Object.getOwnPropertyDescriptor(object, 'constructor')?.value;
  return typeof type === 'function' && type.prototype === object ? type : undefined;
}

/** A bound function prints as native code too, but the program made it. */
export function isNative(code: { readonly name: string }): boolean {
  return Function.prototype.toString.call(code).endsWith('{ [native code] }') && !code.name.startsWith('bound ');
}
