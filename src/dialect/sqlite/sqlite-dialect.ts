import { RawSql } from '../../sql/fragment.js';
import { sql } from '../../sql/sql-tag.js';
import type { Dialect } from '../dialect.js';
import { betterSqlite3Driver } from './better-sqlite3-driver.js';
import { nodeSqliteDriver } from './node-sqlite/node-sqlite-driver.js';
import { sqliteDatabaseOf } from './sqlite-database.js';
import { sqliteForms } from './sqlite-forms.js';
import { sqliteFromJdbc } from './sqlite-jdbc.js';
import { sqliteLocks } from './sqlite-locks.js';
import { sqliteSchema } from './sqlite-schema.js';
import { sqliteSyntax } from './sqlite-syntax.js';
import { diagnoseSqlite } from './sqlite-types.js';

const SETTINGS = ['foreign_keys', 'legacy_alter_table', 'ignore_check_constraints', 'writable_schema'];
const FOREIGN_KEYS_OFF = /^PRAGMA (?:\w+ \. )?FOREIGN_KEYS [=(] (?!'?(?:ON|1|TRUE|YES)\b)/i;

export const sqliteDialect: Dialect = {
  name: 'sqlite',
  title: 'SQLite',
  syntax: sqliteSyntax,
  capabilities: {
    returning: true,
    transactionalDdl: true,
    defaultInValues: false,
    arrays: false,
    timestampOffsets: false,
    timestampForms: 'as-given',
    refCursors: false,
    embedded: true,
    coercesTextToNumber: false,
    comparesByValueType: true,
    patternsEndAtNul: true,
    ignoresTextCase: false,
    concatSkipsNull: true,
    roundsCaseResults: false,
    // RETURNING even refuses it.
    schemaInQualifiers: false,
    maxValues: 32_766,
  },
  forms: sqliteForms,
  paging: {
    offsetFetch: false,
    nullsLast: false,
    untypedDigits: (column, digits) =>
      sql`CASE typeof(${new RawSql(column)}) WHEN 'text' THEN ${digits} ELSE CAST(${digits} AS INTEGER) END`,
  },
  schema: sqliteSchema,
  describing: {
    preparerOn: async (connection) =>
      new (await import('./sqlite-describer.js')).SqlitePreparer(sqliteDatabaseOf(connection)),
  },
  locks: sqliteLocks,
  migrations: {
    schemaOf: async () => 'main',
    async rememberSettings(link) {
      const pragmas: string[] = [];
      // A pragma counts as a write, so it goes to the handle that scripts change.
      for (const name of SETTINGS) pragmas.push(`PRAGMA ${name} = ${Number(await link.value(`PRAGMA ${name}`))}`);
      return () => link.run(pragmas.join(';'));
    },
    // The keys would stay on, and a DROP TABLE after it would delete the rows that refer to that table.
    ignoresInTransaction: (head) => FOREIGN_KEYS_OFF.test(head),
    userVariables: false,
  },
  drivers: [betterSqlite3Driver, nodeSqliteDriver],
  diagnose: diagnoseSqlite,
  fromJdbc: sqliteFromJdbc,
};
