/** Lets one holder in at a time, in order of arrival. */
export class Mutex {
  #waiting: Set<() => void> | undefined;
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

  /** Resolves to true once the lock is held, or to false when `timeoutMs` passes or the signal fires first. */
  lock(timeoutMs?: number, signal?: AbortSignal): Promise<boolean> {
    if (this.tryLock()) return Promise.resolve(true);
    const waiting = (this.#waiting ??= new Set());
    return new Promise((resolve) => {
      const enter = (): void => {
        clearTimeout(timer);
        resolve(true);
      };
      const giveUp = (): void => {
        clearTimeout(timer);
        waiting.delete(enter);
        resolve(false);
      };
      const timer = timeoutMs === undefined ? undefined : setTimeout(giveUp, timeoutMs);
      signal?.addEventListener('abort', giveUp);
      waiting.add(enter);
    });
  }

  unlock(): void {
    const next = this.#waiting?.values().next().value;
    this.#held = next !== undefined;
    if (!next) return;
    this.#waiting?.delete(next);
    next();
  }
}
