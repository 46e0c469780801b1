import { WaitList } from './wait-list.js';

/** Lets one holder in at a time, in order of arrival. */
export class Mutex {
  #waiting: WaitList<true> | undefined;
  #held = false;

  get isHeld(): boolean {
    return this.#held;
  }

  /** Takes the lock if it is free. The common case then costs no promise. */
  tryLock(): boolean {
    if (this.#held) return false;
    this.#held = true;
    return true;
  }

  /** Resolves to true once the lock is held, or to undefined when `timeoutMs` passes or the signal fires first. */
  lock(timeoutMs?: number, signal?: AbortSignal): Promise<true | undefined> {
    return this.tryLock() ? Promise.resolve(true) : (this.#waiting ??= new WaitList()).wait(timeoutMs, signal);
  }

  unlock(): void {
    this.#held = this.#waiting?.serve(true) ?? false;
  }
}
