import { countBefore } from '../../support/sorted.js';
import { words } from '../names.js';
import { scan, type Token } from '../scan.js';
import type { SqlText } from '../sql-text.js';
import type { SqlSyntax } from '../syntax.js';
import { Unreadable } from './code-tokens.js';
import { QUERY_VERBS, WRITE_VERBS } from './lookahead.js';
import type { Block, Other, Query, Span, Statement, Structure, Write } from './model.js';
import { skipOperand } from './read-expression.js';
import { readSetOperation, readWith } from './read-query.js';
import { readTable } from './read-source.js';
import { readWrite } from './read-write.js';
import { Reader, type Recursion } from './reader.js';

const CONTROL_STARTS = words('SET BEGIN COMMIT ROLLBACK SAVEPOINT RELEASE');
const RECURSION: Recursion = { queryOrWrite: readQueryOrWrite, table: readTable };

/**
 * Finds the tables, joins and clauses of a text, as offsets to edit at. Whatever could hide a table from it is a
 * `problem`, while operators and functions that it does not know pass. After a problem, a strict reading gives
 * nothing else. A tolerant one passes over that part and gives the rest, so it must not decide what a user may see.
 */
export function readStructure(
  tokens: readonly Token[],
  syntax: SqlSyntax,
  text: string,
  mode: 'strict' | 'tolerant' = 'strict',
): Structure {
  try {
    const reader = new Reader(tokens, syntax, text, mode === 'tolerant', RECURSION);
    const statements: Statement[] = [];
    for (; reader.token(); reader.at++) {
      if (reader.sees(';')) continue;
      statements.push(
        reader.attempt(
          () => readStatement(reader),
          () => readOther(reader),
        ),
      );
    }
    const { problem, blocks, expressions, queries, commonTables, calls } = reader;
    const tables = reader.tables.sort((a, b) => a.start - b.start);
    const columns = reader.columns.map(({ use, scope }) =>
      use.qualifiers.length === 0 ? use : Object.assign(use, { source: scope.source(use.qualifiers) }),
    );
    return { problem, statements, blocks, tables, columns, expressions, queries, commonTables, calls };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return unreadStructure(error.message);
  }
}

export function unreadStructure(problem: string): Structure {
  const nothing = { statements: [], blocks: [], tables: [], columns: [], expressions: [], queries: [] };
  return { problem, ...nothing, commonTables: [], calls: [] };
}

/** The strict reading. It is large, so `derive` something smaller from it unless all of it is needed again. */
export function structureOf({ marked, syntax, sql }: SqlText): Structure {
  return readStructure(scan(marked, syntax), syntax, sql);
}

/** Whether nothing in the text was passed over. */
export function isFullyRead({ problem, statements }: Structure): boolean {
  return problem === undefined && statements.every(({ kind }) => kind !== 'other');
}

export function isWrite(part: Statement | Block): part is Write {
  return 'targets' in part;
}

/** The tokens of a span, without comments. */
export function tokensIn(tokens: readonly Token[], { start, end }: Span): Token[] {
  const [low, high] = [start, end].map((offset) => countBefore(tokens, offset, (token) => token.start));
  return tokens.slice(low, high).filter(({ kind }) => kind !== 'comment');
}

function readStatement(reader: Reader): Statement {
  const [{ start }, verb] = [reader, reader.key()];
  if (verb === '(' || QUERY_VERBS.has(verb) || WRITE_VERBS.has(verb)) {
    const statement = readQueryOrWrite(reader);
    reader.skipTo(() => reader.sees(';'));
    return reader.sees(';') ? statement : reader.fail();
  }
  if (!seesControl(reader)) return readOther(reader);
  const { at } = reader;
  while (!reader.sees(';')) skipOperand(reader);
  reader.foundExpression('other', at);
  return { kind: 'control', verb, ...reader.since(start) };
}

function readOther(reader: Reader): Other {
  const { start } = reader;
  while (reader.sees('(') && reader.key(1) !== ';') reader.at++;
  // JDBC writes `{call p()}` and `{? = call f()}`.
  const verb = reader.sees('{') ? 'CALL' : reader.key();
  while (!reader.sees(';')) reader.at++;
  return { kind: 'other', verb, ...reader.since(start) };
}

function readQueryOrWrite(reader: Reader): Query | Write {
  const { start } = reader;
  const scope = reader.sees('WITH') ? readWith(reader) : reader.scope;
  const withClause = reader.start === start ? undefined : reader.since(start);
  return reader.within(scope, () => (WRITE_VERBS.has(reader.key()) ? readWrite : readSetOperation)(reader, withClause));
}

/** MariaDB's `SET STATEMENT … FOR` and `BEGIN NOT ATOMIC` go on to other statements. */
function seesControl(reader: Reader): boolean {
  if (reader.sees('SET', 'STATEMENT')) return false;
  if (reader.sees('BEGIN'))
    return /^(?:;|WORK|TRANSACTION|DEFERRED|IMMEDIATE|EXCLUSIVE|ISOLATION)$/.test(reader.key(1));
  return CONTROL_STARTS.has(reader.key()) || reader.sees('START', 'TRANSACTION');
}
