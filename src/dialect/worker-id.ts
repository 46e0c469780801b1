import { randomInt } from 'node:crypto';
import type { Log } from '../support/errors/log.js';
import { messageOf, TybatisError } from '../support/errors/tybatis-error.js';
import { getOrCreate } from '../support/objects.js';
import { isRefusedQuery } from './catalog-queries.js';
import type { Dialect } from './dialect.js';
import type { Connection } from './driver/driver.js';
import { Link } from './link.js';
import type { WorkerLock } from './locks.js';

export const WORKERS = 1024;
/** A server may have ended the connection that holds the lock without our noticing. */
const CONFIRM_EVERY_MS = 5000;

interface Claim {
  readonly lock: WorkerLock;
  /** The connection that the lock belongs to, if any. */
  readonly holder?: Connection;
  readonly confirmedUntil: number;
}

const claimsOnPools = new WeakMap<object, WorkerId>();
let firstChoice: number | undefined;

/** A snowflake worker id that no other process on this database has. A lock says so, and ends with its process. */
export class WorkerId {
  readonly #dialect: Dialect;
  #claim: Claim | undefined;
  #claiming: Promise<unknown> | undefined;

  /** A lock outlasts the factory on a pool of the user's own, so the next factory there takes it over. */
  static of(dialect: Dialect, source: string | object): WorkerId {
    const create = (): WorkerId => new WorkerId(dialect);
    return typeof source === 'string' ? create() : getOrCreate(claimsOnPools, source, create);
  }

  private constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  /** Undefined when it has to be claimed, or confirmed. */
  get current(): number | undefined {
    const claim = this.#claim;
    return claim && performance.now() < claim.confirmedUntil && !claim.holder?.isBroken ? claim.lock.id : undefined;
  }

  /** Works on the caller's own connection, so that a pool of one is enough. */
  async claim(connection: Connection, log: Log): Promise<number> {
    // oxlint-disable-next-line no-unmodified-loop-condition -- the claim that is awaited clears the field
    while (this.#claiming) await connection.waitFor(this.#claiming);
    if (this.current !== undefined) return this.current;
    const claiming = this.#renewed(connection).catch((error: unknown) => this.#unlocked(error, connection, log));
    const done = (): void => (this.#claiming = undefined);
    this.#claiming = claiming.then((claim) => (this.#claim = claim)).then(done, done);
    return (await claiming).lock.id;
  }

  close(): void {
    if (!this.#claim?.lock.release) return;
    this.#claim.lock.release();
    this.#claim = undefined;
  }

  async #renewed(connection: Connection): Promise<Claim> {
    const link = new Link(connection, this.#dialect);
    const confirmedUntil = performance.now() + CONFIRM_EVERY_MS;
    const old = this.#claim;
    if (old?.holder?.isBroken === false && (await old.lock.isHeld!(link))) return { ...old, confirmedUntil };
    const first = old?.lock.id ?? preferredWorkerId();
    const ids = Array.from({ length: WORKERS }, (_, nth) => (first + nth) % WORKERS);
    const lock = await this.#dialect.locks.tryWorkerLock(link, ids);
    if (!lock) throw new Error(`All ${WORKERS} are taken.`);
    if (!lock.isHeld) return { lock, confirmedUntil: Infinity };
    connection.keepOpen();
    return { lock, holder: connection, confirmedUntil };
  }

  /** A server that only speaks the protocol may have no such locks, and behind a pooler they outlive their process. */
  #unlocked(error: unknown, connection: Connection, log: Log): Claim {
    const isRefusal = isRefusedQuery(error) || !(error instanceof TybatisError);
    if (!isRefusal || connection.transactionFailed) throw error;
    log.warn(
      `No worker id can be locked, so two processes may share one. Set workerId. The cause: ${messageOf(error)}`,
    );
    return { lock: { id: preferredWorkerId() }, confirmedUntil: Infinity };
  }
}

/** The one that this process tries first, on every database. */
export function preferredWorkerId(): number {
  return (firstChoice ??= randomInt(WORKERS));
}
