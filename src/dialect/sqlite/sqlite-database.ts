import type { Connection } from '../driver/driver.js';
import type { DriverValue } from '../driver/query.js';

/**
 * An open SQLite database, whichever library opened it. Everything is synchronous. An error from SQLite has the name of
 * its extended result code as `code`, or the number as `errcode`.
 */
export interface SqliteDatabase {
  /** The library's own object. */
  readonly native: object;
  /** Empty for a database in memory. */
  readonly path: string;
  isInTransaction(): boolean;
  /** Runs a script. */
  exec(sql: string): void;
  /** Takes one statement. */
  prepare(sql: string): SqliteStatement;
  /** Opens or creates another database with the same library. It must fail, not wait, while that is locked. */
  openAnother(path: string): SqliteDatabase;
  close(): void;
}

/** It must refuse too few or too many values. Rows are arrays, with a bigint for each integer and a Buffer for each blob. */
export interface SqliteStatement {
  readonly givesRows: boolean;
  /** As of the latest run, since a change of schema may change them. */
  columns(): readonly SqliteColumn[];
  /** Gives the number of rows that it changed. */
  run(values: readonly DriverValue[]): number;
  all(values: readonly DriverValue[]): unknown[][];
  /** Where that is quicker: `all`, with each integer rounded to a number. */
  allRounded?(values: readonly DriverValue[]): unknown[][];
  iterate(values: readonly DriverValue[]): Iterator<unknown[]>;
}

/** All but the name are null for a computed column. */
export interface SqliteColumn {
  readonly name: string;
  /** As declared. */
  readonly type: string | null;
  readonly database: string | null;
  readonly table: string | null;
  readonly column: string | null;
}

/** The handle that writes. */
export function sqliteDatabaseOf({ native }: Connection): SqliteDatabase {
  return native as SqliteDatabase;
}

/** The absolute path, which still holds after the process changes its folder. Empty for a database in memory. */
export function fileOf(database: SqliteDatabase): string {
  return database.prepare('PRAGMA database_list').all([])[0]![2] as string;
}
