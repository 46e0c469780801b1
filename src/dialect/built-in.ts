import type { Dialect, DialectName } from './dialect.js';
import { mysqlDialect } from './mysql/mysql-dialect.js';
import { postgresDialect } from './postgres/postgres-dialect.js';
import { sqliteDialect } from './sqlite/sqlite-dialect.js';

export const DIALECTS: Readonly<Record<DialectName, Dialect>> = {
  mysql: mysqlDialect,
  postgresql: postgresDialect,
  sqlite: sqliteDialect,
};

/** Stands in where SQL is read or written with no database in sight. It takes every kind of quoted name. */
export const fallbackDialect: Dialect = sqliteDialect;

/** For messages. */
export const EXAMPLE_URL = 'sqlite::memory:';

/** Where to look for a URL's or a pool's driver: in the `dialect` option, if it is given. */
export function dialectsFor(chosen: Dialect | undefined): readonly Dialect[] {
  return chosen ? [chosen] : Object.values(DIALECTS);
}

const BY_DATABASE_ID = new Map([
  ...Object.entries(DIALECTS),
  ['mariadb', mysqlDialect],
  ['postgres', postgresDialect],
  ['pg', postgresDialect],
]);

/** The dialect that a `databaseId` such as `MariaDB` or `postgres` stands for, if any. */
export function dialectNamed(databaseId: string | undefined): Dialect | undefined {
  return BY_DATABASE_ID.get(databaseId?.toLowerCase() ?? '');
}
