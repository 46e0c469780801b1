import type { PGlite, protocol } from '@electric-sql/pglite';
import {
  DatabaseError,
  type DriverValue,
  type PostgresAnswer,
  type PostgresClient,
  type PostgresDescription,
} from '../../../dialect.js';
import { answerIn, descriptionIn, parameterOf } from './pglite-messages.js';
import { exchange, hasCrashed, takeTurn } from './pglite-session.js';

export const ONE_CONNECTION =
  'PGlite has one connection, which a transaction keeps from its first write to its end: ' +
  'look for a session that is never committed or closed, or for a call inside one that needs a connection of its own.';

/** What ending a connection would undo. PGlite ignores SET SESSION AUTHORIZATION DEFAULT. */
const RESET = 'SET SESSION AUTHORIZATION postgres; RESET ALL; DISCARD TEMP; SELECT pg_advisory_unlock_all()';
/** It would end the instance. */
const COPY_FROM_CLIENT = /^\s*COPY\b[^;]*\bFROM\s+STDIN\b/im;
const READS_A_SEQUENCE = /\b(?:currval|lastval)\s*\(/i;
/** A transaction that began again would have another time. */
const READS_THE_TIME = /\b(?:now|current_(?:date|time|timestamp)|localtime|localtimestamp|transaction_timestamp)\b/i;
/** What these change would reach the next caller. */
const CHANGES_THE_SESSION = /^\s*CREATE\s+TEMP|\bset_config\b/im;
/** Another caller would get the same lock. The class that is left out holds worker ids, which belong to the process. */
const HOLDS_LOCK = `SELECT EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND classid <> 1954112119)`;
const CALLED_NAME = /(?<![\p{L}\p{N}_$])[\p{L}\p{N}_$]+(?="?\s*\()/gu;
/** Whether the open transaction could end and begin again without anyone noticing. */
const HAS_ONLY_READ = `SELECT pg_current_xact_id_if_assigned() IS NULL AND current_setting('transaction_isolation') = 'read committed'
  AND NOT EXISTS (SELECT FROM pg_proc WHERE proname = ANY ($1::name[]) AND provolatile = 'v')`;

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
  /** The first text that the dialect sends on a session of our own. */
  #setUp: string | undefined;
  /** Set while the caller's transaction is ended on the server: the SQL that begins it again. */
  #suspended: string | undefined;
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
    this.#send(text, values).then(succeed).catch(fail);
  }

  async describe(text: string): Promise<PostgresDescription> {
    const { pglite, serialize } = this.#host;
    await this.#regainTurn();
    return descriptionIn(
      await exchange(pglite, serialize.parse({ text }), serialize.describe({ type: 'S' }), serialize.sync()),
    );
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
    this.#endTurn = undefined;
    this.#stopWaiting?.();
    if (!endTurn) return;
    setUpWith.delete(pglite);
    exchange(pglite, serialize.query(this.isBorrowed ? 'ROLLBACK' : `ROLLBACK; ${RESET}`)).then(endTurn, endTurn);
  }

  async #send(text: string, values: readonly DriverValue[]): Promise<PostgresAnswer> {
    if (this.#suspended !== undefined && /^(?:COMMIT|ROLLBACK)$/.test(text)) {
      this.#suspended = undefined;
      this.isInTransaction = false;
      return { fields: [], rows: [], rowCount: null, command: text };
    }
    await this.#regainTurn();
    const { pglite } = this.#host;
    if (!this.isBorrowed && setUpWith.get(pglite) !== (this.#setUp ??= text)) {
      await this.#query(this.#setUp);
      setUpWith.set(pglite, this.#setUp);
    }
    const begin = this.#suspended ?? (!this.isInTransaction && /^BEGIN[A-Z ]*$/.test(text) ? text : undefined);
    if (this.#suspended !== undefined) await this.#query(this.#suspended);
    this.#suspended = undefined;
    try {
      this.#checkSupported(text);
      const answer = await this.#query(text, values);
      if (answer.command !== 'SELECT' || this.isInTransaction || /nextval/i.test(text)) this.#wasInterrupted = false;
      this.#hasChangedSession ||= text !== this.#setUp && (answer.command === 'SET' || CHANGES_THE_SESSION.test(text));
      if (/advisory/i.test(text)) this.#holdsLock = (await this.#query(HOLDS_LOCK)).rows[0]![0] === true;
      const isRead = text === begin || (answer.command === 'SELECT' && !text.includes(';'));
      if (begin !== undefined && isRead && !this.#needsSession) await this.#suspendIfUnchanged(begin, text);
      return answer;
    } finally {
      // Not at once, so that the statements of one call, such as an insert and its selectKey, stay together.
      if (!this.isInTransaction && !this.#needsSession) this.#yieldSoon = setImmediate(() => this.#yield());
    }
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
    await this.#query('COMMIT');
    this.#suspended = begin;
    this.isInTransaction = true;
    this.#yield();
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
    clearImmediate(this.#yieldSoon);
    if (this.#endTurn || this.#isDestroyed) return;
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
