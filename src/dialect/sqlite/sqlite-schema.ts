import type { ColumnDefinition } from 'better-sqlite3';
import { columnOf } from './sqlite-types.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import { VALUE_MARK } from '../../sql/marks.js';
import type { Ask, SchemaTable, ValueKind, ValueShape, SchemaReader } from '../schema.js';
import { commentsIn } from './sqlite-comments.js';

interface TableRow {
  readonly name: string;
  readonly type: 'table' | 'view' | 'shadow' | 'virtual';
  readonly sql: string;
}

interface ColumnRow {
  readonly name: string;
  readonly type: string;
  readonly required: number;
  readonly initial: string | null;
  /** Its place in the key, from 1, or 0. */
  readonly pk: number;
  readonly hidden: number;
}

const TABLES = `SELECT l.name, l.type, m.sql FROM pragma_table_list l JOIN sqlite_master m ON m.name = l.name
  WHERE l.schema = 'main' AND m.type IN ('table', 'view') AND l.name NOT LIKE 'sqlite!_%' ESCAPE '!'`;

// 1 marks a virtual table's own columns, and 2 and 3 generated ones.
const COLUMNS = `SELECT name, type, "notnull" AS required, dflt_value AS initial, pk, hidden
  FROM pragma_table_xinfo(${VALUE_MARK}) WHERE hidden <> 1 ORDER BY cid`;

// Every key has an index, except the one that is the rowid.
const KEY_INDEX = `SELECT 1 FROM pragma_index_list(${VALUE_MARK}) WHERE origin = 'pk'`;

/** SQLite's own rules of affinity, and then names that are common though it does not know them. */
const PLAIN_KINDS: readonly (readonly [RegExp, ValueKind])[] = [
  [/^(?:INTERVAL|POINT)/i, 'untyped'],
  [/INT/i, 'number'],
  [/CHAR|CLOB|TEXT/i, 'string'],
  [/REAL|FLOA|DOUB|^NUMBER|SERIAL$|^YEAR|MONEY/i, 'number'],
  [/^(?:UUID|GUID|UNIQUEIDENTIFIER|TIME|ENUM|STRING|XML)\b/i, 'string'],
];

async function readSqliteSchema(ask: Ask): Promise<SchemaTable[]> {
  const tables: SchemaTable[] = [];
  for (const { name, type, sql } of await ask<TableRow>(TABLES)) {
    const rows = await ask<ColumnRow>(COLUMNS, [name]).catch(noColumns);
    const key = rows.filter(({ pk }) => pk > 0).toSorted((one, other) => one.pk - other.pk);
    const isRowid = type === 'table' && key.length === 1 && (await ask(KEY_INDEX, [name])).length === 0;
    const comments = type === 'table' ? commentsIn(sql) : undefined;
    tables.push({
      name,
      schema: 'main',
      isView: type === 'view',
      isVisible: true,
      isInternal: type === 'shadow',
      comment: comments?.table,
      primaryKey: key.map((column) => column.name),
      columns: rows.map((row, at) => ({
        name: row.name,
        position: at + 1,
        sqlType: row.type,
        ...sqliteShape(row.type),
        isNullable: !row.required && row.pk === 0,
        defaultSql: row.initial === null || /^null$/i.test(row.initial) ? undefined : row.initial,
        isAutoIncrement: isRowid && row.pk > 0,
        isGenerated: row.hidden > 1,
        comment: comments?.columns[at],
      })),
    });
  }
  return tables;
}

/** For a declared type, which a computed column lacks. */
function sqliteShape(declared: string | null): ValueShape {
  const { kind } = columnOf({ name: '', type: declared } as ColumnDefinition);
  if (kind !== 'plain') return { kind: kind as ValueKind };
  return { kind: PLAIN_KINDS.find(([pattern]) => pattern.test(declared!))?.[1] ?? 'untyped' };
}

/** A view may have lost its table, and a virtual table its module. */
function noColumns(error: unknown): [] {
  if (error instanceof DatabaseError && error.code === 'QUERY_FAILED') return [];
  throw error;
}

export const sqliteSchema: SchemaReader = { tables: readSqliteSchema };
