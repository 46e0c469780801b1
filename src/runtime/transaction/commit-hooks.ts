import type { Log } from '../../support/errors/log.js';
import { messageOf } from '../../support/errors/tybatis-error.js';

export type Hook = () => unknown;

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
