import { words } from '../names.js';
import type { Reader } from './reader.js';

export const SET_OPERATORS: ReadonlySet<string> = words('UNION EXCEPT INTERSECT');
export const WRITE_VERBS: ReadonlySet<string> = words('INSERT REPLACE UPDATE DELETE MERGE');
export const QUERY_VERBS: ReadonlySet<string> = words('SELECT WITH VALUES TABLE');

const ENDS = words(', ) ; FROM WHERE HAVING LIMIT UNION EXCEPT INTERSECT INTO RETURNING ON USING SET');
const LOCKS = words('UPDATE SHARE NO KEY READ');
const JOIN_WORDS = words('NATURAL INNER CROSS LEFT RIGHT FULL OUTER');
const MAX_JOIN_WORDS = 3;
const AFTER_A_TERM = words('UNION EXCEPT INTERSECT ORDER LIMIT OFFSET FETCH FOR )');

/** Whether a clause starts here. Most of these words can also be names, so the next one decides. */
export function seesClause(reader: Reader): boolean {
  const [key, next] = [reader.key(), reader.key(1)];
  switch (key) {
    case '':
      return false;
    case 'GROUP':
    case 'ORDER':
      return next === 'BY';
    case 'WINDOW':
      return reader.key(2) === 'AS' && reader.token(3)?.text === '(';
    case 'FETCH':
      return next === 'FIRST' || next === 'NEXT';
    case 'OFFSET':
      return reader.knows(key) || (next !== ',' && /^ROWS?$/.test(reader.key(2)));
    case 'FOR':
      return LOCKS.has(next);
    case 'LOCK':
      return next === 'IN' && reader.key(2) === 'SHARE';
    case 'WHEN':
      return reader.knows('WHEN MATCHED') && reader.key(next === 'NOT' ? 2 : 1) === 'MATCHED';
    case 'PROCEDURE':
      return reader.knows(key);
    default:
      return ENDS.has(key) || joinWordsAhead(reader) > 0;
  }
}

/** How many words make up the join operator ahead. */
export function joinWordsAhead(reader: Reader): number {
  const key = reader.key();
  if (key === 'STRAIGHT_JOIN') return Number(reader.knows(key));
  if (key === 'FULL' && !reader.knows('FULL JOIN')) return 0;
  let count = 0;
  while (count < MAX_JOIN_WORDS && JOIN_WORDS.has(reader.key(count))) count++;
  return reader.key(count) === 'JOIN' ? count + 1 : 0;
}

export function seesUpsert(reader: Reader): boolean {
  if (reader.sees('ON', 'CONFLICT')) return ['(', 'DO', 'ON'].includes(reader.key(2));
  return reader.sees('ON', 'DUPLICATE', 'KEY');
}

/** Whether the parenthesis ahead holds a query, and not an expression or a join that starts with one. */
export function seesQuery(reader: Reader, isSource = false): boolean {
  return parenthesesAhead(reader, isSource) === 0;
}

/** How many parentheses open here that hold no query. */
export function parenthesesAhead(reader: Reader, isSource = false): number {
  let ahead = 1;
  for (; reader.key(ahead) === '('; ahead++)
    if (!AFTER_A_TERM.has(reader.key(reader.pastParentheses(ahead)))) return ahead;
  const key = reader.key(ahead);
  const mayBeCall = key === 'VALUES' && !isSource && reader.knows('VALUES()') && reader.key(ahead + 1) === '(';
  const isQuery = mayBeCall ? SET_OPERATORS.has(reader.key(reader.pastParentheses(ahead + 1))) : QUERY_VERBS.has(key);
  return isQuery ? 0 : ahead;
}
