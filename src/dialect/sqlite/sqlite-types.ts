import type { Column, ColumnKind } from '../../sql/column.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import type { DatabaseErrorCode } from '../../support/errors/tybatis-error.js';
import type { Diagnosis } from '../driver/connecting.js';
import type { SqliteColumn } from './sqlite-database.js';
import { sqliteMessage } from './sqlite-messages.js';

/** SQLite stores five kinds of value, so the declared type has to tell what they stand for. */
const KINDS: readonly (readonly [RegExp, ColumnKind])[] = [
  [/^TINYINT ?\( ?1 ?\)/, 'tinyint1'],
  [/^BOOL|^BIT(?: ?\( ?1 ?\))?$/, 'boolean'],
  [/BIG ?INT|^INT8|^BIGSERIAL/, 'bigint'],
  [/^(?:DECIMAL|NUMERIC|DEC\b)/, 'decimal'],
  [/^(?:DATETIME|TIMESTAMP)/, 'timestamp'],
  [/^DATE$/, 'date'],
  [/^JSON/, 'json'],
  [/^ANY$/, 'untyped'],
  [/BLOB|BINARY|BYTEA/, 'binary'],
];

const declarations = new BoundedMemo<Omit<Column, 'label'>>(500);

export function columnOf({
  name,
  type,
  column,
  database,
}: Pick<SqliteColumn, 'name' | 'type'> & Partial<SqliteColumn>): Column {
  // SQLite calls a column of a recursive query a BLOB if it cannot tell its type. Such a column is in no database.
  const declared = type === 'BLOB' && database === null ? '' : (type ?? '');
  return { label: name, storedIn: column ?? '', ...declarations.get(declared, describe) };
}

function describe(declared: string): Omit<Column, 'label'> {
  const type = declared.toUpperCase();
  const kind = KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? (type === '' ? 'untyped' : 'plain');
  const size = kind === 'decimal' ? /\(\s*\d+\s*(?:,\s*(\d+)\s*)?\)/.exec(type) : null;
  return { kind, scale: size ? Number(size[1] ?? 0) : undefined };
}

/** The extended result codes that we tell apart, by name and by number. */
const RESULT_CODES: readonly (readonly [name: string, errcode: number, code: DatabaseErrorCode])[] = [
  ['SQLITE_CONSTRAINT_UNIQUE', 2067, 'UNIQUE_VIOLATION'],
  ['SQLITE_CONSTRAINT_PRIMARYKEY', 1555, 'UNIQUE_VIOLATION'],
  ['SQLITE_CONSTRAINT_ROWID', 2579, 'UNIQUE_VIOLATION'],
  ['SQLITE_CONSTRAINT_FOREIGNKEY', 787, 'FOREIGN_KEY_VIOLATION'],
  ['SQLITE_CONSTRAINT_NOTNULL', 1299, 'NOT_NULL_VIOLATION'],
  ['SQLITE_CONSTRAINT_CHECK', 275, 'CHECK_VIOLATION'],
  ['SQLITE_CONSTRAINT_TRIGGER', 1811, 'QUERY_FAILED'],
  ['SQLITE_CONSTRAINT_DATATYPE', 3091, 'QUERY_FAILED'],
  ['SQLITE_ERROR', 1, 'QUERY_FAILED'],
  ['SQLITE_TOOBIG', 18, 'QUERY_FAILED'],
  ['SQLITE_MISMATCH', 20, 'QUERY_FAILED'],
  ['SQLITE_READONLY', 8, 'READ_ONLY'],
  ['SQLITE_READONLY_DIRECTORY', 1544, 'READ_ONLY'],
  ['SQLITE_BUSY', 5, 'TIMEOUT'],
  ['SQLITE_BUSY_RECOVERY', 261, 'TIMEOUT'],
  ['SQLITE_BUSY_TIMEOUT', 773, 'TIMEOUT'],
  ['SQLITE_BUSY_SNAPSHOT', 517, 'SERIALIZATION_FAILURE'],
];

const UNFIT_VALUES = new Set(['SQLITE_CONSTRAINT_DATATYPE', 'SQLITE_TOOBIG', 'SQLITE_MISMATCH']);

/** SQLite names a check that has a name, and an index on an expression. Of other keys it tells only the columns. */
const CHECK_NAME = /^CHECK constraint failed: ([\p{L}_][\p{L}\p{N}_$]*)$/u;
const INDEX_NAME = /^UNIQUE constraint failed: index '(.+)'$/;

export function diagnoseSqlite(error: unknown): Diagnosis {
  const given = error as { code?: unknown; errcode?: number; message?: string };
  const { message = '' } = given;
  const [name = String(given.code), , code = 'QUERY_FAILED'] =
    RESULT_CODES.find(([known, errcode]) => known === given.code || errcode === given.errcode) ?? [];
  // RESTRICT runs as a trigger, so only the words tell it from a user's RAISE. SQLite has no other language.
  const isRestrict = name === 'SQLITE_CONSTRAINT_TRIGGER' && message === 'FOREIGN KEY constraint failed';
  const named = code === 'QUERY_FAILED' ? null : (CHECK_NAME.exec(message) ?? INDEX_NAME.exec(message));
  return {
    code: isRestrict ? 'FOREIGN_KEY_VIOLATION' : code,
    vendorCode: name.startsWith('SQLITE_') ? name : given.errcode?.toString(),
    isUnfitValue: UNFIT_VALUES.has(name),
    constraint: named?.[1]!.replaceAll("''", "'"),
    textsWithoutData: (sql) => (name === 'SQLITE_ERROR' ? { message: sqliteMessage(message, sql) } : {}),
  };
}

export function isBusy(error: unknown): boolean {
  return diagnoseSqlite(error).code === 'TIMEOUT';
}
