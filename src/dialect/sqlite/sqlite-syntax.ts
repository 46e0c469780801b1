import type { SqlSyntax } from '../../sql/syntax.js';

export const sqliteSyntax: SqlSyntax = {
  name: 'sqlite',
  stringQuotes: `'`,
  nameQuotes: '"`[',
  backslashEscapes: false,
  postgresLiterals: false,
  mysqlComments: false,
};
