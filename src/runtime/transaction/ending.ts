import type { Log } from '../../support/errors/log.js';
import { messageOf, TybatisError } from '../../support/errors/tybatis-error.js';

/** `abandon` is a session's close: it rolls back, but what was only read is still good. */
export type Ending = 'commit' | 'rollback' | 'abandon';

export type Hook = () => unknown;

/** Runs `work` as a whole transaction: commits when it returns, and rolls back when it throws. */
export async function runBlock<Result>(
  transaction: { close(ending: Ending): Promise<void>; explain(error: unknown): unknown },
  work: () => Result | Promise<Result>,
): Promise<Result> {
  let result: Result;
  try {
    result = await work();
  } catch (error) {
    await transaction.close('rollback');
    throw transaction.explain(error);
  }
  await transaction.close('commit');
  return result;
}

/** The commit has happened, so a hook that fails must not make it look otherwise. */
export async function runHooks(hooks: readonly Hook[], log: Log): Promise<void> {
  for (const hook of hooks) {
    try {
      await hook();
    } catch (error) {
      log.write('error', `An afterCommit hook threw: ${messageOf(error)}`, { err: error });
    }
  }
}

export function endedError(isBlock: boolean): TybatisError {
  const late = 'This call came after its transaction had ended. Await every call inside db.transaction().';
  return new TybatisError('CLOSED', isBlock ? late : 'The session is closed.');
}

export function rolledBack(cause: unknown, advice: string): TybatisError {
  const reason = `The transaction is rolled back, because of an earlier error in it (see cause).${advice}`;
  return new TybatisError('ROLLED_BACK', reason, { cause });
}
