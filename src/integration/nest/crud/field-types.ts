import type { EnumType } from '../../../statement/expression/enum-type.js';
import { isObject } from '../../../support/objects.js';
import type { Schema } from '../open-api.js';

/** What a field looks like in JSON. */
export type FieldType =
  'string' | 'integer' | 'bigint' | 'number' | 'decimal' | 'boolean' | 'timestamp' | 'date' | 'json' | 'bytes';

export interface ValueKind {
  /** Completes "name must be …". */
  readonly wanted: string;
  readonly schema: Schema;
  /** The value to store, or undefined if it does not fit. */
  read(value: unknown): unknown;
}

const MAX_JSON_DEPTH = 64;
const DAY = /^\d{4}-\d\d-\d\d$/;
const TIMESTAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?(?:Z|[+-]\d\d:\d\d)$/;

const kind = (wanted: string, schema: Schema, fits: (value: unknown) => boolean): ValueKind => ({
  wanted,
  schema,
  read: (value) => (fits(value) ? value : undefined),
});

const matches = (value: unknown, pattern: RegExp): value is string => typeof value === 'string' && pattern.test(value);

/** For a field of whose type nothing is known. */
export const SCALAR = kind(
  'a string, a number or a boolean',
  {},
  (value) => isText(value) || typeof value === 'boolean' || isExact(value),
);

export const KINDS: Readonly<Record<FieldType, ValueKind>> = {
  string: kind('a string', { type: 'string' }, isText),
  integer: kind('a whole number', { type: 'integer' }, Number.isSafeInteger),
  bigint: kind(
    'a whole number, as a string if it is large',
    { oneOf: [{ type: 'string', pattern: String.raw`^-?\d+$` }, { type: 'integer' }] },
    isBigint,
  ),
  number: kind('a number', { type: 'number' }, Number.isFinite),
  decimal: kind(
    'a decimal, such as "12.50"',
    { type: 'string', format: 'decimal', example: '12.50' },
    (value) => isExact(value) || matches(value, /^-?\d+(?:\.\d+)?$/),
  ),
  boolean: kind('true or false', { type: 'boolean' }, (value) => typeof value === 'boolean'),
  date: kind('a date, such as "2024-03-01"', { type: 'string', format: 'date' }, isDay),
  timestamp: {
    wanted: 'a time with its zone, such as "2024-03-01T12:30:00Z"',
    schema: { type: 'string', format: 'date-time' },
    read: (value) =>
      matches(value, TIMESTAMP) && isDay(value.slice(0, 10)) && !Number.isNaN(Date.parse(value))
        ? new Date(value)
        : undefined,
  },
  json: kind(`JSON with no "__proto__" key, at most ${MAX_JSON_DEPTH} levels deep`, {}, (value) =>
    isSafeJson(value, MAX_JSON_DEPTH),
  ),
  bytes: kind('left out', { type: 'object' }, () => false),
};

/** It is described as responses show it, and takes each spelling of a member. */
export function enumKind(type: EnumType): ValueKind {
  const shown = type.members.map((member) => type.json?.get(member) ?? member.value);
  const types = new Set(shown.map((value) => typeof value));
  const listed = types.has('object') ? type.members.map(({ name }) => name) : shown;
  return {
    wanted: `one of ${listed.map((value) => JSON.stringify(value)).join(', ')}`,
    schema: { ...(types.size === 1 && { type: [...types][0] }), enum: shown },
    read: (value) => type.find(value)?.value,
  };
}

/** PostgreSQL cannot store U+0000, and SQLite's functions stop at it. */
function isText(value: unknown): boolean {
  return typeof value === 'string' && !value.includes('\0');
}

/** JSON.parse has already rounded a larger number. */
function isExact(value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
}

function isBigint(value: unknown): boolean {
  if (!matches(value, /^(?:0|-?[1-9]\d{0,19})$/)) return Number.isSafeInteger(value);
  return BigInt(value) >= -(2n ** 63n) && BigInt(value) < 2n ** 64n;
}

/** `Date` takes 30 February for a day in March. */
function isDay(value: unknown): boolean {
  return matches(value, DAY) && !Number.isNaN(Date.parse(value)) && new Date(value).toISOString().startsWith(value);
}

function isSafeJson(value: unknown, depth: number): boolean {
  if (!isObject(value)) return true;
  return (
    depth > 0 && !Object.hasOwn(value, '__proto__') && Object.values(value).every((item) => isSafeJson(item, depth - 1))
  );
}
