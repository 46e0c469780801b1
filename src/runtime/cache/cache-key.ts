import { isDate } from 'node:util/types';
import type { DriverValue, Query } from '../../dialect/driver/query.js';
import { isList } from '../../mapping/type-handler/list-forms.js';
import { bareValue, TypedValue } from '../../sql/typed-value.js';
import { digestOf, MAX_LENGTH_IN_KEY } from '../../support/digest.js';
import { isObject } from '../../support/objects.js';

export type LazyKey = () => string;

const TEXT_TYPE = /char|clob|string/i;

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
  for (let at = 0; at < values.length; at++) key += markOf(values[at]!, given[at]) + keyOf(values[at]!);
  return key;
}

/** Tells apart equal values that may yet be sent differently: a date or a list that has become text, or a stated type. */
function markOf(value: DriverValue, given: unknown): string {
  if (!isObject(given)) return '';
  const bare = bareValue(given);
  const mark = isDate(bare) ? 'd' : typeof value === 'string' && isList(bare) ? 'l' : '';
  const stated = given instanceof TypedValue ? (given.spec.jdbcType ?? given.spec.javaType) : undefined;
  const type = typeof stated === 'function' ? stated.name : stated;
  return type === undefined || TEXT_TYPE.test(type) === (typeof value === 'string') ? mark : `t${type};${mark}`;
}

function keyOf(value: DriverValue): string {
  if (typeof value === 'string')
    return value.length > MAX_LENGTH_IN_KEY ? `S${digestOf(value)}` : `s${value.length}:${value}`;
  if (value === null) return 'z;';
  if (typeof value !== 'object') return `${typeof value === 'bigint' ? 'i' : 'n'}${value};`;
  if (!Buffer.isBuffer(value)) return `[${value.map(keyOf).join('')}]`;
  return value.length > MAX_LENGTH_IN_KEY ? `B${digestOf(value)}` : `b${value.length}:${value.toString('latin1')}`;
}
