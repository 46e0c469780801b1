import type { ColumnDefinition } from 'better-sqlite3';
import type { DatabaseErrorCode } from '../../support/errors/tybatis-error.js';
import type { Column, ColumnKind } from '../../sql/column.js';
import { BoundedMemo } from '../../support/bounded-memo.js';

/** SQLite stores five kinds of value, so the declared type has to tell what they stand for. */
const KINDS: readonly (readonly [RegExp, ColumnKind])[] = [
  [/^TINYINT ?\( ?1 ?\)/, 'tinyint1'],
  [/^BOOL|^BIT(?: ?\( ?1 ?\))?$/, 'boolean'],
  [/BIG ?INT|^INT8|^BIGSERIAL/, 'bigint'],
  [/^(?:DECIMAL|NUMERIC|DEC\b)/, 'decimal'],
  [/^(?:DATETIME|TIMESTAMP)/, 'timestamp'],
  [/^DATE$/, 'date'],
  [/^JSON/, 'json'],
  [/BLOB|BINARY|BYTEA/, 'binary'],
];

const declarations = new BoundedMemo<Omit<Column, 'label'>>(500);

export function columnOf({ name, type }: ColumnDefinition): Column {
  return { label: name, ...declarations.get(type ?? '', describe) };
}

function describe(declared: string): Omit<Column, 'label'> {
  const type = declared.toUpperCase();
  const kind = KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? (type === '' ? 'untyped' : 'plain');
  const size = kind === 'decimal' ? /\(\s*\d+\s*(?:,\s*(\d+)\s*)?\)/.exec(type) : null;
  return { kind, scale: size ? Number(size[1] ?? 0) : undefined };
}

const ERROR_CODES = new Map<unknown, DatabaseErrorCode>([
  ['SQLITE_CONSTRAINT_UNIQUE', 'UNIQUE_VIOLATION'],
  ['SQLITE_CONSTRAINT_PRIMARYKEY', 'UNIQUE_VIOLATION'],
  ['SQLITE_CONSTRAINT_ROWID', 'UNIQUE_VIOLATION'],
  ['SQLITE_CONSTRAINT_FOREIGNKEY', 'FOREIGN_KEY_VIOLATION'],
  ['SQLITE_CONSTRAINT_NOTNULL', 'NOT_NULL_VIOLATION'],
  ['SQLITE_CONSTRAINT_CHECK', 'CHECK_VIOLATION'],
  ['SQLITE_BUSY_SNAPSHOT', 'SERIALIZATION_FAILURE'],
]);

export function isBusy(error: unknown): boolean {
  const code = String((error as { code?: unknown }).code);
  return code.startsWith('SQLITE_BUSY') && !ERROR_CODES.has(code);
}

export function errorCodeOf(error: unknown): DatabaseErrorCode {
  return isBusy(error) ? 'TIMEOUT' : (ERROR_CODES.get((error as { code?: unknown }).code) ?? 'QUERY_FAILED');
}
