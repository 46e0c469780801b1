import type { SqlSyntax } from '../../sql/syntax.js';

export const mysqlSyntax: SqlSyntax = {
  name: 'mysql',
  stringQuotes: `'"`,
  nameQuotes: '`',
  backslashEscapes: true,
  postgresLiterals: false,
  mysqlComments: true,
};
