import type { PagingForms } from '../paging-forms.js';

export const sqlitePaging: PagingForms = { offsetFetch: false };
