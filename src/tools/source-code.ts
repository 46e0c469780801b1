import { unicodeEscape } from '../support/names.js';
import { isIdentifierName } from './identifiers.js';

const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', "'": "\\'", '\\': '\\\\' };
/** Controls, line separators, marks that reorder what an editor shows, and halves of surrogate pairs. */
const INVISIBLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff]/gu;
const LINE_WIDTH = 120;

/** A TypeScript string in single quotes, on one line. */
export function stringLiteral(text: string): string {
  const escaped = text.replace(/[\n\r\t'\\]/g, (character) => ESCAPES[character]!).replace(INVISIBLE, unicodeEscape);
  return `'${escaped}'`;
}

/** A string, a number, a boolean, null, or a list of those. */
export function valueLiteral(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(valueLiteral).join(', ')}]`;
  return typeof value === 'string' ? stringLiteral(value) : String(value);
}

/** `open`, the items and `close` on one line if they fit there, or else with each item on its own. */
export function listLines(open: string, items: readonly string[], close: string, indent: string = ''): string[] {
  const gap = open.endsWith('{') && items.length > 0 ? ' ' : '';
  const line = `${indent}${open}${gap}${items.join(', ')}${gap}${close}`;
  if (line.length <= LINE_WIDTH) return [line];
  return [indent + open, ...items.map((item) => `${indent}  ${item},`), indent + close];
}

/** A key for a type, a class or an object literal. Two names mean something else there unless they are computed. */
export function propertyKey(name: string): string {
  if (name === '__proto__' || name === 'constructor') return `[${stringLiteral(name)}]`;
  return isIdentifierName(name) ? name : stringLiteral(name);
}

/** The lines of a TSDoc comment, or none for blank text. The text cannot end the comment, nor act as a tag. */
export function docComment(text: string | undefined): string[] {
  const lines = (text ?? '')
    .trim()
    .split(/\r\n|[\n\r\u2028\u2029]/)
    .map((line) => line.replace(INVISIBLE, ' ').replaceAll('*/', '*\\/').replaceAll('@', '\\@').trimEnd());
  if (lines.length === 1) return lines[0] === '' ? [] : [`/** ${lines[0]} */`];
  return ['/**', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */'];
}

/** By UTF-16 code unit, so that the order of generated code does not depend on the machine's locale. */
export function compareText(left: string, right: string): number {
  return Number(left > right) - Number(left < right);
}
