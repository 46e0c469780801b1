import { DatabaseError } from '../../support/errors/database-error.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { onAbort, startTimer } from '../../support/waiting.js';

/** What ends a call early. */
export interface TimeLimit {
  readonly signal?: AbortSignal | undefined;
  /** For each statement. 0 is no limit. */
  readonly seconds?: number | undefined;
  /** When the statement's time began to run, if that was while the call waited for another's query. */
  readonly since?: number | undefined;
  /** The same for the wait for a connection. */
  readonly waitingSince?: number | undefined;
}

/** One exchange with the server, or several that count as one. */
export interface Step {
  /**
   * - `read`: a late result is dropped, since it may have been cut short without an error, as MySQL's SLEEP() is.
   * - `write`: one that finished has happened, however late.
   * - `commit`: is sent even when the time is up, so that several data sources end alike.
   * - `clean-up`: is sent even then, and is never cancelled.
   */
  readonly kind: 'read' | 'write' | 'commit' | 'clean-up';
  readonly sql?: string;
}

export function abortError({ reason }: AbortSignal, sql?: string): TybatisError {
  const cause: unknown = reason;
  if (cause instanceof Error && cause.name === 'TimeoutError')
    return new DatabaseError('TIMEOUT', cause.message, { sql });
  return new TybatisError('ABORTED', 'The call was aborted by its signal.', { cause });
}

export function timeoutError(seconds: number, sql?: string): TybatisError {
  return new DatabaseError('TIMEOUT', `The statement was stopped at its timeout of ${seconds} s.`, { sql });
}

/** When a statement that starts now has to end, on the clock of `performance.now()`. */
export function endOf({ seconds, since }: TimeLimit): number {
  return seconds ? (since ?? performance.now()) + seconds * 1000 : Infinity;
}

/** Rejects as soon as the limit is reached. The work itself is not stopped. */
export function waitWithin<Result>(limit: TimeLimit, work: Promise<Result>): Promise<Result> {
  const { signal, seconds } = limit;
  if (!signal && !seconds) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(abortError(signal!));
    const timer = seconds
      ? startTimer(() => reject(timeoutError(seconds)), endOf(limit) - performance.now())
      : undefined;
    const stopListening = signal && onAbort(signal, abort);
    if (signal?.aborted) abort();
    work
      .finally(() => {
        clearTimeout(timer);
        stopListening?.();
      })
      .then(resolve, reject);
  });
}
