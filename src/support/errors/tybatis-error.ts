import type { ErrorDetails } from './error-details.js';

/** A place in a mapper file. Lines and columns count from 1. */
export interface SourcePosition {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** What the database, or the way to it, refused. The same on every database. */
export type DatabaseErrorCode =
  | 'QUERY_FAILED'
  | 'UNIQUE_VIOLATION'
  | 'FOREIGN_KEY_VIOLATION'
  | 'NOT_NULL_VIOLATION'
  | 'CHECK_VIOLATION'
  | 'READ_ONLY'
  | 'DEADLOCK'
  | 'SERIALIZATION_FAILURE'
  | 'TIMEOUT'
  | 'CONNECTION_FAILED'
  | 'CONNECTION_LOST';

/** The stable code of a {@link TybatisError}. Later releases may add codes. */
export type ErrorCode =
  | 'INVALID_CONFIG'
  | 'MISSING_DRIVER'
  | 'UNREADABLE_FILE'
  | 'MALFORMED_XML'
  | 'INVALID_MAPPER'
  | 'DUPLICATE_ID'
  | 'UNKNOWN_REFERENCE'
  | 'LIMIT_EXCEEDED'
  | 'INVALID_EXPRESSION'
  | 'INVALID_PARAMETER'
  | 'UNSAFE_SQL'
  | 'MAPPING_FAILED'
  | 'TOO_MANY_RESULTS'
  | 'CLOSED'
  | 'ROLLED_BACK'
  | 'TRANSACTION_STATE'
  | 'ABORTED'
  | 'CACHE_UNREACHABLE'
  | 'MISSING_TENANT'
  | 'ROW_NOT_ALLOWED'
  | 'UNSUPPORTED_SQL'
  | 'DECRYPTION_FAILED'
  | 'SENSITIVE_WORD'
  | 'UNKNOWN_DATA_SOURCE'
  | 'PARTIAL_COMMIT'
  | 'MIGRATION_FAILED'
  | 'INVALID_REQUEST'
  | 'NOT_FOUND'
  | 'VERSION_CONFLICT'
  | DatabaseErrorCode;

export interface ErrorPlace {
  readonly position?: SourcePosition | undefined;
  readonly statementId?: string | undefined;
}

/** What an error may be given beside its reason. */
export interface ErrorContext extends ErrorPlace {
  readonly cause?: unknown;
  readonly details?: ErrorDetails | undefined;
}

/** Every error that tybatis raises. Branch on `code`; the message is for people. */
export class TybatisError extends Error {
  readonly code: ErrorCode;
  /** Where in a mapper file the fault lies. */
  readonly position: SourcePosition | undefined;
  /** The statement that was loading or running, as `namespace.id`. */
  readonly statementId: string | undefined;
  /** False if the failed call committed nothing. True if it did or may have, so that repeating it could write twice. */
  readonly outcomeUnknown: boolean = false;
  /** The facts in the message, for some faults in mappers and options. Like `cause`, it is not enumerable. */
  declare readonly details: ErrorDetails | undefined;
  #reason: string;

  constructor(code: ErrorCode, reason: string, context: ErrorContext = {}) {
    super(withPlace(reason, context), 'cause' in context ? { cause: context.cause } : undefined);
    this.code = code;
    this.position = context.position;
    this.statementId = context.statementId;
    if (context.details)
      Object.defineProperty(this, 'details', { value: context.details, writable: true, configurable: true });
    this.#reason = reason;
  }

  override get name(): string {
    return 'TybatisError';
  }

  /**
   * Adds what an outer layer knows. The innermost position and statement win.
   * @internal
   */
  locate(place: ErrorPlace, subject?: string): this {
    if (subject !== undefined && this.position === undefined) this.#reason = `${subject}: ${this.#reason}`;
    return this.#reword(this.position ?? place.position, this.statementId ?? place.statementId);
  }

  /** @internal */
  messageWithoutPlace(): string {
    return this.#reason;
  }

  /** @internal */
  withUnknownOutcome(note: string): this {
    if (this.outcomeUnknown) return this;
    this.#reason += `\n${note}`;
    return Object.assign(this.#reword(this.position, this.statementId), { outcomeUnknown: true });
  }

  #reword(position: SourcePosition | undefined, statementId: string | undefined): this {
    const message = withPlace(this.#reason, { position, statementId });
    const stack = this.stack?.replace(this.message, () => message);
    return Object.assign(this, { position, statementId, message, stack });
  }
}

export function invalidConfig(reason: string, context?: ErrorContext): TybatisError {
  return new TybatisError('INVALID_CONFIG', reason, context);
}

export function invalidParameter(reason: string, context?: ErrorContext): TybatisError {
  return new TybatisError('INVALID_PARAMETER', reason, context);
}

export function invalidMapper(reason: string, context?: ErrorContext): TybatisError {
  return new TybatisError('INVALID_MAPPER', reason, context);
}

export function formatPosition({ file, line, column }: SourcePosition): string {
  return `${file}:${line}:${column}`;
}

function withPlace(reason: string, { position, statementId }: ErrorPlace): string {
  const heading = [position && formatPosition(position), statementId].filter(Boolean).join('  ');
  return heading === '' ? reason : `${heading}\n${reason}`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Gives our own errors their place, and wraps any other (from a user's getter, say) under `code`. */
export function located(error: unknown, code: ErrorCode, place: ErrorPlace, subject?: string): TybatisError {
  const ours = error instanceof TybatisError ? error : new TybatisError(code, messageOf(error), { cause: error });
  return ours.locate(place, subject);
}
