import type { Connection, TransactionMode } from '../../dialect/driver/driver.js';
import type { TimeLimit } from '../../dialect/pool/time-limit.js';
import { CHANNELS } from '../../support/channels.js';
import type { CacheView } from '../cache/cache-view.js';
import type { Origin } from './leak-watch.js';
import type { RollbackMark } from './rollback-mark.js';
import type { Ambient } from './transaction-scope.js';

/** Who holds a connection. */
export interface Holder {
  /** Whether it lasts for one function, as `db.transaction` does, and not until it is closed. */
  readonly isBlock: boolean;
  /** For its COMMIT and ROLLBACK. */
  readonly limit: TimeLimit | undefined;
  /** That of the whole transaction, if it may reach several data sources. */
  readonly mark?: RollbackMark | undefined;
  readonly session?: Ambient | undefined;
  readonly origin?: Origin | undefined;
}

/** A connection that is lent by the pool, or by the unit that holds it. */
export interface Loan {
  readonly connection: Connection;
  /** `fault` is what made the borrower fail, if anything. */
  giveBack(fault?: { cause: unknown }): void;
}

/** What a unit does with its connection when it first needs it, and when its work ends. */
export interface Hold {
  /** True inside another transaction, which has begun already and dies with its connection. */
  readonly isSavepoint: boolean;
  begin(connection: Connection): Promise<void>;
  /** The connection is absent if no statement needed one. */
  commit(connection: Connection | undefined): Promise<void>;
  rollback(connection: Connection | undefined, sharesReads: boolean): Promise<void>;
}

let transactionCount = 0;

export function transactionHold(cache: CacheView, mode: TransactionMode): Hold {
  let begun: { id: number; at: number } | undefined;
  const publish = (type: 'begin' | 'commit' | 'rollback', more?: object): void => {
    if (!begun) return;
    const { id, at } = begun;
    if (type !== 'begin') begun = undefined;
    if (!CHANNELS.transaction.hasSubscribers) return;
    const duration = type === 'begin' ? {} : { durationMs: performance.now() - at };
    CHANNELS.transaction.publish({ type, id, dataSource: cache.source.name, ...duration, ...more });
  };
  return {
    isSavepoint: false,
    async begin(connection) {
      await connection.begin(mode);
      begun = { id: ++transactionCount, at: performance.now() };
      publish('begin');
    },
    async commit(connection) {
      try {
        await cache.committing(async () => connection?.commit());
        publish('commit');
      } catch (error) {
        await rollBack(connection);
        publish('rollback', { error });
        throw error;
      }
    },
    async rollback(connection, sharesReads) {
      // As in MyBatis, a session that only read shares its rows when it is closed.
      if (sharesReads && !cache.hasWritten)
        await cache.committing(() => rollBack(connection)).catch(() => rollBack(connection));
      else await rollBack(connection);
      cache.discard();
      publish('rollback');
    },
  };
}

/** For use while another error is on its way. A rollback fails only with its connection, and the server then does it. */
async function rollBack(connection: Connection | undefined): Promise<void> {
  if (connection && !connection.isBroken) await connection.rollback().catch(() => undefined);
}

/** What was written stays noted after a rollback to the savepoint, which outdates more than it needs to and never less. */
export function savepointHold(cache: CacheView, name: string): Hold {
  return {
    isSavepoint: true,
    begin: (connection) => connection.savepoint('create', name),
    commit: async (connection) => connection?.savepoint('release', name),
    async rollback(connection) {
      cache.clearFirstLevel();
      // If this fails, the connection marks the whole transaction as failed.
      await connection?.savepoint('undo', name).catch(() => undefined);
    },
  };
}

/** A transaction, or a savepoint where the session's own SQL has begun one, which our COMMIT would end. */
export function atomicHold(cache: CacheView): Hold {
  let hold = transactionHold(cache, {});
  return {
    get isSavepoint() {
      return hold.isSavepoint;
    },
    // Only now is it known: until its turn came, the connection may have been another call's, or been replaced.
    begin(connection) {
      if (connection.isInTransaction) hold = savepointHold(cache, 'tybatis_0');
      return hold.begin(connection);
    },
    commit: (connection) => hold.commit(connection),
    rollback: (connection, sharesReads) => hold.rollback(connection, sharesReads),
  };
}
