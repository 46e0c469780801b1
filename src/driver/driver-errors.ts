import { DatabaseError } from '../errors/database-error.js';
import { HIDDEN_KEY } from '../errors/hidden-key.js';
import { type DatabaseErrorCode, messageOf, TybatisError } from '../errors/tybatis-error.js';
import { type Data, isObject } from '../support/objects.js';
import type { Query } from './query.js';

const HIDDEN = '(hidden)';

/** The places where our databases quote data in an error. */
const QUOTED_DATA: readonly (readonly [RegExp, string])[] = [
  [/(Duplicate entry ')[^]*(' for key)/, `$1${HIDDEN}$2`],
  [/( value:? ')[^]*('(?: for |$))/, `$1${HIDDEN}$2`],
  [/(Key \(.*?\)=\()[^]*(\))/, `$1${HIDDEN}$2`],
  [/(Failing row contains \()[^]*(\))/, `$1${HIDDEN}$2`],
  [/(: ")[^]*("$)/, `$1${HIDDEN}$2`],
  [/(value ")[^]*(" is out of range)/, `$1${HIDDEN}$2`],
  [/(Token ")[^]*(" is invalid)/, `$1${HIDDEN}$2`],
  [/(JSON data, line \d+: |parameter \$\d+ = )[^]*/, `$1${HIDDEN}`],
];

const TEXT_FIELDS = ['message', 'sqlMessage', 'detail', 'where'];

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

function hideValues(error: Data, { values, text }: Query): void {
  // A value that also stands in the SQL is no secret, and may be a name that the message is about.
  const secrets = values.flat().filter((value): value is string => typeof value === 'string' && value.length >= 4);
  for (const field of TEXT_FIELDS) {
    const original = error[field];
    if (typeof original !== 'string') continue;
    let clean = QUOTED_DATA.reduce((result, [pattern, replacement]) => result.replace(pattern, replacement), original);
    for (const secret of secrets) {
      const quoted = new RegExp(`(?<![\\w])${secret.slice(0, 200).replace(/[^\w\s]/g, '\\$&')}(?![\\w])`, 'g');
      if (clean.includes(secret) && !text.sql.includes(secret))
        clean = secret.length > 200 ? clean.replaceAll(secret, HIDDEN) : clean.replace(quoted, HIDDEN);
    }
    if (field === 'message' && typeof error['stack'] === 'string')
      error['stack'] = error['stack'].replace(original, () => clean);
    error[field] = clean;
  }
}
