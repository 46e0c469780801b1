import type { Assignment, Name } from './model.js';
import { seesClause, seesQuery } from './lookahead.js';
import { readExpression, readOperand } from './read-expression.js';
import { readRow } from './read-query.js';
import type { Reader } from './reader.js';

interface Assignee {
  readonly qualifier: Name | undefined;
  readonly column: Name;
  readonly isWhole: boolean;
}

/** What follows SET. Each column of `(a, b) = (1, 2)` gets an assignment, with the span of the whole. */
export function readAssignments(reader: Reader): Assignment[] {
  return reader.list(() => readAssignment(reader)).flat();
}

function readAssignment(reader: Reader): Assignment[] {
  const { start } = reader;
  const isList = reader.take('(');
  const assignees = isList ? reader.list(() => readAssignee(reader)) : [readAssignee(reader)];
  if (isList) reader.expect(')');
  reader.take(':');
  reader.expect('=');
  let values;
  if (isList && seesRow(reader)) values = readRow(reader).values;
  // AS starts MySQL's name for the proposed row.
  else values = [readExpression(reader, 'other', 'AS')].filter(() => !isList);
  // `t.*` in a row stands for several values.
  const lineUp = values.length === assignees.length;
  return assignees.map(({ qualifier, column, isWhole }, at) => ({
    start,
    end: reader.end,
    qualifier,
    column,
    value: isWhole && lineUp ? values[at] : undefined,
  }));
}

function seesRow(reader: Reader): boolean {
  const { at } = reader;
  reader.take('ROW');
  const opens = reader.sees('(') && !seesQuery(reader);
  if (opens) reader.at += reader.pastParentheses();
  const isRow = opens && seesClause(reader);
  reader.at = at;
  return isRow;
}

/** In MySQL `a.b` is a column of the table a, and in PostgreSQL a field of the column a. */
export function readAssignee(reader: Reader): Assignee {
  const parts = reader.path();
  if (reader.syntax.grammar.multiTableWrites) {
    if (parts.length > 1) reader.foundColumn(parts.slice(0, -1), parts.at(-1)!);
    return { qualifier: parts.at(-2), column: parts.at(-1)!, isWhole: true };
  }
  const { at } = reader;
  while (reader.sees('[') || reader.take('.')) readOperand(reader);
  return { qualifier: undefined, column: parts[0]!, isWhole: parts.length === 1 && reader.at === at };
}
