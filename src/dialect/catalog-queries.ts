import type { RawSql } from '../sql/fragment.js';
import { nameParts, withoutQuotes } from '../sql/names.js';
import { scanCode } from '../sql/scan.js';
import { SqlText } from '../sql/sql-text.js';
import type { SqlSyntax } from '../sql/syntax.js';
import { DatabaseError } from '../support/errors/database-error.js';
import { type Connection, EMPTY_SET } from './driver/driver.js';
import { type DriverValue, Query } from './driver/query.js';
import type { SendQuery } from './schema.js';

/** Sends SQL of our own on that connection. A statement that is no query gives no columns and no rows. */
export function queriesOn(connection: Pick<Connection, 'execute'>, syntax: SqlSyntax): SendQuery {
  return async ({ marked, values }) => {
    const query = new Query(new SqlText(marked, syntax), values as DriverValue[]);
    return (await connection.execute(query)).resultSets[0] ?? EMPTY_SET;
  };
}

/** The parts of a name as written in SQL, without their quotes and whatever stands around the dots. */
export function bareParts(written: string, syntax: SqlSyntax): string[] {
  const code = scanCode(written, syntax).map(({ start, end }) => written.slice(start, end));
  return nameParts(code.join('')).map(withoutQuotes);
}

/** The rows of a query, by column label. */
export async function recordsOf<Fields>(send: SendQuery, query: RawSql): Promise<Fields[]> {
  const { columns, rows } = await send(query);
  // MySQL 8 gives some columns of its catalog as bytes.
  const plain = (value: unknown): unknown => (Buffer.isBuffer(value) ? value.toString() : value);
  return rows.map((row) => Object.fromEntries(columns.map(({ label }, at) => [label, plain(row[at])])) as Fields);
}

/** Whether the server has answered with an error, as against a lost connection or a timeout. */
export function isRefusedQuery(error: unknown): error is DatabaseError {
  return error instanceof DatabaseError && error.code === 'QUERY_FAILED';
}

/** For `catch`, where a refused query leaves an open transaction as it was. */
export function noneIfRefused(error: unknown): [] {
  if (isRefusedQuery(error)) return [];
  throw error;
}
