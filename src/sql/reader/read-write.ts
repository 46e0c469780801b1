import { words } from '../names.js';
import type { Assignment, Change, Merge, MergeAction, Name, Source, Span, Table, Write } from './model.js';
import { readAssignments } from './read-assignments.js';
import { readClause, readExpression } from './read-expression.js';
import { readInsert, readNewRows } from './read-insert.js';
import { readTail } from './read-query.js';
import { crossJoin, readJoins, readSources, readTable } from './read-source.js';
import type { Reader } from './reader.js';
import { Scope } from './scope.js';

const VERBS = words('INSERT REPLACE UPDATE DELETE MERGE');
const MYSQL_MODIFIERS = words('LOW_PRIORITY HIGH_PRIORITY DELAYED QUICK IGNORE');

export function seesWrite(reader: Reader): boolean {
  return VERBS.has(reader.key());
}

export function readWrite(reader: Reader, withClause: Span | undefined): Write {
  return reader.within(new Scope(reader.scope), () => {
    const { start } = reader;
    const verb = reader.takeOneOf(VERBS)!;
    const modifiers = [verb];
    if (reader.take('OR')) modifiers.push(reader.name().text.toUpperCase());
    while (reader.dialect === 'mysql' && MYSQL_MODIFIERS.has(reader.key()))
      modifiers.push(reader.takeOneOf(MYSQL_MODIFIERS)!);
    const replaces = modifiers.includes('REPLACE');
    let body;
    if (verb === 'MERGE') body = readMerge(reader);
    else if (verb === 'UPDATE' || verb === 'DELETE') body = { ...readChange(reader, verb), replaces };
    else body = { ...readInsert(reader), replaces, ignores: modifiers.includes('IGNORE') };
    const returning = readReturning(reader);
    // SQLite has ORDER BY and LIMIT after RETURNING.
    const late = returning && (body.kind === 'update' || body.kind === 'delete') && readOrderAndLimit(reader);
    const tail = late ? { tail: late } : {};
    return reader.found<Write>({ ...body, ...tail, ...reader.since(start), with: withClause, returning });
  });
}

export function readTarget(reader: Reader): Table {
  const table = readTable(reader, 'target');
  if (table.kind !== 'table') reader.fail();
  reader.scope.sources.push(table);
  return table;
}

type Body<Whole> = Omit<Whole, 'start' | 'end' | 'with' | 'returning' | 'replaces'>;
type ChangeHead = Pick<Change, 'kind' | 'targets' | 'from' | 'assignments'>;

function readChange(reader: Reader, verb: 'UPDATE' | 'DELETE'): Body<Change> {
  const head = verb === 'UPDATE' ? readUpdateHead(reader) : readDeleteHead(reader);
  return { ...head, where: readClause(reader, 'WHERE'), tail: readOrderAndLimit(reader) };
}

function readUpdateHead(reader: Reader): ChangeHead {
  const head = reader.dialect === 'mysql' ? readSources(reader) : readTarget(reader);
  reader.expect('SET');
  const firstUse = reader.columns.length;
  const assignments = readAssignments(reader);
  if (reader.dialect === 'mysql')
    return {
      kind: 'update',
      from: head,
      assignments,
      targets: assigned(reader, assignments, reader.columns.slice(firstUse)),
    };
  const from = reader.take('FROM') ? crossJoin(head, readSources(reader)) : head;
  return { kind: 'update', from, assignments, targets: [head as Table] };
}

/** Only the server knows which table has a column that stands alone. */
function assigned(reader: Reader, assignments: readonly Assignment[], uses: Reader['columns']): Table[] {
  const stored = reader.scope.sources.filter(
    (source): source is Table => source.kind === 'table' && !source.commonTable,
  );
  if (stored.length === 0) reader.fail('it updates no stored table');
  const paths = new Map(uses.map(({ parts }) => [parts.at(-1), parts]));
  const tablesOf = ({ column }: Assignment): Table[] => {
    const path = paths.get(column);
    return path ? [storedTable(reader, path.slice(0, -1))] : stored;
  };
  return [...new Set(assignments.flatMap(tablesOf))];
}

function readDeleteHead(reader: Reader): ChangeHead {
  const head = (from: Source, targets: Table[]): ChangeHead => ({ kind: 'delete', from, targets, assignments: [] });
  const startsWithFrom = reader.take('FROM');
  if (reader.dialect === 'mysql' && (!startsWithFrom || seesListOfTargets(reader))) {
    const paths = reader.list(() => readDeleted(reader));
    reader.expect(startsWithFrom ? 'USING' : 'FROM');
    const from = readSources(reader);
    return head(
      from,
      paths.map((path) => storedTable(reader, path)),
    );
  }
  if (!startsWithFrom) reader.fail();
  const target = readTarget(reader);
  return head(reader.take('USING') ? crossJoin(target, readSources(reader)) : target, [target]);
}

function seesListOfTargets(reader: Reader): boolean {
  let ahead = 1;
  while (reader.key(ahead) === '.') ahead += 2;
  return reader.key(ahead) === ',' || reader.key(ahead) === 'USING';
}

/** It counts as a use of `t.*`, so that whoever renames the table finds it. */
function readDeleted(reader: Reader): Name[] {
  const path = reader.path();
  const star = { start: reader.end, end: reader.end, text: '*', key: '*' };
  reader.take('.', '*');
  reader.columns.push({ parts: [...path, star], scope: reader.scope });
  return path;
}

function storedTable(reader: Reader, path: readonly Name[]): Table {
  const source = reader.scope.source(path);
  if (source?.kind === 'table' && !source.commonTable) return source;
  return reader.fail(`it changes ${path.at(-1)!.text}, which is not one of its stored tables`);
}

function readOrderAndLimit(reader: Reader): Span | undefined {
  const { start } = reader;
  if (!reader.sees('ORDER') && !reader.sees('LIMIT')) return undefined;
  readTail(reader);
  return reader.since(start);
}

function readReturning(reader: Reader): Span | undefined {
  const { start } = reader;
  if (!reader.take('RETURNING')) return undefined;
  reader.list(() => readExpression(reader));
  return reader.since(start);
}

function readMerge(reader: Reader): Body<Merge> {
  reader.expect('INTO');
  const targets = [readTarget(reader)];
  reader.expect('USING');
  const using = readJoins(reader);
  reader.expect('ON');
  const on = readExpression(reader);
  const actions: MergeAction[] = [];
  while (reader.take('WHEN')) actions.push(readMergeAction(reader));
  return { kind: 'merge', targets, using, on, actions };
}

function readMergeAction(reader: Reader): MergeAction {
  let when: MergeAction['when'] = reader.take('NOT') ? 'not-matched' : 'matched';
  reader.expect('MATCHED');
  if (reader.take('BY', 'SOURCE')) when = 'not-matched-by-source';
  else reader.take('BY', 'TARGET');
  const action = { when, and: readClause(reader, 'AND', 'THEN'), assignments: [], insert: undefined };
  reader.expect('THEN');
  if (reader.take('UPDATE', 'SET')) return { ...action, assignments: readAssignments(reader) };
  if (reader.take('INSERT')) return { ...action, insert: readNewRows(reader, true) };
  if (!reader.take('DELETE')) reader.expect('DO', 'NOTHING');
  return action;
}
