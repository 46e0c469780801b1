import { type DatabaseErrorCode, type ErrorContext, TybatisError } from './tybatis-error.js';

const MAX_SQL_IN_MESSAGE = 2000;
const SERVER_CODES = ['vendorCode', 'sqlState', 'isUnfitValue'] as const;

/** The database, or the connection to it, failed. `cause` is the driver's own error. */
export class DatabaseError extends TybatisError {
  declare readonly code: DatabaseErrorCode;
  /** The SQL that failed, with `?` in place of each value. */
  readonly sql: string | undefined;
  /** The name of the constraint or unique index that refused the row, where the database tells it. */
  readonly constraint: string | undefined;
  /** @internal As the dialect has diagnosed `cause`. */
  declare readonly vendorCode?: string | undefined;
  /** @internal */
  declare readonly sqlState?: string | undefined;
  /** @internal */
  declare readonly isUnfitValue?: boolean | undefined;

  constructor(
    code: DatabaseErrorCode,
    reason: string,
    context: ErrorContext & { sql?: string | undefined; constraint?: string | undefined } = {},
  ) {
    super(code, context.sql === undefined ? reason : `${reason}\nSQL: ${abridge(context.sql)}`, context);
    this.sql = context.sql;
    this.constraint = context.constraint;
  }

  override get name(): string {
    return 'DatabaseError';
  }
}

/** @internal Not enumerable, so that they stay out of logs and of JSON. */
export function withServerCodes(
  error: DatabaseError,
  codes: Pick<DatabaseError, (typeof SERVER_CODES)[number]>,
): DatabaseError {
  for (const name of SERVER_CODES) Object.defineProperty(error, name, { value: codes[name], configurable: true });
  return error;
}

function abridge(sql: string): string {
  const line = sql.replace(/\s+/g, ' ').trim();
  return line.length > MAX_SQL_IN_MESSAGE ? `${line.slice(0, MAX_SQL_IN_MESSAGE)}…` : line;
}

export function isConnectionLost(error: unknown): error is DatabaseError {
  return error instanceof DatabaseError && error.code === 'CONNECTION_LOST';
}
