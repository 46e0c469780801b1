import type { RawSql } from '../../sql/fragment.js';
import { sql } from '../../sql/sql-tag.js';
import { factsOf, recordsOf } from '../catalog-queries.js';
import type {
  SchemaColumn,
  SchemaIndex,
  SchemaReader,
  SchemaTable,
  SendQuery,
  ValueKind,
  ValueShape,
} from '../schema.js';
import { columnOf, postgresParser } from './postgres-types.js';

interface TableRow extends Pick<SchemaTable, 'name' | 'schema' | 'isView' | 'isVisible' | 'isInternal'> {
  readonly isHeap: boolean;
  readonly note: string | null;
  /** JSON, as `indexes` is. */
  readonly columns: string | null;
  readonly indexes: string | null;
}

interface ColumnRow {
  readonly name: string;
  readonly position: number;
  readonly type: number;
  readonly printed: string;
  readonly dimensions: number;
  readonly required: boolean;
  readonly enforced: boolean;
  readonly initial: string | null;
  readonly identity: string;
  readonly generated: string;
  readonly note: string | null;
}

interface IndexRow extends Omit<SchemaIndex, 'parts' | 'included'> {
  /** Of its columns, with 0 for an expression. The first `sorted` are its key. */
  readonly positions: readonly number[];
  readonly sorted: number;
}

export interface PostgresType {
  readonly oid: number;
  readonly name: string;
  /** Of a domain, or 0. */
  readonly base: number;
  /** Of an array, or 0. */
  readonly item: number;
  readonly required: boolean;
  readonly initial: string | null;
  /** Of an enum, as JSON. */
  readonly members: string | null;
}

type Types = ReadonlyMap<number, PostgresType>;

const IS_TABLE = sql`c.relkind IN ('r', 'p', 'v', 'm', 'f')`;
const USER_SCHEMA = sql`n.nspname !~ '^pg_|^information_schema$'`;
const RELATIONS = sql`pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace AND ${USER_SCHEMA}`;

const TABLES = sql`
  SELECT c.relname AS name, n.nspname AS schema, c.relkind IN ('v', 'm') AS "isView",
    pg_table_is_visible(c.oid) AS "isVisible", c.relkind = 'r' AND NOT c.relhassubclass AS "isHeap",
    c.relispartition OR EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e') AS "isInternal",
    obj_description(c.oid, 'pg_class') AS note,
    (SELECT json_agg(one ORDER BY position)::text FROM (
      SELECT a.attname AS name, a.attnum AS position, a.atttypid::int8 AS type, format_type(a.atttypid, a.atttypmod) AS printed,
        a.attndims AS dimensions, a.attnotnull AS required, c.relkind <> 'f' AS enforced, pg_get_expr(d.adbin, d.adrelid) AS initial,
        a.attidentity AS identity, a.attgenerated AS generated, col_description(c.oid, a.attnum) AS note
      FROM pg_attribute a LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
      WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped) one) AS columns,
    (SELECT json_agg(json_build_object('name', x.relname, 'isPrimary', i.indisprimary, 'isUnique', i.indisunique,
        'isPartial', i.indpred IS NOT NULL, 'positions', i.indkey::int2[], 'sorted', i.indnkeyatts)
        ORDER BY i.indisprimary DESC, i.indexrelid)::text
      FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid WHERE i.indrelid = c.oid AND (i.indisvalid OR i.indisprimary)) AS indexes
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace`;

const FACTS = sql`
  SELECT 'table', c.relname::text, n.nspname::text FROM ${RELATIONS} WHERE ${IS_TABLE}
  UNION ALL SELECT 'view', c.relname, coalesce(pg_get_viewdef(c.oid), '') FROM ${RELATIONS} WHERE c.relkind = 'v'
  UNION ALL SELECT 'opaque', c.relname, '' FROM ${RELATIONS} WHERE c.relrowsecurity
  UNION ALL SELECT 'follows', c.relname, o.relname FROM ${RELATIONS}
    JOIN (SELECT inhrelid, inhparent FROM pg_inherits UNION ALL SELECT inhparent, inhrelid FROM pg_inherits) i (own, other) ON i.own = c.oid
    JOIN pg_class o ON o.oid = i.other WHERE c.relkind IN ('r', 'p', 'f')
  UNION ALL SELECT 'cascade', c.relname, p.relname FROM ${RELATIONS} JOIN pg_constraint k ON k.conrelid = c.oid
    JOIN pg_class p ON p.oid = k.confrelid WHERE k.confdeltype IN ('c', 'n', 'd') OR k.confupdtype IN ('c', 'n', 'd')
  UNION ALL SELECT 'trigger', c.relname, CASE WHEN l.lanname = 'plpgsql' THEN p.prosrc ELSE '' END FROM ${RELATIONS}
    JOIN pg_trigger t ON t.tgrelid = c.oid AND NOT t.tgisinternal JOIN pg_proc p ON p.oid = t.tgfoid JOIN pg_language l ON l.oid = p.prolang
  UNION ALL SELECT 'trigger', c.relname, '' FROM ${RELATIONS} JOIN pg_rewrite r ON r.ev_class = c.oid AND r.ev_type <> '1'
  UNION ALL SELECT 'function', p.proname, '' FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace AND ${USER_SCHEMA}
    JOIN pg_language l ON l.oid = p.prolang WHERE p.provolatile <> 'i' AND l.lanname NOT IN ('c', 'internal')`;

export const postgresSchema: SchemaReader = {
  // A cast to regclass would fail for a missing table, and the open transaction with it.
  table: async (send, name) => (await readTables(send, sql`c.oid = to_regclass(${name}) AND ${IS_TABLE}`))[0],
  tables: (send) => readTables(send, sql`${USER_SCHEMA} AND ${IS_TABLE}`),
  facts: (send) => factsOf(send, FACTS),
};

/** For the `tableID` of a result's field. The `position` of a column is its `columnID`. */
export async function readTableById(send: SendQuery, oid: number): Promise<SchemaTable | undefined> {
  return (await readTables(send, sql`c.oid = ${oid}`))[0];
}

/** Those types, and all that they are made from. */
export async function readTypes(send: SendQuery, oids: readonly number[]): Promise<Types> {
  const query = sql`
    WITH RECURSIVE wanted (oid) AS (
      SELECT unnest(${`{${[...new Set(oids)].join()}}`}::text::oid[])
      UNION SELECT unnest(ARRAY[t.typbasetype, t.typelem]) FROM wanted JOIN pg_type t USING (oid))
    SELECT t.oid, format_type(t.oid, NULL) AS name, t.typbasetype AS base, t.typnotnull AS required, t.typdefault AS initial,
      CASE WHEN t.typinput = 'array_in'::regproc THEN t.typelem ELSE 0 END AS item,
      (SELECT json_agg(enumlabel ORDER BY enumsortorder)::text FROM pg_enum WHERE enumtypid = t.oid) AS members
    FROM pg_type t WHERE t.oid = ANY (ARRAY(SELECT oid FROM wanted))`;
  return new Map((await recordsOf<PostgresType>(send, query)).map((type) => [type.oid, type]));
}

async function readTables(send: SendQuery, filter: RawSql): Promise<SchemaTable[]> {
  const rows = await recordsOf<TableRow>(send, sql`${TABLES} WHERE ${filter}`);
  if (rows.length === 0) return [];
  const columnRows = rows.map(({ columns }) => JSON.parse(columns ?? '[]') as ColumnRow[]);
  const types = await readTypes(
    send,
    columnRows.flat().map(({ type }) => type),
  );
  return rows.map(({ isHeap, note, ...table }, at) => {
    const columns = columnRows[at]!.map((row) => schemaColumn(row, types));
    const indexes = (JSON.parse(table.indexes ?? '[]') as IndexRow[]).map((row) => indexOf(row, columns));
    const primaryKey = indexes.find(({ isPrimary }) => isPrimary)?.parts.map(({ column }) => column!) ?? [];
    return { ...table, storage: isHeap ? 'heap' : undefined, comment: note ?? undefined, columns, primaryKey, indexes };
  });
}

function indexOf({ positions, sorted, ...index }: IndexRow, columns: readonly SchemaColumn[]): SchemaIndex {
  const names = positions.map((at) => columns.find(({ position }) => position === at)?.name ?? null);
  const parts = names.slice(0, sorted).map((column) => ({ column }));
  return { ...index, parts, included: names.slice(sorted) as string[] };
}

/** For the `dataTypeID` of a result's field. Whatever the driver does not know is read as text. */
function postgresShape(dataTypeID: number): ValueShape {
  const { kind, items } = columnOf({ name: '', dataTypeID }, new Map());
  const own = items ?? (postgresParser(dataTypeID) === Number ? 'number' : kind);
  return { kind: own === 'plain' ? 'string' : (own as ValueKind), ...(items && { dimensions: 1 }) };
}

function schemaColumn(row: ColumnRow, types: Types): SchemaColumn {
  const domains = domainsOf(row.type, types);
  const initial = row.initial ?? domains.find((domain) => domain.initial !== null)?.initial ?? undefined;
  const isComputed = row.generated !== '';
  return {
    name: row.name,
    position: row.position,
    sqlType: row.printed,
    ...shapeOf(domains.at(-1)?.base ?? row.type, Math.max(row.dimensions, 1), types),
    isNullable: !row.required && !domains.some(({ required }) => required),
    rejectsNull: row.required && row.enforced,
    defaultSql: isComputed || /^NULL(?:::|$)/.test(initial ?? '') ? undefined : initial,
    isAutoIncrement: row.identity !== '' || (initial?.startsWith('nextval(') ?? false),
    isGenerated: isComputed || row.identity === 'a',
    comment: row.note ?? undefined,
  };
}

function shapeOf(oid: number, dimensions: number, types: Types): ValueShape {
  const shape = postgresShape(oid);
  if (shape.dimensions) return { ...shape, dimensions };
  const item = types.get(oid)?.item;
  const members = types.get(item || oid)?.members;
  return {
    ...shape,
    ...(members && { members: JSON.parse(members) as string[] }),
    ...(item ? { dimensions, isArrayText: true } : {}),
  };
}

/** The type if it is a domain, the domain that it is made from, and so on. */
function domainsOf(oid: number, types: Types): PostgresType[] {
  const type = types.get(oid);
  return type?.base ? [type, ...domainsOf(type.base, types)] : [];
}
