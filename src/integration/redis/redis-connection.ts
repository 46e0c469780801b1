import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { commandOf, type ScriptName, SCRIPTS } from './scripts.js';
import { ReplyTimer } from './reply-timer.js';

export type ScriptArguments = readonly (string | number)[];

type ScriptCommands = Record<string, (keyCount: number, ...args: ScriptArguments) => Promise<unknown>>;

/** One socket to Redis. It never reconnects: after its first failure, it gives no more answers. */
export class RedisConnection {
  /** Is told of the first failure, before any command that it ends. */
  onFailure: (error: Error) => void = () => undefined;
  /** Off where INFO is denied, since Redis would log each refusal. */
  asksForInfo = true;
  readonly #client: Redis;
  readonly #versionsKey: string;
  readonly #answers: ReplyTimer;
  #handshake: ReplyTimer | undefined;
  #socketError: Error | undefined;
  #failure: Error | undefined;
  #isClosed = false;

  constructor(client: Redis, versionsKey: string, timeoutMs: number) {
    this.#client = client;
    this.#versionsKey = versionsKey;
    this.#answers = new ReplyTimer(timeoutMs);
    for (const [name, lua] of SCRIPTS) client.defineCommand(commandOf(name), { lua });
    client.on('error', (error: Error) => {
      this.#socketError = error;
      // After a refused SELECT, ioredis would carry on in database 0.
      if (isReply(error)) this.fail(error);
    });
    client.on('end', () => this.fail(this.#socketError ?? new Error('The connection was closed.')));
  }

  async open(limitMs: number): Promise<void> {
    this.#handshake = new ReplyTimer(limitMs);
    try {
      await this.#handshake.watch(this.#client.connect());
    } catch (error) {
      throw this.fail(this.#socketError ?? (error as Error));
    }
  }

  async run(name: ScriptName, keys: readonly string[], args: ScriptArguments): Promise<unknown> {
    if (this.#failure) throw this.#failure;
    try {
      return await this.#answers.watch(this.#send(name, keys, args));
    } catch (error) {
      // An error that a primary answers with may concern only this command.
      const isAboutCommand = isReply(error as Error) && !(error as Error).message.includes('READONLY');
      throw isAboutCommand ? error : this.fail(error as Error);
    }
  }

  /** Sends a script even after a failure, in case the server still reads this socket, and ignores the outcome. */
  post(name: ScriptName, args: ScriptArguments): void {
    this.#send(name, [], args).catch(() => undefined);
  }

  /** Gives the first failure. The socket stays open. */
  fail(error: Error): Error {
    if (this.#failure) return this.#failure;
    this.#failure = error;
    this.onFailure(error);
    this.#handshake?.abort(error);
    this.#answers.abort(error);
    return error;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.onFailure = () => undefined;
    this.fail(new Error('The connection was closed.'));
    if (this.#client.status !== 'end') this.#client.disconnect();
  }

  #send(name: ScriptName, keys: readonly string[], args: ScriptArguments): Promise<unknown> {
    const commands = this.#client as unknown as ScriptCommands;
    const shared = [randomUUID(), Number(this.asksForInfo)];
    return commands[commandOf(name)]!(keys.length + 1, this.#versionsKey, ...keys, ...shared, ...args);
  }
}

function isReply(error: Error): boolean {
  return error.name === 'ReplyError';
}
