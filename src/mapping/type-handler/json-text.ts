import { assign, type Data, isObject, isPlainObject } from '../../support/objects.js';
import { formOf, keepForm } from '../../support/stored-form.js';

/** Gives the value for the digits of an integer that a number would change. */
export type ReadLong = (digits: string) => unknown;

/** A number in JSON text that JSON.stringify would write differently, such as `1.0` or one with 19 digits. */
class Literal {
  readonly text: string;
  readonly isLong: boolean;

  constructor(text: string) {
    this.text = text;
    this.isLong = isLong(text);
  }

  standsFor(value: unknown): boolean {
    if (typeof value === 'number') return !this.isLong && Object.is(value, Number(this.text));
    return this.isLong && (typeof value === 'bigint' ? String(value) : value) === this.text;
  }
}

/** Kept with each object and array of a document that has such numbers, so that it may be moved to another. */
class Members {
  /** As they were parsed, with a `Literal` for each such number. */
  readonly parsed: Data;
  /** Only the whole document has it. */
  text: string | undefined;

  constructor(parsed: Data) {
    this.parsed = parsed;
  }
}

/** A double holds any 15 digits, and any exponent of two. */
const MAY_LOSE_DIGITS = /\d(?:[\d.]{15}|[eE][+-]?\d{3,}\s*(?:[,\]}]|$))/;

const LONG_NUMBERS = /\d[\d.]{15,}(?:[eE][+-]?\d+)?|[eE][+-]?\d{3,}/g;

/** It also looks inside strings, which is quicker than to skip them. */
export function mayLoseDigits(text: string): boolean {
  return MAY_LOSE_DIGITS.test(text) && text.match(LONG_NUMBERS)!.some((found) => String(Number(found)) !== found);
}

/** An object or an array keeps its text, for `toJson`. */
export function fromJson(text: string, readLong: ReadLong): unknown {
  const value: unknown = JSON.parse(text);
  const quoted = mayLoseDigits(text) ? withQuotedLiterals(text) : text;
  if (quoted === text) return isObject(value) ? keepForm(value, text) : value;
  const exact = withLongs(value, withLiterals(value, JSON.parse(quoted)), readLong);
  if (isObject(exact)) (formOf(exact) as Members).text = text;
  return exact;
}

/** Whether the object or array was read from JSON. */
export function isFromJson(value: object): boolean {
  const form = formOf(value);
  return typeof form === 'string' || form instanceof Members;
}

/**
 * A value that was read and is unchanged gives the text that it had. In one that has changed, the numbers that have
 * not are spelt as they were. `before` is the text of the document that the value replaces.
 */
export function toJson(value: unknown, before?: string): string {
  let sources = before === undefined ? 0 : 1;
  const plain = JSON.stringify(value, (_, item: unknown) => {
    if (isObject(item) && isFromJson(item)) sources++;
    return jsonForm(item);
  });
  if (sources === 0) return plain;
  const form = isObject(value) ? formOf(value) : undefined;
  // The usual case: one document, all of whose numbers a double holds.
  if (sources === 1 && typeof form === 'string') {
    if (plain === form || plain === JSON.stringify(JSON.parse(form))) return form;
    if (withQuotedLiterals(form) === form) return plain;
  }
  const text = (form instanceof Members ? form.text : typeof form === 'string' ? form : undefined) ?? before;
  if (text === undefined) return written(value, undefined)!;
  const parsed = parsedWithLiterals(text);
  const now = written(value, parsed, true)!;
  return now === written(parsed, undefined) ? text : now;
}

/** JSON.stringify alone would write a Map or a Set as `{}`. */
function jsonForm(item: unknown): unknown {
  if (item instanceof Map) return Object.fromEntries(item) as unknown;
  if (item instanceof Set) return [...(item as Set<unknown>)];
  return typeof item === 'bigint' ? String(item) : item;
}

/** `inPlace` is what stood in its place when the document was read. */
function written(given: unknown, inPlace: unknown, isOwn = false): string | undefined {
  if (given instanceof Literal) return given.text;
  if (inPlace instanceof Literal && inPlace.standsFor(given)) return inPlace.text;
  const value = jsonForm(given);
  const isContainer = Array.isArray(value) || (isPlainObject(value) && typeof value['toJSON'] !== 'function');
  if (!isContainer) return JSON.stringify(value, (_, item: unknown) => jsonForm(item));
  const before = (isOwn ? undefined : parsedFormOf(value)) ?? inPlace;
  if (Array.isArray(value)) {
    const formerItem = formerItems(Array.isArray(before) ? before : []);
    return `[${Array.from(value, (item, at) => written(item, formerItem(item, at)) ?? 'null').join()}]`;
  }
  const members = Object.entries(value).flatMap(([key, item]) => {
    const text = written(item, isObject(before) && Object.hasOwn(before, key) ? before[key] : undefined);
    return text === undefined ? [] : `${JSON.stringify(key)}:${text}`;
  });
  return `{${members.join()}}`;
}

/** Items move when others are added, removed or sorted, so a number is also looked for by its value. */
function formerItems(items: readonly unknown[]): (item: unknown, at: number) => unknown {
  const byValue = new Map<unknown, unknown>();
  for (const one of items) if (one instanceof Literal) byValue.set(one.isLong ? one.text : Number(one.text), one);
  if (byValue.size > 0) for (const one of items) byValue.delete(one);
  return (item, at) => {
    const there = items[at];
    if (isObject(item) || (there instanceof Literal && there.standsFor(item))) return there;
    return byValue.get(typeof item === 'bigint' ? String(item) : item);
  };
}

function parsedFormOf(value: object): unknown {
  const form = formOf(value);
  if (typeof form === 'string') return parsedWithLiterals(form);
  return form instanceof Members ? form.parsed : undefined;
}

function parsedWithLiterals(text: string): unknown {
  const quoted = withQuotedLiterals(text);
  return quoted === text ? JSON.parse(text) : withLiterals(JSON.parse(text), JSON.parse(quoted));
}

/** Node 20's JSON.parse does not show a number's text. A second parse, with those in quotes, does. */
function withQuotedLiterals(text: string): string {
  return replaceNumbers(text, (found) => (String(Number(found)) === found ? found : `"${found}"`));
}

export function replaceNumbers(text: string, replace: (number: string) => string): string {
  // One escape at a time, since a pattern for a whole string would run out of stack on a long one.
  const token = /["\\]|-?\d[\d.eE+-]*/g;
  const inString = /["\\]/g;
  let result = '';
  let copied = 0;
  for (let match = token.exec(text); match; match = token.exec(text)) {
    const [found] = match;
    if (found === '"') {
      inString.lastIndex = token.lastIndex;
      while (inString.exec(text)?.[0] === '\\') inString.lastIndex++;
      token.lastIndex = inString.lastIndex || text.length;
    } else {
      const replacement = replace(found);
      if (replacement === found) continue;
      result += text.slice(copied, match.index) + replacement;
      copied = token.lastIndex;
    }
  }
  return copied === 0 ? text : result + text.slice(copied);
}

/** Changes `quoted`, and gives it. */
function withLiterals(value: unknown, quoted: unknown): unknown {
  if (typeof value === 'number' && typeof quoted === 'string') return new Literal(quoted);
  if (!isObject(value) || !isObject(quoted)) return quoted;
  for (const key of Object.keys(value)) assign(quoted, key, withLiterals(value[key], quoted[key]));
  return quoted;
}

/** Changes `value`, and gives it. */
function withLongs(value: unknown, parsed: unknown, readLong: ReadLong): unknown {
  if (parsed instanceof Literal) return parsed.isLong ? readLong(parsed.text) : value;
  if (!isObject(value) || !isObject(parsed)) return value;
  for (const key of Object.keys(value)) assign(value, key, withLongs(value[key], parsed[key], readLong));
  return keepForm(value, new Members(parsed));
}

/** A server may spell out a number such as 1e21, which has then lost nothing. */
function isLong(text: string): boolean {
  if (!/^-?\d{16,}$/.test(text)) return false;
  const [digits, exponent] = Number(text).toExponential().replace('.', '').split('e');
  return digits!.padEnd(Number(exponent) + (text.startsWith('-') ? 2 : 1), '0') !== text;
}
