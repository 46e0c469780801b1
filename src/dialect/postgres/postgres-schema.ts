import type { FieldDef } from 'pg';
import { columnOf, parserFor } from './postgres-types.js';
import { getOrCreate } from '../../support/objects.js';
import type { Ask, SchemaColumn, SchemaTable, ValueKind, ValueShape, SchemaReader } from '../schema.js';

interface TableRow {
  readonly oid: number;
  readonly name: string;
  readonly schema: string;
  readonly view: boolean;
  readonly visible: boolean;
  readonly internal: boolean;
  readonly note: string | null;
  readonly key: string | null;
}

interface ColumnRow {
  readonly owner: number;
  readonly name: string;
  readonly position: number;
  readonly type: number;
  readonly printed: string;
  readonly dimensions: number;
  readonly required: boolean;
  readonly initial: string | null;
  readonly identity: string;
  readonly generated: string;
  readonly note: string | null;
}

interface TypeRow {
  readonly oid: number;
  /** Of a domain, or 0. */
  readonly base: number;
  /** Of an array, or 0. */
  readonly item: number;
  readonly required: boolean;
  readonly initial: string | null;
  readonly members: string | null;
}

const RELATIONS = `pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  AND n.nspname !~ '^pg_|^information_schema$' AND c.relkind IN ('r', 'p', 'v', 'm', 'f')`;

const TABLES = `SELECT c.oid, c.relname AS name, n.nspname AS schema, c.relkind IN ('v', 'm') AS view,
    pg_table_is_visible(c.oid) AS visible, obj_description(c.oid, 'pg_class') AS note,
    c.relispartition OR EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e') AS internal,
    (SELECT to_json(conkey)::text FROM pg_constraint WHERE conrelid = c.oid AND contype = 'p') AS key
  FROM ${RELATIONS}`;

const COLUMNS = `SELECT c.oid AS owner, a.attname AS name, a.attnum AS position, a.atttypid AS type,
    format_type(a.atttypid, a.atttypmod) AS printed, a.attndims AS dimensions, a.attnotnull AS required,
    pg_get_expr(d.adbin, d.adrelid) AS initial, a.attidentity AS identity, a.attgenerated AS generated,
    col_description(c.oid, a.attnum) AS note
  FROM ${RELATIONS} JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    LEFT JOIN pg_attrdef d ON d.adrelid = c.oid AND d.adnum = a.attnum
  ORDER BY a.attnum`;

const TYPES = `SELECT t.oid, t.typbasetype AS base, CASE WHEN t.typinput = 'array_in'::regproc THEN t.typelem ELSE 0 END AS item,
    t.typnotnull AS required, t.typdefault AS initial,
    (SELECT json_agg(enumlabel ORDER BY enumsortorder)::text FROM pg_enum WHERE enumtypid = t.oid) AS members
  FROM pg_type t WHERE t.typtype IN ('d', 'e') OR t.typinput = 'array_in'::regproc`;

async function readPostgresSchema(ask: Ask): Promise<SchemaTable[]> {
  const types = new Map((await ask<TypeRow>(TYPES)).map((type) => [type.oid, type]));
  const byTable = new Map<number, SchemaColumn[]>();
  for (const row of await ask<ColumnRow>(COLUMNS))
    getOrCreate(byTable, row.owner, (): SchemaColumn[] => []).push(schemaColumn(row, types));
  return (await ask<TableRow>(TABLES)).map(({ oid, name, schema, view, visible, internal, note, key }) => {
    const columns = byTable.get(oid) ?? [];
    const positions = JSON.parse(key ?? '[]') as number[];
    return {
      name,
      schema,
      oid,
      isView: view,
      isVisible: visible,
      isInternal: internal,
      comment: note ?? undefined,
      columns,
      primaryKey: positions.flatMap((at) => columns.find(({ position }) => position === at)?.name ?? []),
    };
  });
}

/** For the `dataTypeID` of a result's field. Whatever the driver does not know is read as text. */
function postgresShape(dataTypeID: number): ValueShape {
  const { kind, items } = columnOf({ name: '', dataTypeID } as FieldDef, new Map());
  const own = items ?? (parserFor(dataTypeID) === Number ? 'number' : kind);
  return { kind: own === 'plain' ? 'string' : (own as ValueKind), ...(items && { dimensions: 1 }) };
}

function schemaColumn(row: ColumnRow, types: ReadonlyMap<number, TypeRow>): SchemaColumn {
  const domains = domainsOf(row.type, types);
  const initial = row.initial ?? domains.find((domain) => domain.initial !== null)?.initial ?? undefined;
  const isComputed = row.generated !== '';
  return {
    name: row.name,
    position: row.position,
    sqlType: row.printed,
    ...shapeOf(domains.at(-1)?.base ?? row.type, Math.max(row.dimensions, 1), types),
    isNullable: !row.required && !domains.some(({ required }) => required),
    defaultSql: isComputed || /^NULL(?:::|$)/.test(initial ?? '') ? undefined : initial,
    isAutoIncrement: row.identity !== '' || (initial?.startsWith('nextval(') ?? false),
    isGenerated: isComputed || row.identity === 'a',
    comment: row.note ?? undefined,
  };
}

function shapeOf(oid: number, dimensions: number, types: ReadonlyMap<number, TypeRow>): ValueShape {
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
function domainsOf(oid: number, types: ReadonlyMap<number, TypeRow>): TypeRow[] {
  const type = types.get(oid);
  return type?.base ? [type, ...domainsOf(type.base, types)] : [];
}

export const postgresSchema: SchemaReader = { tables: readPostgresSchema };
