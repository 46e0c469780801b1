import { words } from '../names.js';
import { seesClause, seesUpsert, SET_OPERATORS } from './lookahead.js';
import type { CommonTable, Query, Row, Select, Source, Span, Values } from './model.js';
import { readClause, readEnclosed, readExpression, readOperand, readSubquery } from './read-expression.js';
import { readSelectItem } from './read-items.js';
import { readSources, readTable } from './read-source.js';
import { readTail, seesEndOfTerm, seesTail, type Tail } from './read-tail.js';
import type { Reader } from './reader.js';
import { Scope } from './scope.js';

const QUANTIFIERS = words('ALL DISTINCT DISTINCTROW');

/** What follows the WITH clause, if there is one. */
export function readSetOperation(reader: Reader, withClause: Span | undefined): Query {
  const { start } = withClause ?? reader;
  const parts = [readTerm(reader)];
  const operators: string[] = [];
  for (let operator; (operator = reader.takeOneOf(SET_OPERATORS)); parts.push(readTerm(reader)))
    operators.push(`${operator} ${reader.takeOneOf(QUANTIFIERS) ?? ''}`.trim());
  const operands = parts.map(({ operand }) => operand);
  const terms = operands.flatMap((operand) => (operand.kind === 'query' ? operand.terms : operand));
  const { orderBy, limit } = parts.at(-1)!.tail;
  const [lock, into] = (['lock', 'into'] as const).map((name) => parts.findLast(({ tail }) => tail[name])?.tail[name]);
  const clauses = { with: withClause, orderBy, limit, lock, into };
  const query: Query = { kind: 'query', start, end: reader.end, operands, operators, terms, ...clauses };
  reader.queries.push(query);
  return query;
}

/** Gives the scope of what follows the clause. */
export function readWith(reader: Reader): Scope {
  reader.expect('WITH');
  const isRecursive = reader.key(1) !== 'AS' && reader.key(1) !== '(' && reader.take('RECURSIVE');
  // A body may name a later query, so the names are read first.
  const heads = reader.list(() => readCommonTableHead(reader));
  const [after, scope] = [reader.at, new Scope(reader.scope)];
  if (isRecursive || reader.syntax.grammar.alwaysRecursive)
    for (const { name } of heads) scope.define(name, reader.syntax);
  for (const { name, columns, bodyAt } of heads) {
    reader.at = bodyAt;
    const body = reader.within(scope, () => readEnclosed(reader, () => reader.recursion.queryOrWrite(reader)));
    reader.commonTables.push({ name, columns, body });
    scope.define(name, reader.syntax);
  }
  reader.at = after;
  return scope;
}

function readCommonTableHead(reader: Reader): Omit<CommonTable, 'body'> & { bodyAt: number } {
  const name = reader.name();
  const columns = reader.sees('(') ? reader.names() : [];
  reader.expect('AS');
  reader.take('NOT');
  reader.take('MATERIALIZED');
  if (!reader.sees('(')) reader.fail();
  const bodyAt = reader.at;
  reader.at += reader.pastParentheses();
  skipSearchAndCycle(reader);
  return { name, columns, bodyAt };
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

function readTerm(reader: Reader): { operand: Query['operands'][number]; tail: Tail } {
  if (reader.sees('SELECT')) return reader.within(new Scope(reader.scope), () => readSelect(reader));
  const { start } = reader;
  let operand: Query['operands'][number];
  if (reader.sees('(')) operand = readSubquery(reader);
  else if (reader.take('TABLE')) {
    const table = readTable(reader, 'bare');
    if (table.kind !== 'table') reader.fail();
    operand = reader.found({ kind: 'whole-table', ...reader.since(start), table });
  } else operand = readValues(reader);
  return { operand, tail: readTail(reader) };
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

function readSelect(reader: Reader): { operand: Select; tail: Tail } {
  const { start } = reader;
  reader.expect('SELECT');
  let isDistinct = false;
  for (; QUANTIFIERS.has(reader.key()) || reader.syntax.grammar.selectOptions?.includes(reader.key()); reader.at++)
    isDistinct ||= reader.key().startsWith('DISTINCT');
  const distinctOn = isDistinct ? reader.clause('ON', () => readOperand(reader, 'group')) : undefined;
  const items = seesClause(reader) ? [] : reader.list(() => readSelectItem(reader));
  const into = reader.clause('INTO', () => {
    while (!reader.sees('FROM') && !seesEndOfTerm(reader)) if (!reader.take('TABLE')) readOperand(reader);
  });
  const from = reader.take('FROM') ? readFrom(reader) : undefined;
  const where = readClause(reader, 'WHERE');
  const tail = readTail(reader);
  tail.into ??= into;
  const { groupBy, having, window } = tail;
  const lock = tail.lock && reader.since(tail.lock.start);
  const clauses = { isDistinct, distinctOn, items, from, where, groupBy, having, window, lock };
  return { operand: reader.found({ kind: 'select', start, end: reader.end, ...clauses }), tail };
}

function readFrom(reader: Reader): Source {
  const { start } = reader;
  const seesEnd = (): boolean => reader.sees('WHERE') || seesTail(reader);
  return reader.attempt<Source>(
    () => {
      const source = readSources(reader);
      return seesEnd() ? source : reader.fail();
    },
    () => {
      // An index hint may say FOR ORDER BY, and a join has its ON.
      reader.skipTo(() => seesEnd() && reader.key(-1) !== 'FOR' && (!reader.sees('ON') || seesUpsert(reader)));
      const span = reader.since(Math.min(start, reader.end));
      return { kind: 'derived', ...span, query: undefined, alias: undefined, renamesColumns: false };
    },
  );
}
