import { raw, type RawSql } from '../../sql/fragment.js';
import { quotedName } from '../../sql/names.js';
import { sql } from '../../sql/sql-tag.js';
import { bareParts, noneIfRefused, recordsOf } from '../catalog-queries.js';
import type { SchemaFact, SchemaIndex, SchemaReader, SchemaTable, SendQuery, ValueKind } from '../schema.js';
import { commentsIn } from './sqlite-comments.js';
import { sqliteSyntax } from './sqlite-syntax.js';
import { columnOf } from './sqlite-types.js';

interface TableRow {
  readonly schema: string;
  readonly name: string;
  readonly type: 'table' | 'view' | 'shadow' | 'virtual';
  /** WITHOUT ROWID. */
  readonly wr: number;
  readonly definition: string;
}

/** `names` is JSON. */
type IndexRow = Record<'name' | 'origin' | 'names', string> & Record<'unique' | 'partial', number>;

interface ColumnRow {
  readonly name: string;
  readonly type: string;
  readonly required: number;
  readonly initial: string | null;
  /** Its place in the key, from 1, or 0. */
  readonly pk: number;
  readonly hidden: number;
}

const IS_USERS = sql`m.name NOT LIKE 'sqlite!_%' ESCAPE '!'`;

const FACTS = sql`
  SELECT 'table' AS kind, name, 'main' AS detail FROM sqlite_master m WHERE type IN ('table', 'view') AND ${IS_USERS}
  UNION ALL SELECT 'view', name, sql FROM sqlite_master WHERE type = 'view'
  UNION ALL SELECT 'opaque', name, '' FROM sqlite_master WHERE sql LIKE 'CREATE VIRTUAL%'
  UNION ALL SELECT 'trigger', tbl_name, sql FROM sqlite_master WHERE type = 'trigger'
  UNION ALL SELECT CASE WHEN p.sql LIKE '%REPLACE%' THEN 'follows' ELSE 'cascade' END, m.name, k."table"
    FROM sqlite_master m JOIN pragma_foreign_key_list(m.name) k LEFT JOIN sqlite_master p ON p.name = k."table" COLLATE NOCASE
    WHERE m.type = 'table' AND (k.on_delete NOT IN ('RESTRICT', 'NO ACTION') OR k.on_update NOT IN ('RESTRICT', 'NO ACTION'))`;

// 2048 is SQLITE_DETERMINISTIC, which SQLite's own aggregates and those of full-text search lack.
const FUNCTIONS = sql`
  SELECT DISTINCT name, '' AS detail, CASE WHEN flags & 2048 OR (builtin AND type <> 's')
      OR name IN ('bm25', 'highlight', 'match', 'matchinfo', 'offsets', 'snippet') THEN 'pure' ELSE 'volatile' END AS kind
    FROM pragma_function_list
  UNION ALL SELECT column1, '', 'pure' FROM (VALUES ('json_each'), ('json_tree'), ('jsonb_each'), ('jsonb_tree'), ('generate_series'))`;

/** SQLite's own rules of affinity, and then names that are common though it does not know them. */
const PLAIN_KINDS: readonly (readonly [RegExp, ValueKind])[] = [
  [/^(?:INTERVAL|POINT)/i, 'untyped'],
  [/INT/i, 'number'],
  [/CHAR|CLOB|TEXT/i, 'string'],
  [/REAL|FLOA|DOUB|^NUMBER|SERIAL$|^YEAR|MONEY/i, 'number'],
  [/^(?:UUID|GUID|UNIQUEIDENTIFIER|TIME|ENUM|STRING|XML)\b/i, 'string'],
];

export const sqliteSchema: SchemaReader = {
  table: readTable,
  tables: (send) => readTables(send, 'main', IS_USERS, true),
  facts: async (send) => [
    ...(await recordsOf<SchemaFact>(send, FACTS)),
    // SQLite can be built without that list.
    ...(await recordsOf<SchemaFact>(send, FUNCTIONS).catch(noneIfRefused)),
  ],
};

/** A bare name is looked for among temporary tables, then in `main`, and then in attached databases. */
async function readTable(send: SendQuery, written: string): Promise<SchemaTable | undefined> {
  const [name, named] = bareParts(written, sqliteSyntax).toReversed();
  const list = sql`SELECT schema FROM pragma_table_list(${name}) ORDER BY schema <> 'temp'`;
  const homes = await recordsOf<{ schema: string }>(send, list);
  const home = homes.find(({ schema }) => named === undefined || schema.toLowerCase() === named.toLowerCase());
  return home && (await readTables(send, home.schema, sql`m.name = ${name} COLLATE NOCASE`, home === homes[0]))[0];
}

async function readTables(send: SendQuery, schema: string, filter: RawSql, isVisible: boolean): Promise<SchemaTable[]> {
  const list = sql`SELECT l.schema, l.name, l.type, l.wr, m.sql AS definition
    FROM pragma_table_list l JOIN ${raw(quotedName(schema, sqliteSyntax))}.sqlite_master m ON m.name = l.name
    WHERE l.schema = ${schema} AND m.type IN ('table', 'view') AND ${filter}`;
  const tables: SchemaTable[] = [];
  for (const row of await recordsOf<TableRow>(send, list)) tables.push(await tableOf(send, row, isVisible));
  return tables;
}

async function tableOf(send: SendQuery, table: TableRow, isVisible: boolean): Promise<SchemaTable> {
  const { schema, name, type, wr, definition } = table;
  // 1 marks a virtual table's own columns, and 2 and 3 generated ones.
  const columns = sql`SELECT name, type, "notnull" AS required, dflt_value AS initial, pk, hidden
    FROM pragma_table_xinfo(${name}, ${schema}) WHERE hidden <> 1 ORDER BY cid`;
  // A view may have lost its table, and a virtual table its module.
  const rows = await recordsOf<ColumnRow>(send, columns).catch(noneIfRefused);
  const key = rows.filter(({ pk }) => pk > 0).toSorted((one, other) => one.pk - other.pk);
  const indexes = await readIndexes(send, schema, name);
  // Every key has an index, except the one that is the rowid.
  const isRowid = type === 'table' && !indexes[0]?.isPrimary;
  // No pragma gives a column's collation.
  const collation = type === 'table' && !/\bcollate\b/i.test(definition) ? 'exact' : undefined;
  const comments = type === 'table' ? commentsIn(definition) : undefined;
  return {
    name,
    schema,
    isView: type === 'view',
    isVisible,
    isInternal: type === 'shadow',
    storage: type === 'table' && !wr ? 'row-number' : undefined,
    replacesOnConflict: /\bconflict\s+replace\b/i.test(definition),
    comment: comments?.table,
    columns: rows.map((row, at) => ({
      name: row.name,
      position: at + 1,
      sqlType: row.type,
      kind: kindOf(row.type),
      binding: kindOf(row.type) === 'string' ? undefined : 'infinite',
      isNullable: !row.required && row.pk === 0,
      rejectsNull: Boolean(row.required) || (isRowid && row.pk > 0),
      defaultSql: row.initial === null || /^null$/i.test(row.initial) ? undefined : row.initial,
      isAutoIncrement: isRowid && row.pk > 0,
      isGenerated: row.hidden > 1,
      comment: comments?.columns[at],
      collation,
    })),
    primaryKey: key.map((column) => column.name),
    indexes,
  };
}

async function readIndexes(send: SendQuery, schema: string, table: string): Promise<SchemaIndex[]> {
  const query = sql`SELECT l.*, (SELECT json_group_array(name) FROM pragma_index_info(l.name, ${schema})) AS names
    FROM pragma_index_list(${table}, ${schema}) l ORDER BY l.origin <> 'pk', l.name`;
  return (await recordsOf<IndexRow>(send, query)).map(({ name, origin, unique, partial, names }) => {
    const parts = (JSON.parse(names) as (string | null)[]).map((column) => ({ column }));
    return { name, isPrimary: origin === 'pk', isUnique: Boolean(unique), isPartial: Boolean(partial), parts };
  });
}

function kindOf(declared: string): ValueKind {
  const { kind } = columnOf({ name: '', type: declared });
  return kind === 'plain'
    ? (PLAIN_KINDS.find(([pattern]) => pattern.test(declared))?.[1] ?? 'untyped')
    : (kind as ValueKind);
}
