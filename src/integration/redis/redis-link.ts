import type { Log } from '../../support/errors/log.js';
import type { ConnectionSettings } from './connection-settings.js';
import type { RedisConnection, ScriptArguments } from './redis-connection.js';
import type { RedisConnector } from './redis-connector.js';
import { GRACE_MS, type ScriptName } from './scripts.js';
import { ReplyTimer } from './reply-timer.js';

const RETRY_STEP_MS = 50;
/** Short enough that every process is back before caching resumes. */
const LONGEST_RETRY_MS = GRACE_MS / 2;

export interface LinkSettings extends Pick<ConnectionSettings, 'timeout' | 'isLazy' | 'retryStrategy'> {
  /** The `markTimeout` of a process that refuses to write without Redis. Otherwise 0. */
  readonly strictTimeout: number;
}

/**
 * Runs our scripts on a connection that is known to work. After a failure nobody waits for Redis: the link
 * reconnects in the background, and then outdates every entry, since Redis may have missed writes.
 */
export class RedisLink {
  /** Called when a new connection takes writes. */
  onConnect: () => void = () => undefined;
  readonly #connector: RedisConnector;
  readonly #settings: LinkSettings;
  readonly #log: Log;
  #current: RedisConnection | undefined;
  /** Whether the current connection has made up for the failures before it. */
  #isReadable = false;
  #attempt: { readonly connection: RedisConnection; readonly ended: Promise<void> } | undefined;
  /** Stays open until it is replaced, so that a frozen server can still read its last command. */
  #failed: RedisConnection | undefined;
  #firstAttempt: Promise<void> | undefined;
  /** The replication id on the last connection. Empty if the server would not tell. */
  #server: string | undefined;
  /** Why the link is down, until that has been made up for. */
  #failure: Error | undefined;
  #hasMissedWrite = false;
  #retries = 0;
  #retry: NodeJS.Timeout | undefined;
  #isClosed = false;
  #hasWarned = false;

  constructor(connector: RedisConnector, settings: LinkSettings, log: Log) {
    this.#connector = connector;
    this.#settings = settings;
    this.#log = log;
    if (!settings.isLazy) void this.#started();
  }

  /** Gives undefined when Redis does not answer, or should not be believed yet. */
  async read(name: ScriptName, keys: readonly string[], args: ScriptArguments): Promise<unknown> {
    await this.#started();
    if (!this.#current || !this.#isReadable) return undefined;
    try {
      const reply = await this.#current.run(name, keys, args);
      this.#hasWarned = false;
      return reply;
    } catch (error) {
      return this.#warn(error as Error);
    }
  }

  /** Gives the reason if Redis may have missed it. The next connection makes up for that. */
  async write(name: ScriptName, args: ScriptArguments): Promise<Error | undefined> {
    await this.#started();
    const failure = await this.writeIfConnected(name, args);
    if (!failure) return undefined;
    this.#hasMissedWrite = true;
    this.#retryLater();
    return failure;
  }

  /** For what Redis can do without. It neither starts a lazy link nor counts as a missed write. */
  async writeIfConnected(name: ScriptName, args: ScriptArguments): Promise<Error | undefined> {
    const connection = this.#current;
    if (!connection) return this.#failure ?? new Error('There is no connection.');
    try {
      await connection.run(name, [], args);
      return undefined;
    } catch (error) {
      return connection.fail(error as Error);
    }
  }

  /** Takes at most one timeout, for a last attempt to make up for a missed write. */
  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    clearTimeout(this.#retry);
    if (this.#hasMissedWrite && !this.#isReadable) await this.#withinTimeout(this.#connect()).catch(() => undefined);
    for (const connection of [this.#attempt?.connection, this.#current, this.#failed]) connection?.close();
    this.#current = undefined;
  }

  /** Only the first attempt to connect is waited for. */
  #started(): Promise<void> | undefined {
    if (this.#isClosed) return undefined;
    return (this.#firstAttempt ??= this.#withinTimeout(this.#connect()).catch((error: Error) => {
      this.#failure ??= error;
      this.#warn(error);
    }));
  }

  #withinTimeout(work: Promise<void>): Promise<void> {
    return new ReplyTimer(this.#settings.timeout).watch(work);
  }

  #connect(): Promise<void> {
    if (this.#attempt) return this.#attempt.ended;
    const connection = this.#connector.create();
    connection.onFailure = (error) => this.#lose(connection, error);
    const ended = this.#adopt(connection)
      .catch((error: Error) => void connection.fail(error))
      .finally(() => {
        this.#attempt = undefined;
        this.#retryLater();
      });
    this.#attempt = { connection, ended };
    return ended;
  }

  async #adopt(connection: RedisConnection): Promise<void> {
    await this.#connector.open(connection);
    const lastServer = this.#server === undefined ? [] : [this.#server];
    this.#server = (await connection.run('identify', [], [this.#settings.strictTimeout, ...lastServer])) as string;
    connection.asksForInfo = this.#server !== '';
    // Writes use it from here on. If they waited for the restart's answer, each would call for another restart.
    this.#current = connection;
    // A server that does not say who it is may have just loaded an old snapshot.
    const isInDoubt = this.#failure !== undefined || this.#server === '';
    const restarted = isInDoubt ? connection.run('restart', [], [this.#failure ? GRACE_MS : 0]) : undefined;
    // This may lift the mark of a commit whose end Redis missed, so it must follow the restart.
    this.onConnect();
    await restarted;
    if (this.#current !== connection) return;
    this.#isReadable = true;
    this.#failure = undefined;
    this.#hasMissedWrite = false;
    this.#hasWarned = false;
    this.#retries = 0;
    this.#failed?.close();
    this.#failed = undefined;
  }

  #lose(connection: RedisConnection, error: Error): void {
    this.#failure = error;
    this.#warn(error);
    if (connection !== this.#current) return connection.close();
    this.#current = undefined;
    this.#isReadable = false;
    // A frozen server reads this as it thaws, and then gives other processes nothing that we may have overwritten.
    connection.post('restart', [GRACE_MS]);
    this.#failed?.close();
    this.#failed = connection;
    this.#retryLater();
  }

  #retryLater(): void {
    if (this.#isClosed || this.#current || this.#attempt || this.#retry) return;
    const delay = this.#retryDelay(++this.#retries);
    if (delay === undefined) return;
    this.#retry = setTimeout(() => {
      this.#retry = undefined;
      void this.#connect();
    }, delay);
  }

  #retryDelay(retry: number): number | undefined {
    const usual = Math.min((retry - 1) * RETRY_STEP_MS, LONGEST_RETRY_MS);
    const { retryStrategy } = this.#settings;
    if (!retryStrategy) return usual;
    try {
      const chosen = retryStrategy(retry);
      if (typeof chosen === 'number') return chosen;
      // Giving up on a missed write would leave other processes with stale entries.
      return this.#hasMissedWrite ? usual : undefined;
    } catch {
      this.#log.warn('redisStore: connection.retryStrategy threw, so the default delay is used.');
      return usual;
    }
  }

  #warn(error: Error): undefined {
    if (this.#hasWarned || this.#isClosed) return;
    this.#hasWarned = true;
    this.#log.warn(`Redis does not answer, so reads go to the database: ${error.message}`);
  }
}
