import { createHash, randomInt } from 'node:crypto';
import { basename } from 'node:path';
import type { Database } from 'better-sqlite3';
import { DatabaseError } from '../support/errors/database-error.js';
import type { Log } from '../support/errors/log.js';
import { messageOf, TybatisError } from '../support/errors/tybatis-error.js';
import { VALUE_MARK } from '../sql/marks.js';
import { SqlText } from '../sql/sql-text.js';
import type { SqlSyntax } from '../sql/syntax.js';
import { getOrCreate } from '../support/objects.js';
import type { Connection } from './driver/driver.js';
import { Query } from './driver/query.js';
import { fileOf, tryFileLock } from './sqlite/file-lock.js';

export const WORKERS = 1024;
/** A server may have ended the connection that holds the lock without our noticing. */
const CONFIRM_EVERY_MS = 5000;
const ALL_TAKEN = `All ${WORKERS} are taken.`;

// Processes of different releases must agree on these names.
const MYSQL_LOCK = `CONCAT('tybatis:worker:', ${VALUE_MARK})`;
const POSTGRES_CLASS = 1_954_112_119;
const POSTGRES_HOLDER = `SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 2
  AND classid = ${POSTGRES_CLASS} AND objid = ${VALUE_MARK} AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

/**
 * Each gives the server's number for the connection that holds the lock. `take` first looks whether it is free, since
 * behind a pooler another process may hold it on the very same server connection.
 */
const LOCK_SQL = {
  mysql: {
    holder: `SELECT IS_USED_LOCK(${MYSQL_LOCK})`,
    take: `SELECT CASE WHEN IS_FREE_LOCK(${MYSQL_LOCK}) THEN IF(GET_LOCK(${MYSQL_LOCK}, 0), CONNECTION_ID(), NULL) END`,
  },
  postgresql: {
    holder: POSTGRES_HOLDER,
    take: `SELECT CASE WHEN EXISTS (${POSTGRES_HOLDER}) THEN NULL
      WHEN pg_try_advisory_lock(${POSTGRES_CLASS}, ${VALUE_MARK}) THEN pg_backend_pid() END`,
  },
};

interface Claim {
  readonly id: number;
  /** The connection that took the lock, and the server's number for it. */
  readonly holder?: { readonly connection: Connection; readonly serverId: string };
  readonly file?: { close(): unknown };
  confirmedUntil: number;
}

const claimsOnPools = new WeakMap<object, WorkerId>();
let firstChoice: number | undefined;

/** A snowflake worker id that no other process on this database has. A lock says so, and ends with its process. */
export class WorkerId {
  readonly #syntax: SqlSyntax;
  #claim: Claim | undefined;
  #claiming: Promise<unknown> | undefined;

  /** A lock outlasts the factory on a pool of the user's own, so the next factory there takes it over. */
  static of(syntax: SqlSyntax, source: string | object): WorkerId {
    const create = (): WorkerId => new WorkerId(syntax);
    return typeof source === 'string' ? create() : getOrCreate(claimsOnPools, source, create);
  }

  private constructor(syntax: SqlSyntax) {
    this.#syntax = syntax;
  }

  /** Undefined when it has to be claimed, or confirmed. */
  get current(): number | undefined {
    const claim = this.#claim;
    return claim && performance.now() < claim.confirmedUntil && !claim.holder?.connection.isBroken
      ? claim.id
      : undefined;
  }

  /** Works on the caller's own connection, so that a pool of one is enough. */
  async claim(connection: Connection, log: Log): Promise<number> {
    // oxlint-disable-next-line no-unmodified-loop-condition -- the claim that is awaited clears the field
    while (this.#claiming) await connection.waitFor(this.#claiming);
    if (this.current !== undefined) return this.current;
    const claiming = this.#renewed(connection).catch((error: unknown) => this.#unlocked(error, connection, log));
    const done = (): void => (this.#claiming = undefined);
    this.#claiming = claiming.then((claim) => (this.#claim = claim)).then(done, done);
    return (await claiming).id;
  }

  close(): void {
    if (!this.#claim?.file) return;
    this.#claim.file.close();
    this.#claim = undefined;
  }

  async #renewed(connection: Connection): Promise<Claim> {
    const { name } = this.#syntax;
    if (name === 'sqlite') return claimBesideFile(connection.native as Database);
    const ask = async (sql: string, ...values: number[]): Promise<string | undefined> => {
      const { resultSets } = await connection.execute(new Query(new SqlText(sql, this.#syntax), values));
      return (resultSets[0]!.rows[0]?.[0] as number | string | null | undefined)?.toString();
    };
    const confirmedUntil = performance.now() + CONFIRM_EVERY_MS;
    const old = this.#claim;
    if (
      old?.holder &&
      !old.holder.connection.isBroken &&
      (await ask(LOCK_SQL[name].holder, old.id)) === old.holder.serverId
    )
      return { ...old, confirmedUntil };
    for (const id of idsFrom(old?.id ?? preferredWorkerId())) {
      const serverId = await ask(LOCK_SQL[name].take, id, id);
      if (serverId === undefined) continue;
      connection.keepOpen();
      return { id, holder: { connection, serverId }, confirmedUntil };
    }
    throw new Error(ALL_TAKEN);
  }

  /** A server that only speaks the protocol may have no such locks, and behind a pooler they outlive their process. */
  #unlocked(error: unknown, connection: Connection, log: Log): Claim {
    const isRefusal = error instanceof DatabaseError ? error.code === 'QUERY_FAILED' : !(error instanceof TybatisError);
    if (!isRefusal || connection.transactionFailed) throw error;
    log.warn(
      `No worker id can be locked, so two processes may share one. Set workerId. The cause: ${messageOf(error)}`,
    );
    return { id: preferredWorkerId(), confirmedUntil: Infinity };
  }
}

/** Takes the first free file, so that there are no more files than there have been processes at one time. */
function claimBesideFile(database: Database): Claim {
  const path = fileOf(database);
  if (path === '') return { id: preferredWorkerId(), confirmedUntil: Infinity };
  // By its name alone, since two containers may see one file in different folders.
  const first = createHash('sha256').update(basename(path)).digest().readUInt16BE();
  for (const [nth, id] of idsFrom(first).entries()) {
    const file = tryFileLock(database, `${path}-worker-${nth}`);
    if (file) return { id, file, confirmedUntil: Infinity };
  }
  throw new Error(ALL_TAKEN);
}

/** The one that this process tries first, on every database. */
export function preferredWorkerId(): number {
  return (firstChoice ??= randomInt(WORKERS));
}

function idsFrom(first: number): number[] {
  return Array.from({ length: WORKERS }, (_, nth) => (first + nth) % WORKERS);
}
