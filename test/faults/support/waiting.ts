import { setTimeout as sleep } from 'node:timers/promises';

export { sleep };

/** The result of the work, or a failure that names it if it hangs. */
export async function within<T>(milliseconds: number, what: string, work: PromiseLike<T>) {
  let timer: NodeJS.Timeout | undefined;
  const limit = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`${what} did not end within ${milliseconds} ms.`)), milliseconds);
  });
  return Promise.race([work, limit]).finally(() => clearTimeout(timer));
}

/** Asks again and again until the check neither throws nor gives false. */
export async function until(what: string, check: () => unknown, milliseconds = 30_000) {
  const deadline = Date.now() + milliseconds;
  for (;;) {
    let reason = '';
    try {
      if ((await within(milliseconds, 'The check', Promise.resolve(check()))) !== false) return;
    } catch (error) {
      reason = ` ${String(error)}`;
    }
    if (Date.now() > deadline) throw new Error(`Waited ${milliseconds} ms in vain until ${what}.${reason}`);
    await sleep(25);
  }
}
