import {
  borrowSqlite,
  type Connector,
  DatabaseError,
  type DriverSettings,
  type DriverValue,
  openSqlite,
  type SqliteDatabase,
  type SqliteStatement,
  TybatisError,
} from '../../../dialect.js';
import type { DatabaseSync, NodeSqlite, StatementSync } from './node-sqlite-types.js';
import { keepingWholeTexts } from './whole-texts.js';

const CHANGES_ROWS = /^\s*(?:INSERT|UPDATE|DELETE|REPLACE)\b/i;
/** An empty Buffer with no memory behind it would be bound as NULL. */
const NO_BYTES = Buffer.alloc(1).subarray(0, 0);

export function openNodeSqlite(path: string, settings: DriverSettings): Promise<Connector> {
  const { DatabaseSync } = library();
  return openSqlite(path, () => adapted(new DatabaseSync(path), path), settings);
}

export function borrowNodeSqlite(native: DatabaseSync, settings: DriverSettings): Connector {
  library();
  if (!native.isOpen) throw new DatabaseError('CONNECTION_FAILED', 'The DatabaseSync is not open.');
  return borrowSqlite(adapted(native, native.location!() ?? ''), settings);
}

/** Before Node 22.16, it tells neither a column's type nor whether a transaction is open, and gives no rows as arrays. */
function library(): NodeSqlite {
  const found = process.getBuiltinModule('node:sqlite') as NodeSqlite | undefined;
  if (found?.StatementSync.prototype.setReturnArrays && found.StatementSync.prototype.columns) return found;
  const reason = `Use node:sqlite, which needs Node 22.16 or a later 22, or Node 24 or later. This is ${process.version}.`;
  throw new TybatisError('MISSING_DRIVER', reason);
}

function adapted(native: DatabaseSync, path: string): SqliteDatabase {
  const prepare = (sql: string): SqliteStatement => adaptedStatement(native, sql);
  return {
    native,
    path: native.location!() === null ? '' : path,
    isInTransaction: () => native.isOpen && native.isTransaction,
    exec: (sql) => native.exec(sql),
    prepare: keepingWholeTexts(prepare),
    openAnother: (other) => adapted(new (library().DatabaseSync)(other), other),
    close: () => (native.isOpen ? native.close() : undefined),
  };
}

function adaptedStatement(native: DatabaseSync, sql: string): SqliteStatement {
  const statement = prepareOne(native, sql);
  let checkedCount: number | undefined;
  const bound = (values: readonly DriverValue[]): DriverValue[] => {
    if (checkedCount !== values.length) checkValueCount(statement, values.length);
    checkedCount = values.length;
    return values.map((value) => (Buffer.isBuffer(value) && value.length === 0 ? NO_BYTES : value));
  };
  function* iterate(values: readonly DriverValue[]): Generator<unknown[]> {
    const rows = statement.iterate(...bound(values));
    try {
      for (const row of rows) yield row.map(withBuffer);
    } finally {
      // A statement that has failed stays active until this, and would keep its transaction from committing.
      if (native.isOpen) rows.return?.();
    }
  }
  const run = (values: readonly DriverValue[]): number => Number(statement.run(...bound(values)).changes);
  const totalChanges = (): unknown => prepareOne(native, 'SELECT total_changes()').get()[0];
  // Any other statement reports the count of the last one that changed rows.
  const runOther = (values: readonly DriverValue[]): number => {
    const before = totalChanges();
    const changes = run(values);
    return totalChanges() === before ? 0 : changes;
  };
  return {
    givesRows: statement.columns().length > 0,
    columns: () => statement.columns(),
    run: CHANGES_ROWS.test(sql) ? run : runOther,
    // Node's `all` counts the columns before SQLite has noticed a change of schema.
    all: (values) => [...iterate(values)],
    iterate,
  };
}

function prepareOne(native: DatabaseSync, sql: string): StatementSync {
  const statement = native.prepare(sql);
  if (/[^\s;]/.test(sql.slice(statement.sourceSQL.length)))
    throw new RangeError('The supplied SQL string contains more than one statement');
  statement.setReturnArrays(true);
  statement.setReadBigInts(true);
  return statement;
}

/** Node binds NULL to a parameter that has no value, such as a stray `?` or `:name`. An iterator binds and runs nothing. */
function checkValueCount(statement: StatementSync, count: number): void {
  statement.iterate(...Array.from({ length: count }, () => 0n)).return?.();
  const nullsIn = (sql: string): number => sql.split('NULL').length;
  if (nullsIn(statement.expandedSQL) > nullsIn(statement.sourceSQL))
    throw new RangeError('Too few parameter values were provided');
}

function withBuffer(value: unknown): unknown {
  return value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : value;
}
