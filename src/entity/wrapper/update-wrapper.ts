import type { EntityData, EntityFields } from '../model/entity-model.js';
import type { WritableName } from '../model/write-types.js';
import type { RawSql } from '../../sql/fragment.js';
import type { IfStrict } from '../../support/strict.js';
import { TypedValue } from '../../sql/typed-value.js';
import { type Class, kindOf } from '../../support/objects.js';
import { parseParameterSpec } from '../../statement/template/placeholder.js';
import { AbstractWrapper, type AnyColumns } from './abstract-wrapper.js';
import { checkedColumn, checkedValue, type Conditional, invalidCall, sqlWithValues, unlessFalse } from './arguments.js';
import type { ColumnOf, HeldBy, SqlWithValues, ValueOf, WithValue } from './conditions.js';
import type { ColumnName } from './wrapper-state.js';
import type { WrapperWriter } from './wrapper-writer.js';

/** The columns that can hold a number. Decimals and big integers are strings. */
type NumericColumn<Columns> = ColumnOf<{
  [
    Name in keyof Columns as NonNullable<Columns[Name]> extends number | bigint | string
      ? Name
      : string extends Name
        ? Name
        : never
  ]: unknown;
}>;
type Writable<Entity, Columns> = Pick<Columns, WritableName<Entity> & keyof Columns>;
type Step<Entity, Columns> = WithValue<
  IfStrict<Columns, NumericColumn<Writable<Entity, Columns>>, NumericColumn<Columns>>,
  number | bigint | string
>;
type Settable<Entity, Columns> = IfStrict<Columns, ColumnOf<Writable<Entity, Columns>>, ColumnOf<Columns>>;
type NewValue<Columns, Column> = IfStrict<Columns, HeldBy<Columns, Column> | RawSql, ValueOf<Columns, Column>>;

/** Its type is exported as `UpdateWrapper`. */
export class UpdateBuilder<Entity, Columns> extends AbstractWrapper<Entity, Columns, Entity> {
  /** `SET column = value`. A mapping such as `'typeHandler=json'` takes the place of the field's own. */
  set<Column extends Settable<Entity, Columns>>(
    ...args:
      | WithValue<Column, NewValue<Columns, Column>>
      | Conditional<[column: Column, value: NewValue<Columns, Column>, mapping: `${string}=${string}`]>
  ): this {
    const mapping: unknown = args[typeof args[0] === 'boolean' ? 3 : 2];
    if (typeof mapping !== 'string' || !mapping.includes('='))
      return this.#assign('set', args, (column, value) => (writer) => writer.newValueFor(column, value));
    return this.#assign('set', args.slice(0, -1), (column, value) => {
      const spec = { ...parseParameterSpec(`value,${mapping}`), property: String(column) };
      return (writer) => writer.value(new TypedValue(value, spec));
    });
  }

  /** An assignment in trusted SQL, where `{0}` binds a value: `setSql('age = age * {0}', 2)`. */
  setSql(...args: SqlWithValues): this {
    const given = unlessFalse('setSql', args);
    if (given)
      this.state.assignments.push({ column: undefined, write: sqlWithValues('setSql', given[0], given.slice(1)) });
    return this;
  }

  /** `SET column = column + amount`. Give a decimal as a string to keep it exact. */
  setIncrBy(...args: Step<Entity, Columns>): this {
    return this.#step('setIncrBy', ' + ', args);
  }

  /** `SET column = column - amount`. Give a decimal as a string to keep it exact. */
  setDecrBy(...args: Step<Entity, Columns>): this {
    return this.#step('setDecrBy', ' - ', args);
  }

  #step(method: string, operator: string, args: readonly unknown[]): this {
    return this.#assign(method, args, (column, amount) => {
      if (!isAmount(amount)) throw invalidCall(method, `it takes a number, not ${kindOf(amount)}.`);
      return (writer) => writer.column(column).text(operator).amount(amount);
    });
  }

  #assign(
    method: string,
    args: readonly unknown[],
    build: (column: ColumnName, value: unknown) => (writer: WrapperWriter) => unknown,
  ): this {
    const given = unlessFalse(method, args, 2);
    if (!given) return this;
    const column = checkedColumn(method, given[0], this.state);
    const writeValue = build(column, checkedValue(method, column, given[1]));
    // PostgreSQL and SQLite take no alias in front of the column that is set.
    this.state.assignments.push({ column, write: (writer) => writeValue(writer.column(column, '').text('=')) });
    return this;
  }
}

function isAmount(value: unknown): value is number | bigint | string {
  return typeof value === 'string' ? /^-?\d+(?:\.\d+)?$/.test(value) : ['number', 'bigint'].includes(typeof value);
}

/** Builds the assignments and conditions of an update. */
export type UpdateWrapper<Entity = never> = UpdateBuilder<
  Entity,
  [Entity] extends [never] ? AnyColumns : EntityFields<Entity>
>;

/** The ways to make an UpdateWrapper. */
export interface UpdateWrapperConstructor {
  /** Takes column names. */
  new (): UpdateWrapper;
  /** Takes getters, and the entity of the mapper that runs it. */
  new <Entity extends object>(): UpdateWrapper<Entity>;
  /** Takes the entity's property names. The fields of `condition` must match too. */
  new <Entity extends object>(entity: Class<Entity>, condition?: EntityData<Entity>): UpdateWrapper<Entity>;
  /** Takes the entity's property names. The fields that the instance has set must match too. */
  new <Entity extends object>(instance: Entity): UpdateWrapper<Entity>;
}

/** Builds the assignments and conditions of an update. */
export const UpdateWrapper = UpdateBuilder as unknown as UpdateWrapperConstructor;
