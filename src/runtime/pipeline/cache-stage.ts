import { lazyCacheKey } from '../cache/cache-key.js';
import type { Change } from '../cache/cache-view.js';
import type { Caches } from '../cache/caches.js';
import type { Statement } from '../../statement/catalog/statement.js';
import type { Connection, KeyRequest } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import { reachOf, takesLocks } from '../../sql/statement-facts.js';
import type { Awaitable } from '../../support/awaitable.js';
import { readThroughBothLevels, readThroughFirstLevel } from './cached-read.js';
import type { Interceptor } from './send-stage.js';
import { deliveryOf, isWrite, type Sender, type SendResult, turnOf } from './delivery.js';
import { readWithFailover } from '../routing/replica-read.js';
import type { Turn, UnitOfWork, Work } from '../transaction/unit-of-work.js';

const PLAIN_READ: Turn = { onlyReads: true };

/** Takes a rendered statement through the caches to the database. */
export class Runner {
  readonly interceptor: Interceptor;
  readonly #sender: Sender;
  readonly #caches: Caches;

  constructor(sender: Sender, caches: Caches, interceptor: Interceptor) {
    this.#sender = sender;
    this.#caches = caches;
    this.interceptor = interceptor;
  }

  /** Answers a query from a cache, or from the database. */
  fetch(unit: UnitOfWork, statement: Statement, query: Query): Awaitable<SendResult> {
    unit.checkOpen();
    if (unit.batch?.isPending) return unit.batch.flush().then(() => this.fetch(unit, statement, query));
    const { namespace, useCache, timeout } = statement.definition;
    const { effect } = query.text.derive(deliveryOf);
    if (isWrite(statement, query)) return this.write(unit, statement, query);
    const { cache } = unit;
    const send: Work<SendResult> = (connection) => this.#send(unit, connection, statement, query);
    if (statement.flushesCache)
      return this.#change(unit, statement, { texts: [], region: this.#caches.regionOf(namespace) }, send);
    const region = useCache === false || !cache.options.secondLevel ? undefined : this.#caches.regionOf(namespace);
    if (effect === 'volatile') {
      const run = (): Promise<SendResult> => unit.run(send, turnOf(statement));
      // What was read before a lock lacks the writes that the lock has waited for.
      return query.text.derive(takesLocks) ? cache.whileChanging(run) : run();
    }
    const turn = timeout === undefined ? PLAIN_READ : { seconds: timeout, ...PLAIN_READ };
    if (unit.replica && !region) return this.#readFromReplica(unit, statement, query, turn);
    if (!region && !cache.options.firstLevel) return unit.run(send, turn);
    const key = lazyCacheKey(unit.source.keyPrefix + statement.id, query);
    const read = { unit, turn, key, statementId: statement.id, text: query.text, send };
    return region ? readThroughBothLevels(read, region) : readThroughFirstLevel(read);
  }

  write(unit: UnitOfWork, statement: Statement, query: Query, keys?: KeyRequest): Promise<SendResult> {
    if (!unit.isTransactional && this.#needsTransaction(statement, query)) {
      return unit.cache.whileChanging(() =>
        unit.atomically((inner) => this.write(inner, statement, query, keys), turnOf(statement)),
      );
    }
    const send: Work<SendResult> = (connection) => this.#send(unit, connection, statement, query, keys);
    return this.#change(unit, statement, this.#changeOf(unit, statement, query), send);
  }

  /** For a caller that already has its turn on a connection, inside a transaction. */
  sendOn(unit: UnitOfWork, connection: Connection, statement: Statement, query: Query): Promise<SendResult> {
    const send = (): Promise<SendResult> => this.#send(unit, connection, statement, query);
    const isQuery = statement.definition.command === 'select' && query.text.derive(deliveryOf).effect !== 'write';
    return isQuery ? send() : unit.cache.change(connection, this.#changeOf(unit, statement, query), send);
  }

  #readFromReplica(unit: UnitOfWork, statement: Statement, query: Query, turn: Turn): Promise<SendResult> {
    return readWithFailover(unit, (reader, onSend) =>
      reader.run((connection) => {
        onSend();
        return this.#send(reader, connection, statement, query);
      }, turn),
    );
  }

  #send(
    unit: UnitOfWork,
    connection: Connection,
    statement: Statement,
    query: Query,
    keys?: KeyRequest,
  ): Promise<SendResult> {
    return this.interceptor.around(unit, connection, statement, query, (aroundWrite) =>
      this.#sender.send(unit, connection, statement, query, keys, aroundWrite),
    );
  }

  /** `flushCache="false"` spares the rest of the namespace, but never the tables that are written. */
  #changeOf(unit: UnitOfWork, { definition }: Statement, { text }: Query): Change {
    // A procedure may only read. If it writes, the server refuses.
    if (unit.isReadOnly && !text.derive(deliveryOf).call) throw readOnly();
    return {
      texts: [text],
      region: definition.flushCache === false ? undefined : this.#caches.regionOf(definition.namespace),
    };
  }

  #change(unit: UnitOfWork, statement: Statement, change: Change, send: Work<SendResult>): Promise<SendResult> {
    const { cache } = unit;
    return cache.whileChanging(() =>
      unit.run((connection) => cache.change(connection, change, () => send(connection)), turnOf(statement)),
    );
  }

  /**
   * Several writes must take effect together, and PostgreSQL's cursors live only inside a transaction.
   * With a shared store, a process that dies must not leave a write running that commits after its mark has run out.
   */
  #needsTransaction(statement: Statement, query: Query): boolean {
    if (this.interceptor.needsTransaction(statement, query)) return true;
    const { parts, call } = query.text.derive(deliveryOf);
    if (!call)
      return (
        (parts !== undefined && parts.length > 1) ||
        (this.#caches.store.isShared && query.text.derive(reachOf) === 'rows')
      );
    const readsCursors =
      statement.definition.command === 'select' || query.given.some((_, at) => query.specAt(at)?.resultMap);
    return query.text.syntax.name === 'postgresql' && readsCursors;
  }
}

export function readOnly(): DatabaseError {
  return new DatabaseError('READ_ONLY', 'A read-only transaction cannot write.');
}
