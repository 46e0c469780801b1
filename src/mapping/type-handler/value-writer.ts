import { isDate } from 'node:util/types';
import type { Capabilities } from '../../dialect/capabilities.js';
import type { DriverValue } from '../../dialect/driver/query.js';
import { RawSql } from '../../sql/fragment.js';
import { bareValue, type ParameterSpec, TypedValue } from '../../sql/typed-value.js';
import { invalidParameter, located } from '../../support/errors/tybatis-error.js';
import { ownIfUnchanged } from '../../support/fixed-value.js';
import { getOrCreate, isObject, isPlainObject, kindOf } from '../../support/objects.js';
import type { TimeZone } from '../../support/time-zone.js';
import { withoutMasksNow } from '../../support/unmasked.js';
import { dateText } from './date-text.js';
import { toJson } from './json-text.js';
import { isList, withJsonForm } from './list-forms.js';
import { asItWasRead } from './stored-value.js';
import type { Conversion, TypeRegistry } from './type-registry.js';

/** Turns the values of a rendered statement into what the driver binds. */
export class ValueWriter {
  readonly #types: TypeRegistry;
  readonly #timeZone: TimeZone;
  readonly #capabilities: Capabilities;
  readonly #conversions = new WeakMap<ParameterSpec, { conversion: Conversion }>();

  constructor(types: TypeRegistry, timeZone: TimeZone, capabilities: Capabilities) {
    this.#types = types;
    this.#timeZone = timeZone;
    this.#capabilities = capabilities;
  }

  write(values: readonly unknown[]): DriverValue[] {
    return values.map((value, index) => {
      if (typeof value === 'string' || Number.isFinite(value)) return value as string | number;
      try {
        // A mask is for those who read the JSON of an object, and must never be what is stored.
        return withoutMasksNow(() =>
          value instanceof TypedValue
            ? this.#typed(value)
            : (this.#asItWasRead(value, false, undefined) ?? this.#plain(value, undefined)),
        );
      } catch (error) {
        throw located(error, 'INVALID_PARAMETER', {}, subjectOf(value, index));
      }
    });
  }

  #typed(given: TypedValue): DriverValue {
    const { value, spec } = given;
    if (spec.mode === 'OUT') return null;
    const { conversion } = getOrCreate(this.#conversions, spec, () => ({
      conversion: this.#types.conversionFor(spec),
    }));
    const isJson = conversion === 'json' || spec.jdbcType === 'JSON';
    const read = typeof conversion === 'object' ? undefined : this.#asItWasRead(given, isJson, spec.jdbcType);
    if (read !== undefined) return read;
    if (value === null || value === undefined) return null;
    if (typeof conversion === 'object')
      return this.#builtIn(conversion.toDatabase(ownIfUnchanged(value)), spec.jdbcType);
    if (isJson) return toJson(value);
    if (conversion === 'list' && spec.jdbcType === undefined && spec.typeHandler !== undefined)
      return this.#plain(value, 'ARRAY');
    if (conversion === 'day') return this.#plain(value, 'DATE');
    if (conversion === 'time') return this.#plain(value, 'TIME');
    if (conversion === 'string' && (typeof value === 'number' || typeof value === 'bigint')) return String(value);
    return this.#plain(value, spec.jdbcType);
  }

  #asItWasRead(given: unknown, isJson: boolean, jdbcType: string | undefined): DriverValue | undefined {
    const value = bareValue(given);
    if (!isJson && isObject(value) && this.#types.handlerOfInstance(value, jdbcType)) return undefined;
    return asItWasRead(given, isJson, this.#writeItem);
  }

  readonly #writeItem = (item: unknown): DriverValue => this.#plain(item, 'ARRAY');

  #plain(value: unknown, jdbcType: string | undefined): DriverValue {
    const handler = isObject(value) ? this.#types.handlerOfInstance(value, jdbcType) : undefined;
    return this.#builtIn(handler ? handler.toDatabase(ownIfUnchanged(value)) : value, jdbcType);
  }

  #builtIn(value: unknown, jdbcType: string | undefined): DriverValue {
    if (value === null || value === undefined) return null;
    if (typeof value === 'string' || typeof value === 'boolean' || typeof value === 'bigint') return value;
    // Whether NaN and the infinities can be stored is for the column to say.
    if (typeof value === 'number') return value;
    if (isDate(value)) return dateText(value, jdbcType, this.#timeZone, this.#capabilities);
    // A copy, since the caller may reuse its bytes before they are sent.
    if (ArrayBuffer.isView(value)) return Buffer.from(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    if (isList(value)) {
      const items = [...value];
      // This holds where its column cannot be told. A list of objects is far more often meant for jsonb than for jsonb[].
      const isArray = this.#capabilities.arrays && (jdbcType === 'ARRAY' || !items.some(isPlainObject));
      if (!isArray) return toJson(value);
      const array = items.map((item) => this.#plain(item, jdbcType === 'ARRAY' ? jdbcType : undefined));
      return withJsonForm(array, items);
    }
    if (isPlainObject(value) || value instanceof Map) return toJson(value);
    const way =
      value instanceof RawSql
        ? 'raw(…) belongs in ${…}, not in #{…}'
        : 'Pass a plain value, or register a type handler';
    throw invalidParameter(`${kindOf(value)} cannot be bound. ${way}.`);
  }
}

/** How an error names a value. */
export function subjectOf(value: unknown, index: number): string {
  return value instanceof TypedValue ? `#{${value.spec.property}}` : `Value ${index + 1} of the statement`;
}
