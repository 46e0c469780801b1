import type { PagingForms } from '../paging-forms.js';

export const mysqlPaging: PagingForms = { offsetFetch: true };
