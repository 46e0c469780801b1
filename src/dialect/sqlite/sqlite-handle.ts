import { LRUCache } from 'lru-cache';
import type { ResultSet, Row } from '../../sql/column.js';
import { spacedSql } from '../../sql/sql-text.js';
import { keepForm } from '../../support/stored-form.js';
import type { QueryResult } from '../driver/driver.js';
import type { DriverValue, Query } from '../driver/query.js';
import { withQuotedStrings } from './quoted-strings.js';
import type { SqliteDatabase, SqliteStatement } from './sqlite-database.js';
import { columnOf } from './sqlite-types.js';

const PREPARED = { statements: 250, characters: 2_000_000 };

/** A cursor that can be read a batch at a time, without waiting. */
export interface SqliteCursor {
  next(): ResultSet | undefined;
  close(): void;
}

/** One open database, with its prepared statements. Everything here is synchronous. */
export class SqliteHandle {
  readonly database: SqliteDatabase;
  readonly #statements = new LRUCache<string, SqliteStatement>({
    max: PREPARED.statements,
    maxSize: PREPARED.characters,
    sizeCalculation: (_, sql) => sql.length + 1,
  });
  /** Each reads the rest of an open cursor into memory. */
  readonly #spills = new Map<() => void, { close(): void }>();

  constructor(database: SqliteDatabase) {
    this.database = withQuotedStrings(database);
  }

  execute(query: Query, mayRunTwice: boolean): QueryResult {
    const statement = this.#prepare(query.text.derive(spacedSql));
    const values = bind(query);
    if (!statement.givesRows) return { resultSets: [], rowCount: statement.run(values) };
    // Reading every integer as a bigint is slow, so it is done only when one turns out to need it.
    let rows = mayRunTwice ? statement.allRounded?.(values) : undefined;
    if (!rows || rows.some((row) => row.some(isBeyondExact))) rows = statement.all(values).map(narrow);
    return { resultSets: [{ columns: statement.columns().map(columnOf), rows }], rowCount: rows.length };
  }

  openCursor(query: Query, batchSize: number): SqliteCursor {
    const statement = this.database.prepare(query.text.derive(spacedSql));
    const iterator = statement.iterate(bind(query));
    let spilled: Row[] = [];
    let failure: { error: unknown } | undefined;
    const take = (limit: number): Row[] => {
      const rows: Row[] = [];
      while (rows.length < limit && this.#spills.has(spill)) {
        const step = iterator.next();
        if (step.done) this.#spills.delete(spill);
        else rows.push(narrow(step.value));
      }
      return rows;
    };
    const close = (): void => {
      if (this.#spills.delete(spill)) iterator.return?.();
    };
    const spill = (): void => {
      try {
        spilled = spilled.concat(take(Infinity));
      } catch (error) {
        // The fault is the cursor's, not that of the statement that made it spill.
        failure = { error };
        close();
      }
    };
    this.#spills.set(spill, { close });
    // The first step may find the database locked, or its schema changed, and an iterator that has failed just ends.
    try {
      spilled = take(batchSize);
    } catch (error) {
      close();
      throw error;
    }
    const columns = statement.columns().map(columnOf);
    const next = (): ResultSet | undefined => {
      if (failure) throw failure.error;
      const rows = spilled.length > 0 ? spilled : take(batchSize);
      spilled = [];
      return rows.length === 0 ? undefined : { columns, rows };
    };
    return { next, close };
  }

  /** better-sqlite3 refuses to write while a cursor is open. */
  spillCursors(): void {
    for (const spill of this.#spills.keys()) spill();
  }

  /** Nor does it close then. */
  dropCursors(): void {
    for (const cursor of this.#spills.values()) cursor.close();
  }

  #prepare(sql: string): SqliteStatement {
    let statement = this.#statements.get(sql);
    if (!statement) {
      statement = this.database.prepare(sql);
      // Some pragmas act when they are prepared, not when they run.
      if (!/^\s*pragma\b/i.test(sql)) this.#statements.set(sql, statement);
    }
    return statement;
  }
}

/** A JavaScript number would be bound as a REAL, and a text column would then store 1 as "1.0". */
function bind({ values }: Query): DriverValue[] {
  return values.map((value) =>
    typeof value === 'boolean' || Number.isSafeInteger(value) ? BigInt(value as number) : value,
  );
}

function isBeyondExact(value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
}

/** In a column with no type, a long integer that is given as text would also be saved as text. So its row keeps it. */
function narrow(row: unknown[]): unknown[] {
  let hasLong = false;
  const narrowed = row.map((value) => {
    if (typeof value !== 'bigint') return value;
    if (Number.isSafeInteger(Number(value))) return Number(value);
    hasLong = true;
    return String(value);
  });
  return hasLong ? keepForm(narrowed, row) : narrowed;
}
