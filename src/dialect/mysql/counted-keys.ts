import type { FieldPacket } from 'mysql2';
import type { Column, ResultSet } from '../../sql/column.js';
import { SqlText } from '../../sql/sql-text.js';
import { insertedTable } from '../driver/returning.js';
import { columnOf, isAutoIncrement } from './mysql-types.js';

const UNTYPED_KEY: Column = { label: 'GENERATED_KEY', kind: 'bigint' };

/** A query that gives the columns of the table that an INSERT writes to, and no rows. */
export function columnsQueryOf(text: SqlText): SqlText | undefined {
  const table = insertedTable(text);
  return table && new SqlText(`SELECT * FROM ${table.path.text} LIMIT 0`, text.syntax);
}

/** The keys of an insert's rows, of which the server reports only the first. `fields` are the table's, if known. */
export function countedKeys(first: bigint, step: bigint, count: number, fields: readonly FieldPacket[]): ResultSet {
  const field = fields.find(isAutoIncrement);
  const column = field ? columnOf(field) : UNTYPED_KEY;
  const toValue = column.kind === 'bigint' ? String : Number;
  return {
    columns: [column],
    rows: Array.from({ length: count }, (_, nth) => [toValue(first + BigInt(nth) * step)]),
  };
}
