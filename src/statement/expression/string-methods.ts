import { BoundedMemo } from '../../support/bounded-memo.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { toText } from './coerce.js';

type StringMethod = (text: string, ...args: unknown[]) => unknown;

/** The methods of `java.lang.String`. */
export const STRING_METHODS: ReadonlyMap<string, StringMethod> = new Map(
  Object.entries<StringMethod>({
    length: (text) => text.length,
    isEmpty: (text) => text === '',
    isBlank: (text) => text.trim() === '',
    trim: javaTrim,
    strip: (text) => text.trim(),
    stripLeading: (text) => text.trimStart(),
    stripTrailing: (text) => text.trimEnd(),
    toLowerCase: (text) => text.toLowerCase(),
    toUpperCase: (text) => text.toUpperCase(),
    equalsIgnoreCase: (text, other) => other !== null && text.toLowerCase() === toText(other).toLowerCase(),
    contentEquals: (text, other) => text === toText(other),
    compareTo: (text, other) => difference(text, toText(other)),
    compareToIgnoreCase: (text, other) => difference(text.toLowerCase(), toText(other).toLowerCase()),
    contains: (text, part) => text.includes(toText(part)),
    startsWith: (text, part, from = 0) => text.startsWith(toText(part), Number(from)),
    endsWith: (text, part) => text.endsWith(toText(part)),
    indexOf: (text, part, from = 0) => text.indexOf(textOrCharacter(part), Number(from)),
    lastIndexOf: (text, part, from = Infinity) => text.lastIndexOf(textOrCharacter(part), Number(from)),
    charAt: (text, index) => substring(text, index, Number(index) + 1),
    substring: (text, start, end = text.length) => substring(text, start, end),
    concat: (text, other) => text + toText(other),
    repeat: (text, count) => text.repeat(Number(count)),
    replace: (text, from, to) => text.replaceAll(toText(from), () => toText(to)),
    replaceAll: (text, regex, to) => text.replace(javaPattern(regex, 'g'), javaReplacement(to)),
    replaceFirst: (text, regex, to) => text.replace(javaPattern(regex, ''), javaReplacement(to)),
    matches: (text, regex) => javaPattern(regex, 'whole').test(text),
    split: (text, regex, limit = 0) => split(text, javaPattern(regex, 'g'), Number(limit)),
    toCharArray: (text) => text.split(''),
    getBytes: (text) => Buffer.from(text),
    hashCode: (text) => text.split('').reduce((hash, unit) => (Math.imul(hash, 31) + unit.charCodeAt(0)) | 0, 0),
  }),
);

/** Java trims control characters and spaces, but not the wider Unicode spaces. */
export function javaTrim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isTrimmed(text.charCodeAt(start))) start++;
  while (end > start && isTrimmed(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

/** Codes 0 and 1 are the marks in rendered SQL. */
function isTrimmed(code: number): boolean {
  return code > 1 && code <= 32;
}

function textOrCharacter(value: unknown): string {
  return typeof value === 'number' ? String.fromCodePoint(value) : toText(value);
}

function substring(text: string, start: unknown, end: unknown): string {
  const [from, to] = [Number(start), Number(end)];
  if (from >= 0 && from <= to && to <= text.length) return text.slice(from, to);
  throw invalidParameter(`the range ${from} to ${to} is outside a string of length ${text.length}.`);
}

function difference(left: string, right: string): number {
  for (let at = 0; at < left.length && at < right.length; at++) {
    if (left[at] !== right[at]) return left.charCodeAt(at) - right.charCodeAt(at);
  }
  return left.length - right.length;
}

const patterns = new BoundedMemo<RegExp>(500);

function javaPattern(regex: unknown, use: 'g' | '' | 'whole'): RegExp {
  const written = toText(regex);
  return patterns.get(`${use}/${written}`, () => {
    const inline = /^\(\?([ims]+)\)/.exec(written);
    const source = written.slice(inline?.[0].length ?? 0);
    const flags = (inline?.[1] ?? '') + (/\\p\{/i.test(source) ? 'u' : '');
    return use === 'whole' ? new RegExp(`^(?:${source})$`, flags) : new RegExp(source, flags + use);
  });
}

/** Java escapes with a backslash, and calls the whole match `$0`. */
function javaReplacement(replacement: unknown): string {
  return toText(replacement).replace(/\\(.)|\$0|\$\{(\w+)\}/gs, (_, escaped?: string, group?: string) => {
    if (escaped !== undefined) return escaped === '$' ? '$$' : escaped;
    return group === undefined ? '$&' : `$<${group}>`;
  });
}

/** Java leaves out captured groups, keeps the rest in the last piece, and drops empty pieces at the end. */
function split(text: string, separator: RegExp, limit: number): string[] {
  const pieces: string[] = [];
  let from = 0;
  for (const match of text.matchAll(separator)) {
    if (limit > 0 && pieces.length === limit - 1) break;
    if (match.index === 0 && match[0] === '') continue;
    pieces.push(text.slice(from, match.index));
    from = match.index + match[0].length;
  }
  if (pieces.length === 0) return [text];
  pieces.push(text.slice(from));
  if (limit === 0) while (pieces.at(-1) === '') pieces.pop();
  return pieces;
}
