import type { Log } from '../errors/log.js';
import { startTimer } from '../support/waiting.js';

const DEFAULT_WARNING_AFTER = 60_000;
/** A stack costs a third of a lookup, so a program that opens very many sessions gets them only once it has a leak. */
const STACKS_PER_SECOND = 200;

/** A session or a cursor, and who opened it. */
export interface Origin {
  /** Call when it takes a connection, and clear the timer when it gives that back. */
  watch(dataSource: string): NodeJS.Timeout;
}

type Kind = 'session' | 'cursor';

/** Warns of sessions and cursors that hold a connection for too long. */
export class LeakWatch {
  readonly #afterMs: number;
  readonly #log: Log;
  #second = 0;
  #stacksLeft = 0;
  #tracesAll = false;

  /** With 0 it never warns. */
  constructor(afterMs: number | undefined, log: Log) {
    this.#afterMs = afterMs ?? DEFAULT_WARNING_AFTER;
    this.#log = log;
  }

  /** Call while the user's code is on the stack. */
  origin(kind: Kind): Origin | undefined {
    if (this.#afterMs === 0) return undefined;
    const second = Math.floor(performance.now() / 1000);
    if (second !== this.#second) [this.#second, this.#stacksLeft] = [second, STACKS_PER_SECOND];
    const trace = this.#tracesAll || this.#stacksLeft-- > 0 ? new Error() : undefined;
    return { watch: (dataSource) => startTimer(() => this.#warn(kind, trace, dataSource), this.#afterMs).unref() };
  }

  #warn(kind: Kind, trace: Error | undefined, dataSource: string): void {
    const heldMs = this.#afterMs;
    const stack = trace?.stack?.split('\n').slice(2).join('\n');
    const where = stack ? `It was opened:\n${stack}` : 'Those that are opened from now on will say where.';
    this.#tracesAll ||= !trace;
    this.#log.warn(
      `A ${kind} has held a connection to ${dataSource} for ${heldMs} ms. Close it, or raise leakWarningAfter. ${where}`,
      { dataSource, heldMs, stack },
    );
  }
}
