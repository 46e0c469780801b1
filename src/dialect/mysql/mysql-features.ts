import { RawSql } from '../../sql/fragment.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import type { Capabilities } from '../capabilities.js';
import { commonForms, type SqlForms } from '../sql-forms.js';

export const mysqlCapabilities: Capabilities = {
  returning: false,
  transactionalDdl: false,
  defaultInValues: true,
  arrays: false,
  timestampOffsets: false,
  refCursors: false,
  embedded: false,
  coercesTextToNumber: true,
  ignoresTextCase: true,
  concatSkipsNull: false,
  roundsCaseResults: true,
  maxValues: 65_535,
};

export const mysqlForms: SqlForms = {
  ...commonForms,
  defaultRow: '() VALUES ()',
  latestRows: ' FOR UPDATE',
  upsert: ({ columns: [column], assignments = new RawSql(`${column} = ${column}`) }) =>
    new SqlWriter().text('ON DUPLICATE KEY UPDATE ').put(assignments).done(),
  decimal: (value, scale) =>
    new SqlWriter()
      .text('CAST(')
      .value(value)
      .text(` AS DECIMAL(65, ${Math.min(scale, 30)}))`)
      .done(),
  nextValues: (sequence, count) =>
    new RawSql(Array.from({ length: count }, () => `SELECT NEXTVAL(${sequence})`).join(' UNION ALL ')),
};
