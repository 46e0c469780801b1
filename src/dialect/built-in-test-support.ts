import type { DialectName } from './dialect.js';
import { mysqlTestSupport } from './mysql/mysql-test-support.js';
import { postgresTestSupport } from './postgres/postgres-test-support.js';
import { sqliteTestSupport } from './sqlite/sqlite-test-support.js';
import type { TestSupport } from './test-support.js';

/** Apart from the dialects themselves, so that only `tybatis/testing` loads it. */
export const TEST_SUPPORT: Partial<Record<DialectName, TestSupport>> = {
  mysql: mysqlTestSupport,
  postgresql: postgresTestSupport,
  sqlite: sqliteTestSupport,
};
