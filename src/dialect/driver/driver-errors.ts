import { DatabaseError } from '../../support/errors/database-error.js';
import { HIDDEN_KEY } from '../../support/errors/hidden-key.js';
import { type DatabaseErrorCode, messageOf, TybatisError } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import type { Dialect } from '../dialect.js';
import type { ErrorWrapper } from './connecting.js';
import { hideValues } from './hide-values.js';
import type { Query } from './query.js';

/** SQLSTATEs of a value that is too long, out of range or of the wrong form for its column. */
export const UNFIT_VALUE_STATES = new Set<unknown>('22001 22003 22007 22008 22009 22021 22P02 22P05'.split(' '));

export function errorWrapper(dialect: Dialect, showValues: boolean): ErrorWrapper {
  return (cause, query, code) => {
    if (cause instanceof TybatisError) return cause;
    const { code: diagnosed, vendorCode, isUnfitValue } = dialect.diagnose(isObject(cause) ? cause : {});
    // Not enumerable, so that they stay out of logs and of JSON.
    const diagnosis = { vendorCode: { value: vendorCode }, isUnfitValue: { value: isUnfitValue } };
    return Object.defineProperties(databaseError(code ?? diagnosed, cause, query, showValues), diagnosis);
  };
}

/** As in `a, b or c`, each once. */
export function alternatives(choices: readonly string[]): string {
  const distinct = [...new Set(choices)];
  return [distinct.slice(0, -1).join(', '), distinct.at(-1)].filter(Boolean).join(' or ');
}

/** Wraps a driver's error. Unless values may be shown, they are taken out of that error too, since loggers print causes. */
export function databaseError(
  code: DatabaseErrorCode,
  cause: unknown,
  query: Query | undefined,
  showValues: boolean,
): TybatisError {
  if (query && query.values.length > 0 && !showValues && isObject(cause)) hideValues(cause, query);
  // Node reports a refused connection to a name with several addresses as an AggregateError with no message.
  const reason =
    messageOf(cause) ||
    (cause instanceof AggregateError ? cause.errors.map(messageOf).join('; ') : 'The driver failed.');
  const lead = code === 'CONNECTION_FAILED' ? 'Cannot connect to the database: ' : '';
  // MySQL wraps the words with which a row filter stops an upsert in a complaint about a number.
  const isHiddenKey = code === 'UNIQUE_VIOLATION' && reason.includes(HIDDEN_KEY);
  return new DatabaseError(code, isHiddenKey ? `${HIDDEN_KEY}.` : lead + reason, { cause, sql: query?.text.sql });
}
