import type { DriverValue, SqliteColumn } from '../../../dialect.js';

// The types of Node 20, which tybatis is built with, have no node:sqlite.

export interface NodeSqlite {
  readonly DatabaseSync: new (path: string) => DatabaseSync;
  readonly StatementSync: { readonly prototype: Partial<StatementSync> };
}

export interface DatabaseSync {
  readonly isOpen: boolean;
  readonly isTransaction: boolean;
  /** Absent before Node 22.16. */
  location?(): string | null;
  open(): void;
  exec(sql: string): void;
  prepare(sql: string): StatementSync;
  close(): void;
}

export interface StatementSync {
  /** The first statement of the text that was prepared. */
  readonly sourceSQL: string;
  /** The same, with each value in its place. */
  readonly expandedSQL: string;
  columns(): SqliteColumn[];
  setReadBigInts(isOn: boolean): void;
  setReturnArrays(isOn: boolean): void;
  run(...values: DriverValue[]): { readonly changes: bigint };
  get(): unknown[];
  iterate(...values: DriverValue[]): IterableIterator<unknown[]>;
}
