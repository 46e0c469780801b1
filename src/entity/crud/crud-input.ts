import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { fixedView } from '../../support/fixed-view.js';
import { type Data, isObject, kindOf } from '../../support/objects.js';
import { withFormOf } from '../../support/stored-form.js';
import type { Table } from '../model/table.js';
import { AbstractWrapper, adoptModel } from '../wrapper/abstract-wrapper.js';
import { QueryWrapper } from '../wrapper/query-wrapper.js';
import { modelOf } from '../wrapper/wrapper-state.js';

export type AnyWrapper = AbstractWrapper<unknown, unknown, unknown>;

export function isAbsent(value: unknown): value is null | undefined {
  return value === null || value === undefined;
}

export function checkedEntity(table: Table, value: unknown): Data {
  if (isObject(value) && !Array.isArray(value) && !(value instanceof AbstractWrapper) && !(value instanceof Promise))
    return value;
  throw invalidParameter(`Expected the fields of a ${table.model.type.name}, not ${kindOf(value)}.`);
}

/** A condition may be a wrapper, an entity or some of its fields, or nothing. */
export function wrapperFor(table: Table, condition: unknown): AnyWrapper | undefined {
  if (isAbsent(condition)) return undefined;
  const { type } = table.model;
  if (!(condition instanceof AbstractWrapper)) return new QueryWrapper(type, condition) as AnyWrapper;
  if (condition.state.pending) {
    // A copy, since the caller may pass the wrapper to another entity's mapper too.
    const bound = condition.clone() as AnyWrapper;
    adoptModel(bound.state, table.model);
    return bound;
  }
  const own = modelOf(condition.state);
  if (!own || own.isRelatedTo(table.model)) return condition as AnyWrapper;
  throw invalidParameter(`The wrapper is for ${own.type.name}, but the mapper is for ${type.name}.`);
}

/** MyBatis-Plus keys these maps by column. Property names work too. */
export function wrapperForMap(table: Table, map: unknown): AnyWrapper {
  if (!isObject(map)) throw invalidParameter(`Expected an object of columns and values, not ${kindOf(map)}.`);
  const pairs = (map instanceof Map ? [...(map as Map<string, unknown>)] : Object.entries(map)).map(
    ([name, value]) => [table.columnOrLabel(name).property, value] as const,
  );
  return new QueryWrapper(table.model.type).allEq(new Map(pairs) as never) as AnyWrapper;
}

/** The object with its values as they are now. Generated values go into it, so a frozen one is written from a copy. */
export function writableEntity(table: Table, value: unknown): Data {
  const entity = checkedEntity(table, value);
  const writable = Object.isFrozen(entity)
    ? withFormOf(entity, Object.assign(Object.create(Object.getPrototypeOf(entity) as object | null) as Data, entity))
    : entity;
  return fixedView(writable, table.columnsIn([entity]));
}
