import { DIALECTS } from '../../dialect/built-in.js';
import type { DriverRows, Execution } from '../../runtime/plugin/plugin.js';
import { raw, type RawSql } from '../../sql/fragment.js';
import { sqlName } from '../../sql/names.js';
import type { Table } from '../../sql/reader/model.js';
import { sql } from '../../sql/sql-tag.js';
import { joinSql } from '../../sql/sql-writer.js';
import { bytesOfSql, bytesOfValues, chunked } from '../../sql/statement-size.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { AuditedEntity } from './audited-tables.js';
import { auditValue, type Cell, exactValue } from './stored-value.js';
import type { TableShape } from './table-shape.js';

const ROWS_AT_ONCE = 500;

export type Key = readonly Cell[];

export interface StoredRow {
  readonly key: Key;
  readonly cells: readonly Cell[];
}

/** By the text of their keys. */
export type Rows = ReadonlyMap<string, StoredRow>;

export function keyText(key: Key): string {
  return JSON.stringify(key.map(auditValue));
}

export function keysOf(rows: Rows): Key[] {
  return Array.from(rows.values(), ({ key }) => key);
}

export function cellsOf({ columns, rows }: DriverRows): Cell[][] {
  return rows.map((row) => columns.map((column, at) => ({ column, value: row[at] })));
}

export function unauditable(table: string, reason: string): TybatisError {
  return new TybatisError(
    'UNSUPPORTED_SQL',
    `audit refuses this write to ${table}, which it could not record: ${reason}.`,
  );
}

/** An audited table that a statement writes to, and the reading of its rows. */
export class WatchedTable {
  readonly table: Table;
  readonly entity: AuditedEntity;
  readonly shape: TableShape;
  readonly key: readonly string[];
  readonly #execution: Execution;

  constructor(execution: Execution, table: Table, entity: AuditedEntity, shape: TableShape) {
    this.table = table;
    this.entity = entity;
    this.shape = shape;
    this.#execution = execution;
    if (!shape.key) throw this.refusal('there is no such table, or it has no primary key');
    this.key = shape.key;
  }

  refusal(reason: string): TybatisError {
    return unauditable(this.table.path.text, reason);
  }

  quoted(column: string): string {
    return sqlName(`"${column.replaceAll('"', '""')}"`, DIALECTS[this.#execution.sql.dialect].syntax);
  }

  /** `qualifier` is a name and a dot, or nothing. */
  hasKeyIn(keys: readonly Key[], qualifier = ''): RawSql {
    if (keys.length === 0) return raw('1 = 0');
    const columns = this.key.map((column) => raw(qualifier + this.quoted(column)));
    const values = keys.map((key) => key.map(exactValue));
    if (columns.length === 1) return sql`${columns} IN (${values.flat()})`;
    // SQLite limits a chain of ORs, and MariaDB compares a list of rows inexactly.
    if (this.#execution.sql.dialect === 'sqlite')
      return sql`(${columns}) IN (VALUES ${values.map((row) => sql`(${row})`)})`;
    const equalities = values.map((row) =>
      joinSql(
        row.map((value, at) => sql`${columns[at]} = ${value}`),
        ' AND ',
      ),
    );
    return sql`(${joinSql(equalities, ' OR ')})`;
  }

  /** Locks them too, unless they are new. Only so does MySQL give what is there now, and not what its snapshot holds. */
  byKeys(keys: readonly Key[], areNew = false): Promise<Rows> {
    const conditions = chunked(keys, ROWS_AT_ONCE, (key) => bytesOfValues(key.map(({ value }) => value))).map((chunk) =>
      this.hasKeyIn(chunk),
    );
    return this.where(conditions, areNew ? '' : this.lockClause('update'));
  }

  /** The rows that any of the conditions finds. */
  async where(conditions: readonly RawSql[], tail: string): Promise<Rows> {
    const found = new Map<string, StoredRow>();
    for (const condition of conditions) {
      const rows = await this.select(sql`SELECT * FROM ${raw(this.table.path.text)} WHERE ${condition}${raw(tail)}`);
      for (const [text, row] of rows) found.set(text, row);
    }
    return found;
  }

  /** Takes a query for all of the table's columns. */
  async select(query: RawSql): Promise<Rows> {
    const result = (await this.#execution.query(query)).resultSets![0]!;
    const places = this.key.map((name) => result.columns.findIndex(({ label }) => label === name));
    if (places.includes(-1)) throw this.refusal('SELECT * does not give its key');
    const rows = new Map<string, StoredRow>();
    for (const cells of cellsOf(result)) {
      // An outer join found no row of this table.
      if (cells.every(({ value }) => value === null)) continue;
      const key = this.checked(places.map((at) => cells[at]!));
      rows.set(keyText(key), { key, cells });
    }
    return rows;
  }

  checked(key: Key): Key {
    if (key.some(({ value }) => value === null))
      throw this.refusal(`a row has NULL in its key (${this.key.join(', ')})`);
    return key;
  }

  /** As strong a lock as the write itself takes. SQLite's savepoint has already locked everything. */
  lockClause(write: 'update' | 'delete', of?: string): string {
    const { dialect } = this.#execution.sql;
    if (dialect !== 'postgresql') return dialect === 'mysql' ? ' FOR UPDATE' : '';
    return ` FOR ${write === 'update' ? 'NO KEY ' : ''}UPDATE${of === undefined ? '' : ` OF ${of}`}`;
  }

  /** Rows are followed by their keys, so one whose key changed is lost from sight. */
  requireAll(before: Rows, after: Rows): void {
    for (const text of before.keys())
      if (!after.has(text)) throw this.refusal("it changes a row's key. Delete the row and insert another");
  }
}

export function chunksOf(conditions: readonly RawSql[]): RawSql[][] {
  return chunked(conditions, ROWS_AT_ONCE, bytesOfSql);
}
