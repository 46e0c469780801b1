import type { Log } from '../../support/errors/log.js';
import { startTimer } from '../../support/waiting.js';

const DEFAULT_WARNING_AFTER = 60_000;
/** A stack costs a third of a lookup, so a program that opens very many sessions gets them only once it has a leak. */
const STACKS_PER_SECOND = 50;

/** A session or a cursor, and who opened it. */
export interface Origin {
  /** Call when it takes a connection, and call the result when it gives that back. */
  watch(dataSource: string): () => void;
}

type Kind = 'session' | 'cursor';

interface Watched {
  readonly kind: Kind;
  readonly trace: Error | undefined;
  readonly dataSource: string;
  readonly dueAt: number;
}

/** Warns of sessions and cursors that hold a connection for too long. */
export class LeakWatch {
  readonly #afterMs: number;
  readonly #log: Log;
  /** Oldest first. They share a timer, since starting one for each short session would slow it. */
  readonly #watched = new Set<Watched>();
  #timer: NodeJS.Timeout | undefined;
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
    return {
      watch: (dataSource) => this.#watch({ kind, trace, dataSource, dueAt: performance.now() + this.#afterMs }),
    };
  }

  #watch(watched: Watched): () => void {
    this.#watched.add(watched);
    if (!this.#timer) this.#timer = startTimer(() => this.#warnOfDue(), this.#afterMs).unref();
    return () => this.#watched.delete(watched);
  }

  #warnOfDue(): void {
    for (const watched of this.#watched) {
      const leftMs = watched.dueAt - performance.now();
      if (leftMs > 0) {
        this.#timer = startTimer(() => this.#warnOfDue(), leftMs).unref();
        return;
      }
      this.#watched.delete(watched);
      this.#warn(watched);
    }
    this.#timer = undefined;
  }

  #warn({ kind, trace, dataSource }: Watched): void {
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
