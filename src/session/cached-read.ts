import type { LazyKey } from '../cache/cache-key.js';
import type { Entry, Region } from '../cache/store.js';
import type { Connection, QueryResult } from '../driver/driver.js';
import type { ResultSet } from '../sql/column.js';
import type { SqlText } from '../sql/sql-text.js';
import { CHANNELS } from '../support/channels.js';
import { unlessAborted } from './abort.js';
import type { UnitOfWork, Work } from './unit-of-work.js';

export interface Read {
  readonly unit: UnitOfWork;
  readonly key: LazyKey;
  readonly statementId: string;
  readonly text: SqlText;
  readonly send: Work<QueryResult>;
}

function publish({ unit, statementId }: Read, type: 'hit' | 'miss', level: 1 | 2): void {
  if (CHANNELS.cache.hasSubscribers)
    CHANNELS.cache.publish({ type, level, statementId, dataSource: unit.cache.source.name });
}

function hit(read: Read, level: 1 | 2, resultSets: readonly ResultSet[]): QueryResult {
  publish(read, 'hit', level);
  return { resultSets, rowCount: 0 };
}

/** A query in a session, with no `<cache>`. */
export function readThroughFirstLevel(read: Read): QueryResult | Promise<QueryResult> {
  const resultSets = read.unit.cache.fromFirstLevel(read.key);
  return resultSets ? hit(read, 1, resultSets) : read.unit.run((connection) => sendAndKeep(read, connection));
}

/** Runs with the session's turn, so an equal query that was ahead in the queue has finished. */
async function sendAndKeep(read: Read, connection: Connection): Promise<QueryResult> {
  const { unit, key, send } = read;
  const { cache } = unit;
  const resultSets = cache.fromFirstLevel(key);
  if (resultSets) return hit(read, 1, resultSets);
  const expected = cache.expect();
  const result = await send(connection);
  cache.keepInFirstLevel(key, result.resultSets, expected);
  return result;
}

/** A query in a namespace with a `<cache>`. Concurrent misses wait for the first, and take its rows if they are still current. */
export async function readThroughBothLevels(read: Read, region: Region): Promise<QueryResult> {
  const { unit } = read;
  const key = read.key();
  const { cache } = unit;
  const { store, flights } = cache.caches;
  const found = store.get(region, key);
  let entry = found instanceof Promise ? await unlessAborted(unit.signal, found) : found;
  const flight = !entry && unit.isIdle ? flights.get(key) : undefined;
  if (flight) {
    const flown = await unlessAborted(unit.signal, flight);
    if (flown && (await store.isCurrent(flown))) entry = flown;
  }
  if (entry && cache.mayUse(entry)) {
    region.stats.hits++;
    return hit(read, 2, entry.resultSets);
  }
  region.stats.misses++;
  publish(read, 'miss', 2);
  const own = cache.fromFirstLevel(read.key);
  if (own) return hit(read, 1, own);
  if (!unit.isIdle || flights.has(key)) return (await load(read, region)).result;
  const loading = load(read, region);
  flights.set(
    key,
    loading.then(
      ({ entry: loaded }) => loaded,
      () => undefined,
    ),
  );
  try {
    return (await loading).result;
  } finally {
    flights.delete(key);
  }
}

function load(read: Read, region: Region): Promise<{ result: QueryResult; entry: Entry | undefined }> {
  const { unit, key, text, send } = read;
  const { cache } = unit;
  // Outside a transaction the first level would hide another process's writes, and the second serves as well.
  const usesFirstLevel = cache.options.firstLevel && cache.options.transactional;
  return unit.run(async (connection) => {
    const own = cache.fromFirstLevel(key);
    if (own) return { result: hit(read, 1, own), entry: undefined };
    const description = await cache.describeRead(connection, text, region);
    const result = await (usesFirstLevel ? sendAndKeep(read, connection) : send(connection));
    const entry = description && { resultSets: result.resultSets, ...description };
    if (entry) await cache.share(region, key(), entry);
    return { result, entry: cache.hasWritten ? undefined : entry };
  });
}
