import type { PagingForms } from '../paging-forms.js';

export const postgresPaging: PagingForms = { offsetFetch: true, nullsLast: true };
