import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { ValueRules } from '../../sql/conditions/fold.js';
import { hasIdleWhere } from '../../sql/conditions/unfiltered-tables.js';
import { changesEveryRow, verbOf } from '../../sql/statement-facts.js';
import { isObject } from '../../support/objects.js';
import type { BoundSql } from '../plugin/bound-sql.js';

/**
 * What a wrapper or an example says about the rows of a write.
 * - `all-rows`: the caller has asked for all of them by name.
 * - `given`: it has conditions.
 * - `lost`: it was meant to have some, and has none.
 * - `none`: it may be there only for its assignments, with the WHERE in the XML.
 */
export type FilterStatus = 'all-rows' | 'given' | 'lost' | 'none';

/** The method that gives a FilterStatus. */
export const FILTER_STATUS: unique symbol = Symbol('filter status');

export function unfilteredWrite(): TybatisError {
  return new TybatisError(
    'UNSAFE_SQL',
    'The update or delete has no condition, so it would change every row. Call allRows() on the wrapper if that is meant.',
  );
}

/** Refuses a hand-written update or delete that an empty wrapper has left without its conditions. */
export function refuseUnfiltered(sql: BoundSql, parameter: unknown, rules: ValueRules): void {
  const text = sql.source;
  const verb = text.derive(verbOf);
  if (verb !== 'UPDATE' && verb !== 'DELETE') return;
  const statuses = statusesIn(parameter, 2, []);
  if (statuses.length === 0 || statuses.includes('all-rows')) return;
  if (text.derive(changesEveryRow)) throw unfilteredWrite();
  if (statuses.includes('given')) return;
  if (statuses.includes('lost') || hasIdleWhere(text, sql.given, rules)) throw unfilteredWrite();
}

/** Whether `allRows()` was called on a wrapper in a call's parameter. */
export function asksForAllRows(parameter: unknown): boolean {
  return statusesIn(parameter, 2, []).includes('all-rows');
}

/** Looks at `ew` and at `query.ew`, but not into lists, which may be large. */
function statusesIn(value: unknown, depth: number, found: FilterStatus[]): FilterStatus[] {
  if (!isObject(value)) return found;
  const status = (value as { [FILTER_STATUS]?(): FilterStatus })[FILTER_STATUS]?.();
  if (status) found.push(status);
  else if (depth > 0 && !Array.isArray(value) && !ArrayBuffer.isView(value)) {
    for (const inner of value instanceof Map ? value.values() : Object.values(value))
      statusesIn(inner, depth - 1, found);
  }
  return found;
}
