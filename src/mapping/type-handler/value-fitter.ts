import { isDate } from 'node:util/types';
import type { Capabilities } from '../../dialect/capabilities.js';
import { type DriverValue, Query } from '../../dialect/driver/query.js';
import type { SqlText } from '../../sql/sql-text.js';
import { bareValue, type ParameterSpec } from '../../sql/typed-value.js';
import type { TermType } from '../../sql/usage/origins.js';
import { invalidParameter, type TybatisError } from '../../support/errors/tybatis-error.js';
import { getOrCreate } from '../../support/objects.js';
import { fittedList, isList } from './list-forms.js';
import type { Slot, Slots } from './slot.js';
import type { TypeRegistry } from './type-registry.js';

type Scalar = number | bigint | boolean;

const TEXT_TYPES = /^(?:(?:LONG)?N?VARCHAR|N?CHAR|N?CLOB)$/;
const NUMBER_TYPES = /^(?:(?:TINY|SMALL|BIG)INT|INTEGER|DECIMAL|NUMERIC|FLOAT|DOUBLE|REAL)$/;
const NUMBER_KINDS = new Set<unknown>(['number', 'int', 'long', 'bigint', 'double', 'decimal']);
const PLAIN_NUMBER = /^-?(?:0|[1-9]\d{0,34})(?:\.\d{1,30})?$/;
const NUMBER = /^\s*([+-]?)(?=\.?\d)0*(\d*)(?:\.(\d*))?(e[+-]?\d+)?\s*$/i;
const TRUTHS = new Map([
  ['true', '1'],
  ['false', '0'],
]);
/** Stands in for text that is no number. Unlike NULL, it keeps `<>` and NOT IN true. */
const EQUALS_NOTHING = '9'.repeat(65);

/** Converts a query's values, as `ValueWriter` has made them, to the types of what they meet. */
export class ValueFitter {
  readonly #types: TypeRegistry;
  readonly #capabilities: Capabilities;
  readonly #declared = new WeakMap<ParameterSpec, TermType | null>();

  constructor(types: TypeRegistry, capabilities: Capabilities) {
    this.#types = types;
    this.#capabilities = capabilities;
  }

  /** False if the server does right by these values whatever they meet, so that neither SQL nor catalog need be read. */
  mayChange({ values, given, text }: Query): boolean {
    const { coercesTextToNumber, arrays, patternsEndAtNul } = this.#capabilities;
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      if (value === null) continue;
      if (coercesTextToNumber || Array.isArray(value)) return true;
      if (typeof value === 'number' ? !Number.isSafeInteger(value) : typeof value === 'boolean' && !arrays) return true;
      if (typeof value !== 'string') continue;
      if (patternsEndAtNul && text.derive(hasPattern) && value.includes('\0')) return true;
      const original = bareValue(given[at]);
      if (typeof original === 'object' && (isDate(original) || (arrays && isList(original)))) return true;
    }
    return false;
  }

  /** Gives undefined if a column cannot hold its value, and the caller is not sure that it knows the column as it is now. */
  fit(query: Query, slots: Slots, isSure: boolean): Query | TybatisError | undefined {
    const { coercesTextToNumber, arrays, patternsEndAtNul } = this.#capabilities;
    let values: DriverValue[] | undefined;
    let jdbcTypes: string[] | undefined;
    for (let at = 0; at < query.values.length; at++) {
      const value = query.values[at]!;
      const slot = slots.byValue[at];
      if (patternsEndAtNul && mayCutPattern(value, slot, query.text))
        return refusal(query, at, 'holds a NUL character, at which this database would end the pattern');
      if (value === null || !slot) continue;
      const spec = query.specAt(at);
      const type = slot.type ?? (spec && this.#declaredType(spec));
      let fitted: DriverValue = value;
      let jdbcType: string | undefined;
      if (arrays && isList(bareValue(query.given[at]))) fitted = fittedList(value, slot, spec);
      else if (typeof value === 'object') continue;
      else if (typeof value !== 'string') {
        if (!arrays) fitted = this.#scalar(value, slot, type);
        else if (slot.role === 'computed' && slot.column?.kind === 'decimal') jdbcType = 'DECIMAL';
      } else if (coercesTextToNumber && type === 'number' && !isDate(bareValue(query.given[at]))) {
        const number = exactNumber(value);
        const isCompared = slot.role === 'equated' || (slot.role === 'ordered' && value.trim() !== '');
        if (number === undefined && isCompared) {
          if (!isSure) return undefined;
          if (slot.role === 'ordered') return refusal(query, at, 'is compared with a number, and is text that is none');
        }
        fitted = number ?? (isCompared ? EQUALS_NOTHING : value);
        if (number !== undefined || isCompared) jdbcType = 'DECIMAL';
      }
      if (coercesTextToNumber && type === 'text' && spec?.jdbcType !== undefined) jdbcType = 'VARCHAR';
      if (fitted !== value) (values ??= [...query.values])[at] = fitted;
      if (jdbcType) (jdbcTypes ??= [])[at] = jdbcType;
    }
    const types = jdbcTypes ? { columns: slots.columns, jdbcTypes } : slots;
    return new Query(query.text, values ?? query.values, query.given, types);
  }

  #scalar(value: Scalar, { role, column }: Slot, type: TermType | null | undefined): DriverValue {
    if (type === 'json') return role === 'stored' ? String(value) : value;
    if (role === 'combined') return value;
    const text = typeof value === 'boolean' ? String(Number(value)) : String(value);
    // A number that is no member of an enum is the position of one.
    if (type === 'text' && column) return column.members?.includes(text) === false ? value : text;
    if (!this.#capabilities.coercesTextToNumber) return value;
    // Digits equal the same numbers as their number does, so text is safe where the other side is unknown.
    // `substring(code, 2) > 9` is left alone: it can only be meant to compare numbers.
    return role === 'equated' && (type === 'text' || !type) ? text : value;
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

function refusal(query: Query, index: number, reason: string): TybatisError {
  const property = query.specAt(index)?.property;
  return invalidParameter(`${property ? `#{${property}}` : `Value ${index + 1} of the statement`} ${reason}.`);
}
