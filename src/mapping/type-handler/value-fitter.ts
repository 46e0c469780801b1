import { isDate } from 'node:util/types';
import type { Capabilities } from '../../dialect/capabilities.js';
import { type DriverValue, Query } from '../../dialect/driver/query.js';
import type { SqlText } from '../../sql/sql-text.js';
import { bareValue, type ParameterSpec, TypedValue } from '../../sql/typed-value.js';
import { meetingsOf } from '../../sql/usage/meetings.js';
import type { TermType } from '../../sql/usage/origins.js';
import { invalidParameter, located, type TybatisError } from '../../support/errors/tybatis-error.js';
import { getOrCreate } from '../../support/objects.js';
import type { TimeZone } from '../../support/time-zone.js';
import { dateForColumn } from './date-text.js';
import { fittedList, isList } from './list-forms.js';
import type { Slot, Slots } from './slot.js';
import { forItsColumn, mayNeedColumn } from './stored-value.js';
import type { TypeRegistry } from './type-registry.js';
import { subjectOf } from './value-writer.js';

type Scalar = number | bigint | boolean;

const TEXT_TYPES = /^(?:(?:LONG)?N?VARCHAR|N?CHAR|N?CLOB)$/;
const NUMBER_TYPES = /^(?:(?:TINY|SMALL|BIG)INT|INTEGER|DECIMAL|NUMERIC|FLOAT|DOUBLE|REAL)$/;
const FRACTION_TYPES = /^(?:DECIMAL|NUMERIC|FLOAT|DOUBLE|REAL)$/;
const NUMBER_KINDS = new Set<unknown>(['number', 'int', 'long', 'bigint', 'double', 'decimal']);
const PLAIN_NUMBER = /^-?(?:0|[1-9]\d{0,34})(?:\.\d{1,30})?$/;
const FRACTION = /^-?\d{1,100}\.\d{1,100}$/;
const NUMBER = /^\s*([+-]?)(?=\.?\d)0*(\d*)(?:\.(\d*))?(e[+-]?\d+)?\s*$/i;
const TRUTHS = new Map([
  ['true', '1'],
  ['false', '0'],
]);
/** Stands in for text that is no number. Unlike NULL, it keeps `<>` and NOT IN true. */
const EQUALS_NOTHING = '9'.repeat(65);

/** A value that goes with another jdbcType than its own. */
class Retyped {
  readonly value: DriverValue;
  readonly jdbcType: string;

  constructor(value: DriverValue, jdbcType: string) {
    this.value = value;
    this.jdbcType = jdbcType;
  }
}

/** Converts a query's values, as `ValueWriter` has made them, to the types of what they meet. */
export class ValueFitter {
  readonly #types: TypeRegistry;
  readonly #timeZone: TimeZone;
  readonly #capabilities: Capabilities;
  readonly #declared = new WeakMap<ParameterSpec, TermType | null>();

  constructor(types: TypeRegistry, timeZone: TimeZone, capabilities: Capabilities) {
    this.#types = types;
    this.#timeZone = timeZone;
    this.#capabilities = capabilities;
  }

  /** False if the server does right by these values whatever they meet, so that neither SQL nor catalog need be read. */
  mayChange({ values, given, text }: Query): boolean {
    for (let at = 0; at < values.length; at++) if (this.#mayChange(values[at]!, given[at], text)) return true;
    return false;
  }

  /** Gives undefined if a column cannot hold its value, and the caller is not sure that it knows the column as it is now. */
  fit(query: Query, slots: Slots, isSure: boolean): Query | TybatisError | undefined {
    let values: DriverValue[] | undefined;
    let jdbcTypes: string[] | undefined;
    let at = 0;
    try {
      for (; at < query.values.length; at++) {
        const fitted = this.#fitted(query, at, slots);
        const value = fitted instanceof Retyped ? fitted.value : fitted;
        if (value === EQUALS_NOTHING && !isSure) return undefined;
        if (value !== query.values[at]) (values ??= [...query.values])[at] = value;
        if (fitted instanceof Retyped) (jdbcTypes ??= [])[at] = fitted.jdbcType;
      }
    } catch (error) {
      return isSure ? located(error, 'INVALID_PARAMETER', {}, subjectOf(query.given[at], at)) : undefined;
    }
    const types = jdbcTypes ? { columns: slots.columns, jdbcTypes } : slots;
    return new Query(query.text, values ?? query.values, query.given, types);
  }

  #mayChange(value: DriverValue, given: unknown, text: SqlText): boolean {
    const { coercesTextToNumber, comparesByValueType, arrays, patternsEndAtNul } = this.#capabilities;
    if (mayNeedColumn(value, given)) return true;
    if (value === null) return false;
    if (coercesTextToNumber || Array.isArray(value)) return true;
    const original = bareValue(given);
    if (typeof original === 'object' && (isDate(original) || (arrays && isList(original)))) return true;
    if (typeof value === 'boolean' || (arrays && statesFraction(value, given))) return true;
    if (typeof value === 'number' && (arrays ? (value | 0) !== value : !Number.isSafeInteger(value))) return true;
    if (typeof value === 'string') {
      if (patternsEndAtNul && value.includes('\0') && text.derive(hasPattern)) return true;
      if (arrays && FRACTION.test(value)) return true;
      if (!comparesByValueType || !PLAIN_NUMBER.test(value)) return false;
    }
    return comparesByValueType === true && text.derive(meetingsOf).comparesExpression;
  }

  #fitted(query: Query, at: number, slots: Slots): DriverValue | Retyped {
    const { arrays, patternsEndAtNul } = this.#capabilities;
    const [value, given, slot] = [query.values[at]!, query.given[at], slots.byValue[at]];
    if (patternsEndAtNul && mayCutPattern(value, slot, query.text))
      throw invalidParameter('the text holds a NUL character, at which this database would end a pattern.');
    const column = slot?.role === 'computed' ? undefined : slots.columns[at];
    const exact = forItsColumn(value, given, column, slot?.type === 'json' && slot.role !== 'listed');
    if (exact !== undefined) return exact;
    if (value === null || !slot) return value;
    const [original, spec] = [bareValue(given), query.specAt(at)];
    if (typeof original === 'object' && isDate(original)) {
      const isBare = column && spec?.typeHandler === undefined && spec?.jdbcType === undefined;
      if (!isBare || (typeof value !== 'string' && typeof value !== 'number')) return value;
      return dateForColumn(value, original, column, slot.role === 'stored', this.#timeZone, this.#capabilities);
    }
    if (arrays && isList(original)) return fittedList(value, slot, spec);
    if (typeof value === 'object') return value;
    if (arrays && typeof value === 'boolean')
      return slot.type === 'json' || slot.type === 'json-text' ? String(value) : value;
    if (arrays) {
      // `qty / #{parts, jdbcType=DECIMAL}` must not divide integers.
      if (meetsOnlyIntegers(slot) && statesFraction(value, given) && (slot.divides || !Number.isInteger(value)))
        return new Retyped(value, slot.isSelected ? spec!.jdbcType! : 'DECIMAL');
      const isDecimal =
        typeof value === 'string' ? isDecimalText(value, slot) : typeof value === 'number' && needsDecimal(value, slot);
      return isDecimal ? new Retyped(value, 'DECIMAL') : value;
    }
    const type = slot.type ?? (spec && this.#declaredType(spec)) ?? undefined;
    const fitted = typeof value === 'string' ? this.#text(value, slot, type) : this.#scalar(value, slot, type);
    // Or else a stated DECIMAL would make a number of it again.
    const isText = type === 'text' && typeof fitted === 'string' && spec?.jdbcType !== undefined;
    return isText ? new Retyped(fitted, 'VARCHAR') : fitted;
  }

  #text(text: string, { role, column, type: found }: Slot, type: TermType | undefined): DriverValue | Retyped {
    if (type !== 'number') return text;
    const isCompared = role === 'equated' || role === 'ordered';
    if (!this.#capabilities.coercesTextToNumber) {
      const keepsText = /char|clob|text/i.test(column?.sqlType ?? '');
      if (!this.#capabilities.comparesByValueType || !isCompared || !found || keepsText) return text;
      if (!PLAIN_NUMBER.test(text)) return text;
      return text.includes('.') || BigInt.asIntN(64, BigInt(text)) !== BigInt(text) ? Number(text) : BigInt(text);
    }
    const number = exactNumber(text);
    if (number !== undefined) return new Retyped(number, 'DECIMAL');
    // Mappers count on `? = 0` and `price >= ?` being true of an empty field of a form.
    if (!isCompared || (text.trim() === '' && (role === 'ordered' || (found && !column)))) return text;
    if (role === 'ordered') throw invalidParameter('the text is compared with a number, and is no number itself.');
    return new Retyped(EQUALS_NOTHING, 'DECIMAL');
  }

  #scalar(value: Scalar, { role, column, type: found }: Slot, type: TermType | undefined): DriverValue | Retyped {
    if (type === 'json' && role === 'stored') return String(value);
    if (role === 'combined') return value;
    const text = typeof value === 'boolean' && type !== 'json-text' ? String(Number(value)) : String(value);
    // A number that is no member of an enum is the position of one.
    if (type === 'text' && (column || !found)) return column?.members?.includes(text) === false ? value : text;
    // `substring(code, 2) > 9` can only be meant to compare numbers.
    if (role !== 'equated') return value;
    if (!this.#capabilities.coercesTextToNumber) return type === 'text' ? text : value;
    if (type === 'json') return new Retyped(value, 'JSON');
    if (type !== undefined) return type === 'text' || type === 'json-text' ? text : value;
    // As text it equals the same numbers, unless a double cannot hold it. So that is safe where the other side is unknown.
    return Math.abs(Number(value)) <= Number.MAX_SAFE_INTEGER ? text : value;
  }

  #declaredType(spec: ParameterSpec): TermType | null {
    return getOrCreate(this.#declared, spec, () => {
      const { jdbcType = '' } = spec;
      if (TEXT_TYPES.test(jdbcType)) return 'text';
      if (NUMBER_TYPES.test(jdbcType)) return 'number';
      const conversion = this.#types.conversionFor(spec);
      if (conversion === 'string') return 'text';
      return NUMBER_KINDS.has(conversion) ? 'number' : jdbcType === 'BIT' ? 'other' : null;
    });
  }
}

/** The number that the whole text spells, with no sign, zeros or spaces to spare. */
function exactNumber(text: string): string | undefined {
  if (PLAIN_NUMBER.test(text)) return text;
  const [, sign, whole, fraction, exponent = ''] = (text.length < 400 && NUMBER.exec(text)) || [];
  if (whole === undefined) return TRUTHS.get(text.toLowerCase());
  return `${sign === '-' ? sign : ''}${whole || '0'}${fraction ? `.${fraction}` : ''}${exponent}`;
}

function hasPattern(text: SqlText): boolean {
  return text.scan().some((token) => /^(?:LIKE|GLOB|MATCH)$/.test(token.text));
}

/** A value may reach a pattern through any function or subquery, so only those that are stored or compared are clear. */
function mayCutPattern(value: DriverValue, slot: Slot | undefined, text: SqlText): boolean {
  const isClear = slot !== undefined && slot.role !== 'combined';
  return !isClear && typeof value === 'string' && value.includes('\0') && text.derive(hasPattern);
}

function statesFraction(value: DriverValue, given: unknown): boolean {
  return typeof value === 'number' && given instanceof TypedValue && FRACTION_TYPES.test(given.spec.jdbcType ?? '');
}

function meetsOnlyIntegers({ role, isExact, column }: Slot): boolean {
  return role === 'computed' && isExact && column?.kind !== 'decimal';
}

/** A DECIMAL reads as text, and the server would take that for an integer, a double or text again, as its neighbour is. */
function isDecimalText(text: string, { role, type, column, isExact }: Slot): boolean {
  if (type !== 'number' || !isExact || !FRACTION.test(text)) return false;
  return role === 'computed' || ((role === 'equated' || role === 'ordered') && column?.kind !== 'decimal');
}

/** Where the server types parameters itself, it would compute with a fraction as a double, and refuse one for an integer. */
function needsDecimal(value: number, { role, type, column, isSelected }: Slot): boolean {
  if (type !== 'number' || role === 'combined' || role === 'listed') return false;
  if (column?.kind === 'decimal') return !Number.isSafeInteger(value);
  if (role === 'computed') return !isSelected && !Number.isSafeInteger(value);
  if (!column) return !Number.isSafeInteger(value);
  if (!/^(?:smallint|integer|bigint)$/.test(column.sqlType)) return false;
  return column.kind === 'bigint' ? !Number.isSafeInteger(value) : (value | 0) !== value;
}
