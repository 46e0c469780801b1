import { countValueMarks } from '../marks.js';
import { isStructuralWord } from '../names.js';
import type { Token } from '../scan.js';
import type { SqlSyntax } from '../syntax.js';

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

/** Paging writes this into a window. */
const ROW_NUMBERING = '/*M! ORDER BY ROWNUM ( )'.split(' ');
const UNBALANCED = 'its parentheses do not match';
const NUMBER_START = /^\d*(?:E\d+)?/;

/** If `doubt` returns, what it was told of is passed over, and a comment that may be executed is read as code. */
export function codeTokens(all: readonly Token[], syntax: SqlSyntax, doubt: (reason: string) => void): CodeTokens {
  const tokens: Token[] = [];
  const keys: string[] = [];
  const closers = new Map<number, number>();
  const open: number[] = [];
  let isInComment = false;
  for (let at = 0; at < all.length; at++) {
    const token = all[at]!;
    const { kind, text } = token;
    if (kind === 'comment') continue;
    let key = '';
    if (kind === 'word') {
      // SQLite takes a byte order mark for a space.
      if (text[0] === '\ufeff') doubt('it holds a byte order mark');
      const glued = gluedKeyword(token, tokens);
      if (glued) doubt(`no space comes before ${glued}`);
      if (isKeyword(token, tokens, keys, syntax)) key = text;
    } else if (kind === 'symbol' && text.startsWith('/*')) {
      const end = endOfHints(all, at, keys.at(-1), syntax);
      if (end === undefined) doubt(`it holds a comment that ${syntax.comments.executedBy} may execute`);
      // With its first word in doubt, a statement could be anything.
      if (end === undefined && (keys.at(-1) ?? ';') === ';') key = text;
      else {
        [at, isInComment] = [end ?? at, end === undefined];
        continue;
      }
    } else if (isInComment && closesComment(all, at)) {
      [at, isInComment] = [at + 1, false];
      continue;
    } else if (kind === 'symbol') {
      // MySQL starts a comment at two dashes and a control character.
      if (text < ' ' || text === '\u007f') doubt('it holds a control character');
      if (text === '(') open.push(tokens.length);
      else if (text === ')' && open.length === 0) doubt(UNBALANCED);
      else if (text === ')') closers.set(open.pop()!, tokens.length);
      key = text;
    }
    keys.push(key);
    tokens.push(token);
  }
  if (open.length > 0) doubt(UNBALANCED);
  for (const opener of open) closers.set(opener, tokens.length - 1);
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

/** Whether a server runs such a comment depends on its version, so it may hold only what changes no row. */
function endOfHints(
  all: readonly Token[],
  opener: number,
  previous: string | undefined,
  { grammar }: SqlSyntax,
): number | undefined {
  const numbersRows = ROW_NUMBERING.every((text, nth) => all[opener + nth]?.text === text);
  let at = opener + (numbersRows ? ROW_NUMBERING.length : 1);
  while (grammar.selectOptions?.includes(all[at]?.text ?? '')) at++;
  return closesComment(all, at) && previous === (numbersRows ? '(' : 'SELECT') ? at + 1 : undefined;
}

function closesComment(all: readonly Token[], at: number): boolean {
  return all[at]?.text === '*' && all[at + 1]?.text === '/' && all[at]!.end === all[at + 1]!.start;
}

/** Whether the last tokens are digits and a point. */
function endsInNumber(tokens: readonly Token[]): boolean {
  const [point, digits] = [tokens.at(-1), tokens.at(-2)];
  return point?.text === '.' && digits?.end === point.start && /^\d+$/.test(digits.text);
}

/** Servers read `1e0FROM` and `\NFROM` as two tokens, and the scanner as one. */
function gluedKeyword({ text, start }: Token, before: readonly Token[]): string | undefined {
  const previous = before.at(-1);
  const touches = previous?.end === start;
  if (!(text[0]! <= '9' || (touches && (previous.text === '\\' || endsInNumber(before))))) return undefined;
  const rest = previous?.text === '\\' ? text.slice(1) : text.replace(NUMBER_START, '');
  return rest !== text && isStructuralWord(rest) ? rest : undefined;
}

function isKeyword(token: Token, before: readonly Token[], keys: readonly string[], { names }: SqlSyntax): boolean {
  const previous = before.at(-1);
  const touches = previous?.end === token.start;
  if (previous?.text === '.') return endsInNumber(before) || (!touches && isStructuralWord(token.text));
  if (names.anyWordAfterAs && keys.at(-1) === 'AS') return token.text === 'NOT' || token.text === 'MATERIALIZED';
  if (names.atVariables && touches && previous.text === '@') return false;
  return !(token.text === 'FROM' && keys.at(-1) === 'DISTINCT' && (keys.at(-2) === 'IS' || keys.at(-2) === 'NOT'));
}
