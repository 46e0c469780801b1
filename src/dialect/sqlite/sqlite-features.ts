import { SqlWriter } from '../../sql/sql-writer.js';
import type { Capabilities } from '../capabilities.js';
import { commonForms, type SqlForms } from '../sql-forms.js';

export const sqliteCapabilities: Capabilities = {
  returning: true,
  transactionalDdl: true,
  defaultInValues: false,
  arrays: false,
  timestampOffsets: false,
  refCursors: false,
  embedded: true,
  coercesTextToNumber: false,
  ignoresTextCase: false,
  concatSkipsNull: true,
  roundsCaseResults: false,
  maxValues: 32_766,
};

export const sqliteForms: SqlForms = {
  ...commonForms,
  // SQLite limits the length of a chain of ORs.
  keyAmong(columns, keys) {
    const writer = new SqlWriter().text(`(${columns.join(', ')}) IN (VALUES (`);
    return writer
      .list(keys, '), (', (key) => writer.list(key, ', ', (value) => writer.value(value)))
      .text('))')
      .done();
  },
  sameTime: (column, time) => new SqlWriter().text(`julianday(${column}) = julianday(`).value(time).text(')').done(),
};
