import type { Connection, QueryResult } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import { waitWithin } from '../../dialect/pool/time-limit.js';
import type { ResultSet } from '../../sql/column.js';
import type { SqlText } from '../../sql/sql-text.js';
import { reachOf, takesLocks } from '../../sql/statement-facts.js';
import type { Awaitable } from '../../support/awaitable.js';
import { CHANNELS } from '../../support/channels.js';
import { lazyCacheKey, type LazyKey } from '../cache/cache-key.js';
import type { Change } from '../cache/cache-view.js';
import type { Caches, Flight } from '../cache/caches.js';
import type { Entry, Region } from '../cache/store.js';
import type { Turn, UnitOfWork, Work } from '../transaction/unit-of-work.js';
import type { Call } from './call.js';
import { deliveryOf, readOnly, type SendResult, turnOf } from './delivery.js';

type Send = Work<SendResult>;

interface Read {
  readonly unit: UnitOfWork;
  readonly turn: Turn;
  readonly key: LazyKey;
  readonly statementId: string;
  readonly text: SqlText;
  readonly send: Work<QueryResult>;
}

/** The second stage: answers a query from a cache, and invalidates what a write changes. It is given the means to send. */
export class CacheStage {
  readonly #caches: Caches;

  constructor(caches: Caches) {
    this.#caches = caches;
  }

  /** Sends only on a miss. Gives undefined, having done nothing, for a query that concerns no cache. */
  read(call: Call, query: Query, send: Send, turn: Turn | undefined): Awaitable<SendResult> | undefined {
    const { unit, statement } = call;
    const { cache } = unit;
    const { namespace, useCache } = statement.definition;
    if (statement.flushesCache)
      return changing(unit, { texts: [], region: this.#caches.regionOf(namespace) }, send, turnOf(statement));
    // What was read before a lock lacks the writes that the lock has waited for.
    if (!turn?.onlyReads)
      return query.text.derive(takesLocks) ? cache.whileChanging(() => unit.run(send, turn)) : undefined;
    const region = useCache === false || !cache.options.secondLevel ? undefined : this.#caches.regionOf(namespace);
    if (!region && (unit.replica || !cache.options.firstLevel)) return undefined;
    const key = lazyCacheKey(unit.source.keyPrefix + statement.id, query);
    const read = { unit, turn, key, statementId: statement.id, text: query.text, send };
    return region ? readThroughBothLevels(read, region) : readThroughFirstLevel(read);
  }

  write(call: Call, query: Query, send: Send): Promise<SendResult> {
    return changing(call.unit, this.#changeOf(call, query), send, turnOf(call.statement));
  }

  /** For a caller that already has its turn on a connection, inside a transaction. */
  writeOn(connection: Connection, call: Call, query: Query, send: () => Promise<SendResult>): Promise<SendResult> {
    return call.unit.cache.change(connection, this.#changeOf(call, query), send);
  }

  /** With a shared store, a process that dies must not leave a write running that commits after its mark has run out. */
  needsTransaction({ text }: Query): boolean {
    return this.#caches.store.isShared && text.derive(reachOf) === 'rows';
  }

  /** `flushCache="false"` spares the rest of the namespace, but never the tables that are written. */
  #changeOf({ unit, statement }: Call, { text }: Query): Change {
    const { flushCache, namespace } = statement.definition;
    // A procedure may only read. If it writes, the server refuses.
    if (unit.isReadOnly && !text.derive(deliveryOf).procedure) throw readOnly();
    return { texts: [text], region: flushCache === false ? undefined : this.#caches.regionOf(namespace) };
  }
}

/** Runs `send` in a turn of its own, as a statement that invalidates cached rows. */
export function changing<Result>(unit: UnitOfWork, change: Change, send: Work<Result>, turn?: Turn): Promise<Result> {
  const { cache } = unit;
  return cache.whileChanging(() =>
    unit.run((connection) => cache.change(connection, change, () => send(connection)), turn),
  );
}

function publish({ unit, statementId }: Read, type: 'hit' | 'miss', level: 1 | 2): void {
  if (CHANNELS.cache.hasSubscribers) CHANNELS.cache.publish({ type, level, statementId, dataSource: unit.source.name });
}

function hit(read: Read, level: 1 | 2, resultSets: readonly ResultSet[]): QueryResult {
  publish(read, 'hit', level);
  return { resultSets, rowCount: 0 };
}

/** A query in a session, with no `<cache>`. */
function readThroughFirstLevel(read: Read): QueryResult | Promise<QueryResult> {
  const resultSets = read.unit.cache.fromFirstLevel(read.key, read.text);
  return resultSets
    ? hit(read, 1, resultSets)
    : read.unit.run((connection) => sendUnlessKept(read, connection), read.turn);
}

/** Runs with the session's turn, so an equal query that was ahead in the queue has finished. */
function sendUnlessKept(read: Read, connection: Connection): Promise<QueryResult> {
  const { cache } = read.unit;
  const learning = cache.learnForRepeat(connection, read.key, read.text);
  return learning ? learning.then(() => keptOrSent(read, connection)) : keptOrSent(read, connection);
}

function keptOrSent(read: Read, connection: Connection): Promise<QueryResult> {
  const { cache } = read.unit;
  const resultSets = cache.fromFirstLevel(read.key, read.text);
  return resultSets ? Promise.resolve(hit(read, 1, resultSets)) : cache.sendAndKeep(read.key, connection, read.send);
}

/** A query in a namespace with a `<cache>`. Concurrent misses wait for the first, and take its rows if they are still current. */
async function readThroughBothLevels(read: Read, region: Region): Promise<QueryResult> {
  const { unit } = read;
  const { cache } = unit;
  const { store, flights } = cache.caches;
  const { pool } = unit.source;
  if (store.isShared && pool.serverIdentity === undefined) await learnServerIdentity(unit);
  const key = store.isShared ? `${pool.serverIdentity}\n${read.key()}` : read.key();
  const found = store.get(region, key);
  let entry = found instanceof Promise ? await unlessAborted(unit, found) : found;
  let { turn } = read;
  const flight = !entry && unit.base.isIdle ? flights.get(key) : undefined;
  if (flight) {
    const since = performance.now();
    const flown = await follow(unit, key, flight);
    // Time that went on a query that failed is spent, or each caller in line would wait for one timeout more.
    if (flown === 'failed') turn = { since, ...turn };
    else if (flown === 'unconnected') turn = { waitingSince: since, ...turn };
    else if (flown && (await unlessAborted(unit, store.isCurrent(flown)))) entry = flown;
  }
  if (entry && cache.mayUse(entry)) {
    region.stats.hits++;
    return hit(read, 2, entry.resultSets);
  }
  region.stats.misses++;
  publish(read, 'miss', 2);
  const own = cache.fromFirstLevel(read.key, read.text);
  if (own) return hit(read, 1, own);
  const isAlone = !unit.base.isIdle || flights.has(key);
  let hasConnected = false;
  const loading = load({ ...read, turn }, region, key, () => (hasConnected = true));
  if (isAlone) return (await loading).result;
  const ownFlight: Flight = loading.then(
    ({ entry: loaded }) => loaded,
    () => (hasConnected ? 'failed' : 'unconnected'),
  );
  flights.set(key, ownFlight);
  try {
    return (await loading).result;
  } finally {
    if (flights.get(key) === ownFlight) flights.delete(key);
  }
}

/** The first caller has the same statement, and so the same timeouts. Only the signal is this caller's own. */
async function follow(unit: UnitOfWork, key: string, flight: Flight): Flight {
  const { flights } = unit.cache.caches;
  try {
    return await unlessAborted(unit, flight);
  } catch (error) {
    // It may be stuck on a silent connection, and later callers must not all wait for it.
    if (flights.get(key) === flight) flights.delete(key);
    throw error;
  }
}

/** Settings cannot tell two databases apart: a tunnel, an environment variable or a hook may choose among them. */
async function learnServerIdentity(unit: UnitOfWork): Promise<void> {
  if (unit.base.isIdle) (await unit.source.pool.acquire({ signal: unit.signal })).release();
  else await unit.run(() => Promise.resolve(), { onlyReads: true });
}

/** The store is asked before and after the turn, so that a slow one holds up no connection. */
async function load(
  read: Read,
  region: Region,
  key: string,
  onConnection: () => void,
): Promise<{ result: QueryResult; entry?: Entry }> {
  const { unit, turn, text, send } = read;
  const { cache } = unit;
  const { firstLevel, transactional } = cache.options;
  const stamping = transactional ? undefined : cache.caches.store.stamp();
  const stamp = stamping instanceof Promise ? await unlessAborted(unit, stamping) : stamping;
  const { result, entry } = await unit.run<{ result: QueryResult; entry?: Entry }>(async (connection) => {
    onConnection();
    const own = cache.fromFirstLevel(read.key, text);
    if (own) return { result: hit(read, 1, own) };
    const description = await cache.describeRead(connection, text, region, stamp);
    // Outside a transaction the first level would hide another process's writes, and the second serves as well.
    const sent = await (firstLevel && transactional ? sendUnlessKept(read, connection) : send(connection));
    const loaded = description && { resultSets: sent.resultSets, ...description };
    if (loaded && transactional) cache.shareAtCommit(region, key, loaded);
    return { result: sent, entry: cache.hasWritten ? undefined : loaded };
  }, turn);
  if (entry && !transactional) await unlessAborted(unit, cache.caches.store.publish(region, key, entry));
  return { result, entry };
}

function unlessAborted<Result>({ signal }: UnitOfWork, work: Awaitable<Result>): Awaitable<Result> {
  return signal && work instanceof Promise ? waitWithin({ signal }, work) : work;
}
