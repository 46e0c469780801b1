import type { FieldPacket, ResultSetHeader } from 'mysql2';
import type { Row } from '../../sql/column.js';
import type { QueryResult } from '../driver/driver.js';
import { columnOf } from './mysql-types.js';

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
