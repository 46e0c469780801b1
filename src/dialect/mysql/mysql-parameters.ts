import type * as Mysql from 'mysql2';
import { getOrCreate } from '../../support/objects.js';
import type { Query } from '../driver/query.js';
import type { SchemaColumn } from '../schema.js';
import { fitsEncoding, isExactNumber, isTimestamp } from './mysql-literals.js';
import type { MysqlServer } from './mysql-server.js';
import { PLACE } from './value-places.js';

/** mysql2 sends numbers as DOUBLE and bigints as text, unless they are wrapped in one of these. */
type Types = typeof Mysql.TypedParameter | undefined;

type Family = 'integer' | 'text' | 'timestamp' | 'other';

/** More bytes than this go as a parameter, since hex doubles them. */
const MAX_LITERAL_BYTES = 2 ** 16;

const families = new WeakMap<SchemaColumn, Family>();

/** The parameters, if each has the type of its column. MySQL casts a parameter to that type, where it would not a literal. */
export function typedAsColumns(
  query: Query,
  places: Uint8Array,
  encoding: string,
  { isMariaDb, maxPacketBytes }: MysqlServer,
  types: Types,
): unknown[] | undefined {
  const parameters: unknown[] = query.values.slice();
  let length = query.text.marked.length;
  let column: SchemaColumn | undefined;
  let family: Family = 'other';
  for (let index = 0; index < places.length; index++) {
    const value = parameters[index];
    // The values of a list share their column.
    if (column !== (column = query.columnAt(index))) family = column ? familyOf(column) : 'other';
    if (value === null && places[index] !== PLACE.count) continue;
    const isPattern = places[index] === PLACE.pattern;
    if (!isPattern && (family === 'integer' || places[index] === PLACE.count)) {
      // A DOUBLE meets an integer column exactly, and typed parameters are slower. MySQL would stay with that type.
      if (isMariaDb && Number.isSafeInteger(value) && (value as number) >= 0) continue;
      if ((parameters[index] = integerOf(query, index, types)) === undefined) return undefined;
    } else {
      if (typeof value !== 'string') return undefined;
      const isText = (isPattern || family === 'text') && !isExactNumber(query, index) && fitsEncoding(value, encoding);
      if (!isText && !(family === 'timestamp' && isTimestamp(value))) return undefined;
      length += value.length;
    }
  }
  // UTF-8 takes at most three bytes for each character.
  return 3 * length + 16 * places.length < maxPacketBytes ? parameters : undefined;
}

function familyOf(column: SchemaColumn): Family {
  return getOrCreate(families, column, () => {
    if (/^(?:tiny|small|medium|big)?int\b/.test(column.sqlType)) return 'integer';
    if (/^(?:(?:var)?char|(?:tiny|medium|long)?text)\b/.test(column.sqlType)) return 'text';
    return /^(?:datetime|timestamp)\b/.test(column.sqlType) ? 'timestamp' : 'other';
  });
}

/** Undefined for a negative one, which MySQL refuses as the parameter of an unsigned column. */
function integerOf(query: Query, index: number, types: Types): unknown {
  const value = query.values[index];
  const isExact =
    typeof value === 'string' ? isExactNumber(query, index) && !value.includes('.') : typeof value === 'bigint';
  if (!isExact && typeof value !== 'boolean' && !Number.isSafeInteger(value)) return undefined;
  const integer = BigInt(value as string | number | bigint | boolean);
  return BigInt.asUintN(63, integer) === integer ? types?.LONGLONG(integer) : undefined;
}

/** Such a value is never a literal, unless the server will prepare nothing. */
export function staysParameter(value: unknown, place: number, encoding: string): boolean {
  // The grammar has no literal for a count such as NULL or -1.
  if (place === PLACE.count) return !/^\d+$/.test(String(value));
  if (place === PLACE.argument) return typeof value !== 'string' || fitsEncoding(value, encoding);
  return typeof value === 'object' && value !== null && (value as Buffer).length > MAX_LITERAL_BYTES;
}

/** For a value whose column is not known. As a DOUBLE or as text, it would make `balance + ?` inexact. */
export function parameterOf(query: Query, index: number, types: Types): unknown {
  const value = query.values[index];
  if (!types) return value;
  if (Number.isSafeInteger(value) || (typeof value === 'bigint' && BigInt.asIntN(64, value) === value))
    return types.LONGLONG(value as number | bigint);
  const isExact = typeof value === 'bigint' || (typeof value === 'string' && isExactNumber(query, index));
  const isFraction = typeof value === 'number' && /^-?\d+\.\d+$/.test(String(value));
  return isExact || isFraction ? types.NEWDECIMAL(String(value)) : value;
}

/** Of objects, mysql2's typed parameters have a type and a value, and bytes have neither. */
export function typeOfParameter(value: unknown): unknown {
  return typeof value === 'object' && value !== null ? ((value as { type?: number }).type ?? 'bytes') : typeof value;
}

export function contentOf(parameter: unknown): unknown {
  return (parameter as { value?: unknown } | null)?.value ?? parameter;
}
