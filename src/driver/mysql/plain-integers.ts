import { unquoted } from '../../sql/names.js';
import type { Token } from '../../sql/scan.js';
import type { SqlText } from '../../sql/sql-text.js';

// mysql2 sends a number as a DOUBLE, unless it is wrapped with a type, which takes it about ten times as long.
// A DOUBLE makes `balance + ?` inexact, and 123456 becomes '1.2e5' in a column that is too narrow for it.
// These are the places where it cannot matter, and where long lists of values occur.

const KEY_NAME = /(?:^`?[iI][dD]|_[iI][dD]|[a-z]Id)`?$/;
const CONDITION_STARTS = new Set(['WHERE', 'AND', 'OR', 'ON', '(']);
const CONDITION_ENDS = /^(?:|\)|AND|OR|ORDER|GROUP|LIMIT|FOR)$/;

/** For each value, whether a column such as `id`, `user_id` or `userId` is tested for equality with it. No key has a fraction. */
export function comparedKeys(text: SqlText): readonly boolean[] {
  const tokens = text.scan();
  const wordAt = (at: number): string => tokens[at]?.text ?? '';
  const isKeyAt = (at: number): boolean =>
    at >= 0 &&
    KEY_NAME.test(text.marked.slice(tokens[at]!.start, tokens[at]!.end)) &&
    CONDITION_STARTS.has(wordAt(at - (wordAt(at - 1) === '.' ? 3 : 1)));
  const isKey: boolean[] = [];
  let listEnd = -1;
  tokens.forEach(({ kind }, at) => {
    if (kind !== 'value') return;
    if (wordAt(at - 1) === '(' && wordAt(at - 2) === 'IN' && isKeyAt(at - 3)) listEnd = endOfValues(tokens, at) ?? -1;
    isKey.push(at < listEnd || (wordAt(at - 1) === '=' && isKeyAt(at - 2) && CONDITION_ENDS.test(wordAt(at + 1))));
  });
  return isKey;
}

/** The closing parenthesis of a list that holds values alone. */
function endOfValues(tokens: readonly Token[], first: number): number | undefined {
  let at = first;
  while (tokens[at + 1]?.text === ',' && tokens[at + 2]?.kind === 'value') at += 2;
  return tokens[at + 1]?.text === ')' ? at + 1 : undefined;
}

/** `INSERT INTO table (columns) VALUES (…), (…)` */
export interface InsertedValues {
  /** Gives no rows, but tells the types of the columns. */
  readonly describingSql: string;
  /** For each value, the index of the column in which it is stored as it is, or -1. */
  readonly columns: readonly number[];
}

export function insertedValues(text: SqlText): InsertedValues | undefined {
  const tokens = text.scan();
  const [open, close] = ['(', ')'].map((sign) => tokens.findIndex((token) => token.text === sign)) as [number, number];
  const into = tokens.findIndex((token) => token.text === 'INTO');
  const isInsert = tokens[0]?.text === 'INSERT' && into !== -1 && into < open - 1 && open < close - 1;
  if (!isInsert || !/^VALUES?$/.test(tokens[close + 1]?.text ?? '')) return undefined;
  const names = tokens.slice(into + 1, close).filter((token) => !'(,.'.includes(token.text));
  if (!names.every((token) => token.kind === 'word' || unquoted(token.text) !== undefined)) return undefined;

  const columns: number[] = [];
  let [depth, column, isInRows] = [0, 0, true];
  for (let at = close + 2; at < tokens.length; at++) {
    const { kind, text: word } = tokens[at]!;
    if (word === '(' && depth++ === 0) column = 0;
    else if (word === ')') depth--;
    else if (word === ',' && depth === 1) column++;
    else if (word !== ',' && depth === 0) isInRows = false;
    if (kind !== 'value') continue;
    const standsAlone = '(,'.includes(tokens[at - 1]!.text) && '),'.includes(tokens[at + 1]?.text ?? '-');
    columns.push(isInRows && depth === 1 && standsAlone ? column : -1);
  }
  const between = (first: number, last: number): string => text.marked.slice(tokens[first]!.end, tokens[last]!.start);
  return { describingSql: `SELECT ${between(open, close)} FROM ${between(into, open)} LIMIT 0`, columns };
}
