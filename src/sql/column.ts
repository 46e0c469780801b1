/** What a column holds, as far as that decides how its values are read. */
export type ColumnKind =
  /** Text and numbers that need no conversion. */
  | 'plain'
  /** No declared type: a computed column in SQLite. */
  | 'untyped'
  | 'bigint'
  | 'decimal'
  /** A 4-byte float that arrives widened to 8 bytes. */
  | 'float'
  | 'boolean'
  /** MySQL's TINYINT(1), which serves both as a boolean and as a small number. */
  | 'tinyint1'
  | 'date'
  | 'timestamp'
  | 'json'
  | 'binary'
  /** A PostgreSQL array, in its text form. */
  | 'array';

export interface Column {
  readonly label: string;
  readonly kind: ColumnKind;
  /** The label in the case its author wrote, where the database folds it. */
  readonly writtenAs?: string | undefined;
  /** The digits after a decimal's point, where the database does not pad them itself. */
  readonly scale?: number | undefined;
  /** The kind of an array's items. */
  readonly items?: ColumnKind | 'number' | undefined;
  /** What stands between an array's items in its text, where that is not a comma. */
  readonly delimiter?: string;
  /** True for a timestamp that the server converts to and from its session's zone, but sends with no offset. */
  readonly isInstant?: boolean | undefined;
  /** Where a column may hold a value in any form: its name in its table, or nothing if it is computed. */
  readonly storedIn?: string | undefined;
}

/** Values by column index. Dates and JSON are still text, so that a cached row cannot be changed. */
export type Row = readonly unknown[];

export interface ResultSet {
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
}
