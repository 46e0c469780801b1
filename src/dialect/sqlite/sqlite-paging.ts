import { SqlWriter } from '../../sql/sql-writer.js';
import type { PagingForms } from '../paging-forms.js';

export const sqlitePaging: PagingForms = {
  offsetFetch: false,
  nullsLast: false,
  untypedDigits(column, digits) {
    const writer = new SqlWriter().text(`CASE typeof(${column}) WHEN 'text' THEN `).value(digits);
    return writer.text(' ELSE CAST(').value(digits).text(' AS INTEGER) END').done();
  },
};
