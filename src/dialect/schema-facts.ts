import { VALUE_MARK } from '../sql/marks.js';
import { SqlText } from '../sql/sql-text.js';
import type { DialectName, SqlSyntax } from '../sql/syntax.js';
import type { Connection } from './driver/driver.js';
import { Query } from './driver/query.js';

/**
 * - `table`: one whose rows change only by transactions on it. `detail` is its schema.
 * - `view`: `detail` is its query, or empty if we may not see that.
 * - `follows`: a write to the table in `detail` changes this one too, as between a partition and its parent.
 * - `cascade`: an update or delete in the table in `detail` changes this one.
 * - `trigger`: `detail` is what a write to this table runs, or empty if that is not SQL.
 * - `function`: one that the user wrote, and so may read or write anything.
 * - `opaque`: a table whose visible rows may depend on any other.
 */
export type FactKind = 'table' | 'view' | 'follows' | 'cascade' | 'trigger' | 'function' | 'opaque';

export interface SchemaFact {
  readonly kind: FactKind;
  readonly name: string;
  readonly detail: string;
}

const OURS = 'IN (DATABASE(), SCHEMAS)';
const USER_SCHEMA = `n.nspname !~ '^pg_|^information_schema$'`;
const RELATIONS = `pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace AND ${USER_SCHEMA}`;

const QUERIES: Readonly<Record<DialectName, readonly string[]>> = {
  mysql: [
    `SELECT 'table', t.table_name, t.table_schema FROM information_schema.tables t
       LEFT JOIN information_schema.engines e ON e.engine = t.engine
     WHERE t.table_schema ${OURS} AND (t.table_type = 'VIEW' OR t.table_type IN ('BASE TABLE', 'SYSTEM VERSIONED') AND e.transactions = 'YES')`,
    `SELECT 'view', table_name, view_definition FROM information_schema.views WHERE table_schema ${OURS}`,
    `SELECT 'cascade', table_name, referenced_table_name FROM information_schema.referential_constraints
     WHERE constraint_schema ${OURS} AND (delete_rule NOT IN ('RESTRICT', 'NO ACTION') OR update_rule NOT IN ('RESTRICT', 'NO ACTION'))`,
    `SELECT 'trigger', event_object_table, action_statement FROM information_schema.triggers WHERE event_object_schema ${OURS}`,
    `SELECT 'function', routine_name, '' FROM information_schema.routines WHERE routine_type = 'FUNCTION' AND routine_schema <> 'sys'`,
  ],
  postgresql: [
    `SELECT 'table', c.relname::text, n.nspname::text FROM ${RELATIONS} WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f')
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
       JOIN pg_language l ON l.oid = p.prolang WHERE p.provolatile <> 'i' AND l.lanname NOT IN ('c', 'internal')`,
  ],
  sqlite: [
    `SELECT 'table', name, 'main' FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite!_%' ESCAPE '!'
     UNION ALL SELECT 'view', name, sql FROM sqlite_master WHERE type = 'view'
     UNION ALL SELECT 'opaque', name, '' FROM sqlite_master WHERE sql LIKE 'CREATE VIRTUAL%'
     UNION ALL SELECT 'trigger', tbl_name, sql FROM sqlite_master WHERE type = 'trigger'
     UNION ALL SELECT CASE WHEN p.sql LIKE '%REPLACE%' THEN 'follows' ELSE 'cascade' END, m.name, k."table"
       FROM sqlite_master m JOIN pragma_foreign_key_list(m.name) k LEFT JOIN sqlite_master p ON p.name = k."table" COLLATE NOCASE
       WHERE m.type = 'table' AND (k.on_delete NOT IN ('RESTRICT', 'NO ACTION') OR k.on_update NOT IN ('RESTRICT', 'NO ACTION'))`,
  ],
};

/** What the database knows of how its tables affect each other. MySQL is asked about the current database and `schemas`. */
export async function readSchemaFacts(
  connection: Connection,
  syntax: SqlSyntax,
  schemas: readonly string[],
): Promise<SchemaFact[]> {
  const facts: SchemaFact[] = [];
  for (const template of QUERIES[syntax.name]) {
    const sql = template.replace(', SCHEMAS', `, ${VALUE_MARK}`.repeat(schemas.length));
    const { resultSets } = await connection.execute(
      new Query(new SqlText(sql, syntax), sql === template ? [] : schemas),
    );
    for (const [kind, name, detail] of resultSets[0]!.rows as (string | Buffer | null)[][]) {
      facts.push({ kind: String(kind) as FactKind, name: String(name), detail: String(detail ?? '') });
    }
  }
  return facts;
}
