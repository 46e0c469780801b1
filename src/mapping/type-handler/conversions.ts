import { isDate } from 'node:util/types';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { withFormOf } from '../../support/stored-form.js';
import { fromJson, type ReadLong } from './json-text.js';

const NUMERIC_TEXT = /^\s*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?\s*$|^(?:NaN|-?Infinity)$/i;

/** A value that the caller may change without changing a cached row. */
export function detached(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  return value instanceof Uint8Array ? Buffer.from(value) : withFormOf(value, structuredClone(value));
}

export function toText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  return isDate(value) ? value.toISOString() : String(value);
}

/** A copy, so that the caller cannot change a cached row. */
export function toBytes(value: unknown): Buffer {
  return value instanceof Uint8Array ? Buffer.from(value) : Buffer.from(toText(value));
}

export function toBoolean(value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  if (typeof value === 'number') return value !== 0;
  if (value instanceof Uint8Array) return value.some((byte) => byte !== 0);
  const text = toText(value).trim();
  if (/^(?:t|true|y|yes|on)$/i.test(text)) return true;
  if (/^(?:f|false|n|no|off|)$/i.test(text)) return false;
  return Number(numericValue(text)) !== 0;
}

export function numericValue(value: unknown): number | string {
  if (typeof value === 'number') return value;
  if (typeof value === 'boolean') return Number(value);
  // MySQL sends BIT(n) as bytes.
  if (value instanceof Uint8Array && value.length <= 8)
    return BigInt(`0x0${Buffer.from(value).toString('hex')}`).toString();
  const text = toText(value);
  if (NUMERIC_TEXT.test(text)) return text.trim();
  throw unreadableAs('a number');
}

export function wholePart(value: number | string): number | string {
  return (typeof value === 'string' && /^-?\d+(?=(?:\.\d*)?$)/.exec(value)?.[0]) || Math.trunc(Number(value)) + 0;
}

/** A number, unless that would change an integer's digits. */
export function exactNumber(value: unknown): unknown {
  if (typeof value === 'number') return value;
  const number = Number(value);
  return Number.isSafeInteger(number) || !/^-?\d+$/.test(String(value)) ? number + 0 : String(value);
}

/** SQLite keeps a DECIMAL as an integer or a double, so its digits after the point are restored here. */
export function decimalText(value: unknown, scale: number | undefined): string {
  if (typeof value !== 'number') {
    const text = toText(value);
    return scale && /^-?\d+$/.test(text) ? `${text}.${'0'.repeat(scale)}` : text;
  }
  const shortest = String(value);
  const text = shortest.includes('e')
    ? value.toLocaleString('en-US', { useGrouping: false, maximumFractionDigits: 20 })
    : shortest;
  if (scale === undefined) return text;
  const [whole, fraction = ''] = text.split('.');
  // The servers round the decimal digits, where toFixed would round the binary value: 1.005 is 1.01.
  if (fraction.length > scale)
    return ((Math.sign(value) * Math.round(Number(`${text.replace('-', '')}e${scale}`))) / 10 ** scale + 0).toFixed(
      scale,
    );
  return scale === 0 ? whole! : `${whole}.${fraction.padEnd(scale, '0')}`;
}

/** The shortest decimal that is the same 4-byte float: 1.1, not 1.100000023841858. */
export function shortestFloat(value: number): number {
  // toPrecision would drop the sign of -0.
  if (value === 0) return value;
  for (let digits = 6; digits <= 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return value;
}

export function isInteger(value: unknown): boolean {
  return typeof value === 'string' ? /^-?\d+$/.test(value) : Number.isInteger(value);
}

export function parseJson(value: unknown, readLong: ReadLong): unknown {
  if (typeof value === 'number') return value;
  try {
    return fromJson(toText(value), readLong);
  } catch {
    // The parser's own message quotes the data.
    throw unreadableAs('JSON');
  }
}

export function unreadableAs(what: string): TybatisError {
  return new TybatisError('MAPPING_FAILED', `the stored value is not ${what}.`);
}
