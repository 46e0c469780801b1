/** Words that only some databases act on. Elsewhere they are names. */
export type OptionalPhrase =
  | 'DO' // runs a block of statements
  | 'DUAL' // stands for no table
  | 'FOR' // is never an alias
  | 'FULL JOIN'
  | 'INDEXED BY' // and NOT INDEXED
  | 'LATERAL' // before any source
  | 'LATERAL (' // only before a subquery
  | 'OFFSET' // is never a name, and needs no ROWS
  | 'ONLY' // before a table, and `*` after one
  | 'OVERRIDING' // in INSERT
  | 'PARTITION' // after a table
  | 'PROCEDURE' // at the end of a select
  | 'ROWS FROM'
  | 'STRAIGHT_JOIN'
  | 'TABLESAMPLE'
  | 'USE INDEX' // and FORCE INDEX, IGNORE INDEX
  | 'USING AS' // an alias for the columns of a join
  | 'VALUE' // for VALUES
  | 'VALUES()' // a function
  | 'WHEN MATCHED';

/** How a database cuts text into tokens, and where its grammar is its own. A flag that is left out is false. */
export interface SqlSyntax {
  /** Names the settings of a session under which it holds, unless those are the default. */
  readonly mode?: string;
  /** The characters that open a string. */
  readonly stringQuotes: string;
  /** The characters that open a quoted name. The first is the one we write. */
  readonly nameQuotes: string;
  /** A backslash escapes the next character in every string. */
  readonly backslashEscapes: boolean;
  readonly strings: {
    /** `$tag$…$tag$` */
    readonly dollarQuoted?: boolean;
    /** A backslash escapes in `E'…'`. */
    readonly escapePrefix?: boolean;
    /** `_utf8'…'`, so that a name with `_` in front needs quotes. */
    readonly charsetPrefix?: boolean;
    /** Strings that stand side by side are one. */
    readonly adjacentJoin?: boolean;
    /** Where a string can stand for a name. */
    readonly asNames?: 'labels' | 'anywhere';
  };
  readonly comments: {
    /** One block comment can hold another. */
    readonly nest?: boolean;
    /** `#` starts a line comment. */
    readonly hash?: boolean;
    /** `--` starts a comment only before white space. */
    readonly spaceAfterDashes?: boolean;
    /** A carriage return ends a line comment. */
    readonly endAtCarriageReturn?: boolean;
    /** Set if the server may execute a block comment that starts with `!`: its name, for messages. */
    readonly executedBy?: string;
  };
  readonly names: {
    /** The case in which a name without quotes is stored and looked up. If there is one, quotes make a name exact. */
    readonly foldTo?: 'lower' | 'upper';
    /** Even a reserved word is a name after AS. */
    readonly anyWordAfterAs?: boolean;
    /** `@name` is a variable. */
    readonly atVariables?: boolean;
  };
  readonly grammar: {
    readonly phrases: readonly OptionalPhrase[];
    /** The words that may follow SELECT, besides ALL and DISTINCT. */
    readonly selectOptions?: readonly string[];
    /** Those of them that a subquery refuses. */
    readonly outermostOptions?: readonly string[];
    /** The words that may follow INSERT, UPDATE or DELETE, such as IGNORE. */
    readonly writeOptions?: readonly string[];
    /** `||` is OR, and does not join strings. */
    readonly pipesAreOr?: boolean;
    /** `NOT a = b` is `(NOT a) = b`. */
    readonly notBindsTightly?: boolean;
    /** All assignments of an upsert read the old row, and a column that is set twice may lose its new value. */
    readonly assignsAtOnce?: boolean;
    /** `x IN t` reads the table t. */
    readonly inTable?: boolean;
    /** Joins and commas all bind alike, from left to right, and any may have a condition or none. */
    readonly flatJoins?: boolean;
    /** CROSS JOIN may have a condition. */
    readonly crossJoinCondition?: boolean;
    /** If set, a call in FROM whose name does not match is a virtual table, which may hold rows of its own. */
    readonly tableFunctions?: RegExp;
    /** UPDATE and DELETE take a join and can change any of its tables, so `a.b` in SET is a column of the table a. */
    readonly multiTableWrites?: boolean;
    /** An ORDER BY or LIMIT after a query in parentheses is added to that query, which may have its own. */
    readonly clausesEnterParentheses?: boolean;
    /** Every WITH is read as WITH RECURSIVE. */
    readonly alwaysRecursive?: boolean;
  };
}

/** Standard SQL, for a dialect to spread and adjust. */
export const standardSyntax: SqlSyntax = {
  stringQuotes: `'`,
  nameQuotes: '"',
  backslashEscapes: false,
  strings: {},
  comments: { nest: true, endAtCarriageReturn: true },
  names: { foldTo: 'upper' },
  grammar: { phrases: ['FULL JOIN', 'LATERAL', 'OFFSET', 'ONLY', 'OVERRIDING', 'TABLESAMPLE', 'WHEN MATCHED'] },
};
