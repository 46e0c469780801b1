import { RawSql } from '../../sql/fragment.js';
import { VALUE_MARK } from '../../sql/marks.js';
import { joinSql, SqlWriter } from '../../sql/sql-writer.js';
import { plainFields } from '../../support/fixed-view.js';
import type { Data } from '../../support/objects.js';
import type { Table, TableColumn } from '../model/table.js';
import { isAbsent } from './crud-input.js';
import { type Change, writeAssignments } from './update-sql.js';
import type { UpsertTarget } from './upsert-target.js';

/** Whether an insert gives this column a value for this object. */
export function isInserted(table: Table, column: TableColumn, entity: Data): boolean {
  if (column.role === 'id') return !table.lacksId(column, entity);
  // A new row must be visible whatever default the column has, so its marker is written unless the strategy is NEVER.
  return column.takes('insert', column.role === 'logic' ? true : entity[column.property]);
}

/** One statement for all the rows. Where VALUES takes no DEFAULT, they must have the same columns. */
export function insertSql(table: Table, given: readonly Data[], overridesIdentity = false): RawSql {
  const entities = given.map(plainFields);
  const columns = table
    .columnsIn(entities)
    .filter((column) => entities.some((entity) => isInserted(table, column, entity)));
  const start = `INSERT INTO ${table.sql} `;
  if (columns.length === 0) return new RawSql(start + table.dialect.forms.defaultRow);
  const values: unknown[] = [];
  const cellOf = (column: TableColumn, entity: Data): string => {
    const value = entity[column.property];
    if (column.role === 'logic' && isAbsent(value)) {
      const live = new SqlWriter().put(table.logic!.liveValue()).done();
      values.push(...live.values);
      return live.marked;
    }
    if (!isInserted(table, column, entity)) return 'DEFAULT';
    values.push(column.bound(value, entity));
    return VALUE_MARK;
  };
  // A row mostly has the text of the one before it, and then shares it.
  const cells: string[] = [];
  let row = '';
  const rows = entities.map((entity) => {
    let isSame = true;
    for (let at = 0; at < columns.length; at++) {
      const cell = cellOf(columns[at]!, entity);
      isSame &&= cell === cells[at];
      cells[at] = cell;
    }
    return isSame ? row : (row = cells.join(', '));
  });
  const overriding = overridesIdentity ? ' OVERRIDING SYSTEM VALUE' : '';
  return new RawSql(
    `${start}(${columns.map(({ sql }) => sql).join(', ')})${overriding} VALUES (${rows.join('), (')})`,
    values,
  );
}

/** Skips the rows whose unique key is taken, where the database has a way to. */
export function insertNewSql(table: Table, entities: readonly Data[]): RawSql {
  const { skipDuplicates, defaultRow } = table.dialect.forms;
  const insert = insertSql(table, entities);
  // Not every database takes a clause after a row of defaults.
  const takesClause = skipDuplicates && !insert.marked.endsWith(defaultRow);
  return takesClause ? joinSql([insert, new RawSql(skipDuplicates)], ' ') : insert;
}

export function upsertSql(
  table: Table,
  entities: readonly Data[],
  { columns, overridesIdentity }: UpsertTarget,
  changes: readonly Change[],
): RawSql {
  const onConflict = table.dialect.forms.upsert({
    columns,
    // This lets an index on the live rows alone qualify. A whole index still does.
    where: table.logic?.liveText,
    assignments: changes.length === 0 ? undefined : writeAssignments(new SqlWriter(), changes).done(),
  });
  return joinSql([insertSql(table, entities, overridesIdentity), onConflict], ' ');
}
