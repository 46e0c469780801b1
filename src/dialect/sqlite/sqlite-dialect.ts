import type { Dialect } from '../dialect.js';
import { sqliteDescribing } from './sqlite-describing.js';
import { sqliteConnecting } from './sqlite-connecting.js';
import { sqliteCapabilities, sqliteForms } from './sqlite-forms.js';
import { sqliteLocks } from './sqlite-locks.js';
import { sqliteMigrations } from './sqlite-migrations.js';
import { sqlitePaging } from './sqlite-paging.js';
import { sqliteSchema } from './sqlite-schema.js';
import { sqliteSyntax } from './sqlite-syntax.js';

export const sqliteDialect: Dialect = {
  name: 'sqlite',
  title: 'SQLite',
  syntax: sqliteSyntax,
  capabilities: sqliteCapabilities,
  forms: sqliteForms,
  paging: sqlitePaging,
  schema: sqliteSchema,
  describing: sqliteDescribing,
  locks: sqliteLocks,
  migrations: sqliteMigrations,
  ...sqliteConnecting,
};
