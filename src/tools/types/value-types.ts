import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { ColumnKind } from '../../sql/column.js';
import type { ValueType } from '../../sql/value-type.js';
import { isObject } from '../../support/objects.js';
import { enumMembers, enumTypeOf } from '../../mapping/type-handler/enum-handlers.js';
import { builtInHandler, type BuiltInKind } from '../../mapping/type-handler/java-types.js';
import type { TypeRegistry } from '../../mapping/type-handler/type-registry.js';
import { hintedKind } from '../../mapping/type-handler/value-reader.js';
import { columnType, type ValueSettings } from '../column-type.js';
import type { TypeOverride } from '../generate/settings.js';
import type { ValueKind, ValueShape } from '../../dialect/schema.js';
import { arrayOf, atoms, literal, NUMBER, orNull, STRING, support, type TsType, union, UNKNOWN } from './ts-type.js';

/** What is known of a column's values. */
export interface ColumnValues {
  readonly kind: ColumnKind;
  readonly shape: ValueShape;
  /** A count, which is always exact as a number, though its column may be a BIGINT. */
  readonly isSmall?: boolean | undefined;
  /** Whether a computed array may hold NULL. No schema tells that of a stored one. */
  readonly hasNullItems?: boolean | undefined;
  /** Its type is inferred from an operator, which only strict types do. */
  readonly isOperation?: boolean | undefined;
  /** The type that the config gives the column, and what a mapping must state for the values to be of that type. */
  readonly override?: { readonly type: TsType; readonly needs: TypeOverride['conversion'] } | undefined;
}

const JDBC_KINDS: readonly (readonly [RegExp, ValueKind])[] = [
  [/CHAR$|CLOB$|^SQLXML$|^TIME(?:_|$)/, 'string'],
  [/^(?:TINYINT|SMALLINT|INTEGER|REAL|FLOAT|DOUBLE)$/, 'number'],
  [/^BIGINT$/, 'bigint'],
  [/^(?:DECIMAL|NUMERIC)$/, 'decimal'],
  [/^(?:BIT|BOOLEAN)$/, 'boolean'],
  [/^DATE$/, 'date'],
  [/^TIMESTAMP|^DATETIME/, 'timestamp'],
  [/BINARY$|^BLOB$/, 'binary'],
];

const CONVERTED_KINDS: Readonly<Partial<Record<BuiltInKind, ValueKind>>> = {
  string: 'string',
  number: 'number',
  int: 'number',
  double: 'number',
  long: 'bigint',
  decimal: 'decimal',
  boolean: 'boolean',
  timestamp: 'timestamp',
  day: 'date',
  time: 'string',
  bytes: 'binary',
};

/** A parameter may be any value that the column stores without loss. */
const ACCEPTED: Readonly<Record<ValueKind, string>> = {
  string: 'string',
  number: 'number',
  bigint: 'number | string | bigint',
  decimal: 'string | number',
  boolean: 'boolean',
  tinyint1: 'boolean | number',
  date: 'string | Date',
  timestamp: 'Date | string',
  binary: 'Uint8Array',
  json: 'unknown',
  untyped: 'unknown',
};

/** The types of single values, by the rules with which they are read and written. None includes null. */
export class ValueTypes {
  /** Allows the types that code written for an earlier output may not compile with. */
  readonly isStrict: boolean;
  readonly #types: TypeRegistry;
  readonly #settings: ValueSettings;

  constructor(types: TypeRegistry, settings: ValueSettings, isStrict: boolean) {
    this.isStrict = isStrict;
    this.#types = types;
    this.#settings = settings;
  }

  /** What a mapping gives for a column. */
  read(stated: ValueType, column?: ColumnValues): TsType {
    const conversion = this.#conversion(stated);
    if (column && this.#isOverridden(column, stated)) return column.override!.type;
    if (typeof conversion === 'object') return conversion;
    const isTyped = column !== undefined && column.shape.kind !== 'untyped' && (this.isStrict || !column.isOperation);
    const kind = conversion ?? hintedKind(column?.kind ?? 'plain', stated.jdbcType);
    if (kind === undefined) return isTyped ? this.#natural(column) : this.#natural({ shape: jdbcShape(stated) });
    if (kind === 'bigint') return atoms('bigint');
    if (column?.kind === 'array' && (kind === 'list' || kind === 'json')) return this.#natural(column);
    if (kind === 'list' && column?.shape.isArrayText)
      return this.#natural({ ...column, shape: { ...column.shape, isArrayText: false } });
    if (kind === 'list') return arrayOf(UNKNOWN);
    if (kind === 'string' && column?.shape.members && !column.shape.dimensions) return this.#natural(column);
    const isSmall = column?.isSmall === true || column?.shape.kind === 'number';
    return this.#natural({ shape: { kind: CONVERTED_KINDS[kind] ?? 'untyped' }, isSmall });
  }

  /** What a parameter may be, if its javaType or its handler tells. */
  acceptedAs(stated: ValueType): TsType | undefined {
    const conversion = this.#conversion(stated, true);
    if (typeof conversion === 'object') return conversion;
    if (conversion === undefined) return stated.jdbcType === 'JSON' ? UNKNOWN : undefined;
    if (conversion === 'list') return support('List', UNKNOWN);
    if (conversion === 'time') return atoms(ACCEPTED.date);
    return this.acceptedBy({ kind: conversion === 'bigint' ? conversion : (CONVERTED_KINDS[conversion] ?? 'json') });
  }

  acceptedByJdbcType(stated: ValueType): TsType | undefined {
    if (stated.jdbcType === 'ARRAY') return support('List', UNKNOWN);
    if (stated.jdbcType === 'TIME') return atoms(ACCEPTED.date);
    const shape = jdbcShape(stated);
    return shape.kind === 'untyped' ? undefined : this.acceptedBy(shape);
  }

  /** What a parameter that meets a column may be. */
  acceptedFor(column: ColumnValues, stated: ValueType): TsType {
    // An array is bound as one with no help from the mapping.
    const given = column.shape.isArrayText ? { jdbcType: 'ARRAY', ...stated } : stated;
    return this.overrideFor(column, given) ?? this.acceptedBy(column.shape);
  }

  /** The type that the config gives a parameter for that column. */
  overrideFor(column: ColumnValues, stated: ValueType): TsType | undefined {
    return this.isStrict && this.#isOverridden(column, stated) ? column.override!.type : undefined;
  }

  acceptedBy({ kind, members, dimensions = 0 }: ValueShape): TsType {
    let type = members?.length ? union(...members.map(literal)) : atoms(ACCEPTED[kind]);
    for (let depth = 0; depth < dimensions; depth++) type = support('List', type);
    return type;
  }

  /** An override is true only where the mapping converts as it asks, and in no other way. */
  #isOverridden({ override, kind }: ColumnValues, stated: ValueType): boolean {
    if (!override) return false;
    const needs = Object.entries(override.needs);
    if (needs.length > 0) return needs.every(([name, value]) => stated[name as keyof ValueType] === value);
    const conversion = this.#conversion(stated) ?? hintedKind(kind, stated.jdbcType);
    return (
      conversion === undefined || conversion === (kind === 'array' ? 'list' : kind === 'json' ? 'json' : undefined)
    );
  }

  #natural({ shape, isSmall, hasNullItems = this.isStrict }: Omit<ColumnValues, 'kind'>): TsType {
    const { kind, members, dimensions = 0, isArrayText } = shape;
    if (isArrayText) return STRING;
    if (isSmall && kind === 'bigint' && (this.#settings.bigint ?? 'auto') === 'auto') return NUMBER;
    let type = members?.length ? union(...members.map(literal)) : atoms(columnType({ kind }, this.#settings));
    type = orNull(type, dimensions > 0 && hasNullItems);
    for (let depth = 0; depth < dimensions; depth++) type = arrayOf(type);
    return type;
  }

  /** A handler gives a type at once: the members of an enum, or else one that cannot be known. */
  #conversion(stated: ValueType, isWritten = false): Exclude<BuiltInKind, 'any'> | TsType | undefined {
    const { javaType, typeHandler } = stated;
    let conversion;
    try {
      conversion = this.#types.conversionFor(stated);
    } catch (error) {
      // The program may register the handler, though the config file does not.
      if (error instanceof TybatisError) return UNKNOWN;
      throw error;
    }
    if (typeof conversion !== 'object') return conversion === 'any' ? undefined : conversion;
    const isOurs = typeof typeHandler === 'string' && !this.#types.hasHandler(typeHandler);
    const constants = typeof javaType === 'string' ? this.#types.typeNamed(javaType) : undefined;
    const isDeclared =
      isObject(constants) && conversion.javaType === undefined && (typeHandler === undefined || isOurs);
    const handled = isWritten && !this.isStrict ? undefined : enumTypeOf(conversion)?.members.map(({ value }) => value);
    const values = isDeclared ? enumMembers(constants).map(([, value]) => value) : (handled ?? []);
    const isPlain = values.length > 0 && values.every((value) => typeof value === 'string' || Number.isFinite(value));
    if (isPlain) return union(...(values as (string | number)[]).map(literal));
    return !isObject(constants) && isOurs && builtInHandler(typeHandler) === 'ordinal' ? NUMBER : UNKNOWN;
  }
}

function jdbcShape({ jdbcType = '' }: ValueType): ValueShape {
  return { kind: JDBC_KINDS.find(([pattern]) => pattern.test(jdbcType))?.[1] ?? 'untyped' };
}

/** What a jdbcType suggests of a column, if anything. */
export function jdbcValues(stated: ValueType): ColumnValues | undefined {
  const shape = jdbcShape(stated);
  if (shape.kind === 'untyped') return undefined;
  return { kind: shape.kind === 'number' || shape.kind === 'string' ? 'plain' : shape.kind, shape };
}
