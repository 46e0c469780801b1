import { countBefore } from '../../support/sorted.js';
import { words } from '../names.js';
import { scan, type Token } from '../scan.js';
import { SqlText } from '../sql-text.js';
import type { DialectName } from '../syntax.js';
import { Unreadable } from './code-tokens.js';
import type { ColumnUse, Span, Statement, Structure } from './model.js';
import { skipOperand } from './read-expression.js';
import { readQueryOrWrite } from './read-query.js';
import { seesWrite } from './read-write.js';
import { Reader } from './reader.js';

const QUERY_STARTS = words('SELECT WITH VALUES TABLE (');
const CONTROL_STARTS = words('SET BEGIN COMMIT ROLLBACK SAVEPOINT RELEASE');

/**
 * Finds the tables, joins and clauses of a text, as offsets to edit at. It is an `SqlAnalysis`. Whatever could hide
 * a table from it is a `problem`, while operators and functions that it does not know pass.
 */
export function readStructure(tokens: readonly Token[], dialect: DialectName, text: string): Structure {
  try {
    const reader = new Reader(tokens, dialect, text);
    const statements: Statement[] = [];
    while (reader.token()) {
      if (!reader.sees(';')) statements.push(readStatement(reader));
      reader.expect(';');
    }
    const tables = reader.tables.toSorted((a, b) => a.start - b.start);
    return { problem: undefined, statements, blocks: reader.blocks, tables, columns: columnsOf(reader) };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return { problem: error.message, statements: [], blocks: [], tables: [], columns: [] };
  }
}

/** For `SqlText.derive`. */
export function structureOf({ marked, syntax, sql }: SqlText): Structure {
  return readStructure(scan(marked, syntax), syntax.name, sql);
}

/** The tokens of a span, without comments. */
export function tokensIn(tokens: readonly Token[], { start, end }: Span): Token[] {
  const [low, high] = [start, end].map((offset) => countBefore(tokens, offset, (token) => token.start));
  return tokens.slice(low, high).filter(({ kind }) => kind !== 'comment');
}

function readStatement(reader: Reader): Statement {
  if (QUERY_STARTS.has(reader.key()) || seesWrite(reader)) return readQueryOrWrite(reader);
  const { start } = reader;
  if (seesControl(reader)) {
    while (!reader.sees(';')) skipOperand(reader);
    return { kind: 'control', ...reader.since(start) };
  }
  // JDBC writes `{call p()}` and `{? = call f()}`.
  const verb = reader.sees('{') ? 'CALL' : reader.key();
  while (!reader.sees(';')) reader.at++;
  return { kind: 'other', verb, ...reader.since(start) };
}

/** MariaDB's `SET STATEMENT … FOR` and `BEGIN NOT ATOMIC` go on to other statements. */
function seesControl(reader: Reader): boolean {
  if (reader.sees('SET', 'STATEMENT')) return false;
  if (reader.sees('BEGIN'))
    return /^(?:;|WORK|TRANSACTION|DEFERRED|IMMEDIATE|EXCLUSIVE|ISOLATION)$/.test(reader.key(1));
  return CONTROL_STARTS.has(reader.key()) || reader.sees('START', 'TRANSACTION');
}

function columnsOf({ columns }: Reader): ColumnUse[] {
  return columns.map(({ parts, scope }) => {
    const qualifiers = parts.slice(0, -1);
    const source = qualifiers.length === 0 ? undefined : scope.source(qualifiers);
    return { column: parts.at(-1)!, qualifiers, source, nearby: scope.sources };
  });
}
