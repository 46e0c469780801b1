import { type SqlSyntax, standardSyntax } from '../../sql/syntax.js';

export const sqliteSyntax: SqlSyntax = {
  ...standardSyntax,
  // SQLite reads an unknown name in double quotes as a string, if it was built to allow that.
  nameQuotes: '`"[',
  strings: { asNames: 'anywhere' },
  comments: {},
  names: { atVariables: true },
  grammar: {
    phrases: ['FULL JOIN', 'INDEXED BY'],
    inTable: true,
    flatJoins: true,
    tableFunctions: /^(?:jsonb?_(?:each|tree)|generate_series|carray|pragma_\w+)$/,
    alwaysRecursive: true,
  },
};
