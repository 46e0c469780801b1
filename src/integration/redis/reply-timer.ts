const TICKS_IN_LIMIT = 10;

interface Waiter {
  readonly dueAt: number;
  readonly reject: (error: Error) => void;
}

export class OverdueError extends Error {}

/**
 * Limits waits, with one timer for all of them. It counts the timer's ticks and not the clock's time:
 * while our own event loop is blocked, an answer lies unread, and that says nothing about the server.
 */
export class ReplyTimer {
  readonly #limitMs: number;
  readonly #tickMs: number;
  /** The oldest comes first. */
  readonly #waiters = new Set<Waiter>();
  #elapsedMs = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(limitMs: number) {
    this.#limitMs = limitMs;
    this.#tickMs = Math.ceil(limitMs / TICKS_IN_LIMIT);
  }

  watch<Result>(work: Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const waiter = { dueAt: this.#elapsedMs + this.#limitMs, reject };
      this.#waiters.add(waiter);
      this.#timer ??= setInterval(() => this.#tick(), this.#tickMs).unref();
      work.then(
        (result) => this.#waiters.delete(waiter) && resolve(result),
        (error: Error) => this.#waiters.delete(waiter) && reject(error),
      );
    });
  }

  /** Ends every wait with this error. */
  abort(error: Error): void {
    for (const { reject } of this.#waiters) reject(error);
    this.#waiters.clear();
  }

  #tick(): void {
    this.#elapsedMs += this.#tickMs;
    const [oldest] = this.#waiters;
    if (!oldest) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    } else if (oldest.dueAt <= this.#elapsedMs) {
      this.abort(new OverdueError(`No answer came within ${this.#limitMs} ms.`));
    }
  }
}
