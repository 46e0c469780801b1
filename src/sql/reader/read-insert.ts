import type { Insert, NewRows, Upsert } from './model.js';
import { readAssignee, readAssignments } from './read-assignments.js';
import { seesQuery, seesUpsert } from './lookahead.js';
import { readClause, readOperand, readQuery } from './read-expression.js';
import { readValues } from './read-query.js';
import { readTarget } from './read-source.js';
import type { Reader } from './reader.js';

/** What follows INSERT and its modifiers, up to RETURNING. */
export function readInsert(reader: Reader): NewRows & Pick<Insert, 'kind' | 'targets' | 'upserts'> {
  reader.take('INTO');
  const targets = [readTarget(reader)];
  const rows = readNewRows(reader, false);
  const upserts: Upsert[] = [];
  while (seesUpsert(reader)) upserts.push(readUpsert(reader));
  return { kind: 'insert', targets, ...rows, upserts };
}

export function readNewRows(reader: Reader, isInMerge: boolean): NewRows {
  const columnsAt = reader.end;
  const columns = reader.sees('(') && !seesQuery(reader, true) ? readColumns(reader) : undefined;
  if (!reader.take('OVERRIDING', 'SYSTEM', 'VALUE')) reader.take('OVERRIDING', 'USER', 'VALUE');
  const source = readSource(reader, isInMerge);
  return { columns, columnsAt, source, renamed: isInMerge ? undefined : readRowAlias(reader) };
}

/** MySQL's name for the proposed row. Gives its list of columns, if it has one. */
function readRowAlias(reader: Reader): NewRows['renamed'] {
  if (!reader.take('AS')) return undefined;
  reader.name();
  return reader.sees('(') ? readColumns(reader) : undefined;
}

function readColumns(reader: Reader): NewRows['columns'] {
  const { start } = reader;
  reader.expect('(');
  const names = reader.sees(')') ? [] : reader.list(() => readAssignee(reader).column);
  reader.expect(')');
  return { ...reader.since(start), names };
}

function readSource(reader: Reader, isInMerge: boolean): NewRows['source'] {
  const { start } = reader;
  if (reader.take('DEFAULT', 'VALUES')) return { kind: 'default-values', ...reader.since(start) };
  if (reader.take('SET')) return { kind: 'set', assignments: readAssignments(reader), ...reader.since(start) };
  return isInMerge || seesRowsAlone(reader) ? readValues(reader) : readQuery(reader);
}

/** VALUES can also be the first term of a UNION. */
function seesRowsAlone(reader: Reader): boolean {
  if (!reader.sees('VALUES') && !reader.sees('VALUE')) return false;
  let ahead = 0;
  do {
    ahead += reader.key(ahead + 1) === 'ROW' ? 2 : 1;
    if (reader.key(ahead) !== '(') return false;
    ahead = reader.pastParentheses(ahead);
  } while (reader.key(ahead) === ',');
  return ['AS', 'ON', 'RETURNING', ')', ';'].includes(reader.key(ahead));
}

function readUpsert(reader: Reader): Upsert {
  const { start } = reader;
  if (reader.take('ON', 'DUPLICATE', 'KEY', 'UPDATE')) {
    const { assignsAtOnce = false } = reader.syntax.grammar;
    return { assignments: readAssignments(reader), where: undefined, assignsAtOnce, ...reader.since(start) };
  }
  reader.expect('ON', 'CONFLICT');
  if (reader.take('ON', 'CONSTRAINT')) reader.name();
  else if (reader.sees('(')) readOperand(reader, 'conflict');
  readClause(reader, 'WHERE', 'DO');
  if (reader.take('DO', 'NOTHING')) return { assignments: [], where: undefined, ...reader.since(start) };
  reader.expect('DO', 'UPDATE', 'SET');
  return { assignments: readAssignments(reader), where: readClause(reader, 'WHERE'), ...reader.since(start) };
}
