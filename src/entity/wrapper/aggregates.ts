import { raw, RawSql } from '../../sql/fragment.js';
import { isBareName, normalizedName } from '../../sql/names.js';
import { refuseMore } from '../../support/errors/checked-arguments.js';
import { snakeCase } from '../../support/names.js';
import type { Class } from '../../support/objects.js';
import { checkedColumn, invalidCall, splitName } from './arguments.js';
import type { ColumnOf, ValueOf } from './conditions.js';
import type { Aggregate, WrapperState } from './wrapper-state.js';

const TYPES: readonly unknown[] = [Number, String, BigInt, Date];

/** What an aggregate can be read as. A decimal stays exact as a String. */
export type AggregateType = NumberConstructor | StringConstructor | BigIntConstructor | DateConstructor;
/** The values of such a type. */
export type ReadAs<Type> = Type extends DateConstructor
  ? Date
  : Type extends () => infer Value
    ? Value
    : Type extends BigIntConstructor
      ? bigint
      : number;
/** The compiler's first pass leaves a getter out, and must get through. */
type IsNumber<Columns, Column> = [ColumnOf<Columns>] extends [Column]
  ? true
  : [Exclude<ValueOf<Columns, Column>, RawSql | null>] extends [number]
    ? true
    : false;
/** A computed column has no type on some databases, so only a number goes without saying. */
export type AggregateArguments<Columns, Column, Alias, Type> = [
  column: Column,
  alias: Alias,
  ...type: IsNumber<Columns, Column> extends true ? [type?: Type] : [type: Type],
];
/** The fields that stay beside aggregates: none, unless `select` has named some. */
export type Grouped<Entity, Picked> = keyof Entity extends keyof Picked ? unknown : Picked;
/** The aggregates so far, and one more. Joined entities are not selected beside them. */
export type Totals<Joined, Alias extends string, Value> = {
  [Name in keyof Joined as Joined[Name] extends number | string | bigint | Date | null ? Name : never]: Joined[Name];
} & Record<Alias, Value>;

export function addAggregate(
  wrapper: object,
  method: string,
  name: Aggregate['name'],
  [given, alias, type, ...more]: readonly unknown[],
): never {
  const { state } = wrapper as { state: WrapperState };
  const { model, joins, aggregates } = state;
  refuseMore(method, name === 'COUNT' ? [type, ...more] : more);
  if (!model) throw invalidCall(method, 'it needs a wrapper on an entity.');
  if (type !== undefined && !TYPES.includes(type))
    throw invalidCall(method, 'the type is Number, String, BigInt or Date.');
  const taken = [
    ...model.fields.flatMap(({ property, hint }) => [property, hint.column ?? snakeCase(property)]),
    ...[...joins, ...aggregates].map((other) => other.alias),
  ].map(normalizedName);
  if (typeof alias !== 'string' || !isBareName(alias) || taken.includes(normalizedName(alias)))
    throw invalidCall(method, 'the alias must be a plain name that no field, join or aggregate has.');
  const column = name === 'COUNT' && given === '*' ? raw('*') : checkedColumn(method, given, state);
  const source = column instanceof RawSql ? undefined : splitName(state, column);
  const field = source && (source.join?.model ?? model).require(source.property);
  if (field?.isConcealed && name !== 'COUNT')
    throw invalidCall(method, `"${field.property}" is hidden, masked or encrypted.`);
  const { javaType, jdbcType, typeHandler } = field?.hint ?? {};
  const keepsType = type === undefined && (name === 'MIN' || name === 'MAX');
  const read = keepsType ? { javaType, jdbcType, typeHandler } : { javaType: (type ?? Number) as Class };
  state.aggregates = [...aggregates, { name, column, alias, type: read }];
  return wrapper as never;
}
