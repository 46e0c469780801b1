import { unfilteredWrite } from '../../runtime/pipeline/unfiltered.js';
import { RawSql } from '../../sql/fragment.js';
import { joinSql, SqlWriter } from '../../sql/sql-writer.js';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { plainFields } from '../../support/fixed-view.js';
import { type Data, getOrCreate, isPlainObject } from '../../support/objects.js';
import type { Table, TableColumn, Tables } from '../model/table.js';
import { misplacedLock, Segments } from '../wrapper/segments.js';
import { modelOf, type WrapperState } from '../wrapper/wrapper-state.js';
import { isAbsent } from './crud-input.js';
import { allOf, keyCondition, keysCondition, writeWhere } from './key-sql.js';
import { versionCondition, type VersionStep } from './version.js';

/** A column and what it is set to: a bound value, or SQL. */
export type Change = readonly [column: TableColumn, value: unknown];

/** One object's part in a statement for many rows. */
export interface RowUpdate {
  readonly entity: Data;
  readonly version?: VersionStep | undefined;
}

/** Which rows a write is for: a condition on their keys, or a wrapper. A missing wrapper is refused. */
export type RowSelector = RawSql | WrapperState | undefined;

/** The name in front of each `=` that starts an assignment, whatever its quotes and alias. */
const ASSIGNED_NAME = /(?:^|,)\s*(?:\w+\.)?(?:["`]([^"`]+)["`]|([\p{L}\p{N}_]+))\s*=/gu;

/** What an update of an entity sets. `qualifier` is for `%s` in a field's `update`. */
export function changesOf(table: Table, given: Data, version: VersionStep | undefined, qualifier = ''): Change[] {
  const entity = plainFields(given);
  const changes: Change[] = [];
  for (const column of table.columnsIn([entity])) {
    const { property, role } = column;
    const { update } = column.field.options;
    const value = entity[property];
    if (role === 'id' || role === 'logic') continue;
    if (role === 'version') {
      // Without a step, a value can only be that of a fill.
      const next = version ? version.to : value;
      if (!isAbsent(next)) changes.push([column, column.bound(next)]);
    } else if (update !== undefined) {
      changes.push([column, new RawSql(update.replaceAll('%s', () => qualifier + column.sql))]);
    } else if (value instanceof RawSql) {
      throw invalidParameter(`"${property}" holds raw(…). Set SQL with an UpdateWrapper.`);
    } else if (column.takes('update', value)) {
      changes.push([column, column.bound(value, entity)]);
    }
  }
  return changes;
}

export function writeAssignments(writer: SqlWriter, changes: readonly Change[]): SqlWriter {
  return writer.list(changes, ', ', ([column, value]) => writer.text(`${column.sql} = `).put(value));
}

export function setsNothing({ model }: Table): TybatisError {
  return invalidParameter(
    `The update of ${model.type.name} sets no column: every field is undefined, or left out by its strategy.`,
  );
}

/** What the wrapper sets wins over `changes`. */
export function updateSql(
  table: Table,
  changes: readonly Change[],
  selector: RowSelector,
  withDeleted: boolean,
  version?: VersionStep,
): RawSql {
  const given = !selector || selector instanceof RawSql ? [] : segmentsOf(table.tables, selector).assignments();
  const taken = given.flatMap(({ marked }) =>
    Array.from(marked.matchAll(ASSIGNED_NAME), ([, quoted, bare]) => (quoted ?? bare!).toLowerCase()),
  );
  const own = changes.filter(([{ label }]) => !taken.includes(label.toLowerCase()));
  const assignments = own.length > 0 ? [writeAssignments(new SqlWriter(), own).done(), ...given] : given;
  if (assignments.length === 0) throw setsNothing(table);
  const writer = new SqlWriter().text(`UPDATE ${table.sql} SET `).put(joinSql(assignments, ', '));
  return withWhere(table, writer, selector, withDeleted, versionCondition(table, version));
}

export function deleteSql(table: Table, selector: RowSelector): RawSql {
  return withWhere(table, new SqlWriter().text(`DELETE FROM ${table.sql}`), selector, true);
}

/** Gives the index of each object whose row exists and still has its version. */
export function matchingSql(table: Table, rows: readonly RowUpdate[], withDeleted: boolean, lock: boolean): RawSql {
  const writer = new SqlWriter().text('SELECT CASE');
  rows.forEach(({ entity, version }, at) => {
    const matches = allOf([keyCondition(table, entity), versionCondition(table, version)]);
    writer.text(' WHEN ').put(matches).text(` THEN ${at}`);
  });
  const query = withWhere(table, writer.text(` END FROM ${table.sql}`), keysOf(table, rows), withDeleted);
  return lock ? new SqlWriter().put(query).text(' FOR UPDATE').done() : query;
}

/** One statement for many rows, each with values of its own. */
export function updateManySql(table: Table, rows: readonly RowUpdate[], withDeleted: boolean): RawSql {
  const cases = new Map<string, readonly [column: TableColumn, value: SqlWriter | RawSql]>();
  for (const { entity, version } of rows) {
    const key = keyCondition(table, entity);
    for (const [column, value] of changesOf(table, entity, version)) {
      // A field's `update` is the same for every row, and in a CASE it would be converted.
      const [, writer] = getOrCreate(
        cases,
        column.property,
        () => [column, value instanceof RawSql ? value : new SqlWriter().text('CASE')] as const,
      );
      if (writer instanceof SqlWriter) writer.text(' WHEN ').put(key).text(' THEN ').put(value);
    }
  }
  const changes = Array.from(cases.values(), ([column, value]): Change => [
    column,
    value instanceof SqlWriter ? value.text(` ELSE ${column.sql} END`).done() : value,
  ]);
  return updateSql(table, changes, keysOf(table, rows), withDeleted);
}

function keysOf(table: Table, rows: readonly RowUpdate[]): RawSql {
  const entities = rows.map(({ entity }) => entity);
  return keysCondition(table, entities);
}

function withWhere(
  table: Table,
  writer: SqlWriter,
  selector: RowSelector,
  withDeleted: boolean,
  extra?: RawSql,
): RawSql {
  const live = withDeleted ? undefined : table.logic?.isLive();
  if (selector instanceof RawSql) return writeWhere(writer, [selector, extra, live]).done();
  if (!selector) throw unfilteredWrite();
  const segments = segmentsOf(table.tables, selector);
  const conditions = segments.conditions();
  if (!selector.allRows && (conditions.length === 0 || isBlank(table.tables, selector))) throw unfilteredWrite();
  writeWhere(writer, [selector.withDeleted ? undefined : live, extra, ...conditions]);
  return segments.headed(writer.put(segments.tail()).done());
}

/** A new instance is no filter, even if its class gives it `deleted = 0` or `version = 0`. */
function isBlank(tables: Tables, state: WrapperState): boolean {
  const [model, { terms, entity }] = [modelOf(state), state];
  if (terms.length > 0 || !model || !entity || isPlainObject(entity)) return false;
  const columns = tables.of(model.type).columnsIn([entity]);
  return columns.every((column) => {
    const value = entity[column.property];
    return !column.takes('where', value) || value === model.initialValues[column.property];
  });
}

/** The databases do not agree on aliases in UPDATE and DELETE, and one table needs none. */
function segmentsOf(tables: Tables, state: WrapperState): Segments {
  if (state.joins.length > 0)
    throw invalidParameter('An update or delete cannot take a wrapper with joins. Use inSql or exists.');
  if (state.lock) throw misplacedLock();
  return new Segments({ ...state, alias: undefined }, tables);
}
