import type { Connection } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import { reachOf, takesLocks } from '../../sql/statement-facts.js';
import type { Awaitable } from '../../support/awaitable.js';
import { lazyCacheKey } from '../cache/cache-key.js';
import type { Change } from '../cache/cache-view.js';
import type { Caches } from '../cache/caches.js';
import type { Turn, UnitOfWork, Work } from '../transaction/unit-of-work.js';
import { readThroughBothLevels, readThroughFirstLevel } from './cached-read.js';
import type { Call } from './call.js';
import { deliveryOf, readOnly, type SendResult, turnOf } from './delivery.js';

type Send = Work<SendResult>;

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
