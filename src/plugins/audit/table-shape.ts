import type { Execution } from '../../runtime/plugin/plugin.js';
import { raw, type RawSql } from '../../sql/fragment.js';
import { sql } from '../../sql/sql-tag.js';
import type { Table } from '../../sql/reader/model.js';
import { withoutQuotes } from '../../sql/reader/reader.js';
import { type Data, getOrCreate } from '../../support/objects.js';

export interface IndexPart {
  /** Null for an expression. */
  readonly column: string | null;
  /** How many characters a MySQL index takes, if not all. */
  readonly length?: number | undefined;
}

export interface MysqlColumn {
  readonly name: string;
  readonly isText: boolean;
  readonly isAuto: boolean;
  readonly isComputed: boolean;
  readonly hasDefault: boolean;
}

/** What the database says of a table. An entity's id need not be unique, so it is not gone by. */
export interface TableShape {
  /** The primary key first. */
  readonly uniques: readonly (readonly IndexPart[])[];
  /** The columns that tell rows apart. */
  readonly key: readonly string[] | undefined;
  /** For MySQL only. */
  readonly columns: readonly MysqlColumn[];
  /** Whether an SQLite constraint has ON CONFLICT REPLACE. */
  readonly replacesRows: boolean;
}

type Query = (sql: RawSql) => Promise<Data[]>;

export function readShape(execution: Execution, table: Table): Promise<TableShape> {
  const query: Query = async (text) => {
    const { columns, rows } = (await execution.query(text)).resultSets![0]!;
    return rows.map((row) => Object.fromEntries(columns.map(({ label }, at) => [label, row[at]])));
  };
  return { mysql, postgresql, sqlite }[execution.sql.dialect](query, table);
}

async function mysql(query: Query, { path }: Table): Promise<TableShape> {
  const parts = (await query(raw(`SHOW INDEX FROM ${path.text}`)))
    .filter((row) => Number(row['Non_unique']) === 0)
    .map((row) => ({ index: row['Key_name'], name: row['Column_name'], length: row['Sub_part'] }));
  const columns = (await query(raw(`SHOW COLUMNS FROM ${path.text}`))).map((row) => ({
    name: String(row['Field']),
    isText: /char|text/i.test(String(row['Type']).split('(')[0]!),
    isAuto: /auto_increment/i.test(String(row['Extra'])),
    isComputed: /(?:virtual|stored) generated/i.test(String(row['Extra'])),
    hasDefault: row['Default'] !== null,
  }));
  return { ...indexesOf(parts), columns, replacesRows: false };
}

async function postgresql(query: Query, { path }: Table): Promise<TableShape> {
  const parts = await query(sql`
    SELECT i.indexrelid AS index, a.attname AS name, i.indpred IS NOT NULL AS partial
    FROM pg_index i CROSS JOIN unnest(i.indkey::int2[]) WITH ORDINALITY AS k (attnum, nth)
    LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
    WHERE i.indrelid = ${path.text}::text::regclass AND i.indisunique AND i.indisvalid AND k.nth <= i.indnkeyatts
    ORDER BY i.indisprimary DESC, i.indexrelid, k.nth`);
  return { ...indexesOf(parts), columns: [], replacesRows: false };
}

async function sqlite(query: Query, table: Table): Promise<TableShape> {
  const name = withoutQuotes(table.name.text);
  const schema = table.schema ? withoutQuotes(table.schema.text) : null;
  const parts = await query(sql`
    SELECT '' AS "index", name, 0 AS partial, pk AS nth FROM pragma_table_info(${name}, ${schema}) WHERE pk > 0
    UNION ALL
    SELECT l.name, i.name, l.partial, i.seqno FROM pragma_index_list(${name}, ${schema}) l, pragma_index_info(l.name, ${schema}) i
    WHERE l."unique" AND l.origin <> 'pk'
    ORDER BY 1, 4`);
  const [definition] = await query(sql`SELECT sql FROM sqlite_master WHERE name = ${name} COLLATE NOCASE`);
  return {
    ...indexesOf(parts),
    columns: [],
    replacesRows: /\bconflict\s+replace\b/i.test(String(definition?.['sql'])),
  };
}

function indexesOf(parts: readonly Data[]): Pick<TableShape, 'uniques' | 'key'> {
  const indexes = new Map<unknown, (IndexPart & { readonly isPartial: boolean })[]>();
  for (const { index, name, length, partial } of parts) {
    const part = { column: name as string | null, length: Number(length) || undefined, isPartial: Boolean(partial) };
    getOrCreate(indexes, index, () => []).push(part);
  }
  const uniques = [...indexes.values()];
  const whole = uniques.find((index) => index.every(({ column, isPartial }) => column !== null && !isPartial));
  return { uniques, key: whole?.map(({ column }) => column!) };
}
