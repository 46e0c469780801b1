import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Redis } from 'ioredis';
import type { Log } from '../../errors/log.js';
import { messageOf } from '../../errors/tybatis-error.js';
import { type ScriptName, SCRIPTS } from './scripts.js';

/** After a failure, reads leave Redis alone for this long, so that each does not wait for its own timeout. */
const PAUSE_MS = 500;

type ScriptCommands = Record<
  `tybatis_${ScriptName}`,
  (keyCount: number, ...args: (string | number)[]) => Promise<unknown>
>;

/** Runs our scripts, and knows when what Redis holds cannot be trusted. */
export class RedisLink {
  readonly #client: Redis;
  readonly #versionsKey: string;
  readonly #log: Log;
  readonly #firstConnection: Promise<unknown>;
  /** Counts the times that Redis may have missed a write. Only a new epoch makes up for one. */
  #doubts = 0;
  #doubtsCleared = 0;
  #pausedUntil = 0;
  #retry: NodeJS.Timeout | undefined;
  #isClosed = false;
  #hasWarned = false;

  constructor(client: Redis, versionsKey: string, timeoutMs: number, log: Log) {
    this.#log = log;
    this.#client = client;
    this.#versionsKey = versionsKey;
    for (const [name, lua] of SCRIPTS) client.defineCommand(`tybatis_${name}`, { lua });
    this.#firstConnection = once(client, 'ready', { signal: AbortSignal.timeout(timeoutMs) }).catch(() => undefined);
    // Failures show in the commands. Without a listener, ioredis would print each attempt to reconnect.
    client.on('error', () => undefined);
    // After a restart or a failover, Redis may hold an older state than it last confirmed.
    client.once('ready', () => client.on('close', () => this.doubt()));
    client.on('ready', () => void this.#recover());
  }

  /** Gives undefined when Redis does not answer, or should not be believed yet. */
  async read(name: ScriptName, keys: readonly string[], args: readonly (string | number)[]): Promise<unknown> {
    await this.#firstConnection;
    if (Date.now() < this.#pausedUntil || !(await this.#recover())) return undefined;
    const doubts = this.#doubts;
    const reply = await this.write(name, keys, args).catch(() => undefined);
    return doubts === this.#doubts ? reply : undefined;
  }

  /** Always tries, since other processes may be reading. */
  async write(name: ScriptName, keys: readonly string[], args: readonly (string | number)[]): Promise<unknown> {
    await this.#firstConnection;
    try {
      const commands = this.#client as unknown as ScriptCommands;
      const reply = await commands[`tybatis_${name}`](
        keys.length + 1,
        this.#versionsKey,
        ...keys,
        randomUUID(),
        ...args,
      );
      this.#hasWarned = false;
      return reply;
    } catch (error) {
      this.#pausedUntil = Date.now() + PAUSE_MS;
      if (!this.#hasWarned && !this.#isClosed)
        this.#log.warn(`Redis does not answer, so reads go to the database: ${messageOf(error)}`);
      this.#hasWarned = true;
      throw error;
    }
  }

  /** Notes that Redis may have missed a write, and keeps trying to make up for it. */
  doubt(): void {
    this.#doubts++;
    this.#retryLater();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#retry);
    await this.#recover();
    this.#client.disconnect();
  }

  async #recover(): Promise<boolean> {
    const doubts = this.#doubts;
    if (doubts === this.#doubtsCleared) return true;
    try {
      await this.write('restart', [], []);
      this.#doubtsCleared = Math.max(this.#doubtsCleared, doubts);
      this.#pausedUntil = 0;
    } catch {
      this.#retryLater();
    }
    return this.#doubts === this.#doubtsCleared;
  }

  #retryLater(): void {
    if (this.#isClosed) return;
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined;
      void this.#recover();
    }, PAUSE_MS).unref();
  }
}
