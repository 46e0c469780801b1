import type { EntityData, EntityFields, EntityModel } from '../model/entity-model.js';
import type { EntityEnvironment, Tables } from '../model/table.js';
import { asList } from '../../statement/expression/collections.js';
import { COMPUTED_PROPERTY } from '../../statement/expression/read-property.js';
import type { ExpressionEnvironment } from '../../statement/expression/scope.js';
import { RawSql } from '../../sql/fragment.js';
import { refuseMore } from '../../support/errors/checked-arguments.js';
import { invalidParameter, type TybatisError } from '../../support/errors/tybatis-error.js';
import { isObject, kindOf } from '../../support/objects.js';
import { invalidCall, trustedSql } from './arguments.js';
import type { ValueOf } from './conditions.js';
import { checkedGetter } from './getters.js';
import type { Term } from './wrapper-state.js';
import type { WrapperWriter } from './wrapper-writer.js';

const ARITIES = ['noValue', 'singleValue', 'betweenValue', 'listValue'] as const;
type Arity = (typeof ARITIES)[number];

/** By the end of a method's name. A longer ending comes before any shorter one that it ends with. */
const OPERATORS: readonly (readonly [ending: string, sql: string, arity: Arity])[] = [
  ['IsNotNull', 'is not null', 'noValue'],
  ['IsNull', 'is null', 'noValue'],
  ['GreaterThanOrEqualTo', '>=', 'singleValue'],
  ['LessThanOrEqualTo', '<=', 'singleValue'],
  ['NotEqualTo', '<>', 'singleValue'],
  ['EqualTo', '=', 'singleValue'],
  ['GreaterThan', '>', 'singleValue'],
  ['LessThan', '<', 'singleValue'],
  ['NotLike', 'not like', 'singleValue'],
  ['Like', 'like', 'singleValue'],
  ['NotIn', 'not in', 'listValue'],
  ['In', 'in', 'listValue'],
  ['NotBetween', 'not between', 'betweenValue'],
  ['Between', 'between', 'betweenValue'],
];

type Named<Name, Ending extends string> = `and${Capitalize<Name & string>}${Ending}`;
type Comparing = 'EqualTo' | 'NotEqualTo' | 'GreaterThan' | 'GreaterThanOrEqualTo' | 'LessThan' | 'LessThanOrEqualTo';

type Connector = 'and' | 'or';

/** A property's name, or a getter for it. */
export type PropertyOf<Entity> = (keyof EntityFields<Entity> & string) | ((row: EntityFields<Entity>) => unknown);
/** Null and undefined compile, for an example that skips them. */
type Given<Entity, Property> = Exclude<ValueOf<EntityFields<Entity>, Property>, RawSql> | undefined;

/** The conditions that take the property as an argument. */
type ByProperty<Entity> = Record<
  `${Connector}${'IsNull' | 'IsNotNull'}`,
  (property: PropertyOf<Entity>) => Criteria<Entity>
> &
  Record<
    `${Connector}${Comparing}`,
    <Property extends PropertyOf<Entity>>(property: Property, value: Given<Entity, Property>) => Criteria<Entity>
  > &
  Record<`${Connector}${'EqualTo' | 'AllEqualTo'}`, (fields: EntityData<Entity>) => Criteria<Entity>> &
  Record<
    `${Connector}${'Like' | 'NotLike'}`,
    (property: PropertyOf<Entity>, pattern: string | null | undefined) => Criteria<Entity>
  > &
  Record<
    `${Connector}${'In' | 'NotIn'}`,
    <Property extends PropertyOf<Entity>>(
      property: Property,
      values:
        | readonly NonNullable<Given<Entity, Property>>[]
        | ReadonlySet<NonNullable<Given<Entity, Property>>>
        | null
        | undefined,
    ) => Criteria<Entity>
  > &
  Record<
    `${Connector}${'Between' | 'NotBetween'}`,
    <Property extends PropertyOf<Entity>>(
      property: Property,
      from: Given<Entity, Property>,
      to: Given<Entity, Property>,
    ) => Criteria<Entity>
  > &
  Record<`${Connector}Condition`, (sql: string, value?: unknown) => Criteria<Entity>>;

/** Conditions, under the method names of MyBatis Generator, `andNameLike('A%')`, and of tk.mybatis, `andLike('name', 'A%')`. */
export type Criteria<Entity, Fields = EntityFields<Entity>> = {
  [Name in keyof Fields as Named<Name, 'IsNull' | 'IsNotNull'>]-?: () => Criteria<Entity>;
} & { [Name in keyof Fields as Named<Name, Comparing>]-?: (value: NonNullable<Fields[Name]>) => Criteria<Entity> } & {
  [Name in keyof Fields as Named<Name, 'Like' | 'NotLike'>]-?: (pattern: string) => Criteria<Entity>;
} & {
  [Name in keyof Fields as Named<Name, 'In' | 'NotIn'>]-?: (
    values: readonly NonNullable<Fields[Name]>[],
  ) => Criteria<Entity>;
} & {
  [Name in keyof Fields as Named<Name, 'Between' | 'NotBetween'>]-?: (
    from: NonNullable<Fields[Name]>,
    to: NonNullable<Fields[Name]>,
  ) => Criteria<Entity>;
} & ByProperty<Entity>;

interface Comparison {
  /** Absent where `operator` is the caller's SQL. */
  readonly property: string | undefined;
  readonly operator: string;
  readonly arity: Arity;
}

/** One condition, with the properties that generated XML reads. Values pass through their field's type handler. */
class Criterion {
  readonly connector: Term['connector'];
  readonly #model: EntityModel;
  readonly #comparison: Comparison;
  readonly #values: readonly unknown[];

  constructor(model: EntityModel, connector: Term['connector'], comparison: Comparison, values: readonly unknown[]) {
    this.connector = connector;
    this.#model = model;
    this.#comparison = comparison;
    this.#values = values;
  }

  [COMPUTED_PROPERTY](name: string, environment: ExpressionEnvironment): unknown {
    if (this.connector === 'OR') throw notInXml('or…()');
    if (ARITIES.includes(name as Arity)) return name === this.#arity;
    const { tables } = environment as EntityEnvironment;
    switch (name) {
      case 'condition':
        return this.#condition(tables);
      case 'value':
        return this.#arity === 'listValue' ? this.#bound(tables) : this.#bound(tables)[0];
      case 'secondValue':
        return this.#bound(tables)[1];
      default:
        return undefined;
    }
  }

  /** Writes what generated XML would. */
  write(writer: WrapperWriter): void {
    const [arity, values] = [this.#arity, this.#bound(writer.tables)];
    writer.put(this.#condition(writer.tables)).text({ noValue: '', listValue: ' (' }[arity as string] ?? ' ');
    writer.list(values, arity === 'listValue' ? ',' : ' and ', (value) => writer.value(value));
    if (arity === 'listValue') writer.text(')');
  }

  get #arity(): Arity {
    return this.#values.length === 0 ? 'noValue' : this.#comparison.arity;
  }

  #condition(tables: Tables): RawSql {
    const { property, operator, arity } = this.#comparison;
    if (property === undefined) return new RawSql(operator);
    if (arity !== this.#arity) return new RawSql(operator === 'in' ? '1 = 0' : '1 = 1');
    return new RawSql(`${tables.of(this.#model.type).column(property).sql} ${operator}`);
  }

  #bound(tables: Tables): readonly unknown[] {
    const { property, operator } = this.#comparison;
    // A pattern is text, whatever the field holds.
    if (property === undefined || operator.endsWith('like')) return this.#values;
    const column = tables.of(this.#model.type).column(property);
    return this.#values.map((value) => column.bound(value));
  }
}

function notInXml(method: string): TybatisError {
  return invalidParameter(`Generated XML joins conditions with AND and groups with OR, so it cannot take ${method}.`);
}

/** A group of conditions, as generated XML reads it. */
export class CriteriaGroup {
  readonly criteria: Criterion[] = [];
  /** How it is joined to the group before it. */
  connector: Term['connector'] = 'OR';
  /** True once a condition was left out for want of a value. */
  hasSkipped = false;

  get valid(): boolean {
    if (this.connector === 'AND') throw notInXml('and()');
    return this.criteria.length > 0;
  }

  [COMPUTED_PROPERTY](name: string): unknown {
    if (name === 'allCriteria') return this.criteria;
    // The generator gives a column with a type handler a list of its own. Here all conditions are in one.
    return name.endsWith('Criteria') ? [] : undefined;
  }
}

/** With `skipsNull`, a condition that names its property in an argument is left out if its value is missing. */
export function newCriteria<Entity>(model: EntityModel, skipsNull: boolean): Criteria<Entity> {
  const group = new CriteriaGroup();
  const call = (method: string, args: readonly unknown[]): void => {
    const isOr = method.startsWith('or');
    const ending = method.slice(isOr ? 'or'.length : 'and'.length);
    const add = (comparison: Comparison, given: readonly unknown[], maySkip = skipsNull): void => {
      const values = valuesFor(method, comparison.arity, given, maySkip);
      const connector = isOr && group.criteria.length > 0 ? 'OR' : 'AND';
      if (values) group.criteria.push(new Criterion(model, connector, comparison, values));
      else group.hasSkipped = true;
    };
    const readings = isOr ? [] : readingsOf(model, method);
    const named = OPERATORS.find(([one]) => one === ending);
    const generated = readings.find(({ property }) => model.fields.some((field) => field.property === property));
    const [first, ...rest] = args;
    if (generated) add(generated, args, false);
    else if (ending === 'Condition') {
      const arity =
        rest.length === 0 ? 'noValue' : Array.isArray(rest[0]) || rest[0] instanceof Set ? 'listValue' : 'singleValue';
      if (arity === 'listValue' && asList(rest[0])!.length === 0) throw invalidCall(method, 'its list is empty.');
      add({ property: undefined, operator: trustedSql(method, first), arity }, rest);
    } else if (ending === 'AllEqualTo' || (ending === 'EqualTo' && isObject(first))) {
      refuseMore(method, rest);
      for (const [property, value] of fieldsOf(method, model, first, ending === 'AllEqualTo')) {
        if (value === null && ending === 'AllEqualTo') add({ property, operator: 'is null', arity: 'noValue' }, []);
        else add({ property, operator: '=', arity: 'singleValue' }, [value], ending === 'EqualTo');
      }
    } else if (named) add({ property: propertyIn(method, model, first), operator: named[1], arity: named[2] }, rest);
    else add(anyReading(model, method, readings), args, false);
  };
  const proxy: object = new Proxy(group, {
    get: (_, name) => {
      if (typeof name !== 'string' || !/^(?:and|or)\P{Ll}/u.test(name)) return Reflect.get(group, name) as unknown;
      return (...args: unknown[]) => (call(name, args), proxy);
    },
  });
  return proxy as Criteria<Entity>;
}

export function propertyIn(method: string, model: EntityModel, given: unknown): string {
  const property = typeof given === 'function' ? checkedGetter(method, given) : given;
  if (typeof property === 'string') return model.require(property).property;
  throw invalidCall(method, `it takes the name of a property, not ${kindOf(given)}.`);
}

/** An instance also has properties that are no columns, and fields that were never set. Those count as null, or not at all. */
function fieldsOf(method: string, model: EntityModel, given: unknown, unsetIsNull: boolean): [string, unknown][] {
  if (!isObject(given) || Array.isArray(given)) throw invalidCall(method, `it takes an object, not ${kindOf(given)}.`);
  const entries = Object.entries(given);
  if (!(given instanceof model.type)) return entries.map(([name, value]) => [model.require(name).property, value]);
  return entries
    .filter(([name, value]) => model.find(name) && (unsetIsNull || value !== undefined))
    .map(([name, value]) => [name, value ?? null]);
}

type Reading = Comparison & { readonly property: string };

/** `andCheckInIn` could be read in more than one way, and the entity's fields decide. */
function readingsOf(model: EntityModel, method: string): Reading[] {
  return OPERATORS.filter(([ending]) => method.endsWith(ending)).map(([ending, operator, arity]) => {
    const name = method.slice('and'.length, -ending.length);
    const property = model.find(name) && !model.isOpen ? name : name.charAt(0).toLowerCase() + name.slice(1);
    return { property, operator, arity };
  });
}

/** For a class that does not show all its fields. Any other fails here. */
function anyReading(model: EntityModel, method: string, readings: readonly Reading[]): Reading {
  const reading = readings.find(({ property }) => model.find(property)) ?? readings[0];
  if (!reading) throw invalidCall(method, `it must end with one of ${OPERATORS.map(([ending]) => ending).join(', ')}.`);
  model.require(reading.property);
  return reading;
}

/** Undefined for a condition that is skipped. */
function valuesFor(method: string, arity: Arity, args: readonly unknown[], maySkip: boolean): unknown[] | undefined {
  const count = { noValue: 0, singleValue: 1, betweenValue: 2, listValue: 1 }[arity];
  refuseMore(method, args.slice(count));
  const own = [args[0], args[1]].slice(0, count);
  if (maySkip && own.some(isMissing)) return undefined;
  const given = arity === 'listValue' ? asList(own[0]) : own;
  if (!given) throw invalidCall(method, 'it takes a list.');
  if (given.some(isMissing))
    throw invalidCall(method, 'a value is missing. Test for it before the call, or use IsNull.');
  return [...given];
}

function isMissing(value: unknown): boolean {
  return value === null || value === undefined;
}
