import { fork } from 'node:child_process';
import { once } from 'node:events';

/** The parent's handle on a side's process. */
export class Side {
  #child;
  #exit;

  /** `file` is a module in sides/, which exports a function for each database. */
  static async start({ name, file, variant = '' }, database) {
    const side = new Side();
    side.name = name;
    const options = { env: { ...process.env, TZ: 'UTC' } };
    side.#child = fork(new URL('side-process.js', import.meta.url), [file, database, variant], options);
    side.#exit = once(side.#child, 'exit');
    await side.#answer();
    return side;
  }

  ask(request) {
    this.#child.send(request);
    return this.#answer();
  }

  async stop() {
    if (this.#child.connected) this.#child.disconnect();
    await this.#exit;
  }

  async #answer() {
    const answer = await Promise.race([once(this.#child, 'message'), this.#exit.then(() => undefined)]);
    if (!answer) throw new Error(`The process of "${this.name}" has ended.`);
    return answer[0];
  }
}
