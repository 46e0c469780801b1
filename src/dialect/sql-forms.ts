import type { RawSql } from '../sql/fragment.js';
import { SqlWriter } from '../sql/sql-writer.js';
import type { RowHiding, WriteTracking } from './plugin-forms.js';

/** What an upsert does about a row that is already there. */
export interface UpsertConflict {
  /** Those of the unique key, as they are written in SQL. */
  readonly columns: readonly string[];
  /** The condition of a partial index that may serve as that key. */
  readonly where: string | undefined;
  /** `a = ?, b = ?`, or undefined to leave the row as it is. */
  readonly assignments: RawSql | undefined;
}

/** A lock on the rows of a SELECT. */
export interface RowLock {
  readonly mode: 'UPDATE' | 'SHARE';
  /** What to do about a row that another transaction has locked, other than wait. */
  readonly wait: 'NOWAIT' | 'SKIP LOCKED' | undefined;
}

/** How a database spells the SQL that tybatis writes. Names arrive as they are written in SQL. */
export interface SqlForms {
  /** Follows `INSERT INTO t` for a row of defaults alone. */
  readonly defaultRow: string;
  /** Follows a SELECT so that it sees rows that were committed after the transaction's snapshot. */
  readonly latestRows: string;
  /** Follows an INSERT. */
  upsert(conflict: UpsertConflict): RawSql;
  /** Goes before a column of the row that is already there, in an upsert's assignments. */
  existingRow(table: string): string;
  /** There too, the value that the row would have been inserted with. Without it, a list is upserted row by row. */
  readonly proposedValue?: ((column: string) => string) | undefined;
  /**
   * Follows an INSERT so that it skips, and does not count, the rows whose unique key is taken. Without it, a unique
   * violation must undo only its own statement.
   */
  readonly skipDuplicates?: string | undefined;
  /** True for the rows in which several columns hold one of these lists, whose items are values or SQL. */
  keyAmong(columns: readonly string[], keys: readonly (readonly unknown[])[]): RawSql;
  /** A number that is compared with a column of any type. */
  numberLiteral(value: number): string;
  /** A bound decimal, such that arithmetic with it is exact. */
  decimal(value: unknown, scale: number): RawSql;
  /** A query that gives `count` rows with the next values of a sequence. Absent where there are no sequences. */
  nextValues?(sequence: string, count: number): RawSql;
  /** True where a column holds this time in any spelling. Only for a database that stores times as text. */
  sameTime?(column: string, time: Date): RawSql;
  /**
   * The clause that ends a locking SELECT, or undefined for a lock that the database lacks. Where the query has an outer
   * join, `required` lists the tables that are in every row.
   */
  rowLock?(lock: RowLock, required: readonly string[] | undefined): string | undefined;
  /** Without it, `tenantLine` and `dataScope` refuse to run. */
  readonly rowHiding?: RowHiding;
  /** Without it, `audit` refuses writes to audited tables. */
  readonly tracking?: WriteTracking;
}

/** The forms that most databases share. A dialect spreads these, and replaces those that differ. */
export const commonForms: SqlForms = {
  defaultRow: 'DEFAULT VALUES',
  latestRows: '',
  upsert({ columns, where, assignments }) {
    const writer = new SqlWriter().text(`ON CONFLICT (${columns.join(', ')})${where ? ` WHERE ${where}` : ''} DO `);
    return (assignments ? writer.text('UPDATE SET ').put(assignments) : writer.text('NOTHING')).done();
  },
  existingRow: () => '',
  proposedValue: (column) => `excluded.${column}`,
  skipDuplicates: 'ON CONFLICT DO NOTHING',
  // Not a list of rows, in which MariaDB compares large ids as doubles and so finds the wrong ones.
  keyAmong(columns, keys) {
    const writer = new SqlWriter().text('(');
    const writeKey = (key: readonly unknown[]): unknown =>
      writer.list(columns, ' AND ', (column, at) => writer.text(`${column} = `).put(key[at]));
    return writer.list(keys, ' OR ', writeKey).text(')').done();
  },
  numberLiteral: String,
  decimal: (value) => new SqlWriter().value(value).done(),
};
