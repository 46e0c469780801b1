import type { RawSql } from '../sql/fragment.js';
import { nameParts, withoutQuotes } from '../sql/names.js';
import { scanCode } from '../sql/scan.js';
import { SqlText } from '../sql/sql-text.js';
import type { SqlSyntax } from '../sql/syntax.js';
import { DatabaseError } from '../support/errors/database-error.js';
import type { Dialect } from './dialect.js';
import { type Connection, EMPTY_SET } from './driver/driver.js';
import { type DriverValue, Query } from './driver/query.js';
import type { SchemaReader, SendQuery, TableOutline } from './schema.js';

const SAVEPOINT = 'tybatis_schema';

/** Sends SQL of our own on that connection. A statement that is no query gives no columns and no rows. */
export function queriesOn(connection: Pick<Connection, 'execute' | 'syntax'>, syntax: SqlSyntax): SendQuery {
  return async ({ marked, values }) => {
    const query = new Query(new SqlText(marked, connection.syntax ?? syntax), values as DriverValue[]);
    return (await connection.execute(query)).resultSets[0] ?? EMPTY_SET;
  };
}

/**
 * Reads the catalog on a caller's connection, and leaves its transaction as it was. If the server refuses, `otherwise`
 * gives the result: the user may lack the rights, and servers that only speak MySQL's protocol may lack its catalog.
 */
export async function readCatalog<Result>(
  connection: Connection,
  { syntax, capabilities }: Pick<Dialect, 'syntax' | 'capabilities'>,
  read: (send: SendQuery) => Promise<Result>,
  otherwise: (refusal: DatabaseError) => Result,
): Promise<Result> {
  // There a refused query would fail the caller's transaction, and reading a view would lock its tables until the end.
  const isShielded = connection.isInTransaction && capabilities.transactionalDdl && !capabilities.embedded;
  if (isShielded) await connection.savepoint('create', SAVEPOINT);
  const result = await read(queriesOn(connection, syntax)).catch((error: unknown) => {
    if (!isRefusedQuery(error) || (connection.transactionFailed && !isShielded)) throw error;
    return otherwise(error);
  });
  if (isShielded) await connection.savepoint('undo', SAVEPOINT);
  return result;
}

export async function outlineOf(
  schema: SchemaReader,
  send: SendQuery,
  name: string,
  isInTransaction: boolean,
): Promise<TableOutline | undefined> {
  return (await schema.outline?.(send, name, isInTransaction)) ?? schema.table(send, name);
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
