import type { EntityFields, EntityModel } from '../model/entity-model.js';
import type { EntityEnvironment } from '../model/table.js';
import { asList } from '../../statement/expression/collections.js';
import { COMPUTED_PROPERTY } from '../../statement/expression/read-property.js';
import type { ExpressionEnvironment } from '../../statement/expression/scope.js';
import { RawSql } from '../../sql/fragment.js';
import { invalidCall } from './arguments.js';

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

/** Conditions joined with AND, under the method names of MyBatis Generator: `andNameLike('A%')`. */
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
};

interface Comparison {
  readonly property: string;
  readonly operator: string;
  readonly arity: Arity;
}

/** One condition, with the properties that generated XML reads. Values pass through their field's type handler. */
class Criterion {
  readonly #model: EntityModel;
  readonly #comparison: Comparison;
  readonly #values: readonly unknown[];

  constructor(model: EntityModel, comparison: Comparison, values: readonly unknown[]) {
    this.#model = model;
    this.#comparison = comparison;
    this.#values = values;
  }

  [COMPUTED_PROPERTY](name: string, environment: ExpressionEnvironment): unknown {
    const { property, operator, arity } = this.#comparison;
    const isEmptyList = arity === 'listValue' && this.#values.length === 0;
    if (ARITIES.includes(name as Arity)) return name === (isEmptyList ? 'noValue' : arity);
    const column = (environment as EntityEnvironment).tables.of(this.#model.type).column(property);
    // A pattern is text, whatever the field holds.
    const bound = (value: unknown): unknown => (operator.endsWith('like') ? value : column.bound(value));
    switch (name) {
      case 'condition':
        if (isEmptyList) return new RawSql(operator === 'in' ? '1 = 0' : '1 = 1');
        return new RawSql(`${column.sql} ${operator}`);
      case 'value':
        return arity === 'listValue' ? this.#values.map(bound) : bound(this.#values[0]);
      case 'secondValue':
        return bound(this.#values[1]);
      default:
        return undefined;
    }
  }
}

/** A group of conditions, as generated XML reads it. */
export class CriteriaGroup {
  readonly criteria: Criterion[] = [];

  get valid(): boolean {
    return this.criteria.length > 0;
  }

  [COMPUTED_PROPERTY](name: string): unknown {
    if (name === 'allCriteria') return this.criteria;
    // The generator gives a column with a type handler a list of its own. Here all conditions are in one.
    return name.endsWith('Criteria') ? [] : undefined;
  }
}

export function newCriteria<Entity>(model: EntityModel): Criteria<Entity> {
  const proxy: object = new Proxy(new CriteriaGroup(), {
    get: (group, name) => {
      if (typeof name !== 'string' || !/^and\P{Ll}/u.test(name)) return Reflect.get(group, name) as unknown;
      return (...args: unknown[]) => {
        const comparison = comparisonFor(model, name);
        group.criteria.push(new Criterion(model, comparison, valuesFor(name, comparison.arity, args)));
        return proxy;
      };
    },
  });
  return proxy as Criteria<Entity>;
}

/** `andCheckInIn` could be read in more than one way, and the entity's fields decide. */
function comparisonFor(model: EntityModel, method: string): Comparison {
  const readings = OPERATORS.filter(([ending]) => method.endsWith(ending)).map(([ending, operator, arity]) => {
    const name = method.slice('and'.length, -ending.length);
    const property = model.find(name) && !model.isOpen ? name : name.charAt(0).toLowerCase() + name.slice(1);
    return { property, operator, arity };
  });
  const reading = readings.find(({ property }) => model.find(property)) ?? readings[0];
  if (!reading) throw invalidCall(method, `it must end with one of ${OPERATORS.map(([ending]) => ending).join(', ')}.`);
  model.require(reading.property);
  return reading;
}

function valuesFor(method: string, arity: Arity, [first, second]: readonly unknown[]): unknown[] {
  const given = { noValue: [], singleValue: [first], betweenValue: [first, second], listValue: asList(first) }[arity];
  if (!given) throw invalidCall(method, 'it takes a list.');
  const values = [...given];
  if (values.some((value) => value === null || value === undefined)) throw invalidCall(method, 'a value is missing.');
  return values;
}
