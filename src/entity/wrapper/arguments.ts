import { checkedSqlText, RawSql } from '../../sql/fragment.js';
import { isQualifiedName } from '../../sql/names.js';
import { TypedValue } from '../../sql/typed-value.js';
import { parseParameterSpec } from '../../statement/template/placeholder.js';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { kindOf } from '../../support/objects.js';
import { checkedGetter } from './getters.js';
import { type ColumnName, isAggregate, type JoinState, type WrapperState, type WriteSql } from './wrapper-state.js';

/** A method's arguments, alone or after a condition. With a condition, values may be undefined. */
export type Conditional<Args extends unknown[], Guarded extends unknown[] = Args> =
  Args | [condition: boolean, ...Guarded];

/** The arguments after the leading condition, or undefined if that is false. */
export function unlessFalse(method: string, args: readonly unknown[], count?: number): unknown[] | undefined {
  if (args[0] === false) return undefined;
  const rest = args[0] === true ? args.slice(1) : [...args];
  if (count === undefined || rest.length === count) return rest;
  const hint =
    rest.length > count && args[0] !== true
      ? ` A leading condition must be true or false, not ${kindOf(args[0])}.`
      : '';
  throw invalidCall(
    method,
    `it takes ${count} ${count === 1 ? 'argument' : 'arguments'}, and got ${rest.length}.${hint}`,
  );
}

export function invalidCall(method: string, reason: string): TybatisError {
  return invalidParameter(`${method}(): ${reason}`);
}

export function callBuilder(method: string, build: unknown, wrapper: unknown): void {
  if (typeof build !== 'function') throw invalidCall(method, `it takes a function, not ${kindOf(build)}.`);
  if ((build as (wrapper: unknown) => unknown)(wrapper) instanceof Promise)
    throw invalidCall(method, 'its function must not be async, or the conditions would come too late.');
}

/** The join that a name such as `dept.name` belongs to, and the property that it names. */
export function splitName({ joins }: WrapperState, name: string): { join: JoinState | undefined; property: string } {
  const join = joins.find(({ alias }) => name.startsWith(`${alias}.`));
  return { join, property: join ? name.slice(join.alias.length + 1) : name };
}

/** Checked at once, so that the error's stack shows the call that is at fault. */
export function checkedColumn(method: string, column: unknown, state: WrapperState): ColumnName {
  if (column instanceof RawSql) return column;
  if (typeof column === 'function') return checkedProperty(method, checkedGetter(method, column), state);
  if (typeof column !== 'string') throw invalidCall(method, `a column is a name or raw(…), not ${kindOf(column)}.`);
  if (state.model) {
    if (isAggregate(state, column)) return column;
    const { join, property } = splitName(state, column);
    (join?.model ?? state.model).require(property);
  } else if (!isQualifiedName(column)) {
    throw new TybatisError('UNSAFE_SQL', `${method}(): the column is not a name. Wrap SQL that you trust in raw(…).`);
  }
  return column;
}

/** A name that cannot be a column's. A wrapper with no class keeps it, to be checked once the class is known. */
export function checkedProperty(method: string, property: string, state: WrapperState): ColumnName {
  if (state.model) return checkedColumn(method, property, state);
  if (state.lateModel) state.lateModel.require(property);
  else state.pending = [...(state.pending ?? []), property];
  return property;
}

/** A missing value must not silently turn into NULL, or into no condition at all. */
export function checkedValue(method: string, column: ColumnName, value: unknown): unknown {
  if (value !== undefined) return value;
  throw invalidCall(
    method,
    `the value for "${String(column)}" is undefined. Pass null for NULL, or a leading condition to skip it.`,
  );
}

export function trustedSql(method: string, sql: unknown): string {
  if (typeof sql === 'string' || sql instanceof RawSql) return checkedSqlText(String(sql));
  throw invalidCall(method, `it takes SQL as a string, not ${kindOf(sql)}.`);
}

/** SQL in which `{0}` and `{0,typeHandler=…}` bind values. Without values it is taken as it is. */
export function sqlWithValues(method: string, sql: unknown, values: readonly unknown[]): WriteSql {
  const text = trustedSql(method, sql);
  if (values.length === 0) return (writer) => writer.text(text);
  const used = new Set<number>();
  const parts = text.split(/\{(\d+(?:\s*,\s*\w+\s*=[^{}]*)?)\}/).map((part, at) => {
    if (at % 2 === 0) return new RawSql(part);
    const index = Number.parseInt(part, 10);
    used.add(index);
    const value = checkedValue(method, `{${index}}`, values[index]);
    if (value instanceof RawSql) throw invalidCall(method, `{${index}} binds a value, and cannot take raw(…).`);
    return part.includes(',') ? new TypedValue(value, parseParameterSpec(part)) : value;
  });
  const unused = values.findIndex((_, index) => !used.has(index));
  if (unused !== -1) throw invalidCall(method, `the SQL has no {${unused}} for its value.`);
  return (writer) => parts.forEach((part) => writer.put(part));
}
