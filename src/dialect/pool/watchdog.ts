import { DatabaseError, withServerCodes } from '../../support/errors/database-error.js';
import type { TybatisError } from '../../support/errors/tybatis-error.js';
import { onAbort, startTimer } from '../../support/waiting.js';
import type { DriverConnection } from './connector.js';
import { abortError, endOf, type Step, type TimeLimit, timeoutError } from './time-limit.js';

/** How long the server has to answer once the time is up. */
export const GRACE_MS = 2000;
/** A cancel does nothing if it reaches the server before the statement, so it is repeated after each of these pauses. */
const CANCEL_PAUSES_MS = [200, 600];

/** The time was up, and the connection was lost before the server said that the statement had stopped. */
export class UnconfirmedStop extends DatabaseError {
  constructor(stop: TybatisError, sql: string | undefined) {
    const what = stop.code === 'TIMEOUT' ? 'The call ran out of time' : 'The call was aborted by its signal';
    const reason = `${what}, and the server did not confirm that the statement had stopped. The connection was dropped.`;
    super('CONNECTION_LOST', reason, { cause: stop, sql });
  }
}

/** Ends one step at its limit: it cancels the statement, and drops the connection if the server stays silent. */
export class Watchdog {
  /** Set once the time is up. */
  stop: TybatisError | undefined;
  readonly #connection: DriverConnection;
  readonly #limit: TimeLimit;
  readonly #step: Step;
  #isRunning = true;
  #timer: NodeJS.Timeout | undefined;
  #nextCancel: NodeJS.Timeout | undefined;
  #cancelling: Promise<void> | undefined;
  /** A cancel that failed may still arrive, and would hit the connection's next statement. */
  #hasStrayCancel = false;
  #abandonCancel: AbortController | undefined;
  #onGraceOver: (() => void) | undefined;

  constructor(connection: DriverConnection, limit: TimeLimit, step: Step) {
    this.#connection = connection;
    this.#limit = limit;
    this.#step = step;
  }

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    const { signal, seconds, since } = this.#limit;
    const { kind, sql } = this.#step;
    const endsAt = endOf(this.#limit);
    const stopNow = (): TybatisError | undefined =>
      signal?.aborted ? abortError(signal, sql) : performance.now() >= endsAt ? timeoutError(seconds!, sql) : undefined;
    const early = signal?.aborted || since !== undefined ? stopNow() : undefined;
    if (early && (kind === 'read' || kind === 'write')) throw early;
    if (early) this.#startGrace(early, false);
    else if (seconds)
      this.#timer = startTimer(() => this.#startGrace(timeoutError(seconds, sql)), endsAt - performance.now());
    const stopListening = signal && onAbort(signal, () => this.#startGrace(abortError(signal, sql)));
    const outcome = await new Promise<{ value: Result } | { error: unknown } | undefined>((resolve) => {
      this.#onGraceOver = () => resolve(undefined);
      work().then(
        (value) => resolve({ value }),
        (error: unknown) => resolve({ error }),
      );
    }).catch((error: unknown) => ({ error }));
    this.#isRunning = false;
    stopListening?.();
    const isAnswered = outcome !== undefined && !('error' in outcome && this.#connection.isBroken);
    if (outcome && this.#cancelling) await this.#awaitCancel();
    clearTimeout(this.#timer);
    clearTimeout(this.#nextCancel);
    if (this.stop && !isAnswered) throw new UnconfirmedStop(this.stop, sql);
    if ('error' in outcome!) {
      const { error } = outcome;
      if (this.stop instanceof DatabaseError && error instanceof DatabaseError) withServerCodes(this.stop, error);
      throw this.stop ?? error;
    }
    // No timer fires while SQLite runs a statement, so the clock is asked too.
    const late = kind === 'read' ? (this.stop ?? stopNow()) : undefined;
    if (late) throw late;
    return outcome!.value;
  }

  #startGrace(stop: TybatisError, cancels = this.#step.kind !== 'clean-up'): void {
    if (this.stop) return;
    this.stop = stop;
    clearTimeout(this.#timer);
    this.#timer = startTimer(() => {
      this.#abandonCancel?.abort();
      this.#connection.destroy();
      this.#onGraceOver!();
    }, GRACE_MS);
    if (cancels) this.#cancel(0);
  }

  #cancel(nth: number): void {
    const { signal } = (this.#abandonCancel = new AbortController());
    const pauseMs = CANCEL_PAUSES_MS[nth];
    this.#cancelling = this.#connection
      .cancel(signal)
      .catch(() => (this.#hasStrayCancel = true))
      .then(() => {
        if (this.#isRunning && pauseMs) this.#nextCancel = startTimer(() => this.#cancel(nth + 1), pauseMs);
      });
  }

  async #awaitCancel(): Promise<void> {
    clearTimeout(this.#nextCancel);
    await new Promise<void>((resolve) => {
      this.#onGraceOver = resolve;
      void this.#cancelling!.then(resolve);
    });
    if (this.#hasStrayCancel) this.#connection.destroy();
  }
}
