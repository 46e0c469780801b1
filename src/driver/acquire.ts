import { DatabaseError } from '../errors/database-error.js';
import { messageOf, TybatisError } from '../errors/tybatis-error.js';
import { databaseError } from './driver-errors.js';
import type { Connection } from './driver.js';

const DEFAULT_ACQUIRE_TIMEOUT = 10_000;

interface Waiter {
  readonly deadline: number;
  readonly reject: (error: Error) => void;
}

/** Takes connections from a pool, in bounded time. All waits share one timer, since most end at once. */
export class BoundedPool<Native extends { release(): void }> {
  readonly #timeoutMs: number;
  readonly #take: (done: (error: unknown, native: Native | undefined) => void) => void;
  readonly #adopt: (native: Native) => Promise<Connection>;
  readonly #connections = new WeakMap<Native, Connection>();
  /** In order of arrival, and so of deadline. */
  readonly #waiters = new Set<Waiter>();
  #hasTimer = false;

  /** `adopt` sets a connection up, the first time that the pool gives it. */
  constructor(
    timeoutMs: number | undefined,
    take: (done: (error: unknown, native: Native | undefined) => void) => void,
    adopt: (native: Native) => Promise<Connection>,
  ) {
    this.#timeoutMs = timeoutMs ?? DEFAULT_ACQUIRE_TIMEOUT;
    this.#take = take;
    this.#adopt = adopt;
  }

  acquire(): Promise<Connection> {
    return new Promise((resolve, reject) => {
      const waiter = { deadline: performance.now() + this.#timeoutMs, reject };
      this.#waiters.add(waiter);
      if (!this.#hasTimer) this.#expireAfter(this.#timeoutMs);
      this.#take((error, native) => {
        const isInTime = this.#waiters.delete(waiter);
        if (error || native === undefined) reject(databaseError('CONNECTION_FAILED', error, undefined, false));
        else if (isInTime) resolve(this.#connections.get(native) ?? this.#adoptNew(native));
        else native.release();
      });
    });
  }

  async #adoptNew(native: Native): Promise<Connection> {
    const connection = await this.#adopt(native);
    this.#connections.set(native, connection);
    return connection;
  }

  /** Whatever is being waited for keeps the process alive, so the timer need not. */
  #expireAfter(delayMs: number): void {
    this.#hasTimer = true;
    setTimeout(() => this.#expire(), delayMs).unref();
  }

  #expire(): void {
    this.#hasTimer = false;
    for (const waiter of this.#waiters) {
      const left = waiter.deadline - performance.now();
      if (left > 0) return this.#expireAfter(left);
      this.#waiters.delete(waiter);
      const reason =
        `No connection came free within ${this.#timeoutMs} ms. Either the server does not answer, or every connection is in use: ` +
        'look for sessions and cursors that are never closed, or raise poolSize or acquireTimeout.';
      waiter.reject(new DatabaseError('TIMEOUT', reason));
    }
  }
}

/** Loads a driver that is an optional peer. */
export async function loadPeer<Module>(
  load: () => Promise<{ default: Module }>,
  install: string,
  database: string,
): Promise<Module> {
  try {
    return (await load()).default;
  } catch (cause) {
    const isMissing = /MODULE_NOT_FOUND/.test(String((cause as { code?: unknown }).code));
    const fault = isMissing ? 'is not installed' : `failed to load (${messageOf(cause)})`;
    throw new TybatisError('MISSING_DRIVER', `The driver for ${database} ${fault}. Run: npm install ${install}`, {
      cause,
    });
  }
}

/** A `.catch` on an `import()` tells a bundler that the package may be missing. */
export function rethrow(error: unknown): never {
  throw error;
}
