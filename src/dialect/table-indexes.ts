import { VALUE_MARK } from '../sql/marks.js';
import { unquoted } from '../sql/names.js';
import { SqlText } from '../sql/sql-text.js';
import type { DialectName, SqlSyntax } from '../sql/syntax.js';
import { getOrCreate } from '../support/objects.js';
import type { Connection } from './driver/driver.js';
import { Query } from './driver/query.js';

/** Column names are in upper case. */
export interface TableIndexes {
  /** The columns by which InnoDB stores the rows, and which end each of its other indexes. */
  readonly clustered: readonly string[];
  /** The columns of each other index. Null stands for an expression, or the condition of a partial index. */
  readonly others: readonly (readonly (string | null)[])[];
}

const MYSQL_TABLE = `table_schema = COALESCE(${VALUE_MARK}, DATABASE()) AND table_name = ${VALUE_MARK}`;

/** Each gives an index and a column in a row, and one row of NULLs if the table is an ordinary one. */
const QUERIES: Readonly<Record<DialectName, string>> = {
  mysql: `SELECT index_name, column_name FROM information_schema.statistics WHERE ${MYSQL_TABLE}
    UNION ALL SELECT NULL, NULL FROM information_schema.tables
    WHERE ${MYSQL_TABLE} AND engine = 'InnoDB' AND create_options NOT LIKE '%partitioned%'`,
  postgresql: `SELECT i.indexrelid::text, CASE WHEN i.indpred IS NULL THEN a.attname::text END
    FROM pg_index i CROSS JOIN unnest(i.indkey::int2[]) k LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k
    WHERE i.indrelid = to_regclass(${VALUE_MARK})
    UNION ALL SELECT NULL, NULL FROM pg_class WHERE oid = to_regclass(${VALUE_MARK}) AND relkind = 'r' AND NOT relhassubclass`,
  sqlite: `SELECT i.name, CASE WHEN NOT i.partial THEN c.name END
    FROM pragma_index_list(${VALUE_MARK}) i JOIN pragma_index_info(i.name) c
    UNION ALL SELECT NULL, NULL WHERE (SELECT min(type = 'table' AND NOT wr) FROM pragma_table_list(${VALUE_MARK}))`,
};

/** `name` is in parts, as written. Undefined for a view, a partitioned table and the like. */
export async function readIndexes(
  connection: Connection,
  syntax: SqlSyntax,
  name: readonly string[],
): Promise<TableIndexes | undefined> {
  const [table, schema = null] = name.map((part) => unquoted(part) ?? part).toReversed();
  const values = { mysql: [schema, table!], postgresql: [name.join('.')], sqlite: [table!] }[syntax.name];
  const query = new Query(new SqlText(QUERIES[syntax.name], syntax), [...values, ...values]);
  const rows = (await connection.execute(query)).resultSets[0]!.rows as (string | Buffer | null)[][];
  if (!rows.some(([index]) => index === null)) return undefined;
  const indexes = new Map<string, (string | null)[]>();
  for (const [index, column] of rows) {
    if (index) getOrCreate(indexes, String(index), () => []).push(column ? String(column).toUpperCase() : null);
  }
  const clustered = syntax.name === 'mysql' ? indexes.get('PRIMARY') : undefined;
  return { clustered: (clustered ?? []) as string[], others: [...indexes.values()].filter((one) => one !== clustered) };
}
