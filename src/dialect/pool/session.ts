import { readsAlike } from '../../sql/session-syntax.js';
import type { SqlText } from '../../sql/sql-text.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';

/** The settings of one connection that decide how SQL is read, and whether values arrive whole. */
export interface SessionSettings {
  /** How it reads SQL, as far as is known. Equal settings give the same object. */
  readonly syntax: SqlSyntax;
  /** Whether the text needs `around`, which costs the others nothing. */
  watches(text: SqlText): boolean;
  /** `send` takes the text to send, and refuses one that `syntax` then reads differently. */
  around<Result>(text: SqlText, send: (text: SqlText) => Promise<Result>): Promise<Result>;
  /** Called before each loan of a connection from the user's pool. Sets what we depend on, if anything is amiss. */
  borrow(): Promise<unknown> | undefined;
  /** Puts back what we have changed, before the connection returns there. */
  restore(): Promise<unknown> | undefined;
}

/** Row filters, guards and the cache have all gone by our reading of the text. */
export function refuseMisread(text: SqlText, { syntax }: SessionSettings): void {
  if (readsAlike(text, syntax)) return;
  throw new TybatisError(
    'UNSAFE_SQL',
    'The statement was prepared for a connection with other settings for quotes, backslashes or operators, and this ' +
      'one would read it differently. Nothing was sent. Give all connections of a data source the same settings.',
  );
}
