import { type SqlSyntax, standardSyntax } from '../../sql/syntax.js';

export const postgresSyntax: SqlSyntax = {
  ...standardSyntax,
  strings: { dollarQuoted: true, escapePrefix: true },
  names: { foldTo: 'lower', anyWordAfterAs: true },
  grammar: {
    phrases: [...standardSyntax.grammar.phrases, 'DO', 'ROWS FROM', 'USING AS'],
    clausesEnterParentheses: true,
  },
};

/** With `standard_conforming_strings = off`. */
export const oppositePostgresSyntax: SqlSyntax = { ...postgresSyntax, mode: 'backslashes', backslashEscapes: true };
