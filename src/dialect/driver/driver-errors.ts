import { DatabaseError, withServerCodes } from '../../support/errors/database-error.js';
import { HIDDEN_KEY } from '../../support/errors/hidden-key.js';
import { type DatabaseErrorCode, messageOf, TybatisError } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import type { Dialect } from '../dialect.js';
import type { Diagnosis, ErrorWrapper } from './connecting.js';
import { hideValues, withoutLikelyData } from './hide-values.js';
import type { Query } from './query.js';

/** SQLSTATEs of a value that is too long, out of range or of the wrong form for its column. */
export const UNFIT_VALUE_STATES = new Set<unknown>(
  '22001 22003 22007 22008 22009 22015 22021 22026 22032 2200M 2200N 22P02 22P05'.split(' '),
);

export function errorWrapper(dialect: Dialect, showValues: boolean): ErrorWrapper {
  return (cause, query, code) => {
    if (cause instanceof TybatisError) return cause;
    const error = isObject(cause) ? cause : {};
    const diagnosis = dialect.diagnose(error);
    const { constraint, textsWithoutData = (sql: string) => withoutLikelyData(error, sql) } = diagnosis;
    const facts = { constraint, textsWithoutData };
    return withServerCodes(databaseError(code ?? diagnosis.code, cause, query, showValues, facts), diagnosis);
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
  { constraint, textsWithoutData }: Pick<Diagnosis, 'constraint' | 'textsWithoutData'> = {},
): DatabaseError {
  const sql = query?.text.sql;
  // MySQL wraps the words with which a row filter stops an upsert in a complaint about a number.
  const isHiddenKey = code === 'UNIQUE_VIOLATION' && messageOf(cause).includes(HIDDEN_KEY);
  // A COMMIT has no query, and a deferred constraint fails it with the values of an earlier one.
  const mayQuoteValues = query ? query.values.length > 0 : code.endsWith('_VIOLATION');
  if (mayQuoteValues && !showValues && isObject(cause)) hideValues(cause, query, textsWithoutData?.(sql ?? '') ?? {});
  // Node reports a refused connection to a name with several addresses as an AggregateError with no message.
  const reason =
    messageOf(cause) ||
    (cause instanceof AggregateError ? cause.errors.map(messageOf).join('; ') : 'The driver failed.');
  const lead = code === 'CONNECTION_FAILED' ? 'Cannot connect to the database: ' : '';
  return new DatabaseError(code, isHiddenKey ? `${HIDDEN_KEY}.` : lead + reason, { cause, sql, constraint });
}
