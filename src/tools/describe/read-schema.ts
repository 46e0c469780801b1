import type { Dialect } from '../../dialect/dialect.js';
import type { Connection } from '../../dialect/driver/driver.js';
import { Query } from '../../dialect/driver/query.js';
import type { Ask, SchemaTable } from '../../dialect/schema.js';
import type { ResultSet } from '../../sql/column.js';
import { SqlText } from '../../sql/sql-text.js';

/**
 * The tables and views, by schema and name. PostgreSQL gives those of every schema. A MySQL server may have thousands,
 * so it is asked only about the current database and `schemas`.
 */
export async function readSchema(
  connection: Connection,
  dialect: Dialect,
  schemas: readonly string[] = [],
): Promise<SchemaTable[]> {
  const query = async (sql: string, values: readonly string[] = []): Promise<ResultSet> =>
    (await connection.execute(new Query(new SqlText(sql, dialect.syntax), values))).resultSets[0]!;
  const ask: Ask = async (sql, values) => {
    const { columns, rows } = await query(sql, values);
    // MySQL 8 gives some columns of its catalog as bytes.
    const plain = (value: unknown): unknown => (Buffer.isBuffer(value) ? value.toString() : value);
    return rows.map((row) => Object.fromEntries(columns.map(({ label }, at) => [label, plain(row[at])])) as never);
  };
  const key = ({ schema, name }: SchemaTable): string => `${schema}\n${name}`;
  return (await dialect.schema.tables(ask, async (sql) => (await query(sql)).columns, schemas)).toSorted(
    (one, other) => (key(one) < key(other) ? -1 : 1),
  );
}
