import { setImmediate as nextTurn } from 'node:timers/promises';

/** Counts what is running, so that closing can wait for it. */
export class Activity {
  #running = 0;
  #onIdle: (() => void) | undefined;

  get running(): number {
    return this.#running;
  }

  enter(): void {
    this.#running++;
  }

  leave(): void {
    if (--this.#running === 0) this.#onIdle?.();
  }

  async during<Result>(work: () => Promise<Result>): Promise<Result> {
    this.enter();
    try {
      return await work();
    } finally {
      this.leave();
    }
  }

  /** A call may take several statements, with no connection in between, so only a quiet turn of the event loop counts. */
  async ended(): Promise<void> {
    do {
      if (this.#running > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
      await nextTurn();
    } while (this.#running > 0);
  }
}
