import { getHeapStatistics } from 'node:v8';
import { TybatisError } from '../support/errors/tybatis-error.js';
import { VALUE_MARK } from './marks.js';
import type { SqlSyntax } from './syntax.js';

export type TokenKind = 'word' | 'string' | 'quoted-name' | 'comment' | 'value' | 'symbol';

export interface Token {
  readonly kind: TokenKind;
  readonly start: number;
  readonly end: number;
  /** The source text. Words, which include numbers, are in upper case. */
  readonly text: string;
}

const WORD = /[\w\u0080-\uffff][\w$\u0080-\uffff]*/y;
const BEYOND_ASCII = /[\u0080-\uffff]/;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const EXECUTED_COMMENT = /\/\*M?!\d*/y;
// PostgreSQL joins strings that only a line break separates, and the first one's E holds for all.
const STRING_CONTINUATION = /[ \t\f]*(?:--[^\n\r]*)?[\n\r](?:\s|--[^\n\r]*[\n\r])*'/y;

/** What the heap can hold, at the bytes that a token and what is worked out from it take. */
export const MAX_TOKENS: number = Math.floor(getHeapStatistics().heap_size_limit / 300);

/** Cuts SQL into tokens. It takes any text that fits in memory: an unclosed string or comment runs to the end. */
export function scan(sql: string, syntax: SqlSyntax): Token[] {
  const tokens: Token[] = [];
  for (let token = nextToken(sql, 0, syntax); token; token = nextToken(sql, token.end, syntax))
    if (tokens.push(token) > MAX_TOKENS) throw tooLong();
  return tokens;
}

function tooLong(): TybatisError {
  return new TybatisError(
    'LIMIT_EXCEEDED',
    `The SQL has more than ${MAX_TOKENS} words, values and symbols, which is more than this process has the memory to read. Send it in parts.`,
  );
}

/** The tokens that the database acts on. */
export function scanCode(sql: string, syntax: SqlSyntax): Token[] {
  return scan(sql, syntax).filter((token) => token.kind !== 'comment');
}

/**
 * Whether a server may cut the text otherwise than `scan` has: a string or a comment never closes, or it would also be
 * whole, with other strings, where a setting has turned backslash escapes off.
 */
export function isAmbiguous(sql: string, tokens: readonly Token[], syntax: SqlSyntax): boolean {
  const closes = (all: readonly Token[], rules: SqlSyntax): boolean =>
    all.length === 0 || nextToken(`${sql}\n;`, all.at(-1)!.start, rules)!.end <= sql.length;
  if (!closes(tokens, syntax)) return true;
  if (!syntax.backslashEscapes || !sql.includes('\\')) return false;
  const plain = { ...syntax, backslashEscapes: false };
  const other = scan(sql, plain);
  return closes(other, plain) && other.some(({ end }, at) => end !== tokens[at]?.end);
}

/** Turns each bare `?` into a VALUE_MARK. */
export function withValueMarks(sql: string, syntax: SqlSyntax): string {
  const marks = scan(sql, syntax).filter(({ text }) => text === '?');
  return marks.reduce((text, { start, end }) => text.slice(0, start) + VALUE_MARK + text.slice(end), sql);
}

export function nextToken(sql: string, from: number, syntax: SqlSyntax): Token | undefined {
  let start = from;
  while (isSpace(sql.charCodeAt(start))) start++;
  const first = sql[start];
  if (first === undefined) return undefined;
  const token = (kind: TokenKind, end: number): Token => ({ kind, start, end, text: sql.slice(start, end) });

  if (first === VALUE_MARK) return token('value', start + 1);
  if (syntax.stringQuotes.includes(first)) {
    return token('string', endOfQuoted(sql, start + 1, first, syntax.backslashEscapes));
  }
  if (syntax.nameQuotes.includes(first)) {
    return token('quoted-name', endOfQuoted(sql, start + 1, first === '[' ? ']' : first, false));
  }
  const literalEnd = endOfPrefixedString(sql, start, syntax);
  if (literalEnd !== undefined) return token('string', literalEnd);
  const wordEnd = endOfMatch(WORD, sql, start);
  if (wordEnd !== undefined) return { kind: 'word', start, end: wordEnd, text: upperCase(sql.slice(start, wordEnd)) };
  const openerEnd = syntax.comments.executedBy && first === '/' ? endOfMatch(EXECUTED_COMMENT, sql, start) : undefined;
  if (openerEnd !== undefined) return token('symbol', openerEnd);
  const commentEnd = endOfComment(sql, start, syntax);
  return commentEnd === undefined ? token('symbol', start + 1) : token('comment', commentEnd);
}

/** `lımıt` is a name to a database, so it must not turn into a keyword. */
function upperCase(word: string): string {
  const upper = word.toUpperCase();
  return BEYOND_ASCII.test(word) && !BEYOND_ASCII.test(upper) ? word : upper;
}

function isSpace(code: number): boolean {
  return code === 32 || (code >= 9 && code <= 13);
}

function endOfMatch(pattern: RegExp, sql: string, start: number): number | undefined {
  pattern.lastIndex = start;
  return pattern.test(sql) ? pattern.lastIndex : undefined;
}

function after(sql: string, closer: string, from: number): number {
  const at = sql.indexOf(closer, from);
  return at === -1 ? sql.length : at + closer.length;
}

function endOfQuoted(sql: string, from: number, quote: string, backslashEscapes: boolean): number {
  for (let at = from; at < sql.length; at++) {
    if (backslashEscapes && sql[at] === '\\') at++;
    else if (sql[at] === quote && sql[++at] !== quote) return at;
  }
  return sql.length;
}

function endOfPrefixedString(sql: string, start: number, { strings }: SqlSyntax): number | undefined {
  const first = sql[start];
  if (first === '$' && strings.dollarQuoted) {
    const tagEnd = endOfMatch(DOLLAR_TAG, sql, start);
    return tagEnd === undefined ? undefined : after(sql, sql.slice(start, tagEnd), tagEnd);
  }
  if ((first !== 'E' && first !== 'e') || sql[start + 1] !== "'" || !strings.escapePrefix) return undefined;
  let end = start;
  for (let from: number | undefined = start + 2; from !== undefined; from = endOfMatch(STRING_CONTINUATION, sql, end)) {
    end = endOfQuoted(sql, from, "'", true);
  }
  return end;
}

function endOfComment(sql: string, start: number, { comments }: SqlSyntax): number | undefined {
  if (sql.startsWith('/*', start)) return comments.nest ? endOfNestedComment(sql, start) : after(sql, '*/', start + 2);
  const opensLineComment = sql.startsWith('--', start)
    ? !comments.spaceAfterDashes || start + 2 === sql.length || isSpace(sql.charCodeAt(start + 2))
    : comments.hash && sql[start] === '#';
  if (!opensLineComment) return undefined;
  let end = start;
  while (end < sql.length && sql[end] !== '\n' && !(comments.endAtCarriageReturn && sql[end] === '\r')) end++;
  return end;
}

function endOfNestedComment(sql: string, start: number): number {
  let depth = 0;
  for (let at = start; at < sql.length; at++) {
    if (sql.startsWith('/*', at)) depth++;
    else if (sql.startsWith('*/', at)) depth--;
    else continue;
    if (depth === 0) return at + 2;
    at++;
  }
  return sql.length;
}

/** Splits tokens at the commas outside all parentheses. */
export function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    depth += nesting(token);
    if (depth === 0 && token.text === ',') items.push([]);
    else items.at(-1)!.push(token);
  }
  return tokens.length === 0 ? [] : items;
}

/** The tokens outside all parentheses, the parentheses themselves left out. */
export function outermost(tokens: readonly Token[]): Token[] {
  let depth = 0;
  return tokens.filter((token) => {
    const step = nesting(token);
    depth += step;
    return depth === 0 && step === 0;
  });
}

export function nesting(token: Token): number {
  if (token.text === '(') return 1;
  return token.text === ')' ? -1 : 0;
}

export function isParenthesised(tokens: readonly Token[]): boolean {
  let depth = 0;
  return tokens[0]?.text === '(' && tokens.findIndex((token) => (depth += nesting(token)) === 0) === tokens.length - 1;
}
