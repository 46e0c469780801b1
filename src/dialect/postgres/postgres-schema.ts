import type { RawSql } from '../../sql/fragment.js';
import { sql } from '../../sql/sql-tag.js';
import { recordsOf } from '../catalog-queries.js';
import type { Binding, SchemaColumn, SchemaReader, SchemaTable, SendQuery, ValueShape } from '../schema.js';
import { shapeOfType } from './postgres-types.js';

/** It comes as JSON, with null for undefined. */
interface TableRow extends Omit<SchemaTable, 'columns' | 'primaryKey'> {
  readonly columns: readonly ColumnRow[];
}

/** What a column says of itself, to which its type may add. */
interface ColumnRow extends Omit<SchemaColumn, keyof ValueShape> {
  readonly type: number;
  readonly dimensions: number;
}

interface PostgresType {
  readonly oid: number;
  readonly name: string;
  /** Of a domain, or 0. */
  readonly base: number;
  /** Of an array, or 0. */
  readonly item: number;
  readonly isComposite: boolean;
  readonly required: boolean;
  readonly initial: string | null;
  /** Of an enum, as JSON. */
  readonly members: string | null;
}

type Types = ReadonlyMap<number, PostgresType>;

const IS_TABLE = sql`c.relkind IN ('r', 'p', 'v', 'm', 'f')`;
const USER_SCHEMA = sql`n.nspname !~ '^pg_|^information_schema$'`;
const RELATIONS = sql`pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace AND ${USER_SCHEMA}`;

// A computed column has its expression where others have their default.
const COLUMNS = sql`
  SELECT a.attname AS name, a.attnum AS position, a.atttypid::int8 AS type, a.attndims AS dimensions,
    format_type(a.atttypid, a.atttypmod) AS "sqlType", col_description(c.oid, a.attnum) AS comment,
    (SELECT 'exact' FROM pg_collation WHERE oid = a.attcollation AND collisdeterministic) AS collation,
    NOT a.attnotnull AS "isNullable", a.attnotnull AND c.relkind <> 'f' AS "rejectsNull",
    CASE WHEN a.attgenerated = '' THEN pg_get_expr(d.adbin, d.adrelid) ELSE 'NULL' END AS "defaultSql",
    a.attidentity <> '' AS "isAutoIncrement", a.attgenerated <> '' OR a.attidentity = 'a' AS "isGenerated"
  FROM pg_attribute a LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`;

const INDEX_COLUMNS = sql`unnest(i.indkey::int2[]) WITH ORDINALITY k (attnum, nth)
  LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.attnum`;

const INDEXES = sql`
  SELECT x.relname AS name, i.indisprimary AS "isPrimary", i.indisunique AS "isUnique", i.indpred IS NOT NULL AS "isPartial",
    ARRAY(SELECT json_build_object('column', a.attname) FROM ${INDEX_COLUMNS} WHERE nth <= i.indnkeyatts ORDER BY nth) AS parts,
    ARRAY(SELECT a.attname FROM ${INDEX_COLUMNS} WHERE nth > i.indnkeyatts ORDER BY nth) AS included,
    i.indisexclusion AS "isExclusion", NOT i.indimmediate AS "isDeferrable",
    ARRAY(SELECT a.attname FROM pg_depend d JOIN pg_attribute a ON a.attrelid = d.refobjid AND a.attnum = d.refobjsubid
      WHERE d.classid = 'pg_class'::regclass AND d.objid = i.indexrelid AND d.refclassid = 'pg_class'::regclass) AS "dependsOn"
  FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid
  WHERE i.indrelid = c.oid AND (i.indisvalid OR i.indisprimary) ORDER BY i.indisprimary DESC, i.indexrelid`;

const TABLES = sql`
  SELECT c.relname AS name, n.nspname AS schema, c.relkind IN ('v', 'm') AS "isView", pg_table_is_visible(c.oid) AS "isVisible",
    c.relispartition OR EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e') AS "isInternal",
    CASE WHEN c.relkind = 'r' AND NOT c.relhassubclass THEN 'heap' END AS storage, obj_description(c.oid, 'pg_class') AS comment,
    ARRAY(SELECT to_json(one) FROM (${COLUMNS}) one) AS columns, ARRAY(SELECT to_json(one) FROM (${INDEXES}) one) AS indexes
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace`;

const IS_SQL = sql`lanname IN ('sql', 'plpgsql')`;
// A body in the standard's form is stored only as a tree. The defaults of parameters are run with it.
const BODY = sql`CASE WHEN ${IS_SQL} THEN concat_ws(chr(10) || ';',
  coalesce(nullif(prosrc, ''), pg_get_functiondef(p.oid)), pg_get_expr(proargdefaults, 0)) ELSE '' END`;

// A user's label is not taken on trust where the body can be read, unless it is IMMUTABLE. Built-in STABLE functions
// depend on settings, except those that tell of the server or the connection, and those that take a table by its name.
const FUNCTIONS = sql`
  SELECT DISTINCT kind, proname, CASE WHEN kind = 'function' THEN ${BODY} ELSE '' END
  FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace JOIN pg_language l ON l.oid = p.prolang,
    LATERAL (SELECT CASE
      WHEN provolatile = 'i' THEN 'pure'
      WHEN n.nspname IN ('pg_catalog', 'information_schema') THEN CASE
        WHEN provolatile = 'v' OR proname ~ '^(pg_(?!typeof)|txid_|inet_(client|server)_|current_setting)' THEN 'volatile'
        WHEN proname ~ '_to_xml' THEN 'stable' ELSE 'pure' END
      WHEN ${IS_SQL} THEN 'function'
      WHEN provolatile = 's' THEN 'stable'
      WHEN lanname IN ('c', 'internal') THEN 'volatile' ELSE 'function' END AS kind) k
  WHERE prokind <> 'p'`;

// The user's functions that a write runs for a default or a check, whether the column's own or its domain's.
const CALLED_BY_WRITES = sql`
  SELECT DISTINCT 'trigger', c.relname, ${BODY} FROM (
      SELECT adrelid, 'pg_attrdef'::regclass, oid FROM pg_attrdef
      UNION ALL SELECT conrelid, 'pg_constraint'::regclass, oid FROM pg_constraint WHERE contype = 'c'
      UNION ALL SELECT attrelid, 'pg_type'::regclass, t.oid FROM pg_attribute JOIN pg_type t ON t.oid = atttypid AND typtype = 'd'
      UNION ALL SELECT attrelid, 'pg_constraint'::regclass, k.oid FROM pg_attribute JOIN pg_constraint k ON contypid = atttypid AND contype = 'c' AND conrelid = 0
    ) part (relation, catalog, id)
    JOIN pg_depend d ON d.classid = catalog AND d.objid = id AND d.refclassid = 'pg_proc'::regclass
    JOIN pg_proc p ON p.oid = d.refobjid JOIN pg_class c ON c.oid = relation
    JOIN pg_language l ON l.oid = p.prolang WHERE provolatile = 'v' AND lanname NOT IN ('c', 'internal')`;

// The functions behind the user's operators, by symbol, and behind the user's casts, which all go by `::`.
const BEHIND_SYMBOLS = sql`
  SELECT DISTINCT CASE WHEN NOT ${IS_SQL} AND provolatile = 's' THEN 'stable' ELSE 'function' END, symbol, ${BODY} FROM (
      SELECT oid, oprname::text, oprcode::oid FROM pg_operator UNION ALL SELECT oid, '::', castfunc FROM pg_cast
    ) one (id, symbol, code) JOIN pg_proc p ON p.oid = code JOIN pg_language l ON l.oid = p.prolang
  WHERE id >= 16384 AND provolatile <> 'i'`;

// A name is cut between characters, so one that was cut may be up to three bytes short of the limit.
const LONGEST_NAMES = sql`
  SELECT 'longest', name, '' FROM (SELECT relname FROM pg_class c WHERE ${IS_TABLE} UNION SELECT proname FROM pg_proc) one (name)
  WHERE octet_length(name::text) + 3 >= current_setting('max_identifier_length')::int`;

// A policy is run with each read, as a view's query is.
const FACTS = sql`
  SELECT 'table' AS kind, c.relname::text AS name, n.nspname::text AS detail FROM ${RELATIONS} WHERE ${IS_TABLE}
  UNION ALL SELECT 'view', c.relname, coalesce(pg_get_viewdef(c.oid), '') FROM ${RELATIONS} WHERE c.relkind = 'v'
  UNION ALL SELECT 'opaque', c.relname, '' FROM ${RELATIONS} WHERE c.relrowsecurity
  UNION ALL SELECT 'view', c.relname, 'SELECT ' || pg_get_expr(y.polqual, c.oid) FROM ${RELATIONS}
    JOIN pg_policy y ON y.polrelid = c.oid AND y.polcmd IN ('r', '*') AND y.polqual IS NOT NULL WHERE c.relrowsecurity
  UNION ALL SELECT 'follows', c.relname, o.relname FROM ${RELATIONS}
    JOIN (SELECT inhrelid, inhparent FROM pg_inherits UNION ALL SELECT inhparent, inhrelid FROM pg_inherits) i (own, other) ON i.own = c.oid
    JOIN pg_class o ON o.oid = i.other WHERE c.relkind IN ('r', 'p', 'f')
  UNION ALL SELECT 'cascade', c.relname, p.relname FROM ${RELATIONS} JOIN pg_constraint k ON k.conrelid = c.oid
    JOIN pg_class p ON p.oid = k.confrelid WHERE k.confdeltype IN ('c', 'n', 'd') OR k.confupdtype IN ('c', 'n', 'd')
  UNION ALL SELECT 'trigger', c.relname, CASE WHEN l.lanname = 'plpgsql' THEN p.prosrc ELSE '' END FROM ${RELATIONS}
    JOIN pg_trigger t ON t.tgrelid = c.oid AND NOT t.tgisinternal JOIN pg_proc p ON p.oid = t.tgfoid JOIN pg_language l ON l.oid = p.prolang
  UNION ALL SELECT 'trigger', c.relname, '' FROM ${RELATIONS} JOIN pg_rewrite r ON r.ev_class = c.oid AND r.ev_type <> '1'
  UNION ALL (${CALLED_BY_WRITES}) UNION ALL (${FUNCTIONS}) UNION ALL (${BEHIND_SYMBOLS}) UNION ALL (${LONGEST_NAMES})`;

export const postgresSchema: SchemaReader = {
  // A cast to regclass would fail for a missing table, and the open transaction with it.
  table: async (send, name) => (await readTables(send, sql`c.oid = to_regclass(${name}) AND ${IS_TABLE}`))[0],
  tables: (send) => readTables(send, sql`${USER_SCHEMA} AND ${IS_TABLE}`),
  facts: (send) => recordsOf(send, FACTS),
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
      CASE WHEN t.typinput = 'array_in'::regproc THEN t.typelem ELSE 0 END AS item, t.typtype = 'c' AS "isComposite",
      (SELECT json_agg(enumlabel ORDER BY enumsortorder)::text FROM pg_enum WHERE enumtypid = t.oid) AS members
    FROM pg_type t WHERE t.oid = ANY (ARRAY(SELECT oid FROM wanted))`;
  return new Map((await recordsOf<PostgresType>(send, query)).map((type) => [type.oid, type]));
}

async function readTables(send: SendQuery, filter: RawSql): Promise<SchemaTable[]> {
  const { rows } = await send(sql`SELECT to_json(one)::text FROM (${TABLES} WHERE ${filter}) one`);
  const tables = rows.map(([json]) => JSON.parse(json as string) as TableRow);
  const oids = tables.flatMap(({ columns }) => columns.map(({ type }) => type));
  const types = await readTypes(send, oids);
  return tables.map((table) => ({
    ...table,
    storage: table.storage ?? undefined,
    comment: table.comment ?? undefined,
    columns: table.columns.map((row) => schemaColumn(row, types)),
    primaryKey: table.indexes.find(({ isPrimary }) => isPrimary)?.parts.map(({ column }) => column!) ?? [],
  }));
}

function schemaColumn({ type, dimensions, ...column }: ColumnRow, types: Types): SchemaColumn {
  const domains = domainsOf(type, types);
  const initial = column.defaultSql ?? domains.find((domain) => domain.initial !== null)?.initial ?? 'NULL';
  const base = domains.at(-1)?.base ?? type;
  const binding = bindingOf(base, types);
  return {
    ...column,
    ...shapeOf(base, Math.max(dimensions, 1), types),
    ...(binding && { binding }),
    isNullable: column.isNullable && !domains.some(({ required }) => required),
    defaultSql: /^NULL(?:::|$)/.test(initial) ? undefined : initial,
    isAutoIncrement: column.isAutoIncrement || initial.startsWith('nextval('),
    comment: column.comment ?? undefined,
    collation: column.collation ?? undefined,
  };
}

function bindingOf(oid: number, types: Types): Binding | undefined {
  const { name = '', isComposite } = types.get(oid) ?? {};
  if (/^(?:real|double precision|numeric)(?:\[\])?$/.test(name)) return 'any-float';
  return isComposite || /^reg[a-z]+$/.test(name) ? 'cast' : undefined;
}

function shapeOf(oid: number, dimensions: number, types: Types): ValueShape {
  const shape = shapeOfType(oid);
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
