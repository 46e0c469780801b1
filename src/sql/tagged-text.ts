import type { ColumnKind } from './column.js';

/**
 * A codec takes text. A string is its own text, and any other value gets U+001E and a letter in front, so that it
 * comes back with its type. Encrypted columns hold this, so it must never change.
 */
const MARK = '\u001e';

const READERS = {
  s: ['plain', (text) => text],
  n: ['plain', Number],
  i: ['plain', BigInt],
  b: ['boolean', (text) => text === 'true'],
  d: ['timestamp', Date.parse],
  x: ['binary', (text) => Buffer.from(text, 'base64')],
  j: ['json', (text) => text],
} as const satisfies Record<string, readonly [ColumnKind, (text: string) => unknown]>;

export function taggedText(value: string | number | bigint | boolean | Date | Buffer): string {
  if (typeof value === 'string') return value.startsWith(MARK) ? `${MARK}s${value}` : value;
  if (typeof value === 'number') return `${MARK}n${value}`;
  if (typeof value === 'bigint') return `${MARK}i${value}`;
  if (typeof value === 'boolean') return `${MARK}b${value}`;
  return Buffer.isBuffer(value) ? `${MARK}x${value.toString('base64')}` : `${MARK}d${value.toISOString()}`;
}

export function taggedJson(json: string): string {
  return `${MARK}j${json}`;
}

export function withoutTag(text: string): string {
  return readerOf(text) ? text.slice(2) : text;
}

/** The value as a driver would give it, and the kind of column that it would come from. */
export function readTagged(text: string): { kind: ColumnKind; value: unknown } {
  const reader = readerOf(text);
  return reader ? { kind: reader[0], value: reader[1](text.slice(2)) } : { kind: 'plain', value: text };
}

function readerOf(text: string): (typeof READERS)[keyof typeof READERS] | undefined {
  return text.startsWith(MARK) ? READERS[text.charAt(1) as keyof typeof READERS] : undefined;
}
