import { SqlWriter } from '../../sql/sql-writer.js';
import type { RowHiding, WriteTracking } from '../plugin-forms.js';
import { commonForms, type SqlForms } from '../sql-forms.js';

const rowHiding: RowHiding = {
  maxSqlLabel: Infinity,
  losesCommonTables: false,
  losesEnclosedAliases: true,
  takesDistinctValuesForText: false,
  rowIds: ['rowid', '_rowid_', 'oid'],
};

/** A transaction that writes has the whole database to itself. */
const tracking: WriteTracking = {
  lock: () => '',
  writesTakeOffset: true,
  counter: undefined,
  logTable: {
    timestamp: 'datetime(3)',
    longText: 'text',
    options: ' WITHOUT ROWID',
    indexedLength: '',
    qualifiesIndex: true,
  },
};

export const sqliteForms: SqlForms = {
  ...commonForms,
  rowHiding,
  tracking,
  // The connection takes the database's write lock in place of these words. There are no single rows to skip.
  rowLock: ({ wait }) => (wait ? undefined : 'FOR UPDATE'),
  // SQLite limits the length of a chain of ORs.
  keyAmong(columns, keys) {
    const writer = new SqlWriter().text(`(${columns.join(', ')}) IN (VALUES (`);
    return writer
      .list(keys, '), (', (key) => writer.list(key, ', ', (value) => writer.put(value)))
      .text('))')
      .done();
  },
  sameTime: (column, time) =>
    new SqlWriter()
      .text(`julianday(${column}) = julianday(`)
      .value(time)
      .text(`) OR ${column} = `)
      .value(time.getTime())
      .done(),
};
