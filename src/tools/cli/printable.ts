import { LazyValue } from '../../mapping/result/lazy.js';
import { RawSql } from '../../sql/fragment.js';
import { unicodeEscape } from '../../support/names.js';
import { isObject } from '../../support/objects.js';

/** Controls, line separators, and marks that reorder what a terminal shows. */
const UNSAFE = /[\p{Cc}\p{Cs}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;
const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
/** Nested selects may share objects so densely that writing each out in full would never end. */
const MAX_REPEATS = 100_000;

/** Data must not move the cursor, or change the colours. `kept` are the controls that may stay. */
export function printable(text: string, kept: string = ''): string {
  return text.replace(UNSAFE, (character) => {
    if (kept.includes(character)) return character;
    return ESCAPES[character] ?? unicodeEscape(character);
  });
}

/** JSON that is also safe on a terminal. */
export function jsonText(data: unknown, indent: number = 0): string {
  return printable(JSON.stringify(data, undefined, indent), '\n');
}

/** A copy that JSON can hold. A lazy property is left out, since showing it would run a select for each row. */
export function jsonData(root: unknown): unknown {
  const open = new Set<unknown>();
  const seen = new Set<unknown>();
  let repeats = 0;
  const copy = (value: unknown): unknown => {
    if (typeof value === 'bigint' || value instanceof RawSql) return String(value);
    if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
    if (!isObject(value)) return value ?? null;
    if (value instanceof Uint8Array) return `0x${Buffer.from(value).toString('hex')}`;
    if (open.has(value)) return '[Circular]';
    if (seen.has(value) && ++repeats > MAX_REPEATS) return '[Repeated]';
    open.add(value);
    seen.add(value);
    // This is where a class hides or masks its fields.
    const shown: unknown = typeof value['toJSON'] === 'function' ? (value['toJSON'] as () => unknown)() : value;
    const result = isObject(shown) ? contentOf(shown, copy) : copy(shown);
    open.delete(value);
    return result;
  };
  return copy(root);
}

function contentOf(value: object, copy: (inner: unknown) => unknown): unknown {
  if (Array.isArray(value) || value instanceof Set) return [...(value as Iterable<unknown>)].map(copy);
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  const shown = entries.filter(([, inner]) => inner !== undefined && !(inner instanceof LazyValue));
  return Object.fromEntries(shown.map(([name, inner]) => [String(name), copy(inner)]));
}
