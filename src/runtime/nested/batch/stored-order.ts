import { performance } from 'node:perf_hooks';
import { isRefusedQuery, queriesOn } from '../../../dialect/catalog-queries.js';
import type { SchemaIndex, SchemaTable } from '../../../dialect/schema.js';
import { getOrCreate } from '../../../support/objects.js';
import { readWithFailover } from '../../routing/replica-read.js';
import type { UnitOfWork } from '../../transaction/unit-of-work.js';
import type { Ordering } from './key-list.js';
import type { TableScan } from './lookup.js';

const REMEMBERED_MS = 60_000;

/** By the name of the data source. */
const remembered = new WeakMap<TableScan, Map<string, { ordering: Ordering | undefined; until: number }>>();

/**
 * With no ORDER BY, the rows of one key come in the order of whatever the database reads them from.
 * Undefined where that depends on the plan, since IN may get another plan than `=`.
 */
export async function storedOrderOf(scan: TableScan, unit: UnitOfWork): Promise<Ordering | undefined> {
  const bySource = getOrCreate(remembered, scan, () => new Map());
  const { name, dialect } = unit.source;
  const known = bySource.get(name);
  if (known && known.until > performance.now()) return known.ordering;
  const table = await readWithFailover(unit, (reader, onSend) =>
    reader.run((connection) => {
      onSend();
      return dialect.schema.table(queriesOn(connection, dialect.syntax), scan.name.join('.')).catch((error) => {
        // Servers that only speak MySQL's protocol may lack its catalog.
        if (isRefusedQuery(error) && !connection.transactionFailed) return undefined;
        throw error;
      });
    }),
  );
  const ordering = table?.storage && orderingIn(table, scan);
  bySource.set(name, { ordering, until: performance.now() + REMEMBERED_MS });
  return ordering;
}

function orderingIn({ storage, indexes }: SchemaTable, { mentioned, pinned }: TableScan): Ordering | undefined {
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
