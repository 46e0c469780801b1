import { onAbort, startTimer } from '../../support/waiting.js';

/** The user's own signals that a deadline's signal follows. */
const origins = new WeakMap<AbortSignal, readonly AbortSignal[]>();

/** A signal that fires after some seconds, or when one of some others does. */
export class Deadline {
  readonly #controller = new AbortController();
  readonly #timer: NodeJS.Timeout | undefined;
  readonly #endsAt: number;
  readonly #expire: () => void;
  readonly #unfollow: readonly (() => void)[];

  /** `what` names the work in the error. */
  constructor(what: string, seconds: number | undefined, others: readonly (AbortSignal | undefined)[]) {
    const parents = others.filter((parent) => parent !== undefined);
    this.#expire = () =>
      this.#controller.abort(
        new DOMException(`The ${what} was stopped at its timeout of ${seconds} s.`, 'TimeoutError'),
      );
    this.#endsAt = seconds ? performance.now() + seconds * 1000 : Infinity;
    this.#timer = seconds ? startTimer(this.#expire, seconds * 1000) : undefined;
    this.#unfollow = parents.map((parent) => onAbort(parent, () => this.#controller.abort(parent.reason)));
    origins.set(this.signal, [...new Set(parents.flatMap((parent) => origins.get(parent) ?? parent))]);
    const aborted = parents.find((parent) => parent.aborted);
    if (aborted) this.#controller.abort(aborted.reason);
  }

  /** Follows the user's signals also after the block that they were given to has returned, as a cursor must. */
  static outlasting(signal: AbortSignal): Deadline {
    return new Deadline('cursor', undefined, [signal, ...(origins.get(signal) ?? [])]);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Also looks at the clock: no timer fires while SQLite runs a statement. */
  get hasPassed(): boolean {
    if (performance.now() >= this.#endsAt) this.#expire();
    return this.signal.aborted;
  }

  clear(): void {
    clearTimeout(this.#timer);
    for (const unfollow of this.#unfollow) unfollow();
  }
}
