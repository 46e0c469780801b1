import type { SqlSyntax } from '../../sql/syntax.js';

export const postgresSyntax: SqlSyntax = {
  name: 'postgresql',
  stringQuotes: `'`,
  nameQuotes: '"',
  backslashEscapes: false,
  postgresLiterals: true,
  mysqlComments: false,
};
