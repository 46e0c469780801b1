/** What paging has to know of a database. */
export interface PagingForms {
  /** Whether it takes `OFFSET … FETCH`, in some version. */
  readonly offsetFetch: boolean;
}
