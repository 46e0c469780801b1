import { isUnchanged } from '../../support/fixed-value.js';
import { formOf, keepForm } from '../../support/stored-form.js';
import type { Column } from '../../sql/column.js';
import { isFromJson, toJson } from './json-text.js';

type ReadItem = (item: string) => unknown;

/** Kept with an array whose items alone would be written back as another array. */
class ArraySource {
  readonly text: string;
  readonly column: Column;
  readonly readItem: ReadItem;

  constructor(text: string, column: Column, readItem: ReadItem) {
    this.text = text;
    this.column = column;
    this.readItem = readItem;
  }
}

export function readArray(text: string, column: Column, readItem: ReadItem): unknown[] {
  const { items, delimiter } = column;
  const array = parseArrayText(text, readItem, delimiter);
  const isOdd =
    text.startsWith('[') || items === 'json' || delimiter || (items === 'number' && /Na|In|-0\b/.test(text));
  return isOdd ? keepForm(array, new ArraySource(text, column, readItem)) : array;
}

export function isOddArray(value: object): boolean {
  return formOf(value) instanceof ArraySource;
}

/** The text of an array that `readArray` found odd, with its lower bounds, and its unchanged items as they were. */
export function rewrittenArray(array: unknown[], write: (item: unknown) => unknown): string | undefined {
  const source = formOf(array);
  if (!(source instanceof ArraySource)) return undefined;
  const { text, readItem } = source;
  const { items, delimiter = ',' } = source.column;
  const isDimension = (item: unknown): item is unknown[] => Array.isArray(item) && !isFromJson(item);
  const textOf = (item: unknown, before: unknown): string => {
    if (isDimension(item))
      return `{${Array.from(item, (one, at) => textOf(one, Array.isArray(before) ? before[at] : null)).join(delimiter)}}`;
    if (typeof before === 'string' && isUnchanged(readItem(before), item)) return quoted(before);
    if (item === null || item === undefined) return 'NULL';
    if (items === 'json') return quoted(toJson(item));
    return quoted(Object.is(item, -0) ? '-0' : typeof item === 'number' ? item : write(item));
  };
  let bounds = '';
  let level: unknown = array;
  for (const [, lower] of text.slice(0, text.indexOf('{')).matchAll(/\[(-?\d+):/g)) {
    if (!isDimension(level) || level.length === 0) break;
    bounds += `[${lower}:${Number(lower) + level.length - 1}]`;
    level = level[0];
  }
  return (bounds && `${bounds}=`) + textOf(array, parseArrayText(text, String, delimiter));
}

function quoted(item: unknown): string {
  const text = Buffer.isBuffer(item) ? `\\x${item.toString('hex')}` : String(item);
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** Reads `{1,"a b",NULL,{2}}`. A regular expression would run out of stack on a long item. */
export function parseArrayText(text: string, readItem: ReadItem, delimiter = ','): unknown[] {
  const ends = `${delimiter}{}`;
  const open: unknown[][] = [[]];
  // An array whose indexes do not start at 1 has its bounds in front: [0:1]={1,2}
  for (let at = text.indexOf('{'); at !== -1 && at < text.length; at++) {
    const first = text[at];
    if (first === '}') {
      open.pop();
    } else if (first === '{') {
      const inner: unknown[] = [];
      open.at(-1)!.push(inner);
      open.push(inner);
    } else if (first === '"') {
      const start = ++at;
      while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
      open.at(-1)!.push(readItem(unescaped(text.slice(start, at))));
    } else if (first !== delimiter) {
      const start = at;
      while (!ends.includes(text.charAt(at + 1))) at++;
      const item = text.slice(start, at + 1);
      open.at(-1)!.push(item === 'NULL' ? null : readItem(item));
    }
  }
  return open[0]![0] as unknown[];
}

const BACKSLASH = 0x5c;

/** In place, since a replacement keeps a piece of text for each of what may be millions of escapes. */
function unescaped(item: string): string {
  if (!item.includes('\\')) return item;
  const bytes = Buffer.from(item);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) bytes[length++] = bytes[bytes[at] === BACKSLASH ? ++at : at]!;
  return bytes.toString('utf8', 0, length);
}
