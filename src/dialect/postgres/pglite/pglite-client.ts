import type { PGlite, protocol } from '@electric-sql/pglite';
import {
  DatabaseError,
  type DriverValue,
  type PostgresAnswer,
  type PostgresClient,
  type PostgresDescription,
} from '../../../dialect.js';
import { answerIn, descriptionIn, parameterOf } from './pglite-messages.js';
import { exchange, hasCrashed, queueOf, takeTurn } from './pglite-session.js';
import {
  CALLED_NAME,
  CHANGES_THE_SESSION,
  COPY_FROM_CLIENT,
  DECLARES_CURSOR,
  ENDS_WITH_TRANSACTION,
  HAS_ONLY_READ,
  HOLDS_LOCK,
  LOCKS_ROWS,
  READS_A_SEQUENCE,
  READS_THE_TIME,
  RESET,
  SCHEMA_SAVEPOINT,
} from './pglite-statements.js';

// Taken once, since a test may fake timers. Clearing a fake with the real function stops every immediate in the process.
const { setImmediate, clearImmediate } = globalThis;

export const ONE_CONNECTION =
  'PGlite has one connection, which a transaction keeps from its first write to its end: ' +
  'look for a session that is never committed or closed, or for a call inside one that needs a connection of its own.';

const IDLE_CURSOR_MS = 1000;

/** The SQL that gave each instance its present settings. Factories that share one may differ in their time zone. */
const setUpWith = new WeakMap<PGlite, string>();

export interface PgliteHost {
  readonly pglite: PGlite;
  readonly serialize: typeof protocol.serialize;
  readonly isBorrowed: boolean;
  /** How long to wait to get the turn back. */
  readonly waitMs: number;
}

/**
 * One caller's view of PGlite's only session. It has the turn from `lend` to `release`, but lets others in while they
 * can do it no harm: between statements outside a transaction, and while a transaction has only read.
 */
export class PgliteClient implements PostgresClient {
  isInTransaction = false;
  readonly isBorrowed: boolean;
  readonly #host: PgliteHost;
  readonly #onRelease: () => void;
  #isDestroyed = false;
  #hasChangedSession = false;
  #holdsLock = false;
  /** The first SET that the dialect sends on a session of our own. */
  #setUp: string | undefined;
  /** The SQL that began the caller's transaction, for as long as that has only read. */
  #begin: string | undefined;
  /** The same, put aside while the cache reads the catalog. */
  #beginBeforeSchema: string | undefined;
  /** True while that transaction is ended on the server. */
  #isSuspended = false;
  /** The cursors whose queries a suspension would run to their ends. */
  readonly #streaming = new Set<string>();
  /** A suspension that another caller has asked for. Its failure is that of the next statement. */
  #suspending: Promise<void> | undefined;
  #withdrawOffer: (() => void) | undefined;
  #endTurn: (() => void) | undefined;
  #yieldSoon: NodeJS.Immediate | undefined;
  /** Whether others may have drawn from a sequence since this caller did. */
  #wasInterrupted = false;
  #stopWaiting: (() => void) | undefined;

  constructor(host: PgliteHost, onRelease: () => void) {
    this.#host = host;
    this.#onRelease = onRelease;
    this.isBorrowed = host.isBorrowed;
  }

  get isBroken(): boolean {
    return this.#isDestroyed || hasCrashed(this.#host.pglite);
  }

  lend(endTurn: () => void): void {
    this.#endTurn = endTurn;
  }

  send(
    _name: string | undefined,
    text: string,
    values: readonly DriverValue[],
    succeed: (answer: PostgresAnswer) => void,
    fail: (error: Error) => void,
  ): void {
    if (!this.#isSuspended || !/^(?:COMMIT|ROLLBACK)$/.test(text))
      return void this.#inTurn(() => this.#send(text, values))
        .then(succeed)
        .catch(fail);
    this.#begin = this.#suspending = undefined;
    this.#isSuspended = this.isInTransaction = false;
    succeed({ fields: [], rows: [], rowCount: null, command: text });
  }

  describe(text: string): Promise<PostgresDescription> {
    const { pglite, serialize } = this.#host;
    const request = [serialize.parse({ text }), serialize.describe({ type: 'S' }), serialize.sync()];
    return this.#inTurn(() => exchange(pglite, ...request)).then(descriptionIn);
  }

  /** Ends a wait for the turn. A statement runs on this thread, so nothing can be called while it does. */
  async cancel(): Promise<void> {
    this.#stopWaiting?.();
  }

  release(): void {
    this.#hasChangedSession = this.#holdsLock = this.#wasInterrupted = false;
    this.#yield();
    this.#onRelease();
  }

  async end(): Promise<void> {}

  destroy(): void {
    const { pglite, serialize } = this.#host;
    const endTurn = this.#endTurn;
    this.#isDestroyed = true;
    this.#withdrawOffer?.();
    this.#endTurn = undefined;
    this.#stopWaiting?.();
    if (!endTurn) return;
    setUpWith.delete(pglite);
    exchange(pglite, serialize.query(this.isBorrowed ? 'ROLLBACK' : `ROLLBACK; ${RESET}`)).then(endTurn, endTurn);
  }

  async #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    clearImmediate(this.#yieldSoon);
    this.#withdrawOffer?.();
    await this.#suspending?.finally(() => (this.#suspending = undefined));
    if (!this.#endTurn && !this.#isDestroyed) await this.#regainTurn();
    try {
      return await work();
    } finally {
      // Not at once, so that the statements of one call, such as an insert and its selectKey, stay together.
      if (!this.isInTransaction && !this.#needsSession) this.#yieldSoon = setImmediate(() => this.#yield());
    }
  }

  async #send(given: string, values: readonly DriverValue[]): Promise<PostgresAnswer> {
    const { pglite } = this.#host;
    if (!this.isBorrowed && given.startsWith('SET ')) this.#setUp ??= given;
    if (this.#setUp !== undefined && setUpWith.get(pglite) !== this.#setUp) {
      await this.#query(this.#setUp);
      setUpWith.set(pglite, this.#setUp);
    }
    const begin = this.#begin ?? (!this.isInTransaction && /^BEGIN[A-Z ]*$/.test(given) ? given : undefined);
    if (this.#isSuspended) await this.#query(begin!);
    if (given === begin) this.#streaming.clear();
    this.#begin = undefined;
    this.#isSuspended = false;
    this.#checkSupported(given);
    const holdsCursor = begin !== undefined && DECLARES_CURSOR.test(given) && !LOCKS_ROWS.test(given);
    const text = holdsCursor ? given.replace(DECLARES_CURSOR, '$& WITH HOLD') : given;
    const answer = await this.#query(text, values);
    const { command } = answer;
    if (holdsCursor) this.#streaming.add(DECLARES_CURSOR.exec(given)![1]!);
    if (command === 'CLOSE') this.#streaming.delete(text.slice('CLOSE '.length));
    if (command !== 'SELECT' || this.isInTransaction || /nextval/i.test(text)) this.#wasInterrupted = false;
    if (text !== this.#setUp && (command === 'SET' || CHANGES_THE_SESSION.test(text)))
      this.#hasChangedSession ||= !ENDS_WITH_TRANSACTION.test(text);
    if (/advisory/i.test(text)) this.#holdsLock = (await this.#query(HOLDS_LOCK)).rows[0]![0] === true;
    const isRead = text === begin || ((holdsCursor || /^(?:SELECT|FETCH|CLOSE)$/.test(command)) && !text.includes(';'));
    if (text === SCHEMA_SAVEPOINT) this.#beginBeforeSchema = begin;
    const unchangedSince = text === `RELEASE ${SCHEMA_SAVEPOINT}` ? this.#beginBeforeSchema : isRead && begin;
    if (unchangedSince && !this.#needsSession) await this.#suspendIfUnchanged(unchangedSince, text);
    return answer;
  }

  #checkSupported(text: string): void {
    if (COPY_FROM_CLIENT.test(text)) throw new DatabaseError('QUERY_FAILED', 'PGlite cannot run COPY FROM STDIN.');
    if (!this.#wasInterrupted || !READS_A_SEQUENCE.test(text)) return;
    const reason =
      "On PGlite, currval() and lastval() could give another caller's value here. Use a transaction, or RETURNING.";
    throw new DatabaseError('QUERY_FAILED', reason);
  }

  get #needsSession(): boolean {
    return this.#hasChangedSession || this.#holdsLock;
  }

  async #suspendIfUnchanged(begin: string, text: string): Promise<void> {
    const called = (text.match(CALLED_NAME) ?? []).flatMap((name) => [name, name.toLowerCase()]);
    if (READS_THE_TIME.test(text) || !(await this.#query(HAS_ONLY_READ, [called])).rows[0]![0]) return;
    this.#begin = begin;
    if (this.#streaming.size === 0 || queueOf(this.#host.pglite).length > 0) await this.#suspend();
    else this.#offerSuspension();
  }

  /** A cursor streams until another caller wants the turn. The user's own queries cannot ask, so they get it after a while. */
  #offerSuspension(): void {
    const queue = queueOf(this.#host.pglite);
    const suspend = (queue.onWaiter = (): void => {
      this.#withdrawOffer!();
      (this.#suspending = this.#suspend()).catch(() => undefined);
    });
    const timer = this.isBorrowed ? setTimeout(suspend, IDLE_CURSOR_MS) : undefined;
    this.#withdrawOffer = () => {
      clearTimeout(timer);
      queue.onWaiter = this.#withdrawOffer = undefined;
    };
  }

  async #suspend(): Promise<void> {
    try {
      // A held cursor's query runs at the COMMIT, where it must not write. If that fails, the transaction has ended too.
      await this.#query('SET TRANSACTION READ ONLY; COMMIT');
    } finally {
      this.#streaming.clear();
      this.#isSuspended = this.isInTransaction = true;
      this.#yield();
    }
  }

  async #query(text: string, values: readonly DriverValue[] = []): Promise<PostgresAnswer> {
    if (this.#isDestroyed) throw new Error('The connection was closed.');
    const { pglite } = this.#host;
    const { query, parse, bind, describe, execute, sync } = this.#host.serialize;
    const request =
      values.length === 0
        ? [query(text)]
        : [parse({ text }), bind({ values: values.map(parameterOf) }), describe({ type: 'P' }), execute(), sync()];
    try {
      return answerIn(await exchange(pglite, ...request));
    } finally {
      if (!this.isBroken) this.isInTransaction = pglite.isInTransaction();
    }
  }

  #yield(): void {
    clearImmediate(this.#yieldSoon);
    this.#endTurn?.();
    this.#endTurn = undefined;
  }

  async #regainTurn(): Promise<void> {
    this.#wasInterrupted = true;
    const { pglite, waitMs } = this.#host;
    const turn = takeTurn(pglite);
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<void>((resolve) => (timer = setTimeout((this.#stopWaiting = resolve), waitMs)));
    const endTurn = await Promise.race([turn, late]).finally(() => clearTimeout(timer));
    if (endTurn && !this.#isDestroyed) return this.lend(endTurn);
    turn.then((unwanted) => unwanted()).catch(() => undefined);
    throw new DatabaseError('TIMEOUT', `No connection came free within ${waitMs} ms. ${ONE_CONNECTION}`);
  }
}
