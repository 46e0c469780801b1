import type { Dialect } from '../dialect.js';
import { mysqlDescribing } from './mysql-describing.js';
import { mysqlConnecting } from './mysql-connecting.js';
import { mysqlCapabilities, mysqlForms } from './mysql-forms.js';
import { mysqlLocks } from './mysql-locks.js';
import { mysqlMigrations } from './mysql-migrations.js';
import { mysqlPaging } from './mysql-paging.js';
import { mysqlSchema } from './mysql-schema.js';
import { mysqlSyntax } from './mysql-syntax.js';

export const mysqlDialect: Dialect = {
  name: 'mysql',
  title: 'MySQL',
  syntax: mysqlSyntax,
  capabilities: mysqlCapabilities,
  forms: mysqlForms,
  paging: mysqlPaging,
  schema: mysqlSchema,
  describing: mysqlDescribing,
  locks: mysqlLocks,
  migrations: mysqlMigrations,
  ...mysqlConnecting,
};
