import { sql } from '../../sql/sql-tag.js';
import type { RowHiding, WriteTracking } from '../plugin-forms.js';
import { commonForms, type SqlForms } from '../sql-forms.js';

const rowHiding: RowHiding = {
  maxSqlLabel: 0,
  losesCommonTables: false,
  losesEnclosedAliases: false,
  takesDistinctValuesForText: true,
  rowIds: [],
  emptyRow: '(SELECT)',
};

const COUNTER = `'tybatis.audit_overwrites'`;

const tracking: WriteTracking = {
  lock: (write, of) => ` FOR ${write === 'update' ? 'NO KEY ' : ''}UPDATE${of === undefined ? '' : ` OF ${of}`}`,
  writesTakeOffset: false,
  counter: {
    reset: `SELECT set_config(${COUNTER}, '0', true)`,
    step: `set_config(${COUNTER}, (current_setting(${COUNTER})::int + 1)::text, true) IS NOT NULL`,
    read: `SELECT current_setting(${COUNTER})`,
  },
  logTable: { timestamp: 'timestamp(3)', longText: 'text', options: '', indexedLength: '', qualifiesIndex: false },
};

export const postgresForms: SqlForms = {
  ...commonForms,
  rowHiding,
  tracking,
  // The optional side of an outer join cannot be locked.
  rowLock: ({ mode, wait }, required) =>
    `FOR ${mode}${required ? ` OF ${required.join(', ')}` : ''}${wait ? ` ${wait}` : ''}`,
  // A bare column could also mean the proposed row's.
  existingRow: (table) => `${table}.`,
  // In quotes, 0 is taken for a boolean or a char as well.
  numberLiteral: (value) => `'${value}'`,
  nextValues: (sequence, count) => sql`SELECT nextval(${sequence}) FROM generate_series(1, ${count})`,
};
