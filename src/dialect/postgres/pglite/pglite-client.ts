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
const CURSOR_COMMAND = /^(?:DECLARE|FETCH|CLOSE)$/;
/** Another caller would get the same advisory lock, and a transaction that began again would have another time. */
const KEEPS_THE_TURN =
  /advisory|\b(?:now|current_(?:date|time|timestamp)|localtime|localtimestamp|transaction_timestamp)\b/i;
const CALLED_NAME = /(?<![\p{L}\p{N}_$])[\p{L}\p{N}_$]+(?="?\s*\()/gu;
/** Whether the open transaction could end and begin again without anyone noticing. */
const HAS_ONLY_READ = `SELECT pg_current_xact_id_if_assigned() IS NULL AND current_setting('transaction_isolation') = 'read committed'
  AND NOT EXISTS (SELECT FROM pg_proc WHERE proname = ANY ($1::name[]) AND provolatile = 'v')`;

export interface PgliteHost {
  readonly pglite: PGlite;
  readonly serialize: typeof protocol.serialize;
  readonly isBorrowed: boolean;
  /** How long to wait to get the turn back. */
  readonly waitMs: number;
  onReset(): void;
}

/**
 * One caller's view of PGlite's only session. It has the turn from `lend` to `release`, but lets others in while they
 * can do it no harm: between the batches of a cursor outside a transaction, and while a transaction has only read.
 */
export class PgliteClient implements PostgresClient {
  isInTransaction = false;
  readonly isBorrowed: boolean;
  readonly #host: PgliteHost;
  readonly #onRelease: () => void;
  #isDestroyed = false;
  #keepsTurn = false;
  /** Set while the caller's transaction is ended on the server: the SQL that begins it again. */
  #suspended: string | undefined;
  #endTurn: (() => void) | undefined;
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
    this.#keepsTurn = false;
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
    this.#host.onReset();
    exchange(pglite, serialize.query(this.isBorrowed ? 'ROLLBACK' : `ROLLBACK; ${RESET}`)).then(endTurn, endTurn);
  }

  async #send(text: string, values: readonly DriverValue[]): Promise<PostgresAnswer> {
    if (COPY_FROM_CLIENT.test(text)) throw new DatabaseError('QUERY_FAILED', 'PGlite cannot run COPY FROM STDIN.');
    if (this.#suspended !== undefined && /^(?:COMMIT|ROLLBACK)$/.test(text)) {
      this.#suspended = undefined;
      this.isInTransaction = false;
      return { fields: [], rows: [], rowCount: null, command: text };
    }
    await this.#regainTurn();
    const begin = this.#suspended ?? (!this.isInTransaction && /^BEGIN[A-Z ]*$/.test(text) ? text : undefined);
    if (this.#suspended !== undefined) await this.#query(this.#suspended);
    this.#suspended = undefined;
    this.#keepsTurn ||= KEEPS_THE_TURN.test(text);
    const answer = await this.#query(text, values);
    if (this.#keepsTurn) return answer;
    if (!this.isInTransaction && CURSOR_COMMAND.test(answer.command)) this.#yield();
    else if (begin !== undefined && (text === begin || (answer.command === 'SELECT' && !text.includes(';'))))
      await this.#suspendIfUnchanged(begin, text);
    return answer;
  }

  async #suspendIfUnchanged(begin: string, text: string): Promise<void> {
    const called = (text.match(CALLED_NAME) ?? []).flatMap((name) => [name, name.toLowerCase()]);
    if (!(await this.#query(HAS_ONLY_READ, [called])).rows[0]![0]) return;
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
    this.#endTurn?.();
    this.#endTurn = undefined;
  }

  async #regainTurn(): Promise<void> {
    if (this.#endTurn || this.#isDestroyed) return;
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
