import { Queue } from './queue.js';
import { onAbort, startTimer } from './waiting.js';

/** Callers that wait for something in order of arrival. One that gives up leaves nothing behind. */
export class WaitList<Item> {
  readonly #queue = new Queue<(item: Item) => void>();

  get size(): number {
    return this.#queue.size;
  }

  /** Gives undefined when the time passes or the signal fires first. */
  wait(timeoutMs: number | undefined, signal: AbortSignal | undefined): Promise<Item | undefined> {
    if (signal?.aborted) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const end = (item?: Item): void => {
        clearTimeout(timer);
        stopListening?.();
        resolve(item);
      };
      const giveUp = (): void => {
        this.#queue.remove(entry);
        end();
      };
      const entry = this.#queue.push(end);
      const timer = timeoutMs === undefined ? undefined : startTimer(giveUp, timeoutMs);
      const stopListening = signal && onAbort(signal, giveUp);
    });
  }

  /** Hands the item to the first in line. False if nobody waits. */
  serve(item: Item): boolean {
    const first = this.#queue.shift();
    first?.(item);
    return first !== undefined;
  }
}
