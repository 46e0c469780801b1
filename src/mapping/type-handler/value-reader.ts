import type { Column, ColumnKind } from '../../sql/column.js';
import type { ValueType } from '../../sql/value-type.js';
import {
  decimalText,
  detached,
  exactNumber,
  isInteger,
  numericValue,
  parseJson,
  shortestFloat,
  toBoolean,
  toBytes,
  toText,
  wholePart,
} from './conversions.js';
import type { BuiltInKind } from './java-types.js';
import { readArray } from './array-text.js';
import { mayLoseDigits } from './json-text.js';
import { bytesOfEscaped } from '../../support/escaped-bytes.js';
import type { TimeZone } from '../../support/time-zone.js';
import { dayReader, isZeroDate, timestampReader } from './time-reader.js';
import type { TypeRegistry } from './type-registry.js';

/** Converts a value that is not NULL. */
export type Read = (value: unknown) => unknown;

export interface ReadSettings {
  readonly timeZone: TimeZone;
  readonly bigint: 'auto' | 'string' | 'bigint';
  readonly tinyInt1isBit: boolean;
}

const ARRAY_TEXT = /^(?:(?:\[-?\d+:-?\d+\])+=)?\{/;
const INTEGER_JDBC_TYPES = new Set(['TINYINT', 'SMALLINT', 'INTEGER', 'BIGINT']);

/** Decides how the values of a column are read. */
export class ValueReaders {
  readonly #types: TypeRegistry;
  readonly #settings: ReadSettings;

  constructor(types: TypeRegistry, settings: ReadSettings) {
    this.#types = types;
    this.#settings = settings;
  }

  /** Undefined means that the driver's value is already right, once it is `detached`. */
  readerFor(column: Column, type: ValueType = {}): Read | undefined {
    const conversion = this.#types.conversionFor(type);
    if (typeof conversion === 'object') {
      const read = (column.kind === 'json' ? undefined : this.#byColumn(column)) ?? detached;
      return (value) => {
        const plain = read(value);
        return plain === null ? null : conversion.fromDatabase(plain);
      };
    }
    const kind = askedKind(conversion, column, type);
    return kind === undefined ? this.#byColumn(column) : this.#byKind(kind, column);
  }

  /**
   * Tells the driver's values that would be saved as something else once they have been read, so that they must be
   * kept. Undefined where there are none, or where the value that is read keeps all that is needed.
   */
  lossFor(column: Column, type: ValueType): ((raw: unknown) => boolean) | undefined {
    const conversion = this.#types.conversionFor(type);
    if (typeof conversion === 'object' || column.kind === 'array') return undefined;
    const kind = askedKind(conversion, column, type) ?? column.kind;
    if (kind === 'json' || kind === 'map' || (kind === 'list' && column.kind === 'json')) return isLossyJson;
    if (column.kind === 'decimal' && (kind === 'double' || kind === 'number'))
      return (raw) => typeof raw !== 'number' && String(raw).length > 15;
    if (column.storedIn === undefined) return ['date', 'day', 'timestamp'].includes(kind) ? isZeroDate : undefined;
    if (kind === 'boolean') return (raw) => raw !== 0 && raw !== 1;
    if (kind === 'binary') return (raw) => !(raw instanceof Uint8Array);
    if (kind === 'decimal') return (raw) => typeof raw !== 'string' && Number(decimalText(raw, column.scale)) !== raw;
    if (kind === 'date' || (kind === 'day' && column.kind === 'date'))
      return (raw) => typeof raw !== 'string' || raw.length !== 10;
    return kind === 'untyped' ? (raw) => typeof raw === 'bigint' : undefined;
  }

  readonly #json: Read = (value) => parseJson(value, this.#readLong);
  readonly #readLong = (digits: string): unknown => (this.#settings.bigint === 'bigint' ? BigInt(digits) : digits);

  #byColumn(column: Column): Read | undefined {
    switch (column.kind) {
      case 'plain':
      case 'untyped':
        return undefined;
      case 'bigint':
        // SQLite lets any column hold anything.
        return (value) => (isInteger(value) ? this.#long(value) : detached(value));
      case 'decimal':
        return (value) => (typeof value === 'string' && !column.scale ? value : decimalText(value, column.scale));
      case 'float':
        return (value) => shortestFloat(value as number);
      case 'tinyint1':
        if (!this.#settings.tinyInt1isBit) return undefined;
        // Any other number is kept: the column is then a small number after all.
        return (value) => (value === 0 || value === 1 ? value === 1 : detached(value));
      case 'boolean':
        return toBoolean;
      case 'date':
        return dayReader(this.#settings.timeZone);
      case 'timestamp':
        return timestampReader(this.#settings.timeZone, column, 'keep');
      case 'json':
        return this.#json;
      case 'binary':
        return toBytes;
      case 'array': {
        const readItem = this.#arrayItemReader(column);
        return (value) => readArray(value as string, column, readItem);
      }
    }
  }

  #byKind(kind: BuiltInKind, column: Column): Read | undefined {
    const natural = this.#byColumn(column) ?? detached;
    const numeric: Read = column.kind === 'float' ? natural : numericValue;
    switch (kind) {
      case 'any':
        return natural;
      case 'string':
        return column.kind === 'decimal' || column.kind === 'float' ? (value) => String(natural(value)) : toText;
      case 'number':
        return (value) => exactNumber(numeric(value));
      case 'int':
        return (value) => exactNumber(wholePart(numericValue(value)));
      case 'long':
        return (value) => this.#long(wholePart(numericValue(value)));
      case 'bigint':
        return (value) => BigInt(wholePart(numericValue(value)));
      case 'double':
        return (value) => Number(numeric(value));
      case 'decimal':
        return (value) => decimalText(numeric(value), column.scale);
      case 'boolean':
        return toBoolean;
      case 'timestamp':
        return timestampReader(this.#settings.timeZone, column, 'refuse');
      case 'day':
        return dayReader(this.#settings.timeZone);
      case 'time':
        return (value) => toText(value).replace(/^\d{4}-\d\d-\d\d[ T]/, '');
      case 'bytes':
        return toBytes;
      case 'json':
      case 'map':
        return column.kind === 'array' ? natural : this.#json;
      case 'list':
        if (column.kind === 'array' || column.kind === 'json') return natural;
        // PostgreSQL does not tell us that an array of the user's own enum is an array. The others store JSON.
        return (value) =>
          ARRAY_TEXT.test(toText(value)) ? readArray(toText(value), column, String) : this.#json(value);
    }
  }

  #arrayItemReader({ label, items = 'plain' }: Column): (item: string) => unknown {
    if (items === 'number') return Number;
    if (items === 'binary') return bytesOfEscaped;
    return this.#byColumn({ label, kind: items }) ?? ((item) => item);
  }

  #long(value: unknown): unknown {
    const { bigint } = this.#settings;
    if (bigint === 'auto') return exactNumber(value);
    return bigint === 'string' ? String(value) : BigInt(value as number | string);
  }
}

function askedKind(conversion: BuiltInKind | undefined, column: Column, type: ValueType): BuiltInKind | undefined {
  return conversion === undefined || conversion === 'any' ? hintedKind(column.kind, type.jdbcType) : conversion;
}

/** An object or an array keeps its own text, but the caller may replace it with a changed copy. */
function isLossyJson(raw: unknown): boolean {
  if (typeof raw !== 'string') return typeof raw !== 'number';
  return (raw[0] !== '{' && raw[0] !== '[') || mayLoseDigits(raw);
}

/**
 * In Java the property's type decides, so files carry many a careless jdbcType.
 * It therefore counts only where the column itself leaves room for doubt.
 */
export function hintedKind(column: ColumnKind, jdbcType: string | undefined): BuiltInKind | undefined {
  if (jdbcType === undefined || column === 'array') return undefined;
  if (jdbcType === 'JSON') return 'json';
  if (jdbcType === 'ARRAY') return 'list';
  if (jdbcType === 'BOOLEAN' || (jdbcType === 'BIT' && column !== 'binary')) return 'boolean';
  if (INTEGER_JDBC_TYPES.has(jdbcType)) return column === 'tinyint1' ? 'int' : undefined;
  if (column === 'json') return /CHAR|CLOB/.test(jdbcType) ? 'string' : undefined;
  if (column !== 'untyped') return undefined;
  if (jdbcType.startsWith('TIMESTAMP')) return 'timestamp';
  return jdbcType === 'DECIMAL' || jdbcType === 'NUMERIC' ? 'decimal' : undefined;
}
