import type { DriverValue } from '../../dialect/driver/query.js';
import type { SchemaColumn } from '../../dialect/schema.js';
import { ReturningValue } from '../../sql/stored-property.js';
import { bareValue } from '../../sql/typed-value.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { isUnchanged } from '../../support/fixed-value.js';
import { isObject, isPlainObject } from '../../support/objects.js';
import { rewrittenArray } from './array-text.js';
import { numericValue, shortestFloat } from './conversions.js';
import { geometryBytes } from './geometry.js';
import { isFromJson, toJson } from './json-text.js';

// Saving what was read must leave the row as it was. These are the steps of binding that see to that.

/**
 * What to bind for a value that was read, if it is to go back in a form that the value alone does not give.
 * `isJson` is true where its mapping says so, and `write` converts one item of an array.
 */
export function asItWasRead(
  given: unknown,
  isJson: boolean,
  write: (item: unknown) => unknown,
): DriverValue | undefined {
  const value = bareValue(given);
  if (given instanceof ReturningValue) {
    const { kind, raw, read } = given.stored;
    // Bare in XML, a string or a list from a JSON column may be meant for something else. Its column will tell.
    if (isJson || kind === 'json')
      return isJson || given.isForOwnColumn || isPlainObject(value) ? json(given) : undefined;
    if (isUnchanged(read(raw), value)) return raw as DriverValue;
  }
  if (isJson || !isObject(value)) return undefined;
  return geometryBytes(value) ?? (Array.isArray(value) ? rewrittenArray(value, write) : undefined);
}

/** Whether `forItsColumn` may change or refuse the value, even on a database that needs no column for most. */
export function mayNeedColumn(value: DriverValue, given: unknown): boolean {
  if (given instanceof ReturningValue) return given.stored.kind === 'json' && !given.isForOwnColumn;
  if (typeof value === 'string') return value.startsWith('(') && value.endsWith(')');
  return Array.isArray(value) ? value.some((item: DriverValue) => mayNeedColumn(item, item)) : isOddNumber(value);
}

/** The value for the column that it is stored in or compared with. Undefined if nothing here applies to it. */
export function forItsColumn(value: DriverValue, given: unknown, column?: SchemaColumn): DriverValue | undefined {
  const bare = bareValue(given);
  if (column?.kind === 'json' && !column.dimensions) {
    const read = given instanceof ReturningValue && given.stored.kind === 'json' ? json(given) : undefined;
    // Whatever was read as a geometry or an array is JSON here. So is a list that was read as JSON.
    const isOurs = isObject(bare) && !ArrayBuffer.isView(bare) && (Buffer.isBuffer(value) || isFromJson(bare));
    if (read !== undefined || isOurs)
      return typeof value === 'string' && isObject(bare) ? value : (read ?? toJson(bare));
  }
  if (Array.isArray(value))
    return mayNeedColumn(value, value)
      ? value.map((item: DriverValue) => forItsColumn(item, item, column) ?? item)
      : undefined;
  if (isOddNumber(value)) return oddNumber(value, column);
  switch (column?.binding) {
    case 'float4':
      return typeof value === 'number' && shortestFloat(Math.fround(value)) === value ? Math.fround(value) : undefined;
    case 'bits':
      return Buffer.isBuffer(value) && value.length <= 8 ? BigInt(numericValue(value)) : undefined;
    case 'spatial':
      if (typeof value !== 'string' || !isObject(bare)) return undefined;
      throw invalidParameter(
        `The column "${column.name}" is a ${column.sqlType}, and only a geometry that was read knows its type and SRID. ` +
          'Pass that object and not a copy, or make a new one with ST_GeomFromText(…).',
      );
    default:
      return undefined;
  }
}

function json({ value, stored: { raw, read } }: ReturningValue): DriverValue | undefined {
  if (isObject(value) && typeof raw === 'string') return toJson(value, raw);
  return isUnchanged(read(raw), value) ? (raw as DriverValue) : undefined;
}

function isOddNumber(value: unknown): value is number {
  return typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0));
}

function oddNumber(value: number, column: SchemaColumn | undefined): DriverValue | undefined {
  if (column?.binding === 'any-float') return value === 0 ? '-0' : String(value);
  if (value === 0 || (column?.binding === 'infinite' && !Number.isNaN(value))) return undefined;
  throw invalidParameter(
    `${value} cannot be stored${column ? ` in "${column.name}", which is ${column.sqlType}` : ''}.`,
  );
}
