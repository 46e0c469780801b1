import { AsyncLocalStorage } from 'node:async_hooks';

const lifted = new AsyncLocalStorage<true>();
let depth = 0;

/** Lifts the masks of `@FieldSensitive` for a block of code, and for all that it awaits. */
export function withoutMasks<Result>(work: () => Result): Result {
  return lifted.run(true, work);
}

/** For synchronous work. It costs next to nothing, whereas an AsyncLocalStorage in use slows every promise. */
export function withoutMasksNow<Result>(work: () => Result): Result {
  depth++;
  try {
    return work();
  } finally {
    depth--;
  }
}

export function masksAreLifted(): boolean {
  return depth > 0 || lifted.getStore() === true;
}
