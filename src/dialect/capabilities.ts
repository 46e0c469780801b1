/** What a database can do, and how it behaves where databases differ. */
export interface Capabilities {
  /** Every write takes a RETURNING clause. */
  readonly returning: boolean;
  /** DDL is part of a transaction, and does not commit it. */
  readonly transactionalDdl: boolean;
  /** Reading the catalog may start a transaction's snapshot, which its first plain read would otherwise do. */
  readonly catalogStartsSnapshot?: boolean;
  /** A row of VALUES may hold `DEFAULT`. */
  readonly defaultInValues: boolean;
  /** A list is bound as an array, and not as JSON. */
  readonly arrays: boolean;
  /** A timestamp is bound with its offset from UTC. */
  readonly timestampOffsets: boolean;
  /**
   * - `as-given`: a column keeps a timestamp in whatever form it gets, so one that was read is bound in that form again.
   * - `session-zone`: the driver converts TIMESTAMP values, and gets an offset with those that would be ambiguous.
   */
  readonly timestampForms?: 'as-given' | 'session-zone';
  /** A procedure gives its rows as cursors, which last only as long as a transaction. */
  readonly refCursors: boolean;
  /** It runs in this process, so there are no round trips to save. */
  readonly embedded: boolean;
  /** Text that meets a number is read as a number, so that `'1abc' = 1` and `'abc' = 0` are true. */
  readonly coercesTextToNumber: boolean;
  /** Only a bare column converts what it is compared with, so that `count(*) = '2'` is false. */
  readonly comparesByValueType?: boolean;
  /** The pattern of a LIKE ends at its first NUL. */
  readonly patternsEndAtNul?: boolean;
  /** By default, two texts that differ only in case are equal. */
  readonly ignoresTextCase: boolean;
  /** `concat()` leaves out a NULL, and does not give NULL for it. */
  readonly concatSkipsNull: boolean;
  /** The results of a CASE are converted to one type even where that rounds them. */
  readonly roundsCaseResults: boolean;
  /** A column of `schema.t` is written `schema.t.column`, since `t.column` may not find it. */
  readonly schemaInQualifiers: boolean;
  /** The most values that one statement may bind. */
  readonly maxValues: number;
}
