import { randomUUID } from 'node:crypto';
import type { SqlSyntax } from '../../sql/syntax.js';
import { DatabaseError, isConnectionLost } from '../../support/errors/database-error.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { getOrCreate } from '../../support/objects.js';
import { WaitList } from '../../support/wait-list.js';
import { endsWithin, startTimer } from '../../support/waiting.js';
import type { Dialect } from '../dialect.js';
import type { DriverSettings } from '../driver/connecting.js';
import { errorWrapper } from '../driver/driver-errors.js';
import type { Connection, PoolStats } from '../driver/driver.js';
import type { ConnectAttempt, Connector, DriverConnection } from './connector.js';
import { PooledConnection } from './pooled-connection.js';
import { abortError, type TimeLimit, waitWithin } from './time-limit.js';
import { GRACE_MS } from './watchdog.js';

const DEFAULT_ACQUIRE_TIMEOUT = 10_000;
const DEFAULT_MAX_LIFETIME = 1_800_000;
/** A connection that answered this recently is lent without a check, so a busy pool makes none. */
const TRUSTED_MS = 500;
const CHECK_MS = { least: 250, most: 1000 };
const GOODBYE_MS = 1000;
const SWEEP_MS = 1000;
/** How often a full server is asked again, and for how long while none of our connections can come free instead. */
const FULL_SERVER_MS = { pause: 100, patience: 1000 };
const TIMEOUT_ADVICE =
  'Either the server does not answer, or every connection is in use: ' +
  'look for sessions and cursors that are never closed, or raise poolSize or acquireTimeout.';

export interface PoolSettings extends Omit<DriverSettings, 'wrapError'> {
  /** In milliseconds, or 0 for no limit. */
  readonly maxLifetime?: number | undefined;
  /** In seconds, for a turn whose limit names none. */
  readonly statementTimeout?: number | undefined;
  readonly showValuesInErrors: boolean;
  /** Whether to ask the server for `serverIdentity`. */
  readonly identifiesServer?: boolean;
}

/** Lends connections that are known to be alive and clean. Every wait in it has a limit. */
export class ConnectionPool {
  readonly dialect: Dialect;
  /** Tells this database and user from others, as far as the settings do. It holds no password. */
  readonly identity: string;
  readonly size: number;
  readonly acquireTimeout: number;
  readonly statementTimeout: number | undefined;
  /** The same as `identity` by the server's own word. Absent until a connection has been made. */
  serverIdentity: string | undefined;
  /** That of the connection that is likeliest to be lent next. Absent while only a connection could tell. */
  syntax: SqlSyntax | undefined;
  /** The one wait for `syntax`, so that its callers go on in the order in which they came. */
  #learning: { readonly stop: AbortController; readonly done: Promise<void> } | undefined;
  readonly #connector: Connector;
  readonly #identifiesServer: boolean;
  readonly #maxLifetime: number;
  readonly #connectMs: number;
  readonly #checkMs: number;
  readonly #waiters = new WaitList<PooledConnection | TybatisError>();
  /** Each of these two takes a place in the pool. */
  readonly #open = new Set<PooledConnection>();
  readonly #attempts = new Set<ConnectAttempt>();
  /** The most recently used is last. */
  #idle: PooledConnection[] = [];
  /** The connects and checks that a waiter counts on. One whose waiter has left may be stuck, and is not among them. */
  readonly #awaited = new Set<object>();
  readonly #known = new WeakMap<DriverConnection, PooledConnection>();
  #silentAt = -Infinity;
  #full: { readonly since: number; readonly error: unknown } | undefined;
  #pause: NodeJS.Timeout | undefined;
  #sweeper: NodeJS.Timeout | undefined;
  #closing: Promise<void> | undefined;
  #timeouts = 0;
  #lost = 0;

  constructor(dialect: Dialect, connector: Connector, settings: Partial<PoolSettings>) {
    this.#connector = connector;
    this.dialect = dialect;
    this.syntax = dialect.oppositeSyntax ? undefined : dialect.syntax;
    this.identity = connector.identity;
    this.size = connector.size;
    this.acquireTimeout = settings.acquireTimeout ?? DEFAULT_ACQUIRE_TIMEOUT;
    this.statementTimeout = settings.statementTimeout;
    this.#identifiesServer = settings.identifiesServer ?? false;
    this.#maxLifetime = (settings.maxLifetime ?? (connector.isBorrowed ? 0 : DEFAULT_MAX_LIFETIME)) || Infinity;
    // A connect that outlasts an impatient caller still serves the next.
    this.#connectMs = Math.max(this.acquireTimeout, GRACE_MS);
    this.#checkMs = Math.min(Math.max(this.acquireTimeout / 3, CHECK_MS.least), CHECK_MS.most);
  }

  acquire(limit?: TimeLimit, waitMs = this.acquireTimeout): Promise<Connection> {
    const latest = this.#idle.at(-1);
    if (!latest || !isTrusted(latest) || limit?.signal?.aborted) return this.#wait(limit ?? {}, waitMs);
    this.#idle.pop();
    latest.state = 'lent';
    return Promise.resolve(latest);
  }

  get isLearningSyntax(): boolean {
    return this.#learning !== undefined;
  }

  /** Waits for the first connection to be made, but not for it to be free: the caller's own session may have it. */
  learnSyntax(signal: AbortSignal | undefined): Promise<void> {
    if (!this.#learning) {
      const stop = new AbortController();
      const done = this.acquire({ signal: stop.signal })
        .then((connection) => connection.release())
        .catch((error: unknown) => (this.syntax ? undefined : Promise.reject(error)))
        .finally(() => (this.#learning = undefined));
      // Every caller may have left by then.
      done.catch(() => undefined);
      this.#learning = { stop, done };
    }
    return waitWithin({ signal }, this.#learning.done);
  }

  takeBack(connection: PooledConnection, isReusable: boolean): void {
    const { raw } = connection;
    connection.state = 'preparing';
    connection.lastUsedAt = performance.now();
    // Only ending the connection is sure to free its table locks, whichever kind they are.
    if (!isReusable || raw.holdsTableLocks || isSpent(connection, connection.lastUsedAt)) void this.#retire(connection);
    else if (raw.commitsEachStatement) this.#putBack(connection);
    else void this.#resetAndPutBack(connection);
  }

  /** Gives true also when the server cannot be reached. */
  async ask(question: (connection: Connection) => Promise<boolean>): Promise<boolean> {
    let connection: Connection | undefined;
    try {
      connection = await this.acquire();
      connection.limitTo({ seconds: this.#connectMs / 1000 });
      return await question(connection);
    } catch (error) {
      // A server that refuses the question will never answer it.
      return error instanceof DatabaseError && error.code !== 'QUERY_FAILED';
    } finally {
      connection?.release();
    }
  }

  stats(): PoolStats {
    this.#sweep();
    const inUse = [...this.#open].filter(({ state }) => state === 'lent').length;
    const idle = this.#idle.length;
    const preparing = this.#open.size + this.#attempts.size - inUse - idle;
    const waiting = this.#waiters.size;
    return { size: this.size, inUse, idle, preparing, waiting, timeouts: this.#timeouts, lost: this.#lost };
  }

  /** Ends in bounded time. Connections that are still in use are dropped. A pool of the user's own stays open. */
  close(): Promise<void> {
    return (this.#closing ??= Promise.resolve().then(async () => {
      clearTimeout(this.#pause);
      clearTimeout(this.#sweeper);
      this.#idle = [];
      while (this.#waiters.size > 0) this.#waiters.serve(closed());
      if (!this.#connector.isBorrowed) for (const attempt of this.#attempts) attempt.dropIfStalled?.(0);
      await Promise.all([...this.#open].map((connection) => this.#shutDown(connection)));
      await this.#connector.close?.();
    }));
  }

  async #wait({ signal, waitingSince }: TimeLimit, waitMs: number): Promise<Connection> {
    if (this.#closing) throw closed();
    const waiting = this.#waiters.wait(waitMs - (waitingSince ? performance.now() - waitingSince : 0), signal);
    this.#supply();
    const given = await waiting;
    if (given instanceof PooledConnection) return given;
    if (given) throw given;
    this.#forgetSpareTask();
    if (signal?.aborted) throw abortError(signal);
    this.#timeouts++;
    const full = this.#full ? ' The server has also refused more connections (see cause).' : '';
    const reason = `No connection came free within ${this.acquireTimeout} ms. ${this.#connector.timeoutAdvice ?? TIMEOUT_ADVICE}${full}`;
    throw new DatabaseError('TIMEOUT', reason, this.#full && { cause: this.#full.error });
  }

  /** Call when a waiter has left. The oldest task is the likeliest to be stuck. */
  #forgetSpareTask(): void {
    if (this.#awaited.size > this.#waiters.size) this.#awaited.delete(this.#awaited.values().next().value!);
  }

  /** Starts a check or a connect for each waiter that has none, as far as there is room. */
  #supply(): void {
    while (this.#awaited.size < this.#waiters.size && !this.#closing) {
      const idle = this.#idle.pop();
      const mayConnect = !this.#pause && !(this.#full && this.#attempts.size > 0);
      if (idle) void this.#prepare(idle, idle, false);
      else if (mayConnect && this.#open.size + this.#attempts.size < this.size) void this.#connect();
      else return;
    }
  }

  async #connect(): Promise<void> {
    let attempt: ConnectAttempt;
    try {
      attempt = this.#connector.connect();
    } catch (error) {
      return this.#refuseWaiter(error);
    }
    this.#attempts.add(attempt);
    this.#awaited.add(attempt);
    let isLate = false;
    // A request that is queued in the user's pool cannot be taken back, so it keeps its place until it is answered.
    const timer = setInterval(() => {
      isLate = true;
      attempt.dropIfStalled?.(this.#connectMs / 2);
    }, this.#connectMs).unref();
    let raw: DriverConnection;
    try {
      raw = await attempt.connected;
    } catch (error) {
      this.#attempts.delete(attempt);
      if (this.#awaited.delete(attempt) && !isLate) this.#connectFailed(error);
      return this.#supply();
    } finally {
      clearInterval(timer);
    }
    this.#attempts.delete(attempt);
    this.#full = undefined;
    if (this.#closing) return this.#connector.isBorrowed ? raw.release?.() : raw.destroy();
    // At random within the last tenth, so that connections that were opened together do not all end together.
    const expiry = (): number => performance.now() + this.#maxLifetime * (1 - Math.random() / 10);
    const connection = getOrCreate(this.#known, raw, () => new PooledConnection(raw, this, expiry()));
    this.#open.add(connection);
    return this.#prepare(connection, attempt, attempt.isFresh);
  }

  #connectFailed(error: unknown): void {
    if (!this.#connector.isServerFull?.(error)) return this.#refuseWaiter(error);
    const { since } = (this.#full = { since: this.#full?.since ?? performance.now(), error });
    if (this.#open.size === 0 && performance.now() - since > FULL_SERVER_MS.patience) return this.#refuseWaiter(error);
    this.#pause ??= startTimer(() => {
      this.#pause = undefined;
      this.#supply();
    }, FULL_SERVER_MS.pause);
  }

  #refuseWaiter(error: unknown): void {
    const cause = isConnectionLost(error) ? error.cause : error;
    this.#waiters.serve(errorWrapper(this.dialect, false)(cause, undefined, 'CONNECTION_FAILED'));
  }

  /** Makes a connection fit to be lent, or drops it. `task` is its entry among the awaited. */
  async #prepare(connection: PooledConnection, task: object, isFresh: boolean): Promise<void> {
    const { raw } = connection;
    if (task === connection) this.#awaited.add(task);
    connection.state = 'preparing';
    let isFit = isFresh || isTrusted(connection) || (await this.#answers(connection));
    try {
      if (isFit && !connection.isSetUp) isFit = await endsWithin(this.#setUp(connection), this.#connectMs);
      // The user's own code may have left it so.
      if (isFit && !raw.commitsEachStatement) isFit = await this.#resets(connection);
      const adjusting = isFit && this.#connector.isBorrowed ? raw.session?.borrow() : undefined;
      if (adjusting) isFit = await endsWithin(adjusting, this.#connectMs);
    } catch (error) {
      isFit = false;
      if (this.#awaited.has(task)) this.#refuseWaiter(error);
    }
    this.#awaited.delete(task);
    connection.lastUsedAt = performance.now();
    if (isFit) this.#offer(connection);
    else void this.#retire(connection);
    this.#supply();
  }

  async #setUp(connection: PooledConnection): Promise<void> {
    const { raw } = connection;
    await raw.setUp?.();
    // A server that cannot say who it is shares its cached rows with no other process.
    if (this.#identifiesServer)
      this.serverIdentity ??=
        (await raw.identify?.().catch((error: unknown) => {
          if (raw.isBroken) throw error;
          return randomUUID();
        })) ?? this.identity;
    connection.isSetUp = true;
  }

  async #answers(connection: PooledConnection): Promise<boolean> {
    const { raw } = connection;
    if (isSpent(connection, performance.now())) return false;
    if (!raw.ping) return true;
    raw.setReferenced?.(true);
    // What has silenced one idle connection has most likely silenced them all, and each check would take its time.
    if (performance.now() - this.#silentAt > TRUSTED_MS) {
      const answered = await endsWithin(raw.ping(), this.#checkMs).catch(() => undefined);
      if (answered) return true;
      if (answered === false) this.#silentAt = performance.now();
    }
    raw.destroy();
    return false;
  }

  async #resets({ raw }: PooledConnection): Promise<boolean> {
    const hasAnswered = await endsWithin(raw.reset?.() ?? raw.rollback(), GRACE_MS).catch(() => false);
    if (hasAnswered && raw.commitsEachStatement) return true;
    raw.destroy();
    return false;
  }

  async #resetAndPutBack(connection: PooledConnection): Promise<void> {
    if (await this.#resets(connection)) this.#putBack(connection);
    else await this.#retire(connection);
  }

  /** One from the user's pool goes back there even if we have waiters, so that the user's own queries get their turn. */
  #putBack(connection: PooledConnection): void {
    if (connection.state === 'closed') return;
    const { raw } = connection;
    const restoring = raw.session?.restore();
    if (!restoring) return this.#release(connection);
    connection.state = 'preparing';
    void endsWithin(restoring, GRACE_MS)
      .catch(() => false)
      .then((isRestored) => (isRestored ? this.#release(connection) : this.#retire(connection)));
  }

  #release(connection: PooledConnection): void {
    if (connection.state === 'closed') return;
    connection.raw.release?.();
    if (!this.#connector.isBorrowed) return this.#offer(connection);
    this.syntax = connection.syntax ?? this.dialect.syntax;
    connection.state = 'idle';
    this.#open.delete(connection);
    this.#supply();
  }

  #offer(connection: PooledConnection): void {
    if (connection.state === 'closed') return;
    connection.state = 'lent';
    this.syntax = connection.syntax ?? this.dialect.syntax;
    const isServed = this.#waiters.serve(connection);
    this.#learning?.stop.abort();
    if (isServed) return this.#forgetSpareTask();
    if (this.#connector.isBorrowed) return this.#putBack(connection);
    connection.state = 'idle';
    this.#idle.push(connection);
    this.#sweeper ??= this.#sweepLater();
  }

  #sweepLater(): NodeJS.Timeout {
    const sweep = (): void => {
      this.#sweep();
      this.#sweeper = this.#idle.length > 0 ? this.#sweepLater() : undefined;
    };
    return startTimer(sweep, SWEEP_MS).unref();
  }

  #sweep(): void {
    const now = performance.now();
    const { idleTimeout = Infinity } = this.#connector;
    const isUnused = ({ lastUsedAt }: PooledConnection): boolean => now - lastUsedAt >= idleTimeout;
    const isDue = (one: PooledConnection): boolean => isSpent(one, now) || (isUnused(one) && !one.isKeptOpen);
    const due = this.#idle.filter(isDue);
    this.#idle = this.#idle.filter((one) => !isDue(one));
    for (const connection of due) void this.#retire(connection);
    for (const connection of this.#idle) if (isUnused(connection)) connection.raw.setReferenced?.(false);
  }

  /** It keeps its place until the server has hung up, or its successor could pass the server's limit. */
  async #retire(connection: PooledConnection): Promise<void> {
    const { raw, state } = connection;
    if (state === 'closed') return;
    connection.state = 'closed';
    if (raw.isBroken) this.#lost++;
    else if (raw.end) await endsWithin(raw.end(), GOODBYE_MS).catch(() => false);
    raw.destroy();
    this.#open.delete(connection);
    this.#supply();
  }

  async #shutDown(connection: PooledConnection): Promise<void> {
    const { raw, state } = connection;
    if (state === 'idle') return this.#retire(connection);
    connection.state = 'closed';
    if (state === 'lent' && !raw.isBroken) {
      const abandon = new AbortController();
      await endsWithin(raw.cancel(abandon.signal), GOODBYE_MS).catch(() => false);
      abandon.abort();
    }
    raw.destroy();
    this.#open.delete(connection);
  }
}

function isSpent({ raw, expiresAt }: PooledConnection, now: number): boolean {
  return raw.isBroken || now >= expiresAt;
}

function isTrusted(connection: PooledConnection): boolean {
  const now = performance.now();
  return now - connection.lastUsedAt < TRUSTED_MS && !isSpent(connection, now);
}

function closed(): TybatisError {
  return new TybatisError('CLOSED', 'The pool is closed.');
}
