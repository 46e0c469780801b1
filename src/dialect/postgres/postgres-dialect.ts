import type { Dialect } from '../dialect.js';
import { postgresDescribing } from './postgres-describing.js';
import { postgresConnecting } from './postgres-connecting.js';
import { postgresCapabilities, postgresForms } from './postgres-forms.js';
import { postgresLocks } from './postgres-locks.js';
import { postgresMigrations } from './postgres-migrations.js';
import { postgresPaging } from './postgres-paging.js';
import { postgresSchema } from './postgres-schema.js';
import { postgresSyntax } from './postgres-syntax.js';

export const postgresDialect: Dialect = {
  name: 'postgresql',
  title: 'PostgreSQL',
  syntax: postgresSyntax,
  capabilities: postgresCapabilities,
  forms: postgresForms,
  paging: postgresPaging,
  schema: postgresSchema,
  describing: postgresDescribing,
  locks: postgresLocks,
  migrations: postgresMigrations,
  ...postgresConnecting,
};
