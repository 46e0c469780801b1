import { isPromise } from 'node:util/types';
import { RawSql } from '../../sql/fragment.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { originalOf } from '../../support/fixed-view.js';
import type { Data } from '../../support/objects.js';
import { holderOf, isBuiltIn, isNative } from './built-in.js';
import { forgetListings } from './collections.js';
import { COMPUTED_PROPERTY } from './read-property.js';

/** A wrapper or a piece of SQL, which expressions may only read. */
export function isReadOnly(target: object): boolean {
  return target instanceof RawSql || COMPUTED_PROPERTY in target;
}

/** True if the program gave the object this method: in its class, in an ancestor, or as a field. */
export function hasOwnMethod(target: object, name: string): boolean {
  if (!(name in target) || name === 'constructor' || name === '__proto__' || isReadOnly(target)) return false;
  const holder = holderOf(target, name);
  if (!holder) return false;
  const method: unknown = Object.getOwnPropertyDescriptor(holder, name)!.value;
  return typeof method === 'function' && !isNative(method) && !isBuiltIn(holder);
}

export function callOwnMethod(target: Data, name: string, args: readonly unknown[]): unknown {
  // A view runs a method on the caller's object. An argument needs the same, for its private fields.
  const result: unknown = Reflect.apply(target[name] as () => unknown, target, args.map(originalOf));
  if (!isGetterCall(name, args)) forgetListings();
  if (!isPromise(result)) return result ?? null;
  // Nobody will wait for it, and its failure must not end the process.
  result.catch(() => {});
  // As a value, a promise of false would pass a test.
  throw invalidParameter(`${name}() returned a promise. Await it before the call, and pass its result.`);
}

/** Such a call is trusted to change nothing. */
export function isGetterCall(name: string, args: readonly unknown[]): boolean {
  return args.length === 0 && /^(?:get|is|has)\P{Ll}/u.test(name);
}
