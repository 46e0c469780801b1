import { onAbort, startTimer } from './waiting.js';

interface Waiter<Item> {
  readonly end: (item?: Item) => void;
  previous: Waiter<Item> | undefined;
  next: Waiter<Item> | undefined;
}

/**
 * Callers that wait for something in order of arrival. One that gives up leaves nothing behind.
 * It is a linked list, since a Set would walk past every deleted item to find its first.
 */
export class WaitList<Item> {
  size = 0;
  #first: Waiter<Item> | undefined;
  #last: Waiter<Item> | undefined;

  /** Gives undefined when the time passes or the signal fires first. */
  wait(timeoutMs: number | undefined, signal: AbortSignal | undefined): Promise<Item | undefined> {
    if (signal?.aborted) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const end = (item?: Item): void => {
        this.#remove(waiter);
        clearTimeout(timer);
        stopListening?.();
        resolve(item);
      };
      const waiter: Waiter<Item> = { end, previous: this.#last, next: undefined };
      if (this.#last) this.#last.next = waiter;
      else this.#first = waiter;
      this.#last = waiter;
      this.size++;
      const timer = timeoutMs === undefined ? undefined : startTimer(end, timeoutMs);
      const stopListening = signal && onAbort(signal, end);
    });
  }

  /** Hands the item to the first in line. False if nobody waits. */
  serve(item: Item): boolean {
    const first = this.#first;
    first?.end(item);
    return first !== undefined;
  }

  #remove({ previous, next }: Waiter<Item>): void {
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
    this.size--;
  }
}
