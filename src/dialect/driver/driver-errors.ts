import { DatabaseError } from '../../support/errors/database-error.js';
import { HIDDEN_KEY } from '../../support/errors/hidden-key.js';
import { type DatabaseErrorCode, messageOf, TybatisError } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import { hideValues } from './hide-values.js';
import type { Query } from './query.js';

/** Wraps a driver's error. Unless values may be shown, they are taken out of that error too, since loggers print causes. */
export function databaseError(
  code: DatabaseErrorCode,
  cause: unknown,
  query: Query | undefined,
  showValues: boolean,
): TybatisError {
  if (cause instanceof TybatisError) return cause;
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
