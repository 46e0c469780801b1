import { isDate } from 'node:util/types';
import type { DriverValue, Query } from '../../dialect/driver/query.js';
import { bareValue } from '../../sql/typed-value.js';
import { digestOf, MAX_LENGTH_IN_KEY } from '../../support/digest.js';
import { isObject } from '../../support/objects.js';

export type LazyKey = () => string;

/** Makes the key when it is first wanted, which it never is for a session's only query. */
export function lazyCacheKey(statementId: string, query: Query): LazyKey {
  let key: string | undefined;
  return () => (key ??= cacheKey(statementId, query));
}

/** Each value is written with its type and length, so that no two lists of values give the same key. */
export function cacheKey(statementId: string, { text, values, given }: Query): string {
  let key = `${statementId}\n${text.marked.length}:${text.marked}`;
  // Under other settings, the same text may mean something else.
  if (text.syntax.mode) key += `m${text.syntax.mode};`;
  for (let at = 0; at < values.length; at++) {
    const value = bareValue(given[at]);
    // A date is bound as text, but may be given a type of its own on the way.
    key += (isObject(value) && isDate(value) ? 'd' : '') + keyOf(values[at]!);
  }
  return key;
}

function keyOf(value: DriverValue): string {
  if (typeof value === 'string')
    return value.length > MAX_LENGTH_IN_KEY ? `S${digestOf(value)}` : `s${value.length}:${value}`;
  if (value === null) return 'z;';
  if (typeof value !== 'object') return `${typeof value === 'bigint' ? 'i' : 'n'}${value};`;
  if (!Buffer.isBuffer(value)) return `[${value.map(keyOf).join('')}]`;
  return value.length > MAX_LENGTH_IN_KEY ? `B${digestOf(value)}` : `b${value.length}:${value.toString('latin1')}`;
}
