import { isDate } from 'node:util/types';
import type { Query } from '../driver/query.js';
import { bareValue } from '../sql/typed-value.js';
import type { DriverValue } from '../type-handler/value-writer.js';

/** Each value is written with its type and length, so that no two lists of values give the same key. */
export function cacheKey(statementId: string, { text, values, given }: Query): string {
  let key = `${statementId}\n${text.marked.length}:${text.marked}`;
  // A date is bound as text, but may be given a type of its own on the way.
  for (let at = 0; at < values.length; at++) key += (isDate(bareValue(given[at])) ? 'd' : '') + keyOf(values[at]!);
  return key;
}

function keyOf(value: DriverValue): string {
  if (typeof value === 'string') return `s${value.length}:${value}`;
  if (value === null) return 'z;';
  if (typeof value !== 'object') return `${typeof value === 'bigint' ? 'i' : 'n'}${value};`;
  return Buffer.isBuffer(value) ? `b${value.length}:${value.toString('latin1')}` : `[${value.map(keyOf).join('')}]`;
}
