import type { FieldPacket, ResultSetHeader } from 'mysql2';
import type { Column, ResultSet, Row } from '../../sql/column.js';
import { SqlText } from '../../sql/sql-text.js';
import type { QueryResult } from '../driver/driver.js';
import { insertedTable } from '../driver/returning.js';
import { columnOf, isAutoIncrement } from './mysql-types.js';

const UNTYPED_KEY: Column = { label: 'GENERATED_KEY', kind: 'bigint' };

export interface MysqlResult extends QueryResult {
  readonly insertId: number | string;
  readonly fields: readonly FieldPacket[];
}

/** mysql2 gives a header for a write, rows for a query, and a list of both for a procedure. */
export function toResult(rows: unknown, fields: unknown): MysqlResult {
  if (!Array.isArray(rows)) {
    const { affectedRows, insertId } = rows as ResultSetHeader;
    return { resultSets: [], rowCount: affectedRows, insertId, fields: [] };
  }
  const described = (fields ?? []) as (FieldPacket | FieldPacket[] | undefined)[];
  if (described[0] !== undefined && !Array.isArray(described[0])) {
    const single = described as FieldPacket[];
    return {
      resultSets: [{ columns: single.map(columnOf), rows: rows as Row[] }],
      rowCount: rows.length,
      insertId: 0,
      fields: single,
    };
  }
  const parts = rows.map((part: unknown, at) => toResult(part, described[at]));
  return { ...parts[0]!, resultSets: parts.flatMap((part) => part.resultSets) };
}

/** A query that gives the columns of the table that an INSERT writes to, and no rows. */
export function columnsQueryOf(text: SqlText): SqlText | undefined {
  const table = insertedTable(text);
  return table && new SqlText(`SELECT * FROM ${table.path.text} LIMIT 0`, text.syntax);
}

/** `fields` are the table's, if known. */
export function keySet(keys: readonly bigint[], fields: readonly FieldPacket[]): ResultSet {
  const field = fields.find(isAutoIncrement);
  const column = field ? columnOf(field) : UNTYPED_KEY;
  const toValue = column.kind === 'bigint' ? String : Number;
  return { columns: [column], rows: keys.map((key) => [toValue(key)]) };
}
