import { isDate } from 'node:util/types';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { RawSql } from '../../sql/fragment.js';
import { isObject, kindOf } from '../../support/objects.js';
import { asList, entriesOf, isMapLike } from './collections.js';

export type Numeric = number | bigint;

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** How MyBatis reads the value of a whole `test`: any string counts as true, even an empty one. */
export function passesTest(value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  return isNumeric(value) ? Number(value) !== 0 : value !== null;
}

/** How OGNL reads an operand of `!`, `and`, `or` and `?:`: of all strings only "true" is true. */
export function isTrue(value: unknown): boolean {
  return typeof value === 'string' ? value.toLowerCase() === 'true' : passesTest(value);
}

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

export function isText(value: unknown): value is string | RawSql {
  return typeof value === 'string' || value instanceof RawSql;
}

/** OGNL's number for a value, or undefined where it has none. Blank text is 0, which makes `0 != ''` false. */
export function numberOrUndefined(value: unknown): Numeric | undefined {
  if (isNumeric(value)) return value;
  if (value === null || typeof value === 'boolean') return Number(value);
  if (!isText(value)) return undefined;
  const text = String(value).trim();
  if (text !== '' && !DECIMAL.test(text)) return undefined;
  const number = Number(text);
  return Number.isSafeInteger(number) || !/^[+-]?\d+$/.test(text) ? number : BigInt(text);
}

export function toNumber(value: unknown): Numeric {
  const number = numberOrUndefined(value);
  if (number !== undefined) return number;
  throw new TybatisError('INVALID_EXPRESSION', `${kindOf(value)} here cannot be read as a number.`);
}

/** Java's `String.valueOf`, except that a date is written in ISO form. */
export function toText(value: unknown): string {
  if (!isObject(value)) return String((value as string | undefined) ?? null);
  if (isDate(value)) return value.toISOString();
  const list = asList(value);
  if (list) return `[${list.map(toText).join(', ')}]`;
  if (isMapLike(value) && !(Object.hasOwn(value, 'toString') && typeof value.toString === 'function')) {
    const pairs = entriesOf(value).map((entry) => `${toText(entry.key)}=${toText(entry.value)}`);
    return `{${pairs.join(', ')}}`;
  }
  return (value as { toString(): string }).toString();
}

/** Java writes a whole double as `2.0`. */
export function textOf(value: unknown, asDouble: boolean): string {
  return asDouble && Number.isSafeInteger(value) ? `${value as number}.0` : toText(value);
}

/** Java's `equals`: no coercion between text and numbers. */
export function javaEquals(left: unknown, right: unknown): boolean {
  if ((left ?? null) === (right ?? null)) return true;
  if (isNumeric(left) && isNumeric(right)) return order(left, right) === 0;
  if (isText(left) && isText(right)) return String(left) === String(right);
  if (isDate(left) && isDate(right)) return left.getTime() === right.getTime();
  if (!Array.isArray(left) || !Array.isArray(right)) return false;
  return left.length === right.length && left.every((item, index) => javaEquals(item, right[index]));
}

/** OGNL's `==`: when one side is a number or a boolean, both are read as numbers. */
export function looseEquals(left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (left === null || right === null) return false;
  if (!forcesNumbers(left) && !forcesNumbers(right)) return javaEquals(left, right);
  const a = numberOrUndefined(left);
  const b = numberOrUndefined(right);
  return a !== undefined && b !== undefined && order(a, b) === 0;
}

/** OGNL's ordering, as a negative number, zero or a positive number. */
export function compare(left: unknown, right: unknown): number {
  if (isText(left) && isText(right)) return order(String(left), String(right));
  if (isDate(left) && isDate(right)) return order(left.getTime(), right.getTime());
  const a = numberOrUndefined(left);
  const b = numberOrUndefined(right);
  if (a !== undefined && b !== undefined) return order(a, b);
  throw new TybatisError('INVALID_EXPRESSION', `cannot compare ${kindOf(left)} with ${kindOf(right)}.`);
}

function forcesNumbers(value: unknown): boolean {
  return isNumeric(value) || typeof value === 'boolean';
}

function order<Value extends string | Numeric>(left: Value, right: Value): number {
  if (left < right) return -1;
  return left > right ? 1 : 0;
}
