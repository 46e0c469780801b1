import { performance } from 'node:perf_hooks';
import type { Connection } from '../../../dialect/driver/driver.js';
import { readIndexes, type TableIndexes } from '../../../dialect/table-indexes.js';
import { DatabaseError } from '../../../support/errors/database-error.js';
import type { SqlSyntax } from '../../../sql/syntax.js';
import { getOrCreate } from '../../../support/objects.js';
import { readWithFailover } from '../../routing/replica-read.js';
import type { UnitOfWork } from '../../transaction/unit-of-work.js';
import type { TableScan } from './lookup.js';

/**
 * With no ORDER BY, the rows of one key come in the order of whatever the database reads them from.
 * - `table`: no index can serve the query.
 * - `table-or-index`: each index that can holds a key's rows in the order in which the table stores them.
 * - `unknown`: the order depends on the plan, and IN may get another plan than `=`.
 */
export type StoredOrder = 'table' | 'table-or-index' | 'unknown';

const REMEMBERED_MS = 60_000;

/** By the name of the data source. */
const remembered = new WeakMap<TableScan, Map<string, { order: StoredOrder; until: number }>>();

export async function storedOrderOf(scan: TableScan, syntax: SqlSyntax, unit: UnitOfWork): Promise<StoredOrder> {
  const bySource = getOrCreate(remembered, scan, () => new Map());
  const { name } = unit.cache.source;
  const known = bySource.get(name);
  if (known && known.until > performance.now()) return known.order;
  const indexes = await readWithFailover(unit, (reader, onSend) =>
    reader.run((connection) => {
      onSend();
      return indexesIfTold(connection, syntax, scan);
    }),
  );
  const order = indexes ? orderUnder(indexes, scan) : 'unknown';
  bySource.set(name, { order, until: performance.now() + REMEMBERED_MS });
  return order;
}

/** Servers that only speak MySQL's protocol may lack its catalog. */
async function indexesIfTold(
  connection: Connection,
  syntax: SqlSyntax,
  { name }: TableScan,
): Promise<TableIndexes | undefined> {
  try {
    return await readIndexes(connection, syntax, name);
  } catch (error) {
    if (error instanceof DatabaseError && error.code === 'QUERY_FAILED' && !connection.transactionFailed)
      return undefined;
    throw error;
  }
}

function orderUnder({ clustered, others }: TableIndexes, { mentioned, pinned }: TableScan): StoredOrder {
  const usable = others.filter((columns) =>
    [...columns, ...clustered].some((column) => column === null || mentioned.has(column)),
  );
  if (usable.length === 0) return 'table';
  return usable.flat().every((column) => column !== null && pinned.has(column)) ? 'table-or-index' : 'unknown';
}
