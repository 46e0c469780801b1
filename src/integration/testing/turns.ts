import { setTimeout as sleep } from 'node:timers/promises';
import type { TransactionMode } from '../../dialect/driver/driver.js';
import type { SqlText } from '../../sql/sql-text.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { Mutex } from '../../support/mutex.js';
import { asksAboutLastWrite, Journal, lockedBy, writes } from './journal.js';
import type { PinnedConnection } from './pinned-connection.js';
import { refusedOverlap } from './refusals.js';

const SAVEPOINT = 'tybatis_test_transaction';
/** Time is counted in these pauses, since a test may have frozen the clock. */
export const PAUSE_MS = 2;
/** How long a transaction may be idle before a caller that waits goes ahead of it: at first, and once that has happened. */
const PATIENCE_MS = { first: 100, later: 4 };
/** How long it may be idle before a caller that waits for one of its locks is refused. */
const LOCK_PATIENCE_MS = 2000;

/** Kept from before a test fakes the timers. */
const realSleep = sleep;
export const pause = (): Promise<void> => realSleep(PAUSE_MS);

/** A connection of the application. */
export interface Caller {
  transaction: AppTransaction | undefined;
  turnsTaken: number;
}

/** A transaction of the application. */
export class AppTransaction {
  readonly caller: Caller;
  readonly mode: TransactionMode;
  readonly journal = new Journal();
  /** How many writes had been committed when it took its snapshot, if it has one. */
  snapshot: number | undefined;
  /** Why it cannot be put back on the connection. */
  fault: { readonly cause: unknown } | undefined;
  patienceMs = PATIENCE_MS.first;

  constructor(caller: Caller, mode: TransactionMode) {
    this.caller = caller;
    this.mode = mode;
  }
}

/**
 * Shares the pinned connection among the application's connections. At any time it holds what they have committed,
 * and above a savepoint the work of at most one open transaction, so none sees or undoes another's.
 *
 * Others wait for that one to end. If it stays idle, it may be waiting for them, as for REQUIRES_NEW. It is then set
 * aside: rolled back, and replayed from its journal when it goes on.
 */
export class Turns {
  readonly pinned: PinnedConnection;
  /** The writes that the application has committed. */
  readonly committed: SqlText[] = [];
  readonly #mutex = new Mutex();
  readonly #open = new Set<AppTransaction>();
  #applied: AppTransaction | undefined;
  /** Who has just written outside a transaction, and may go on to ask for the key. */
  #lingering: Caller | undefined;
  #latestWriter: Caller | undefined;

  constructor(pinned: PinnedConnection) {
    this.pinned = pinned;
  }

  get isBusy(): boolean {
    return this.#mutex.isHeld;
  }

  /** Runs `work` with the connection to itself, as the caller must see it. `text` is the statement that it will send. */
  async take<Result>(
    caller: Caller,
    text: SqlText | undefined,
    signal: AbortSignal,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const own = caller.transaction;
    await this.#wait(caller, text, signal);
    try {
      this.pinned.checkUsable();
      if (this.#applied !== own) await this.#setAside();
      if (own?.fault) throw own.fault.cause;
      if (own && !this.#applied) await this.#apply(own, false);
      if (this.#lingering !== caller) this.#lingering = undefined;
      if (text) this.#noteStatement(caller, text);
      return await work();
    } finally {
      caller.turnsTaken++;
      this.#mutex.unlock();
    }
  }

  leave(caller: Caller): void {
    if (this.#lingering === caller) this.#lingering = undefined;
  }

  /** Call in its turn. */
  async commit(own: AppTransaction): Promise<void> {
    await this.#takeOff('release');
    this.#open.delete(own);
    for (const { query } of own.journal.statements) if (writes(query.text)) this.committed.push(query.text);
  }

  async rollback(own: AppTransaction): Promise<void> {
    own.fault ??= { cause: new TybatisError('CLOSED', 'The transaction has ended.') };
    await this.#mutex.lock();
    try {
      this.#open.delete(own);
      if (this.#applied === own && this.pinned.isUsable) await this.#takeOff('undo');
    } finally {
      this.#mutex.unlock();
    }
  }

  #noteStatement(caller: Caller, text: SqlText): void {
    if (text.derive(asksAboutLastWrite) && this.#latestWriter && this.#latestWriter !== caller)
      throw refusedOverlap(
        "this statement asks about its connection's last write, and another call has written since.",
        text,
      );
    if (!writes(text)) return;
    this.#latestWriter = caller;
    if (!caller.transaction) this.#lingering = caller;
  }

  /** Ends with the mutex held. */
  async #wait(caller: Caller, text: SqlText | undefined, signal: AbortSignal): Promise<void> {
    let watched: { other: Caller; turns: number; idleMs: number } | undefined;
    while (await this.#mutex.lock(undefined, signal)) {
      const locker = text && this.#lockerOf(text, caller.transaction);
      const other = (locker ?? this.#applied)?.caller ?? this.#lingering;
      if (!other || other === caller || !this.pinned.isUsable) return;
      if (watched?.other !== other || watched.turns !== other.turnsTaken)
        watched = { other, turns: other.turnsTaken, idleMs: 0 };
      if (!locker && watched.idleMs >= (this.#applied?.patienceMs ?? PATIENCE_MS.later)) return;
      this.#mutex.unlock();
      if (locker && watched.idleMs >= LOCK_PATIENCE_MS) {
        const reason =
          'this statement may need a lock of another transaction, which is idle and may be waiting for it.';
        throw refusedOverlap(reason, text);
      }
      await pause();
      watched.idleMs += PAUSE_MS;
      if (signal.aborted) break;
    }
    throw new TybatisError('ABORTED', 'The call was stopped while it waited for another.');
  }

  /** Which rows a transaction has locked is unknown, so a whole table counts. An embedded database has one writer. */
  #lockerOf(text: SqlText, own: AppTransaction | undefined): AppTransaction | undefined {
    const { embedded } = this.pinned.dialect.capabilities;
    const locksOf = (sql: SqlText): readonly string[] =>
      embedded && (writes(sql) || sql.derive(lockedBy).length > 0) ? ['*'] : sql.derive(lockedBy);
    const wanted = locksOf(text);
    const holdsOne = ({ journal }: AppTransaction): boolean =>
      journal.statements.some(({ query }) => locksOf(query.text).some((lock) => wanted.includes(lock)));
    return wanted.length === 0 ? undefined : [...this.#open].find((other) => other !== own && holdsOne(other));
  }

  async #setAside(): Promise<void> {
    const other = this.#applied;
    if (!other) return;
    other.patienceMs = PATIENCE_MS.later;
    await this.#takeOff('undo');
    if (!other.journal.needsRehearsal) return;
    // Now, while nobody else's commit can explain a difference. A failure is that transaction's, and not this caller's.
    await this.#apply(other, true).then(
      () => this.#takeOff('undo'),
      () => this.pinned.checkUsable(),
    );
  }

  async #apply(own: AppTransaction, isRehearsal: boolean): Promise<void> {
    await this.pinned.savepoint('create', SAVEPOINT);
    this.#open.add((this.#applied = own));
    try {
      await own.journal.replay(this.pinned.connection, isRehearsal);
    } catch (cause) {
      own.fault = { cause };
      await this.#takeOff('undo');
      throw cause;
    }
  }

  async #takeOff(action: 'release' | 'undo'): Promise<void> {
    this.#applied = undefined;
    await this.pinned.savepoint(action, SAVEPOINT);
    await this.pinned.support.afterEnd?.(this.pinned.link);
  }
}
