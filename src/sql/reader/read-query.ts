import { words } from '../names.js';
import { isSelectHint } from './code-tokens.js';
import type { Name, Query, Row, Select, Span, Values, Write } from './model.js';
import { readClause, readExpression, seesClause, seesLock, skipOperand } from './read-expression.js';
import { readSources, readTable } from './read-source.js';
import { readWrite, seesWrite } from './read-write.js';
import type { Reader } from './reader.js';
import { Scope } from './scope.js';

const SET_OPERATORS = words('UNION EXCEPT INTERSECT');
const QUANTIFIERS = words('ALL DISTINCT DISTINCTROW');
const AFTER_A_TERM = words('UNION EXCEPT INTERSECT ORDER LIMIT OFFSET FETCH FOR )');
const TAIL_STARTS = words('GROUP HAVING WINDOW ORDER LIMIT OFFSET FETCH FOR LOCK INTO PROCEDURE');
const TAIL_ENDS = words('UNION EXCEPT INTERSECT RETURNING ON ) ;');

/** Whether the parenthesis ahead holds a query, and not an expression or a join that starts with one. */
export function seesQuery(reader: Reader, isSource = false): boolean {
  let ahead = 1;
  for (; reader.key(ahead) === '('; ahead++)
    if (!AFTER_A_TERM.has(reader.key(reader.pastParentheses(ahead)))) return false;
  const key = reader.key(ahead);
  if (key !== 'VALUES') return key === 'SELECT' || key === 'WITH' || key === 'TABLE';
  // MySQL also has a function of that name.
  if (isSource || reader.dialect !== 'mysql' || reader.key(ahead + 1) !== '(') return true;
  return SET_OPERATORS.has(reader.key(reader.pastParentheses(ahead + 1)));
}

export function readParenthesisedQuery(reader: Reader): Query {
  reader.expect('(');
  const query = readQuery(reader);
  reader.expect(')');
  return query;
}

export function readQuery(reader: Reader): Query {
  const statement = readQueryOrWrite(reader);
  return statement.kind === 'query' ? statement : reader.fail('a write stands where a query is due');
}

export function readQueryOrWrite(reader: Reader): Query | Write {
  const { start } = reader;
  const scope = reader.sees('WITH') ? readWith(reader) : reader.scope;
  const withClause = reader.start === start ? undefined : reader.since(start);
  return reader.within(scope, () => {
    if (seesWrite(reader)) return readWrite(reader, withClause);
    const terms = [...readTerm(reader)];
    while (reader.takeOneOf(SET_OPERATORS)) {
      reader.takeOneOf(QUANTIFIERS);
      for (const term of readTerm(reader)) terms.push(term);
    }
    return { kind: 'query', ...reader.since(start), terms };
  });
}

/** Gives the scope of what follows the clause. */
function readWith(reader: Reader): Scope {
  reader.expect('WITH');
  const isRecursive = reader.key(1) !== 'AS' && reader.key(1) !== '(' && reader.take('RECURSIVE');
  // A body may name a later query, so the names are read first.
  const bodies: number[] = [];
  const names = reader.list(() => {
    const name = readCommonTableHead(reader);
    bodies.push(reader.at + 1);
    reader.at += reader.pastParentheses();
    skipSearchAndCycle(reader);
    return name;
  });
  const after = reader.at;
  bodies.forEach((body, index) => {
    const seesAll = isRecursive || reader.dialect === 'sqlite';
    reader.at = body;
    reader.within(new Scope(reader.scope, seesAll ? names : names.slice(0, index)), () => readQueryOrWrite(reader));
    reader.expect(')');
  });
  reader.at = after;
  return new Scope(reader.scope, names);
}

function readCommonTableHead(reader: Reader): Name {
  const name = reader.name();
  if (reader.sees('(')) reader.names();
  reader.expect('AS');
  reader.take('NOT');
  reader.take('MATERIALIZED');
  return reader.sees('(') ? name : reader.fail();
}

function skipSearchAndCycle(reader: Reader): void {
  if (reader.take('SEARCH', 'DEPTH', 'FIRST', 'BY') || reader.take('SEARCH', 'BREADTH', 'FIRST', 'BY')) {
    reader.list(() => reader.name());
    reader.expect('SET');
    reader.name();
  }
  if (!reader.take('CYCLE')) return;
  reader.list(() => reader.name());
  if (reader.take('RESTRICT')) return;
  reader.expect('SET');
  readExpression(reader);
  reader.expect('USING');
  reader.name();
}

function readTerm(reader: Reader): Query['terms'] {
  if (reader.sees('SELECT')) return [reader.within(new Scope(reader.scope), () => readSelect(reader))];
  const { start } = reader;
  let terms: Query['terms'];
  if (reader.sees('(')) terms = readParenthesisedQuery(reader).terms;
  else if (reader.take('TABLE')) {
    const table = readTable(reader, 'bare');
    if (table.kind !== 'table') reader.fail();
    terms = [reader.found({ kind: 'whole-table', ...reader.since(start), table })];
  } else terms = [readValues(reader)];
  readTail(reader);
  return terms;
}

export function readValues(reader: Reader): Values {
  const { start } = reader;
  if (!reader.take('VALUE')) reader.expect('VALUES');
  const rows = reader.list(() => readRow(reader));
  return { kind: 'values', ...reader.since(start), rows };
}

export function readRow(reader: Reader): Row {
  reader.take('ROW');
  const { start } = reader;
  reader.expect('(');
  const values = reader.sees(')') ? [] : reader.list(() => readExpression(reader));
  reader.expect(')');
  return { start, end: reader.end, values };
}

function readSelect(reader: Reader): Select {
  const { start } = reader;
  reader.expect('SELECT');
  let isDistinct = false;
  while (QUANTIFIERS.has(reader.key()) || (reader.dialect === 'mysql' && isSelectHint(reader.key()))) {
    isDistinct ||= reader.key().startsWith('DISTINCT');
    reader.at++;
  }
  if (isDistinct && reader.take('ON')) skipOperand(reader);
  const items = seesClause(reader) ? [] : reader.list(() => readExpression(reader));
  if (reader.take('INTO')) {
    while (!reader.sees('FROM') && !TAIL_ENDS.has(reader.key())) if (!reader.take('TABLE')) skipOperand(reader);
  }
  const from = reader.take('FROM') ? readSources(reader) : undefined;
  const where = readClause(reader, 'WHERE');
  const lock = readTail(reader);
  return reader.found({ kind: 'select', ...reader.since(start), isDistinct, items, from, where, lock });
}

/** Reads from GROUP BY to the end of a term, and gives its locking clause. */
export function readTail(reader: Reader): Span | undefined {
  if (!TAIL_ENDS.has(reader.key()) && !(TAIL_STARTS.has(reader.key()) && seesClause(reader))) reader.fail();
  let lock: number | undefined;
  while (!TAIL_ENDS.has(reader.key())) {
    if (reader.sees('FROM') || reader.sees('WHERE')) reader.fail();
    if (seesLock(reader)) lock ??= reader.start;
    skipOperand(reader);
  }
  return lock === undefined ? undefined : reader.since(lock);
}
