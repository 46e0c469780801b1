import { type DatabaseErrorCode, type ErrorContext, TybatisError } from './tybatis-error.js';

const MAX_SQL_IN_MESSAGE = 2000;

/** The database, or the connection to it, failed. `cause` is the driver's own error. */
export class DatabaseError extends TybatisError {
  declare readonly code: DatabaseErrorCode;
  /** The SQL that failed, with `?` in place of each value. */
  readonly sql: string | undefined;
  /** @internal As the dialect has diagnosed `cause`. */
  declare readonly vendorCode?: string | undefined;
  /** @internal */
  declare readonly isUnfitValue?: boolean | undefined;

  constructor(code: DatabaseErrorCode, reason: string, context: ErrorContext & { sql?: string | undefined } = {}) {
    super(code, context.sql === undefined ? reason : `${reason}\nSQL: ${abridge(context.sql)}`, context);
    this.sql = context.sql;
  }

  override get name(): string {
    return 'DatabaseError';
  }
}

function abridge(sql: string): string {
  const line = sql.replace(/\s+/g, ' ').trim();
  return line.length > MAX_SQL_IN_MESSAGE ? `${line.slice(0, MAX_SQL_IN_MESSAGE)}…` : line;
}

export function isConnectionLost(error: unknown): error is DatabaseError {
  return error instanceof DatabaseError && error.code === 'CONNECTION_LOST';
}
