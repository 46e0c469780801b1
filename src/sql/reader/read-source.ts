import { words } from '../names.js';
import type { Derived, Group, Join, Name, Source, Table } from './model.js';
import { joinWordsAhead, seesClause, seesQuery, seesUpsert } from './lookahead.js';
import { noteCall, readExpression, readOperand, readSubquery, skipOperand } from './read-expression.js';
import type { Reader } from './reader.js';
import { type NamedSource, Scope } from './scope.js';

const INDEX_HINTS = words('USE FORCE IGNORE');
const NOT_AN_ALIAS = words('SELECT TABLE VALUES DEFAULT NOT');
/** Joins are walked by recursion. MySQL and SQLite stop at about 60. */
const MAX_SOURCES = 500;
const FRAMES_OF_JOIN = 4;
const FRAMES_OF_GROUP = 10;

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
  while (joinWordsAhead(reader) > 0 || (reader.syntax.grammar.flatJoins && reader.sees(',')))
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
  const { flatJoins, crossJoinCondition } = reader.syntax.grammar;
  const isBare = !flatJoins && (isNatural || (has('CROSS') && !crossJoinCondition));
  // `a LEFT JOIN b JOIN c ON x ON y` nests to the right.
  const nests = !flatJoins && !isBare;
  const right = nests ? reader.descend(FRAMES_OF_JOIN, () => readJoins(reader)) : readPrimary(reader);
  const on = !isBare && !seesUpsert(reader) && reader.take('ON') ? readExpression(reader, 'condition') : undefined;
  const using = !isBare && !on && reader.sees('USING') ? readUsing(reader) : undefined;
  if (nests && !on && !using) return type === 'inner' ? withLeftmost(left, right) : reader.fail();
  return { kind: 'join', start: left.start, end: reader.end, type, left, right, on, using, isNatural };
}

/** A join with no condition takes only the nearest table: `a JOIN b RIGHT JOIN c ON x` joins a and b first. */
function withLeftmost(left: Source, right: Source): Join {
  if (right.kind !== 'join') return crossJoin(left, right);
  return { ...right, start: left.start, left: withLeftmost(left, right.left) };
}

function readUsing(reader: Reader): Join['using'] {
  const { start } = reader;
  reader.expect('USING');
  const columns = reader.names();
  if (reader.knows('USING AS') && reader.take('AS')) reader.name();
  return { ...reader.since(start), columns };
}

function readPrimary(reader: Reader): NamedSource {
  if (reader.scope.sources.length >= MAX_SOURCES) reader.fail(`it joins more than ${MAX_SOURCES} tables`);
  const { start } = reader;
  const isLateral =
    (reader.knows('LATERAL') || (reader.knows('LATERAL (') && reader.key(1) === '(')) && reader.take('LATERAL');
  let source: NamedSource;
  if (!reader.sees('(')) source = readTable(reader, 'source');
  else if (seesQuery(reader, true)) {
    const scope = isLateral ? reader.scope : new Scope(reader.scope.parent);
    const query = reader.within(scope, () => readSubquery(reader));
    source = { kind: 'derived', query, ...readAlias(reader), ...reader.since(start) };
  } else source = readGroup(reader);
  reader.scope.sources.push(source);
  return source;
}

function readGroup(reader: Reader): Group {
  const { start } = reader;
  reader.expect('(');
  const inner = reader.descend(FRAMES_OF_GROUP, () => readSources(reader));
  reader.expect(')');
  return { kind: 'group', inner, alias: readAlias(reader).alias, ...reader.since(start) };
}

/** A `bare` table takes no alias. A `target` is never a WITH query, and a list of columns may follow it. */
export function readTable(reader: Reader, role: 'source' | 'bare' | 'target'): Table | Derived {
  const { start, syntax, at } = reader;
  if (reader.knows('ROWS FROM') && reader.take('ROWS', 'FROM')) {
    if (reader.sees('(')) readOperand(reader);
    return readFunction(reader, start, undefined, role);
  }
  const isOnly = reader.knows('ONLY') && reader.take('ONLY');
  const isEnclosed = isOnly && reader.take('(');
  const parts = reader.path();
  const name = parts.at(-1)!;
  const path = { start: parts[0]!.start, end: reader.end, text: parts.map(({ text }) => text).join('.') };
  if (isEnclosed) reader.expect(')');
  const isDual = reader.knows('DUAL') && path.text.toUpperCase() === 'DUAL';
  if (role !== 'target' && (isDual || reader.sees('('))) {
    if (reader.sees('(')) {
      noteCall(reader, parts.slice(0, -1), name);
      skipOperand(reader);
      reader.foundExpression('other', at);
    }
    if (syntax.grammar.tableFunctions?.test(name.key) ?? true) return readFunction(reader, start, name, role);
  }
  if (reader.knows('ONLY')) reader.take('*');
  if (reader.knows('PARTITION') && reader.key(1) === '(' && reader.take('PARTITION')) reader.names();
  const aliasAt = reader.end;
  const { alias, renamesColumns } = role === 'bare' ? NO_ALIAS : readAlias(reader, role === 'source');
  if (role !== 'bare') skipHints(reader);
  const commonTable = role === 'target' || parts.length > 1 ? undefined : reader.scope.commonTable(name, syntax);
  const names = { path, name, schema: parts.at(-2), alias, commonTable };
  const table: Table = { kind: 'table', start, end: reader.end, ...names, aliasAt, renamesColumns };
  reader.tables.push(table);
  return table;
}

export function readTarget(reader: Reader): Table {
  const table = readTable(reader, 'target');
  if (table.kind !== 'table') reader.fail();
  reader.scope.sources.push(table);
  return table;
}

/** What follows the arguments. */
function readFunction(reader: Reader, start: number, name: Name | undefined, role: string): Derived {
  reader.take('WITH', 'ORDINALITY');
  if (role === 'source' && reader.take('AS', '(')) reader.at += reader.pastParentheses(-1);
  const { alias = name, renamesColumns } = role === 'source' ? readAlias(reader) : NO_ALIAS;
  return { kind: 'derived', query: undefined, alias, renamesColumns, ...reader.since(start) };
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
  const key = reader.key();
  if (key === 'VALUE' || key === 'OVERRIDING') return isSource || !reader.knows(key);
  return key === 'FOR' ? !reader.knows(key) : isSource || key !== 'WITH';
}

function seesHint(reader: Reader): boolean {
  if (reader.sees('INDEXED', 'BY') || reader.sees('NOT', 'INDEXED')) return reader.knows('INDEXED BY');
  if (INDEX_HINTS.has(reader.key())) return reader.knows('USE INDEX') && /^(?:INDEX|KEY)$/.test(reader.key(1));
  return (reader.sees('TABLESAMPLE') || reader.sees('REPEATABLE', '(')) && reader.knows('TABLESAMPLE');
}

function skipHints(reader: Reader): void {
  while (seesHint(reader)) {
    if (reader.take('INDEXED', 'BY')) reader.name();
    else if (!reader.take('NOT', 'INDEXED')) {
      while (!reader.sees('(')) reader.path();
      readOperand(reader);
    }
  }
}
