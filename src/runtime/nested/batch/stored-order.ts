import type { SchemaIndex, TableOutline } from '../../../dialect/schema.js';
import { readWithFailover } from '../../routing/replica-read.js';
import { recentTable, REMEMBERED_MS } from '../../table-memo.js';
import type { UnitOfWork } from '../../transaction/unit-of-work.js';
import type { Ordering } from './key-list.js';
import type { TableScan } from './lookup.js';

/**
 * With no ORDER BY, the rows of one key come in the order of whatever the database reads them from.
 * Undefined where that depends on the plan, since IN may get another plan than `=`.
 */
export async function storedOrderOf(scan: TableScan, unit: UnitOfWork): Promise<Ordering | undefined> {
  const table = await readWithFailover(unit, (reader, onSend) =>
    reader.run((connection) => {
      onSend();
      return recentTable(connection, unit.source.dialect, scan.name.join('.'), REMEMBERED_MS);
    }),
  );
  return table?.storage && orderingIn(table, scan);
}

function orderingIn({ storage, indexes }: TableOutline, { mentioned, pinned }: TableScan): Ordering | undefined {
  const clustered = indexes.find(({ isPrimary }) => isPrimary && storage === 'primary-key');
  const ending = clustered ? columnsOf(clustered) : [];
  const usable = indexes
    .filter((index) => index !== clustered)
    .map(columnsOf)
    .filter((columns) => [...columns, ...ending].some((column) => column === null || mentioned.has(column)));
  if (usable.length === 0) return 'stored';
  // Where every column of an index is held to one value, it lists the rows as the table stored them.
  if (!usable.flat().every((column) => column !== null && pinned.has(column))) return undefined;
  return storage === 'heap' ? 'key-by-key' : 'stored';
}

/** In upper case. Null stands for an expression, or the condition of a partial index. */
function columnsOf({ parts, included = [], isPartial }: SchemaIndex): (string | null)[] {
  if (isPartial) return [null];
  return [...parts.map(({ column }) => column), ...included].map((column) => column?.toUpperCase() ?? null);
}
