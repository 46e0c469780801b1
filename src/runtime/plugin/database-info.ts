import { DIALECTS } from '../../dialect/built-in.js';
import type { Capabilities } from '../../dialect/capabilities.js';
import { outlineOf } from '../../dialect/catalog-queries.js';
import type { Dialect, DialectName } from '../../dialect/dialect.js';
import type { SchemaTable, SendQuery, TableOutline } from '../../dialect/schema.js';
import type { SqlForms } from '../../dialect/sql-forms.js';
import type { RawSql } from '../../sql/fragment.js';
import { quotedName, sqlName } from '../../sql/names.js';
import { bytesOfSql, chunked, MAX_BATCH_BYTES } from '../../sql/statement-size.js';
import { getOrCreate } from '../../support/objects.js';
import type { Execution } from './plugin.js';

/** What a kind of database can do, and how its SQL is spelt. */
export interface DatabaseInfo {
  readonly name: DialectName;
  /** For messages, such as `SQLite`. */
  readonly title: string;
  /**
   * How it behaves where databases differ.
   * @example
   * if (!sql.database.capabilities.returning) throw new Error('This plugin needs RETURNING.');
   */
  readonly capabilities: Capabilities;
  readonly forms: SqlForms;
  /**
   * One name as SQL, in quotes only if it needs them or comes in them.
   * @example
   * database.sqlName('order'); // `order` on MySQL, "order" on PostgreSQL
   */
  sqlName(name: string): string;
  /** Any text as a name in quotes, such as a name that the database itself gave. */
  quoted(name: string): string;
  /**
   * A table's columns, keys and indexes. `name` is SQL, and means what it would in a statement that `query` sends.
   * Each call reads the catalog anew.
   * @example
   * const schema = await execution.sql.database.tableSchema(table.path.text, execution.query);
   */
  tableSchema(name: string, query: Execution['query']): Promise<SchemaTable | undefined>;
  /** The same for its columns and keys alone. It never starts a transaction's snapshot, so use it before you lock rows. */
  tableOutline(name: string, query: Execution['query']): Promise<TableOutline | undefined>;
  /** Whether some SQL and its values are small enough for one statement on any server. */
  fits(sql: RawSql): boolean;
  /** Cuts a list into runs of at most `length` items, each of which fits in one statement. */
  batches<Item>(items: readonly Item[], length: number, sqlOf: (item: Item) => RawSql): Item[][];
}

const known = new WeakMap<Dialect, DatabaseInfo>();

export function databaseOf(dialect: Dialect): DatabaseInfo {
  return getOrCreate(known, dialect, () => describe(dialect));
}

/** For SQL that is written with no connection in sight. */
export const builtInDatabases: readonly DatabaseInfo[] = Object.values(DIALECTS).map(databaseOf);

function sendBy(query: Execution['query']): SendQuery {
  return async (sql) => (await query(sql)).resultSets![0]!;
}

function describe({ name, title, capabilities, forms, syntax, schema }: Dialect): DatabaseInfo {
  return {
    name,
    title,
    capabilities,
    forms,
    sqlName: (text) => sqlName(text, syntax),
    quoted: (text) => quotedName(text, syntax),
    tableSchema: (table, query) => schema.table(sendBy(query), table),
    tableOutline: (table, query) => outlineOf(schema, sendBy(query), table, true),
    fits: (sql) => bytesOfSql(sql) <= MAX_BATCH_BYTES,
    batches: (items, length, sqlOf) => chunked(items, length, (item) => bytesOfSql(sqlOf(item))),
  };
}
