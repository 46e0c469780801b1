import type { DriverValue } from '../../dialect/driver/query.js';
import type { ParameterSpec } from '../../sql/typed-value.js';
import { isObject } from '../../support/objects.js';
import { fromJson, toJson } from './json-text.js';
import type { Slot } from './slot.js';

/** A list is written before its column is known, and its JSON cannot be made from an array whose objects are text already. */
const jsonForms = new WeakMap<readonly DriverValue[], string>();

export function isList(value: unknown): value is Iterable<unknown> {
  return Array.isArray(value) || value instanceof Set;
}

/** Notes the JSON of the items that this array was written from. */
export function withJsonForm(array: DriverValue[], items: readonly unknown[]): DriverValue[] {
  if (items.some(isObject)) jsonForms.set(array, toJson(items));
  return array;
}

/** Where the database has arrays: a list, written as an array or as JSON, in the form that its slot takes. */
export function fittedList(value: DriverValue, { role, type, column }: Slot, spec?: ParameterSpec): DriverValue {
  const isJson = type === 'json' && role !== 'listed';
  if (Array.isArray(value)) return isJson ? (jsonForms.get(value) ?? toJson(value)) : value;
  const isJsonArray = type === 'json-array' || role === 'listed';
  // A type handler may have made any text of it.
  if (!isJsonArray || typeof value !== 'string' || spec?.typeHandler !== undefined || !value.startsWith('['))
    return value;
  return jsonItems(fromJson(value, String), column?.dimensions ?? 1);
}

function jsonItems(value: unknown, dimensions: number): DriverValue {
  if (dimensions > 0 && Array.isArray(value)) return value.map((item) => jsonItems(item, dimensions - 1));
  return value === null ? null : toJson(value);
}
