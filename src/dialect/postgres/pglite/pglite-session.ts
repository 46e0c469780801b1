import type { PGlite } from '@electric-sql/pglite';
import { TybatisError } from '../../../dialect.js';
import type { Message } from './pglite-messages.js';

/** After a stack overflow, say, an instance gives empty answers and no errors. */
const crashed = new WeakSet<PGlite>();

/** How many callers wait for an instance, and whom to tell when one begins to. */
interface TurnQueue {
  length: number;
  onWaiter?: (() => void) | undefined;
}

const queues = new WeakMap<PGlite, TurnQueue>();

export function queueOf(pglite: PGlite): TurnQueue {
  if (!queues.has(pglite)) queues.set(pglite, { length: 0 });
  return queues.get(pglite)!;
}

export function hasCrashed(pglite: PGlite): boolean {
  return crashed.has(pglite);
}

/** Takes the lock of PGlite's own `transaction`, so that the user's queries wait too. Gives the function that frees it. */
export function takeTurn(pglite: PGlite): Promise<() => void> {
  const queue = queueOf(pglite);
  queue.length++;
  queue.onWaiter?.();
  return new Promise((resolve, reject) => {
    const hold = async (): Promise<void> => {
      queue.length--;
      if (!pglite.ready || crashed.has(pglite))
        throw new Error(`PGlite has ${pglite.ready ? 'crashed' : 'been closed'}.`);
      if (!pglite.isInTransaction()) return new Promise((endTurn) => resolve(endTurn));
      const reason = 'Your own code has a transaction open on this PGlite. End it first, or use db.transaction().';
      throw new TybatisError('TRANSACTION_STATE', reason);
    };
    pglite._runExclusiveTransaction(hold).catch(reject);
  });
}

/** Sends messages of the wire protocol, for whoever has the turn. Rejects with the server's first error. */
export async function exchange(pglite: PGlite, ...request: Uint8Array[]): Promise<readonly Message[]> {
  let messages: readonly Message[] = [];
  let cause: unknown;
  try {
    const send = (): Promise<unknown> => pglite.execProtocolStream(Buffer.concat(request), { throwOnError: false });
    messages = (await pglite.runExclusive(send)) as Message[];
  } catch (error) {
    cause = error;
  }
  const error = messages.find((message) => message.name === 'error');
  if (!messages.some((message) => message.name === 'readyForQuery')) {
    crashed.add(pglite);
    throw new Error('PGlite has crashed, and did not finish its answer.', { cause: cause ?? error });
  }
  if (error) throw error;
  return messages;
}
