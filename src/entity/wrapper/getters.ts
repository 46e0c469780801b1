import { invalidParameter } from '../../support/errors/tybatis-error.js';

let reads: (string | symbol)[] = [];
let answer: unknown;
const recorder = new Proxy({}, { get: (_, name) => (reads.push(name), answer) });
/** It has no members, and cannot be added to or put in a text. */
const OPAQUE = Symbol('a field');

function soleRead(getter: (row: object) => unknown, value: unknown): string | undefined {
  [reads, answer] = [[], value];
  try {
    const isPassedOn = getter(recorder) === value;
    return isPassedOn && reads.length === 1 && typeof reads[0] === 'string' ? reads[0] : undefined;
  } catch {
    return undefined;
  }
}

/** The property that a function such as `(u) => u.name` reads. Undefined if the function does anything else. */
export function propertyRead(getter: unknown): string | undefined {
  const property = soleRead(getter as never, OPAQUE);
  // With no value, `u.name ?? ''` and `u.name || u.nick` give themselves away.
  return property === soleRead(getter as never, undefined) ? property : undefined;
}

export function checkedGetter(method: string, getter: unknown): string {
  const property = propertyRead(getter);
  if (property !== undefined) return property;
  throw invalidParameter(
    `${method}(): a getter must only read one property, as (u) => u.name does. For an expression, use raw(…).`,
  );
}
