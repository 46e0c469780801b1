import type { Client, ClientConfig, Pool, PoolClient } from 'pg';
import { SYNTAXES } from '../../sql/syntax.js';
import { BoundedPool, loadPeer, rethrow } from '../acquire.js';
import type { Connection, Driver, DriverSettings } from '../driver.js';
import { PostgresConnection, type PostgresHost } from './postgres-connection.js';
import type { Preparing } from './statement-names.js';

export async function openPostgres(source: string | object, settings: DriverSettings): Promise<Driver> {
  if (typeof source !== 'string') return new PostgresDriver(source as Pool, false, settings);
  const pg = await loadPeer(() => import('pg').catch(rethrow), 'pg', 'PostgreSQL');
  return new PostgresDriver(new pg.Pool({ connectionString: source, max: settings.poolSize }), true, settings);
}

/** The pool drops an idle client that fails, but would end the process if nobody listened. */
const ignoreIdleError = (): void => undefined;

class PostgresDriver implements Driver, PostgresHost {
  readonly syntax = SYNTAXES.postgresql;
  readonly showValuesInErrors: boolean;
  readonly preparing: Preparing;
  readonly #pool: Pool;
  readonly #bounded: BoundedPool<PoolClient>;
  readonly #ownsPool: boolean;
  readonly #settings: DriverSettings;

  constructor(pool: Pool, ownsPool: boolean, settings: DriverSettings) {
    this.#pool = pool;
    this.#bounded = new BoundedPool(
      settings.acquireTimeout,
      (done) => pool.connect(done),
      (client) => this.#adopt(client),
    );
    this.#ownsPool = ownsPool;
    this.#settings = settings;
    this.showValuesInErrors = settings.showValuesInErrors;
    this.preparing = { isOn: settings.prepareStatements ?? true, schemaVersion: 0 };
    pool.on('error', ignoreIdleError);
  }

  get identity(): string {
    const { connectionString = '', host, port, user, database, options } = this.#pool.options;
    const url = connectionString.replace(/^(\w+:\/\/[^:@/]*):[^/]*@/, '$1@').replace(/password=[^&]*/g, '');
    return JSON.stringify(['postgresql', url, host, port, user, database, options]);
  }

  acquire(): Promise<Connection> {
    return this.#bounded.acquire();
  }

  async close(): Promise<void> {
    if (this.#ownsPool) await this.#pool.end();
    else this.#pool.off('error', ignoreIdleError);
  }

  async runAside(like: PoolClient, sql: string): Promise<void> {
    const aside = new (like.constructor as new (config: ClientConfig) => Client)(this.#pool.options);
    aside.on('error', ignoreIdleError);
    await aside.connect();
    try {
      await aside.query(sql);
    } finally {
      await aside.end();
    }
  }

  async #adopt(client: PoolClient): Promise<Connection> {
    const connection = new PostgresConnection(client, this);
    const { timeZone } = this.#settings;
    try {
      await connection.identifyServer();
      if (this.#ownsPool) await connection.configure(timeZone.name, timeZone.formatOffset(new Date()));
    } catch (error) {
      client.release(true);
      throw error;
    }
    return connection;
  }
}
