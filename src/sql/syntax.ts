export type DialectName = 'mysql' | 'postgresql' | 'sqlite';

/** How a database cuts text into tokens. */
export interface SqlSyntax {
  readonly name: DialectName;
  /** The characters that open a string. */
  readonly stringQuotes: string;
  /** The characters that open a quoted name. The first is the one we write. */
  readonly nameQuotes: string;
  /** A backslash escapes the next character in every string. */
  readonly backslashEscapes: boolean;
  /** `E'…'` and `$tag$…$tag$` strings, and comments that nest. */
  readonly postgresLiterals: boolean;
  /** `#` comments, `--` only before white space, and comments that the server executes. */
  readonly mysqlComments: boolean;
}
