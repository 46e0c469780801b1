import { setTimeout as sleep } from 'node:timers/promises';
import { located, TybatisError } from './tybatis-error.js';

/** Asks the server whether it is still running a statement whose connection was lost. It never rejects. */
export type StillRunning = () => Promise<boolean>;

const abandoned = new WeakMap<object, StillRunning>();

/** For a call that failed after all or some of its write was committed, or may have been. */
export function afterCommitting(error: unknown): TybatisError {
  return located(error, 'QUERY_FAILED', {}).withUnknownOutcome('Despite this error, data may have been committed.');
}

/** For a write or a COMMIT that got no answer. The server may still carry it out. */
export function withoutAnswer(error: TybatisError, isStillRunning: StillRunning): TybatisError {
  abandoned.set(error, isStillRunning);
  return error.withUnknownOutcome('The outcome is unknown: it may or may not have been committed.');
}

/** Undefined unless the error's write may yet be committed. */
export function stillRunningOf(error: unknown): StillRunning | undefined {
  return error instanceof TybatisError ? abandoned.get(error) : undefined;
}

/** Waits for whole periods: the write may still be on its way, and one that waits for a lock can commit much later. */
export async function whileInDoubt(periodMs: number, isStillRunning: StillRunning): Promise<void> {
  do await sleep(periodMs, undefined, { ref: false });
  while (await isStillRunning());
}

export function isOutcomeUnknown(error: unknown): boolean {
  return error instanceof TybatisError && error.outcomeUnknown;
}
