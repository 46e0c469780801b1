import { Query } from '../../../dialect/driver/query.js';
import type { ResultSet } from '../../../sql/column.js';
import { chunked } from '../../../sql/statement-size.js';
import { groupedBy } from '../../../support/grouped-by.js';
import { cacheKey } from '../../cache/cache-key.js';
import { type Call, failure } from '../../pipeline/call.js';
import { deliveryOf, soleStatement } from '../../pipeline/delivery.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { integerText, KeyList, MAX_KEYS, MAX_OTHER_VALUES, type Ordering } from './key-list.js';
import { type KeyCondition, type Lookup, lookupOf } from './lookup.js';
import { storedOrderOf } from './stored-order.js';

/** A nested select, after the plugins have rewritten it. */
export interface Wanted {
  readonly call: Call;
  readonly query: Query;
  readonly isCollection: boolean;
}

/** Those whose column turned out not to hold integers. */
const refusedKeys = new WeakSet<KeyCondition>();

/** Fetches selects that differ only in an integer key with one query. Those that it leaves out have to run alone. */
export async function fetchTogether(pipeline: Pipeline, all: readonly Wanted[]): Promise<Map<Wanted, ResultSet>> {
  const fetched = new Map<Wanted, ResultSet>();
  for (const ofStatement of groupsOf(all, ({ call }) => call.statement)) {
    const { call } = ofStatement[0]!;
    if (call.statement.flushesCache || call.statement.definition.affectData) continue;
    try {
      for (const alike of groupsOf(ofStatement, ({ query }) => query.text.marked))
        await fetchAlike(pipeline, alike, fetched);
    } catch (error) {
      throw failure(call, error);
    }
  }
  return fetched;
}

/** All have one statement and one text. */
async function fetchAlike(pipeline: Pipeline, alike: readonly Wanted[], into: Map<Wanted, ResultSet>): Promise<void> {
  const { call, query } = alike[0]!;
  const isPlainRead = query.text.derive(deliveryOf).effect === 'read';
  if (!isPlainRead || !soleStatement(query) || query.values.length > MAX_OTHER_VALUES) return;
  const members = alike.map((wanted) => ({ wanted, query: soleStatement(wanted.query)! }));
  const lookup = members[0]!.query.text.derive(lookupOf);
  const [best] = (lookup?.keys ?? [])
    .filter((key) => !refusedKeys.has(key))
    .map((key) => ({ key, batches: batchesBy(key, members) }))
    .filter(({ batches }) => batches.length > 0)
    .toSorted((a, b) => queriesSaved(b.batches) - queriesSaved(a.batches));
  const ordering = best && (await orderingFor(lookup!, alike));
  if (!ordering) return;
  for (const batch of best.batches) {
    const queries = batch.map((member) => member.query);
    const list = new KeyList(queries, lookup!, best.key, ordering);
    const { resultSets } = await pipeline.fetch(call, list.query(call.texts));
    const results = list.split(resultSets[0]!);
    if (!results) return void refusedKeys.add(best.key);
    results.forEach((result, at) => result && into.set(batch[at]!.wanted, result));
  }
}

interface Member {
  readonly wanted: Wanted;
  readonly query: Query;
}

/** Lists of two or more whose keys are integers, and whose other values are equal. */
function batchesBy({ valueIndex }: KeyCondition, members: readonly Member[]): Member[][] {
  const keyOf = ({ query }: Member): string | undefined => integerText(query.values[valueIndex]);
  const restOf = ({ query: { text, values, given } }: Member): string =>
    values.length === 1
      ? ''
      : cacheKey('', new Query(text, values.toSpliced(valueIndex, 1), given.toSpliced(valueIndex, 1)));
  const keyed = members.filter((member) => keyOf(member) !== undefined);
  return groupsOf(keyed, restOf).flatMap((group) => {
    // SQLite may give other rows for 7 than for '7', so only one of them can be in the list.
    const distinct = [...new Map(group.map((member) => [keyOf(member), member])).values()];
    return chunked(distinct, MAX_KEYS).filter(({ length }) => length > 1);
  });
}

function queriesSaved(batches: readonly Member[][]): number {
  return batches.reduce((saved, { length }) => saved + length - 1, 0);
}

/** Undefined where most keys would have to be asked for again. */
async function orderingFor({ order, scan }: Lookup, alike: readonly Wanted[]): Promise<Ordering | undefined> {
  if (order.length > 0 || !alike.some(({ isCollection }) => isCollection)) return 'checked';
  return scan && storedOrderOf(scan, alike[0]!.call.unit);
}

/** The groups of two or more. */
function groupsOf<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  return [...groupedBy(items, keyOf).values()].filter(({ length }) => length > 1);
}
