import type { DriverValue } from '../../dialect/driver/query.js';
import type { SchemaColumn } from '../../dialect/schema.js';
import { ReturningValue } from '../../sql/stored-property.js';
import { bareValue } from '../../sql/typed-value.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { isUnchanged } from '../../support/fixed-value.js';
import { isObject, isPlainObject } from '../../support/objects.js';
import { isOddArray, rewrittenArray } from './array-text.js';
import { numericValue, shortestFloat } from './conversions.js';
import { geometryBytes, isGeometry } from './geometry.js';
import { withExactScaling } from './json-scaling.js';
import { isFromJson, toJson } from './json-text.js';

// Saving what was read must leave the row as it was. These steps of binding give undefined where they do not apply.

/** For a value that knows what it was read from. `isJson` is true where its mapping says so. `write` converts an item. */
export function asItWasRead(
  given: unknown,
  isJson: boolean,
  write: (item: unknown) => unknown,
): DriverValue | undefined {
  const value = bareValue(given);
  if (given instanceof ReturningValue) {
    if (!isJson && given.stored.kind !== 'json') return rawIfUnchanged(given);
    // Bare in XML, a string or a list from a JSON column may be meant for something else. Its column will tell.
    return isJson || given.isForOwnColumn || isPlainObject(value) ? jsonAsRead(given) : undefined;
  }
  if (isJson || !isObject(value)) return undefined;
  return geometryBytes(value) ?? (Array.isArray(value) ? rewrittenArray(value, write) : undefined);
}

/** Whether `forItsColumn` may change or refuse the value, even on a database that needs no column for most. */
export function mayNeedColumn(value: DriverValue, given: unknown): boolean {
  if (given instanceof ReturningValue && given.stored.kind === 'json' && !given.isForOwnColumn) return true;
  // The text of a composite.
  return typeof value === 'string' ? value.startsWith('(') && value.endsWith(')') : isOddNumber(value);
}

/** `column` is the one that the value is stored in or compared with. `isJson` is true where JSON is expected. */
export function forItsColumn(
  value: DriverValue,
  given: unknown,
  column: SchemaColumn | undefined,
  isJson = column?.kind === 'json' && !column.dimensions,
): DriverValue | undefined {
  const bare = bareValue(given);
  const json = isJson ? readJsonText(value, given) : undefined;
  if (json !== undefined) return column?.binding === 'scaled-json' ? withExactScaling(json as string) : json;
  if (given instanceof ReturningValue && column?.kind === 'binary' && value === given.stored.raw) return value;
  if (isOddNumber(value)) return oddNumber(value, column);
  if (Array.isArray(value)) return hasOddNumber(value) ? oddNumbers(value, column) : undefined;
  if (isPlainObject(bare) || Array.isArray(bare)) {
    if (isGeometry(bare) && Buffer.isBuffer(value)) return isJson || column?.kind === 'string' ? toJson(bare) : value;
    if (isOddArray(bare) && typeof value === 'string') return isJson ? toJson(bare) : value;
    if (column?.binding === 'spatial' && typeof value === 'string')
      throw invalidParameter(
        `"${column.name}" is a ${column.sqlType}, and only a geometry that was read knows its type and SRID. ` +
          'Pass that object and not a copy, or use ST_GeomFromText(…).',
      );
  }
  // A key may have been made text already.
  if (column?.binding === 'float4' && typeof bare === 'number' && Number(value) === bare)
    return shortestFloat(Math.fround(bare)) === bare ? Math.fround(bare) : undefined;
  const isBits = column?.binding === 'bits' && Buffer.isBuffer(value) && value.length <= 8;
  return isBits ? BigInt(numericValue(value)) : undefined;
}

/** For a value that was read from JSON. It is text already, unless it could have been meant for something else. */
function readJsonText(value: DriverValue, given: unknown): DriverValue | undefined {
  const bare = bareValue(given);
  const isRead = given instanceof ReturningValue && given.stored.kind === 'json';
  if (isRead && !isPlainObject(bare) && given.spec.typeHandler === undefined) return jsonAsRead(given);
  if (!isRead && !(isObject(bare) && isFromJson(bare))) return undefined;
  if (typeof value === 'string') return value;
  return Array.isArray(value) ? toJson(bare) : undefined;
}

function rawIfUnchanged({ value, stored: { raw, read } }: ReturningValue): DriverValue | undefined {
  return isUnchanged(read(raw), value) ? (raw as DriverValue) : undefined;
}

function jsonAsRead(given: ReturningValue): DriverValue | undefined {
  const { value, stored } = given;
  return isObject(value) && typeof stored.raw === 'string' ? toJson(value, stored.raw) : rawIfUnchanged(given);
}

function isOddNumber(value: unknown): value is number {
  return typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0));
}

function hasOddNumber(value: DriverValue): boolean {
  return Array.isArray(value) ? value.some(hasOddNumber) : isOddNumber(value);
}

function oddNumber(value: number, column: SchemaColumn | undefined): DriverValue | undefined {
  if (column?.binding === 'any-float') return value === 0 ? '-0' : String(value);
  if (value === 0) return undefined;
  if (column?.binding === 'infinite' && !Number.isNaN(value)) return value;
  throw invalidParameter(`${value} cannot be stored${column ? ` in "${column.name}" (${column.sqlType})` : ''}.`);
}

function oddNumbers(value: DriverValue, column: SchemaColumn | undefined): DriverValue {
  if (Array.isArray(value)) return value.map((item: DriverValue) => oddNumbers(item, column));
  return (isOddNumber(value) ? oddNumber(value, column) : undefined) ?? value;
}
