import { ConnectionPool } from '../../dialect/pool/connection-pool.js';
import type { Connector } from '../../dialect/pool/connector.js';
import type { PooledConnection } from '../../dialect/pool/pooled-connection.js';
import type { TestSupport } from '../../dialect/test-support.js';
import { SchemaSource } from '../../runtime/cache/schema-source.js';
import type { SourceEntry } from '../../runtime/routing/data-sources.js';
import type { Source } from '../../runtime/source.js';
import { getOrCreate } from '../../support/objects.js';
import { PinnedConnection } from './pinned-connection.js';
import { testEnded } from './refusals.js';
import { TestConnection } from './test-connection.js';
import { Turns } from './turns.js';

type RealParts = Pick<Source, 'pool' | 'schemas'>;

/** Stands in for the pools of a factory during one test, with one pinned connection to each database. */
export class TestPools {
  readonly #support: TestSupport;
  readonly #real = new Map<Source, RealParts>();
  readonly #bySource = new Map<Source, Promise<Turns>>();
  /** Two data sources may be one database, and must then see each other's commits. */
  readonly #byDatabase = new Map<string, Promise<Turns>>();
  #hasEnded = false;

  constructor(support: TestSupport) {
    this.#support = support;
  }

  /** A replica reads on its primary's connection, since nothing of the test is replicated. */
  divert({ pooled: { source }, primary }: SourceEntry): void {
    const { pool, schemas, dialect, log } = source;
    const turns = (): Promise<Turns> => this.#turnsOn(primary?.pooled.source ?? source);
    const connector: Connector = {
      identity: pool.identity,
      size: pool.size,
      isBorrowed: true,
      connect: () => ({
        connected: turns().then((shared) => new TestConnection(shared, primary !== undefined)),
        isFresh: true,
      }),
      close: () => pool.close(),
    };
    const { acquireTimeout, statementTimeout } = pool;
    const standIn = new ConnectionPool(dialect, connector, { acquireTimeout, statementTimeout });
    standIn.syntax = pool.syntax;
    this.#real.set(source, { pool, schemas });
    // What the cache learns of the schema may include DDL that is rolled back.
    Object.assign(source, { pool: standIn, schemas: new SchemaSource(dialect, log) } satisfies RealParts);
  }

  /** From now on, every statement is refused. */
  async rollback(): Promise<void> {
    this.#hasEnded = true;
    await Promise.allSettled(this.#bySource.values());
    const all = await Promise.allSettled(this.#byDatabase.values());
    const begun = all.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
    await Promise.all(begun.map(({ pinned, isBusy }) => pinned.end(isBusy)));
  }

  restore(): void {
    for (const [source, real] of this.#real) Object.assign(source, real);
    this.#real.clear();
  }

  async #turnsOn(source: Source): Promise<Turns> {
    if (this.#hasEnded) throw testEnded();
    return getOrCreate(this.#bySource, source, () =>
      this.#pin(source).catch((error: unknown) => {
        this.#bySource.delete(source);
        throw error;
      }),
    );
  }

  async #pin(source: Source): Promise<Turns> {
    const { pool } = this.#real.get(source)!;
    const connection = (await pool.acquire()) as PooledConnection;
    let identity: string | undefined;
    try {
      identity = (await connection.raw.identify?.()) ?? pool.identity;
      const shared = this.#byDatabase.get(identity);
      if (shared) {
        connection.release();
        return await shared;
      }
      const pinned = new PinnedConnection(connection, source.dialect, this.#support, source.log);
      const turns = pinned.begin().then(() => new Turns(pinned));
      this.#byDatabase.set(identity, turns);
      return await turns;
    } catch (error) {
      if (identity !== undefined) this.#byDatabase.delete(identity);
      connection.discard();
      throw error;
    }
  }
}
