import { queriesOn } from '../../dialect/catalog-queries.js';
import type { Dialect } from '../../dialect/dialect.js';
import type { Connection } from '../../dialect/driver/driver.js';
import type { SchemaTable } from '../../dialect/schema.js';

/** The tables and views, by schema and name. Some databases are asked only about the current schema and `schemas`. */
export async function readSchema(
  connection: Connection,
  dialect: Dialect,
  schemas: readonly string[] = [],
): Promise<SchemaTable[]> {
  const key = ({ schema, name }: SchemaTable): string => `${schema}\n${name}`;
  const tables = await dialect.schema.tables(queriesOn(connection, dialect.syntax), schemas);
  return tables.toSorted((one, other) => (key(one) < key(other) ? -1 : 1));
}
