import { DatabaseError } from '../../support/errors/database-error.js';
import { type ErrorCode, TybatisError } from '../../support/errors/tybatis-error.js';
import { RequestError } from './request-error.js';

/** What a client may be told of an error. */
export interface HttpError {
  readonly status: number;
  /** Stable, for the client to branch on. */
  readonly code: string;
  readonly message: string;
}

const UNFIT = 'A value of the request does not fit.';
const CONCURRENT = 'Another request got in the way. Try again.';
const UNAVAILABLE: HttpError = {
  status: 503,
  code: 'UNAVAILABLE',
  message: 'The service is unavailable. Try again later.',
};
const INTERNAL: HttpError = { status: 500, code: 'INTERNAL_ERROR', message: 'Internal server error' };

const ANSWERS: Partial<Record<ErrorCode, readonly [status: number, message: string]>> = {
  INVALID_PARAMETER: [400, UNFIT],
  NOT_NULL_VIOLATION: [400, 'A required value is missing.'],
  CHECK_VIOLATION: [400, UNFIT],
  SENSITIVE_WORD: [400, 'A value holds a word that is not allowed.'],
  MISSING_TENANT: [403, 'The request belongs to no tenant.'],
  ROW_NOT_ALLOWED: [403, 'The request may not change this data.'],
  UNIQUE_VIOLATION: [409, 'A value that must be unique is already taken.'],
  FOREIGN_KEY_VIOLATION: [409, 'The data refers to something that does not exist, or is still referred to.'],
  DEADLOCK: [409, CONCURRENT],
  SERIALIZATION_FAILURE: [409, CONCURRENT],
};

const OUTAGES: readonly ErrorCode[] = [
  'TIMEOUT',
  'ABORTED',
  'CONNECTION_FAILED',
  'CONNECTION_LOST',
  'CACHE_UNREACHABLE',
  'CLOSED',
];

/** The answer to a request that failed. It holds no SQL, names or values, so log the error's `stack`. */
export function httpErrorOf(error: unknown): HttpError {
  if (error instanceof RequestError) return { status: error.status, code: error.code, message: error.message };
  if (!(error instanceof TybatisError)) return { ...INTERNAL };
  const { code, cause } = error;
  if (code === 'ROLLED_BACK') return httpErrorOf(cause);
  // A client need not learn that it was the guard against injection that stopped it.
  if (code === 'UNSAFE_SQL' || (error instanceof DatabaseError && code === 'QUERY_FAILED' && error.isUnfitValue))
    return { status: 400, code: 'INVALID_PARAMETER', message: UNFIT };
  const answer = ANSWERS[code];
  if (answer) return { status: answer[0], code, message: answer[1] };
  return { ...(OUTAGES.includes(code) ? UNAVAILABLE : INTERNAL) };
}
