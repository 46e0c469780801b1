import type { PagingForms } from '../paging-forms.js';

export const mysqlPaging: PagingForms = {
  offsetFetch: true,
  nullsLast: false,
  refusesRepeatedLabels: true,
  columnListHidesLabels: true,
  // With an empty window, MariaDB numbers rows by their first column. MySQL reads this as a comment.
  incomingOrder: '/*M! ORDER BY ROWNUM() */',
  exactKey: (column) => `CAST(${column} AS BINARY)`,
};
