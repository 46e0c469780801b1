import type { RawSql } from '../../sql/fragment.js';
import { sql } from '../../sql/sql-tag.js';
import { groupedBy } from '../../support/grouped-by.js';
import { bareParts, noneIfRefused, recordsOf } from '../catalog-queries.js';
import type { SchemaFact, SchemaReader, SchemaTable, SendQuery } from '../schema.js';
import { columnOf, type ColumnRow, pathOf } from './mysql-columns.js';
import { BUILT_IN_FUNCTIONS } from './mysql-functions.js';
import { readOutline } from './mysql-outline.js';
import { mysqlSyntax } from './mysql-syntax.js';

type Owned = Record<'owner' | 'relation', string>;

interface TableRow extends Owned {
  readonly type: string;
  readonly note?: string | null;
  readonly plain?: number | null;
  readonly visible: number | null;
  readonly version: string;
}

/** With the labels of SHOW INDEX. */
type IndexRow = { Key_name: string; Column_name: string | null; Non_unique: unknown; Sub_part: unknown };

const SYSTEM_SCHEMAS = new Set(['information_schema', 'performance_schema', 'mysql', 'sys']);

const tablesWhere = (filter: RawSql): RawSql => sql`
  SELECT table_schema AS owner, table_name AS relation, table_type AS type, table_comment AS note,
    engine = 'InnoDB' AND create_options NOT LIKE '%partitioned%' AS plain,
    table_schema = DATABASE() AS visible, VERSION() AS version
  FROM information_schema.tables WHERE ${filter} AND table_type NOT IN ('SEQUENCE', 'TEMPORARY')`;

const columnsWhere = (filter: RawSql): RawSql => sql`
  SELECT table_schema AS owner, table_name AS relation, column_name AS 'Field', column_type AS 'Type',
    is_nullable AS 'Null', column_default AS 'Default', extra AS 'Extra', column_comment AS 'Comment',
    collation_name AS 'Collation'
  FROM information_schema.columns WHERE ${filter} ORDER BY ordinal_position`;

const indexesWhere = (filter: RawSql): RawSql => sql`
  SELECT table_schema AS owner, table_name AS relation, index_name AS Key_name, non_unique AS Non_unique,
    column_name AS Column_name, sub_part AS Sub_part
  FROM information_schema.statistics WHERE ${filter} ORDER BY index_name <> 'PRIMARY', seq_in_index`;

export const mysqlSchema: SchemaReader = {
  table: readTable,
  outline: readOutline,
  tables: readTables,
  facts: readFacts,
  isReadOnRequest: (schema) => !SYSTEM_SCHEMAS.has(schema),
};

/** Only SHOW sees a temporary table, which hides any other of its name, and only SHOW keeps the order of indexes. */
async function readTable(send: SendQuery, written: string): Promise<SchemaTable | undefined> {
  const parts = bareParts(written, mysqlSyntax);
  const [path, name, schema] = [pathOf(...parts), parts.at(-1), sql`COALESCE(${parts.at(-2) ?? null}, DATABASE())`];
  const filter = sql`table_schema = ${schema} AND table_name = ${name}`;
  const [shown] = await recordsOf<Record<string, string>>(send, sql`SHOW CREATE TABLE ${path}`).catch(noneIfRefused);
  const [tables, columns] = shown?.['Create Table']?.startsWith('CREATE TEMPORARY')
    ? [
        sql`SELECT ${schema} AS owner, ${name} AS relation, 'TEMPORARY' AS type, ${schema} = DATABASE() AS visible, VERSION() AS version`,
        sql`SHOW FULL COLUMNS FROM ${path}`,
      ]
    : [tablesWhere(filter), columnsWhere(filter)];
  const [table] = await recordsOf<TableRow>(send, tables);
  if (!table) return undefined;
  const indexes = table.type.includes('VIEW') ? [] : await recordsOf<IndexRow>(send, sql`SHOW INDEX FROM ${path}`);
  return tableOf(send, table, await recordsOf(send, columns), indexes);
}

async function readTables(send: SendQuery, requested: readonly string[]): Promise<SchemaTable[]> {
  const filter = sql`table_schema ${isAmong(requested)}`;
  const keyOf = ({ owner, relation }: Owned): string => JSON.stringify([owner, relation]);
  const rows = await recordsOf<TableRow>(send, tablesWhere(filter));
  const columns = groupedBy(await recordsOf<Owned & ColumnRow>(send, columnsWhere(filter)), keyOf);
  const indexes = groupedBy(await recordsOf<Owned & IndexRow>(send, indexesWhere(filter)), keyOf);
  const tables: SchemaTable[] = [];
  for (const row of rows) tables.push(await tableOf(send, row, columns.get(keyOf(row)), indexes.get(keyOf(row))));
  return tables;
}

async function readFacts(send: SendQuery, requested: readonly string[]): Promise<SchemaFact[]> {
  const isOurs = isAmong(requested);
  const facts: SchemaFact[][] = [];
  for (const query of [
    sql`SELECT 'table' AS kind, t.table_name AS name, t.table_schema AS detail FROM information_schema.tables t
      LEFT JOIN information_schema.engines e ON e.engine = t.engine
      WHERE t.table_schema ${isOurs} AND (t.table_type = 'VIEW' OR t.table_type IN ('BASE TABLE', 'SYSTEM VERSIONED') AND e.transactions = 'YES')`,
    sql`SELECT 'view' AS kind, table_name AS name, view_definition AS detail FROM information_schema.views WHERE table_schema ${isOurs}`,
    sql`SELECT 'cascade' AS kind, table_name AS name, referenced_table_name AS detail FROM information_schema.referential_constraints
      WHERE constraint_schema ${isOurs} AND (delete_rule NOT IN ('RESTRICT', 'NO ACTION') OR update_rule NOT IN ('RESTRICT', 'NO ACTION'))`,
    sql`SELECT 'trigger' AS kind, event_object_table AS name, action_statement AS detail FROM information_schema.triggers
      WHERE event_object_schema ${isOurs}`,
    sql`SELECT 'function' AS kind, routine_name AS name, routine_definition AS detail FROM information_schema.routines
      WHERE routine_type = 'FUNCTION' AND routine_schema <> 'sys'`,
  ])
    facts.push(await recordsOf(send, query));
  // A body that the user may not see can be NULL.
  return [...facts.flat().map((fact) => ({ ...fact, detail: fact.detail ?? '' })), ...BUILT_IN_FUNCTIONS];
}

/** With `=`, MariaDB opens that one database and no other. */
function isAmong(requested: readonly string[]): RawSql {
  return requested.length === 0 ? sql`= DATABASE()` : sql`IN (DATABASE(), ${requested})`;
}

async function tableOf(
  send: SendQuery,
  table: TableRow,
  columns: readonly ColumnRow[] = [],
  indexRows: readonly IndexRow[] = [],
): Promise<SchemaTable> {
  const isMariaDb = table.version.includes('MariaDB');
  const isView = table.type.includes('VIEW');
  const json = isMariaDb ? await jsonColumns(send, table, columns) : [];
  const givesSql = isMariaDb && table.type !== 'TEMPORARY';
  const indexes = [...groupedBy(indexRows, (row) => row.Key_name)].map(([name, rows]) => {
    const parts = rows.map((row) => ({ column: row.Column_name, length: Number(row.Sub_part) || undefined }));
    return { name, isPrimary: name === 'PRIMARY', isUnique: !Number(rows[0]!.Non_unique), isPartial: false, parts };
  });
  return {
    name: table.relation,
    schema: table.owner,
    isView,
    isVisible: Boolean(Number(table.visible)),
    isInternal: false,
    storage: Number(table.plain) ? 'primary-key' : undefined,
    comment: (!isView && table.note) || undefined,
    columns: columns.map((row, at) => columnOf(row, at + 1, givesSql, json.includes(row.Field))),
    // A system-versioned table has the end of its period in the key, and may hide that column.
    primaryKey: (indexes.find(({ isPrimary }) => isPrimary)?.parts ?? [])
      .map(({ column }) => column!)
      .filter((key) => columns.some(({ Field, Extra }) => Field === key && !Extra?.includes('ROW END'))),
    indexes,
  };
}

/** MariaDB's catalog calls JSON a LONGTEXT. Only a result's description tells them apart. */
async function jsonColumns(send: SendQuery, { owner, relation }: Owned, rows: readonly ColumnRow[]): Promise<string[]> {
  const names = rows.filter(({ Type }) => Type === 'longtext').map(({ Field }) => Field);
  if (names.length === 0) return [];
  const select = sql`SELECT ${names.map((name) => pathOf(name))} FROM ${pathOf(owner, relation)} LIMIT 0`;
  // The user may be allowed to see a table and not to read it.
  return send(select).then(({ columns }) => names.filter((_, at) => columns[at]?.kind === 'json'), noneIfRefused);
}
