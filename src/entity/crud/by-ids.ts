import { refuseWaitingPage, takePage } from '../../runtime/paging/page-blocks.js';
import { chunked } from '../../sql/statement-size.js';
import { fixedValue } from '../../support/fixed-value.js';
import { fixedView } from '../../support/fixed-view.js';
import { type Data, isPlainObject } from '../../support/objects.js';
import type { Table } from '../model/table.js';
import { keyMeasure } from './chunks.js';
import type { CrudContext } from './crud-context.js';
import { deleteFills } from './fills.js';
import { keyText } from './key-sql.js';

const MAX_IDS = 10_000;
// These make a chain of ORs, which takes longer to plan than a list.
const MAX_COMPOSITE_IDS = 500;

export async function selectByIds(context: CrudContext, ids: readonly unknown[]): Promise<unknown[]> {
  const lists: unknown[][] = [];
  const chunks = idChunks(context.table, ids);
  if (chunks.length > 1) refuseWaitingPage('so many ids that they take several queries');
  // With no query to take it, the page would go to the next select.
  if (chunks.length === 0) takePage();
  for (const coll of chunks) lists.push(await context.select('selectByIds', named(coll)));
  return lists.length === 1 ? lists[0]! : lists.flat();
}

export async function deleteByIds(
  context: CrudContext,
  method: string,
  ids: readonly unknown[],
  useFill?: boolean,
  batchSize?: number,
): Promise<number> {
  const chunks = idChunks(context.table, ids, batchSize ?? MAX_IDS);
  const changes = chunks.length > 0 && useFill !== false ? await deleteFills(context.table) : [];
  return context.inChunks(chunks, (inner, coll) => inner.write(method, named(coll), { changes }));
}

/** MyBatis-Plus's name for the list, and MyBatis's names for any list. */
function named(coll: readonly unknown[]): object {
  return { coll, list: coll, collection: coll, array: coll };
}

function idChunks(table: Table, ids: readonly unknown[], batchSize = MAX_IDS): unknown[][] {
  const fixed = (id: unknown): unknown =>
    isPlainObject(id) || id instanceof table.model.type ? fixedView(id as Data, table.ids) : fixedValue(id);
  // Without repeats, or one id in two chunks would give its row twice.
  const distinct = new Map(ids.map((id) => [keyText(table, id), fixed(id)]));
  return chunked(
    [...distinct.values()],
    Math.min(batchSize, table.ids.length > 1 ? MAX_COMPOSITE_IDS : MAX_IDS),
    keyMeasure(table),
  );
}
