import { words } from '../names.js';
import { WRITE_VERBS } from './lookahead.js';
import type { Assignment, Change, Merge, MergeAction, Name, Source, Span, Table, Write } from './model.js';
import { readAssignments } from './read-assignments.js';
import { readClause, readExpression } from './read-expression.js';
import { readInsert, readNewRows } from './read-insert.js';
import { readSelectItem } from './read-items.js';
import { crossJoin, readJoins, readSources, readTarget } from './read-source.js';
import { readTail } from './read-tail.js';
import type { Reader } from './reader.js';
import { Scope, storedAmong } from './scope.js';

const AFTER_CHANGE_HEAD = words('WHERE ORDER LIMIT RETURNING ) ;');

export function readWrite(reader: Reader, withClause: Span | undefined): Write {
  return reader.within(new Scope(reader.scope), () => {
    const { start } = reader;
    const verb = reader.takeOneOf(WRITE_VERBS)!;
    const modifiers = [verb];
    if (reader.take('OR')) modifiers.push(reader.name().text.toUpperCase());
    for (; reader.syntax.grammar.writeOptions?.includes(reader.key()); reader.at++) modifiers.push(reader.key());
    const replaces = modifiers.includes('REPLACE');
    let body;
    if (verb === 'MERGE') body = readMerge(reader);
    else if (verb === 'UPDATE' || verb === 'DELETE') body = { ...readChange(reader, verb), replaces };
    else body = { ...readInsert(reader), replaces, ignores: modifiers.includes('IGNORE') };
    const returning = readReturning(reader);
    // SQLite has ORDER BY and LIMIT after RETURNING.
    const late = returning && (body.kind === 'update' || body.kind === 'delete') && readOrderAndLimit(reader);
    const tail = late ? { tail: late } : {};
    return reader.found<Write>({ ...body, ...tail, start, end: reader.end, verb, with: withClause, returning });
  });
}

type Body<Whole> = Omit<Whole, 'start' | 'end' | 'verb' | 'with' | 'returning' | 'replaces'>;
type ChangeHead = Pick<Change, 'kind' | 'targets' | 'from' | 'assignments'>;

function readChange(reader: Reader, verb: 'UPDATE' | 'DELETE'): Body<Change> {
  const head = verb === 'UPDATE' ? readUpdateHead(reader) : readDeleteHead(reader);
  reader.skipTo(() => AFTER_CHANGE_HEAD.has(reader.key()));
  return { ...head, where: readClause(reader, 'WHERE'), tail: readOrderAndLimit(reader) };
}

function readUpdateHead(reader: Reader): ChangeHead {
  const target = reader.syntax.grammar.multiTableWrites ? undefined : readTarget(reader);
  const head = target ?? readSources(reader);
  reader.expect('SET');
  const firstUse = reader.columns.length;
  const assignments = readAssignments(reader);
  const from = target && reader.take('FROM') ? crossJoin(head, readSources(reader)) : head;
  return { kind: 'update', from, assignments, targets: target ? [target] : assigned(reader, assignments, firstUse) };
}

function assigned(reader: Reader, assignments: readonly Assignment[], firstUse: number): Table[] {
  if (storedTables(reader, []).length === 0) reader.tolerate('it updates no stored table');
  const paths = new Map(reader.columns.slice(firstUse).map(({ use }) => [use.column, use.qualifiers]));
  return [...new Set(assignments.flatMap(({ column }) => storedTables(reader, paths.get(column) ?? [])))];
}

function readDeleteHead(reader: Reader): ChangeHead {
  const head = (from: Source, targets: Table[]): ChangeHead => ({ kind: 'delete', from, targets, assignments: [] });
  const startsWithFrom = reader.take('FROM');
  if (reader.syntax.grammar.multiTableWrites && (!startsWithFrom || seesListOfTargets(reader))) {
    const paths = reader.list(() => readDeleted(reader));
    reader.expect(startsWithFrom ? 'USING' : 'FROM');
    const from = readSources(reader);
    const targets = paths.flatMap((path) => storedTables(reader, path));
    return head(from, targets);
  }
  if (!startsWithFrom) reader.tolerate();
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
  reader.foundColumn(path, star);
  return path;
}

/** The table that a path stands for. With no path it is any of them, since only the server knows which has a column. */
function storedTables(reader: Reader, path: readonly Name[]): Table[] {
  const named = path.length === 0 ? undefined : reader.scope.source(path);
  const stored = storedAmong(path.length === 0 ? reader.scope.sources : named ? [named] : []);
  if (path.length > 0 && stored.length === 0)
    reader.tolerate(`it changes ${path.at(-1)!.text}, which is not one of its stored tables`);
  return stored;
}

function readOrderAndLimit(reader: Reader): Span | undefined {
  const { start } = reader;
  if (!reader.sees('ORDER') && !reader.sees('LIMIT')) return undefined;
  readTail(reader);
  return reader.since(start);
}

function readReturning(reader: Reader): Write['returning'] {
  const { start } = reader;
  if (!reader.take('RETURNING')) return undefined;
  const items = reader.list(() => readSelectItem(reader));
  return { ...reader.since(start), items };
}

function readMerge(reader: Reader): Body<Merge> {
  reader.expect('INTO');
  const targets = [readTarget(reader)];
  reader.expect('USING');
  const using = readJoins(reader);
  reader.expect('ON');
  const on = readExpression(reader, 'condition');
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
