import { mysqlSyntax } from '../../dialect/mysql/mysql-syntax.js';
import { postgresSyntax } from '../../dialect/postgres/postgres-syntax.js';
import { sqliteSyntax } from '../../dialect/sqlite/sqlite-syntax.js';
import type { DialectName, SqlSyntax } from '../syntax.js';

/** For the callers that still pass a dialect's name. */
export function syntaxFor(given: SqlSyntax | DialectName): SqlSyntax {
  if (typeof given !== 'string') return given;
  return { mysql: mysqlSyntax, postgresql: postgresSyntax, sqlite: sqliteSyntax }[given];
}
