import type { RawSql } from '../sql/fragment.js';

/** What paging has to know of a database. A member that is left out means that standard SQL serves. */
export interface PagingForms {
  /** Whether it takes `OFFSET … FETCH`, in some version. */
  readonly offsetFetch: boolean;
  /** Whether NULL sorts after every value in an ascending order. */
  readonly nullsLast: boolean;
  /** Whether a subquery in FROM is refused if two of its columns have one label, even if nothing reads them. */
  readonly refusesRepeatedLabels?: boolean;
  /** Whether the column list of a WITH query hides the query's own labels from its ORDER BY and HAVING. */
  readonly columnListHidesLabels?: boolean;
  /** What goes into `OVER ()`, so that rows are numbered in the order in which they come. */
  readonly incomingOrder?: string;
  /** A column as a key to group by, which tells `'a'` from `'A'`. */
  readonly exactKey?: (column: string) => string;
  /** What to compare a column of no type with, for a value that came as digits and may be an integer or a text. */
  readonly untypedDigits?: (column: string, digits: string) => RawSql;
}
