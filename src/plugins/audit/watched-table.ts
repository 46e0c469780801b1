import {
  type DatabaseInfo,
  type DriverRows,
  type Execution,
  raw,
  type RawSql,
  sql,
  type Table,
  TybatisError,
  type WriteTracking,
} from '../../plugin.js';
import type { AuditedEntity } from './audited.js';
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
  readonly forms: WriteTracking;
  readonly #execution: Execution;
  readonly #database: DatabaseInfo;

  constructor(execution: Execution, table: Table, entity: AuditedEntity, shape: TableShape) {
    this.table = table;
    this.entity = entity;
    this.shape = shape;
    this.#execution = execution;
    this.#database = execution.sql.database;
    this.forms = this.#database.forms.tracking!;
    if (!shape.key) throw this.refusal('there is no such table, or it has no primary key');
    this.key = shape.key;
  }

  refusal(reason: string): TybatisError {
    return unauditable(this.table.path.text, reason);
  }

  quoted(column: string): string {
    return this.#database.quoted(column);
  }

  batches(conditions: readonly RawSql[]): RawSql[][] {
    return this.#database.batches(conditions, ROWS_AT_ONCE, (condition) => condition);
  }

  /** `qualifier` is a name and a dot, or nothing. */
  hasKeyIn(keys: readonly Key[], qualifier = ''): RawSql {
    if (keys.length === 0) return raw('1 = 0');
    const columns = this.key.map((column) => qualifier + this.quoted(column));
    const values = keys.map((key) => key.map(exactValue));
    if (columns.length === 1) return sql`${raw(columns[0]!)} IN (${values.flat()})`;
    return this.#database.forms.keyAmong(columns, values);
  }

  /** Locks them too, unless they are new. Only so does MySQL give what is there now, and not what its snapshot holds. */
  byKeys(keys: readonly Key[], areNew = false): Promise<Rows> {
    const batches = this.#database.batches(keys, ROWS_AT_ONCE, (key) => sql`${key.map(({ value }) => value)}`);
    const conditions = batches.map((batch) => this.hasKeyIn(batch));
    return this.where(conditions, areNew ? '' : this.forms.lock('update'));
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

  /** Rows are followed by their keys, so one whose key changed is lost from sight. */
  requireAll(before: Rows, after: Rows): void {
    for (const text of before.keys())
      if (!after.has(text)) throw this.refusal("it changes a row's key. Delete the row and insert another");
  }
}
