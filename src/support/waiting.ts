import { getOrCreate } from './objects.js';

// setTimeout fires at once for anything longer.
const MAX_TIMER_MS = 2 ** 31 - 1;

const listeners = new WeakMap<AbortSignal, Set<() => void>>();

export function startTimer(callback: () => void, delayMs: number): NodeJS.Timeout {
  // Node keeps a list for each distinct delay.
  return setTimeout(callback, Math.min(Math.max(Math.ceil(delayMs), 0), MAX_TIMER_MS));
}

/**
 * Gives a function that stops listening. All calls on one signal share one listener, since a signal searches its
 * listeners at each change and warns beyond ten.
 */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const all: Set<() => void> = getOrCreate(listeners, signal, () => {
    signal.addEventListener('abort', () => all.forEach((each) => each()), { once: true });
    return new Set();
  });
  all.add(listener);
  return () => all.delete(listener);
}

/** False if the time passes first. The work is not stopped, and a later failure of it is dropped. */
export function endsWithin(work: Promise<unknown>, limitMs: number): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = startTimer(() => resolve(false), limitMs);
    work.finally(() => clearTimeout(timer)).then(() => resolve(true), reject);
  });
}
