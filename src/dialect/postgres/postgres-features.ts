import { SqlWriter } from '../../sql/sql-writer.js';
import type { Capabilities } from '../capabilities.js';
import { commonForms, type SqlForms } from '../sql-forms.js';

export const postgresCapabilities: Capabilities = {
  returning: true,
  transactionalDdl: true,
  defaultInValues: true,
  arrays: true,
  // It uses the offset for a timestamptz, and ignores it for a timestamp.
  timestampOffsets: true,
  refCursors: true,
  embedded: false,
  coercesTextToNumber: false,
  ignoresTextCase: false,
  concatSkipsNull: true,
  roundsCaseResults: false,
  maxValues: 65_535,
};

export const postgresForms: SqlForms = {
  ...commonForms,
  // A bare column could also mean the proposed row's.
  existingRow: (table) => `${table}.`,
  // In quotes, 0 is taken for a boolean or a char as well.
  numberLiteral: (value) => `'${value}'`,
  nextValues: (sequence, count) =>
    new SqlWriter()
      .text('SELECT nextval(')
      .value(sequence)
      .text(') FROM generate_series(1, ')
      .value(count)
      .text(')')
      .done(),
};
