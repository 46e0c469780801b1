import { countValueMarks } from '../marks.js';
import { isStructuralWord, words } from '../names.js';
import type { Token } from '../scan.js';
import type { DialectName } from '../syntax.js';

/** Thrown inside the reader, which turns it into a `problem`. */
export class Unreadable extends Error {}

/** The tokens that the database acts on, with what the reader asks about each. */
export interface CodeTokens {
  readonly tokens: readonly Token[];
  /** The text of a symbol, or of a word that can be a keyword where it stands. Otherwise empty. */
  readonly keys: readonly string[];
  /** From the index of an opening parenthesis to that of its partner. */
  readonly closers: ReadonlyMap<number, number>;
}

const SELECT_HINTS = words(
  'STRAIGHT_JOIN HIGH_PRIORITY SQL_NO_CACHE SQL_CACHE SQL_SMALL_RESULT SQL_BIG_RESULT SQL_BUFFER_RESULT SQL_CALC_FOUND_ROWS',
);
/** Paging writes this into a window. */
const ROW_NUMBERING = '/*M! ORDER BY ROWNUM ( )'.split(' ');
const NUMBER_START = /^\d*(?:E\d+)?/;

export function isSelectHint(word: string): boolean {
  return SELECT_HINTS.has(word);
}

export function codeTokens(all: readonly Token[], dialect: DialectName): CodeTokens {
  const tokens: Token[] = [];
  const keys: string[] = [];
  const closers = new Map<number, number>();
  const open: number[] = [];
  for (let at = 0; at < all.length; at++) {
    const token = all[at]!;
    if (token.kind === 'comment') continue;
    if (token.kind === 'symbol' && token.text.startsWith('/*')) {
      at = endOfHints(all, at, keys.at(-1));
      continue;
    }
    // MySQL starts a comment at two dashes and a control character.
    if (token.kind === 'symbol' && (token.text < ' ' || token.text === '\u007f'))
      throw new Unreadable('it holds a control character');
    // SQLite takes a byte order mark for a space.
    if (token.text.startsWith('\ufeff')) throw new Unreadable('it holds a byte order mark');
    if (token.text === '(') open.push(tokens.length);
    else if (token.text === ')') closers.set(open.pop() ?? unbalanced(), tokens.length);
    keys.push(token.kind === 'symbol' || isKeyword(token, tokens, keys, dialect) ? token.text : '');
    tokens.push(token);
  }
  if (open.length > 0) unbalanced();
  return { tokens, keys, closers };
}

/** The index of each bound value among all values, which include those in comments. */
export function valueIndexes(all: readonly Token[]): ReadonlyMap<Token, number> {
  const indexes = new Map<Token, number>();
  let count = 0;
  for (const token of all) {
    if (token.kind === 'value') indexes.set(token, count);
    count += countValueMarks(token.text);
  }
  return indexes;
}

function unbalanced(): never {
  throw new Unreadable('its parentheses do not match');
}

/** Whether a server runs such a comment depends on its version, so it may hold only what changes no row. */
function endOfHints(all: readonly Token[], opener: number, previous: string | undefined): number {
  const numbersRows = ROW_NUMBERING.every((text, nth) => all[opener + nth]?.text === text);
  let at = opener + (numbersRows ? ROW_NUMBERING.length : 1);
  while (isSelectHint(all[at]?.text ?? '')) at++;
  const [star, slash] = [all[at], all[at + 1]];
  const isClosed = star?.text === '*' && slash?.text === '/' && star.end === slash.start;
  if (isClosed && previous === (numbersRows ? '(' : 'SELECT')) return at + 1;
  throw new Unreadable('it holds a comment that MySQL may execute');
}

function isKeyword(token: Token, before: readonly Token[], keys: readonly string[], dialect: DialectName): boolean {
  if (token.kind !== 'word') return false;
  const [previous, earlier] = [before.at(-1), before.at(-2)];
  const touches = previous?.end === token.start;
  const followsNumber = previous?.text === '.' && earlier?.end === previous.start && /^\d+$/.test(earlier.text);
  // Servers read `1e0FROM` as two tokens, and the scanner as one.
  if (/^\d/.test(token.text) || (touches && (followsNumber || previous.text === '\\'))) {
    const rest = previous?.text === '\\' ? token.text.slice(1) : token.text.replace(NUMBER_START, '');
    if (rest !== token.text && isStructuralWord(rest)) throw new Unreadable(`no space comes before ${rest}`);
  }
  if (previous?.text === '.') return followsNumber || (!touches && isStructuralWord(token.text));
  if (dialect === 'postgresql' && keys.at(-1) === 'AS') return token.text === 'NOT' || token.text === 'MATERIALIZED';
  if (dialect !== 'postgresql' && touches && previous.text === '@') return false;
  return !(token.text === 'FROM' && keys.at(-1) === 'DISTINCT' && (keys.at(-2) === 'IS' || keys.at(-2) === 'NOT'));
}
