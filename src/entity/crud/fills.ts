import { outsideBlock } from '../../runtime/paging/page-blocks.js';
import type { Table, TableColumn } from '../model/table.js';
import { type Awaitable, whenReady } from '../../support/awaitable.js';
import { following, originalOf } from '../../support/fixed-view.js';
import type { Data } from '../../support/objects.js';
import { isAbsent } from './crud-input.js';
import type { Edits } from './edits.js';
import type { Change } from './update-sql.js';

export function filledColumns({ columns }: Table, when: 'INSERT' | 'UPDATE'): TableColumn[] {
  // No update may move a key, or undo its own logical delete.
  const mayChange = ({ role }: TableColumn): boolean => when === 'INSERT' || role === 'plain' || role === 'version';
  return columns.filter((column) => column.field.options.fill?.includes(when) && mayChange(column));
}

export async function fillForInsert(table: Table, entities: readonly Data[], edits: Edits): Promise<void> {
  const columns = filledColumns(table, 'INSERT');
  if (columns.length === 0) return;
  const { type } = table.model;
  const handler = table.tables.settings.metaObjectHandler;
  for (const entity of entities) {
    const values = await following(entity, () =>
      outsideBlock(() => handler?.insertFill?.({ type, entity: originalOf(entity) })),
    );
    for (const { property } of columns) {
      const value = values?.[property];
      if (value !== undefined && isAbsent(entity[property])) edits.set(entity, property, value);
    }
  }
}

export function fillForUpdate(table: Table, entity: Data, edits: Edits): Awaitable<void> {
  return whenReady(updateValues(table, entity), (values) => {
    for (const [{ property }, value] of values) edits.set(entity, property, value);
  });
}

/** The filled fields of an update that has no object to put them in. */
export function updateFills(table: Table, entity?: Data): Awaitable<Change[]> {
  return whenReady(updateValues(table, entity), (values) =>
    values.map(([column, value]): Change => [column, column.bound(value)]),
  );
}

/** A logical delete is an update. */
export function deleteFills(table: Table): Awaitable<Change[]> {
  return table.logic ? updateFills(table) : [];
}

function updateValues(table: Table, entity: Data | undefined): Awaitable<[TableColumn, unknown][]> {
  const columns = filledColumns(table, 'UPDATE');
  if (columns.length === 0) return [];
  const handler = table.tables.settings.metaObjectHandler;
  const { type } = table.model;
  const given = following(entity, () =>
    outsideBlock(() => handler?.updateFill?.({ type, entity: originalOf(entity) })),
  );
  return whenReady(given, (values) =>
    columns.flatMap((column): [TableColumn, unknown][] => {
      const value = values?.[column.property];
      return value !== undefined && column.takes('update', value) ? [[column, value]] : [];
    }),
  );
}
