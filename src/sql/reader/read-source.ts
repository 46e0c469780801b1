import { words } from '../names.js';
import type { Derived, Group, Join, Name, Source, Table } from './model.js';
import { readExpression, seesClause, skipOperand } from './read-expression.js';
import { readParenthesisedQuery, seesQuery } from './read-query.js';
import type { Reader } from './reader.js';
import { type NamedSource, Scope } from './scope.js';

const JOIN_WORDS = words('NATURAL INNER CROSS LEFT RIGHT FULL OUTER');
const INDEX_HINTS = words('USE FORCE IGNORE');
const NOT_AN_ALIAS = words('SELECT TABLE VALUES DEFAULT NOT');
/** Joins are walked by recursion. MySQL and SQLite stop at about 60. */
const MAX_SOURCES = 500;
/** Any other call in SQLite's FROM is a virtual table, which may hold rows of its own. */
const SQLITE_FUNCTIONS = /^(?:jsonb?_(?:each|tree)|generate_series|carray|pragma_\w+)$/;

/** How many words make up the join operator ahead. */
export function joinWordsAhead(reader: Reader): number {
  if (reader.dialect === 'mysql' && reader.sees('STRAIGHT_JOIN')) return 1;
  // MySQL has no FULL JOIN, and takes the word for an alias.
  if (reader.dialect === 'mysql' && reader.sees('FULL')) return 0;
  let count = 0;
  while (JOIN_WORDS.has(reader.key(count))) count++;
  return reader.key(count) === 'JOIN' ? count + 1 : 0;
}

export function crossJoin(left: Source, right: Source): Join {
  const conditions = { on: undefined, using: undefined, isNatural: false };
  return { kind: 'join', start: left.start, end: right.end, type: 'inner', left, right, ...conditions };
}

/** What follows FROM. */
export function readSources(reader: Reader): Source {
  return reader.list(() => readJoins(reader)).reduce((left, right) => crossJoin(left, right));
}

export function readJoins(reader: Reader): Source {
  let source: Source = readPrimary(reader);
  // In SQLite a comma binds as tightly as any other join.
  while (joinWordsAhead(reader) > 0 || (reader.dialect === 'sqlite' && reader.sees(',')))
    source = readJoin(reader, source);
  return source;
}

function readJoin(reader: Reader, left: Source): Source {
  const operator = Array.from({ length: joinWordsAhead(reader) || 1 }, (_, ahead) => reader.key(ahead));
  reader.at += operator.length;
  const has = (word: string): boolean => operator.includes(word);
  const [keepsLeft, keepsRight] = [has('LEFT') || has('FULL'), has('RIGHT') || has('FULL')];
  const type = keepsLeft ? (keepsRight ? 'full' : 'left') : keepsRight ? 'right' : 'inner';
  const isNatural = has('NATURAL');
  const isBare = reader.dialect !== 'sqlite' && (isNatural || (has('CROSS') && reader.dialect === 'postgresql'));
  // `a LEFT JOIN b JOIN c ON x ON y` nests to the right.
  const nests = reader.dialect !== 'sqlite' && !isBare;
  const right = nests ? readJoins(reader) : readPrimary(reader);
  const on = !isBare && !seesUpsert(reader) && reader.take('ON') ? readExpression(reader) : undefined;
  const using = !isBare && !on && reader.sees('USING') ? readUsing(reader) : undefined;
  if (nests && !on && !using) return type === 'inner' ? withLeftmost(left, right) : reader.fail();
  return { kind: 'join', start: left.start, end: reader.end, type, left, right, on, using, isNatural };
}

/** A join with no condition takes only the nearest table: `a JOIN b RIGHT JOIN c ON x` joins a and b first. */
function withLeftmost(left: Source, right: Source): Join {
  if (right.kind !== 'join') return crossJoin(left, right);
  return { ...right, start: left.start, left: withLeftmost(left, right.left) };
}

export function seesUpsert(reader: Reader): boolean {
  if (reader.sees('ON', 'CONFLICT')) return ['(', 'DO', 'ON'].includes(reader.key(2));
  return reader.sees('ON', 'DUPLICATE', 'KEY');
}

function readUsing(reader: Reader): Join['using'] {
  const { start } = reader;
  reader.expect('USING');
  const columns = reader.names();
  if (reader.dialect === 'postgresql' && reader.take('AS')) reader.name();
  return { ...reader.since(start), columns };
}

function readPrimary(reader: Reader): NamedSource {
  if (reader.scope.sources.length >= MAX_SOURCES) reader.fail(`it joins more than ${MAX_SOURCES} tables`);
  const { start } = reader;
  const isLateral = reader.dialect === 'postgresql' ? reader.take('LATERAL') : seesLateralQuery(reader);
  let source: NamedSource;
  if (!reader.sees('(')) source = readTable(reader, 'source');
  else if (seesQuery(reader, true)) {
    const scope = isLateral ? reader.scope : new Scope(reader.scope.parent);
    const query = reader.within(scope, () => readParenthesisedQuery(reader));
    source = { kind: 'derived', query, alias: readAlias(reader).alias, ...reader.since(start) };
  } else source = readGroup(reader);
  reader.scope.sources.push(source);
  return source;
}

function seesLateralQuery(reader: Reader): boolean {
  return reader.dialect === 'mysql' && reader.key(1) === '(' && reader.take('LATERAL');
}

function readGroup(reader: Reader): Group {
  const { start } = reader;
  reader.expect('(');
  const inner = readSources(reader);
  reader.expect(')');
  return { kind: 'group', inner, alias: readAlias(reader).alias, ...reader.since(start) };
}

/** A `bare` table takes no alias. A `target` is never a WITH query, and a list of columns may follow it. */
export function readTable(reader: Reader, role: 'source' | 'bare' | 'target'): Table | Derived {
  const { start, dialect } = reader;
  if (dialect === 'postgresql' && reader.take('ROWS', 'FROM')) return readFunction(reader, start, undefined, role);
  const isOnly = dialect === 'postgresql' && reader.take('ONLY');
  const isEnclosed = isOnly && reader.take('(');
  const parts = reader.path();
  const name = parts.at(-1)!;
  const path = { ...reader.since(parts[0]!.start), text: parts.map(({ text }) => text).join('.') };
  if (isEnclosed) reader.expect(')');
  const isDual = dialect === 'mysql' && path.text.toUpperCase() === 'DUAL';
  if (role !== 'target' && (isDual || reader.sees('('))) {
    if (dialect !== 'sqlite' || SQLITE_FUNCTIONS.test(name.key)) return readFunction(reader, start, name, role);
    skipOperand(reader);
  }
  if (dialect === 'postgresql') reader.take('*');
  if (dialect === 'mysql' && reader.key(1) === '(' && reader.take('PARTITION')) reader.names();
  const aliasAt = reader.end;
  const { alias, renamesColumns } = role === 'bare' ? NO_ALIAS : readAlias(reader, role === 'source');
  if (role !== 'bare') skipHints(reader);
  const commonTable = role === 'target' || parts.length > 1 ? undefined : reader.scope.commonTable(name, dialect);
  const names = { path, name, schema: parts.at(-2), alias, commonTable };
  const table: Table = { kind: 'table', ...reader.since(start), ...names, aliasAt, renamesColumns };
  reader.tables.push(table);
  return table;
}

function readFunction(reader: Reader, start: number, name: Name | undefined, role: string): Derived {
  if (reader.sees('(')) skipOperand(reader);
  reader.take('WITH', 'ORDINALITY');
  if (role === 'source' && reader.take('AS', '(')) reader.at += reader.pastParentheses(-1);
  const { alias = name } = role === 'source' ? readAlias(reader) : NO_ALIAS;
  return { kind: 'derived', query: undefined, alias, ...reader.since(start) };
}

const NO_ALIAS = { alias: undefined, renamesColumns: false };

function readAlias(reader: Reader, takesColumns = true): { alias: Name | undefined; renamesColumns: boolean } {
  if (!reader.take('AS') && !seesAlias(reader, takesColumns)) return NO_ALIAS;
  const alias = reader.name();
  const renamesColumns = takesColumns && reader.sees('(');
  if (renamesColumns) skipOperand(reader);
  return { alias, renamesColumns };
}

function seesAlias(reader: Reader, isSource: boolean): boolean {
  if (!reader.seesName() || seesClause(reader) || NOT_AN_ALIAS.has(reader.key()) || seesHint(reader)) return false;
  if (reader.dialect === 'mysql') return !reader.sees('FOR') && (isSource || !/^(?:VALUE|WITH)$/.test(reader.key()));
  return isSource || !(reader.sees('WITH') || reader.sees('OVERRIDING'));
}

function seesHint(reader: Reader): boolean {
  if (reader.dialect === 'sqlite') return reader.sees('INDEXED', 'BY') || reader.sees('NOT', 'INDEXED');
  if (reader.dialect === 'mysql') return INDEX_HINTS.has(reader.key()) && /^(?:INDEX|KEY)$/.test(reader.key(1));
  return reader.sees('TABLESAMPLE') || reader.sees('REPEATABLE', '(');
}

function skipHints(reader: Reader): void {
  while (seesHint(reader)) {
    if (reader.take('INDEXED', 'BY')) reader.name();
    else if (!reader.take('NOT', 'INDEXED')) {
      while (!reader.sees('(')) reader.path();
      skipOperand(reader);
    }
  }
}
