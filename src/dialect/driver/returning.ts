import type { ResultSet } from '../../sql/column.js';
import { qualifiedSqlName, unquoted } from '../../sql/names.js';
import type { Insert, Table } from '../../sql/reader/model.js';
import { readStructure } from '../../sql/reader/read-structure.js';
import { SqlText } from '../../sql/sql-text.js';
import { hasReturning, verbOf } from '../../sql/statement-facts.js';
import { looseName } from '../../support/names.js';
import { getOrCreate } from '../../support/objects.js';
import { type KeyRequest, EMPTY_SET } from './driver.js';
import type { Query } from './query.js';

const WRITING_VERBS = new Set(['INSERT', 'REPLACE', 'UPDATE']);
const returningVariants = (): Map<string, SqlText> => new Map();

/** The query with a RETURNING clause for its keys, unless it has one or cannot take one. */
export function withReturning(query: Query, { columns }: KeyRequest): Query {
  const { text } = query;
  if (!WRITING_VERBS.has(text.derive(verbOf) ?? '') || text.derive(hasReturning)) return query;
  const list = columns.map((column) => qualifiedSqlName(column, text.syntax)).join(', ') || '*';
  // On a new line, since the statement may end in a comment.
  const append = (): SqlText => new SqlText(`${text.marked}\nRETURNING ${list}`, text.syntax);
  return query.rebuilt(getOrCreate(text.derive(returningVariants), list, append));
}

/** Picks the key columns by name. `fallback` gives the column for the nth key where no name fits. */
export function pickKeys(
  returned: ResultSet | undefined,
  request: KeyRequest,
  fallback: (nth: number) => number | undefined,
): ResultSet {
  if (!returned) return EMPTY_SET;
  const labels = returned.columns.map(({ label }) => looseName(label));
  const indexes = request.properties.map((property, nth) => {
    const column = request.columns[nth];
    const at = labels.indexOf(
      looseName(column === undefined ? property.slice(property.lastIndexOf('.') + 1) : (unquoted(column) ?? column)),
    );
    return at === -1 ? fallback(nth) : at;
  });
  if (!indexes.every((index): index is number => returned.columns[index ?? -1] !== undefined)) return EMPTY_SET;
  return {
    columns: indexes.map((index) => returned.columns[index]!),
    rows: returned.rows.map((row) => indexes.map((index) => row[index])),
  };
}

export function insertIn(text: SqlText): Insert | undefined {
  const [statement] = readStructure(text.scan(), text.syntax, text.sql, 'tolerant').statements;
  return statement?.kind === 'insert' ? statement : undefined;
}

export function insertedTable(text: SqlText): Table | undefined {
  return insertIn(text)?.targets[0];
}
