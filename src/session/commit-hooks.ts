import { messageOf } from '../errors/tybatis-error.js';
import { warn } from '../errors/warn.js';

export type Hook = () => unknown;

/** The commit has happened, so a hook that fails must not make it look otherwise. */
export async function runHooks(hooks: readonly Hook[]): Promise<void> {
  for (const hook of hooks) {
    try {
      await hook();
    } catch (error) {
      warn(`An afterCommit hook threw: ${messageOf(error)}`);
    }
  }
}
