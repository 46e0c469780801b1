import { words } from '../names.js';
import type { Clause, Expression } from './model.js';
import { readParenthesisedQuery, seesQuery } from './read-query.js';
import { joinWordsAhead, readTable } from './read-source.js';
import type { Reader } from './reader.js';

const ENDS = words(', ) ; FROM WHERE HAVING LIMIT UNION EXCEPT INTERSECT INTO RETURNING ON USING SET');
const LOCKS = words('UPDATE SHARE NO KEY READ');
/** Each would bring in a table that nothing has seen. */
const NEVER_INSIDE = words('SELECT TABLE JOIN ;');

/** Whether a clause starts here. Most of these words can also be names, so the next one decides. */
export function seesClause(reader: Reader): boolean {
  const next = reader.key(1);
  switch (reader.key()) {
    case 'GROUP':
    case 'ORDER':
      return next === 'BY';
    case 'WINDOW':
      return reader.key(2) === 'AS' && reader.token(3)?.text === '(';
    case 'FETCH':
      return next === 'FIRST' || next === 'NEXT';
    case 'OFFSET':
      return reader.dialect === 'postgresql' || (!reader.sees('OFFSET', ',') && /^ROWS?$/.test(reader.key(2)));
    case 'WHEN':
      return reader.dialect === 'postgresql' && seesMergeAction(reader);
    case 'PROCEDURE':
      return reader.dialect === 'mysql';
    default:
      return ENDS.has(reader.key()) || seesLock(reader) || joinWordsAhead(reader) > 0;
  }
}

export function seesLock(reader: Reader): boolean {
  return (reader.sees('FOR') && LOCKS.has(reader.key(1))) || reader.sees('LOCK', 'IN', 'SHARE');
}

function seesMergeAction(reader: Reader): boolean {
  return reader.sees('WHEN', 'MATCHED') || reader.sees('WHEN', 'NOT', 'MATCHED');
}

/** Reads to the next comma or clause. It looks only for subqueries and names, so any operator passes. */
export function readExpression(reader: Reader, endsAt?: string): Expression {
  const { start, at } = reader;
  const valueIndex = reader.valueIndex();
  for (let cases = 0; !((cases === 0 || !reader.sees('WHEN')) && seesClause(reader));) {
    const key = reader.key();
    if (cases === 0 && key === endsAt) break;
    if (key === 'CASE') cases++;
    else if (key === 'END' && cases > 0) cases--;
    skipOperand(reader);
  }
  if (reader.at === at) reader.fail();
  return { start, end: reader.end, valueIndex: reader.at === at + 1 ? valueIndex : undefined };
}

export function readClause(reader: Reader, keyword: string, endsAt?: string): Clause {
  const at = reader.end;
  if (!reader.take(keyword)) return { at, condition: undefined };
  if (reader.sees('CURRENT', 'OF')) reader.fail('it has WHERE CURRENT OF');
  return { at, condition: readExpression(reader, endsAt) };
}

/** Passes one token or name, or brackets with all that they hold. */
export function skipOperand(reader: Reader): void {
  let depth = 0;
  do {
    const key = reader.key();
    if (NEVER_INSIDE.has(key)) reader.fail();
    if (key === '(' && seesQuery(reader)) readParenthesisedQuery(reader);
    else if (key === 'IN' && reader.dialect === 'sqlite' && reader.seesName(1)) readTableAfterIn(reader);
    else if (reader.seesName()) readColumn(reader);
    else {
      if (key === '(' || key === '[' || key === '{') depth++;
      else if (key === ')' || key === ']' || key === '}') depth--;
      if (depth < 0) reader.fail();
      reader.at++;
    }
  } while (depth > 0);
}

function readTableAfterIn(reader: Reader): void {
  reader.expect('IN');
  const table = readTable(reader, 'bare');
  if (table.kind === 'table') reader.found({ kind: 'whole-table', start: table.start, end: table.end, table });
}

function readColumn(reader: Reader): void {
  const isString = reader.token()!.kind === 'string';
  const parts = [reader.name()];
  // A keyword after the dot is left for the caller to see.
  while (reader.sees('.') && ((reader.seesName(1) && reader.key(1) === '') || reader.key(1) === '*')) {
    reader.at++;
    parts.push(reader.takeAsName());
  }
  if (!reader.sees('(') && !(isString && parts.length === 1)) reader.columns.push({ parts, scope: reader.scope });
}
