import type * as Mysql from 'mysql2';
import { SYNTAXES } from '../../sql/syntax.js';
import { BoundedPool, loadPeer } from '../acquire.js';
import type { Connection, Driver, DriverSettings } from '../driver.js';
import type { Query } from '../query.js';
import type { Retyping } from './exact-integers.js';
import { useFlatTimestamps } from './flat-timestamps.js';
import { MysqlConnection, type MysqlHost } from './mysql-connection.js';
import { ROW_OPTIONS } from './mysql-types.js';

type Mysql2 = Omit<typeof Mysql, 'default'>;

// The server's own limit is 16,382 for all connections together.
const PREPARED_STATEMENTS_PER_CONNECTION = 250;
const LOGIN_OPTIONS = [
  'host',
  'port',
  'socketPath',
  'user',
  'password',
  'authPlugins',
  'allowPublicKeyRetrieval',
  'serverPublicKey',
  'enableCleartextPlugin',
] as const;
const DECIMAL_TEXT = /^-?\d+(?:\.\d+)?$/;

export async function openMysql(source: string | object, settings: DriverSettings): Promise<Driver> {
  const mysql = await loadPeer(() => import('mysql2'), 'mysql2', 'MySQL');
  if (typeof source !== 'string')
    return new MysqlDriver(mysql, ((source as { pool?: object }).pool ?? source) as Mysql.Pool, false, settings);
  const pool = mysql.createPool({
    ...ROW_OPTIONS,
    uri: source,
    connectionLimit: settings.poolSize,
    maxPreparedStatements: PREPARED_STATEMENTS_PER_CONNECTION,
    // Otherwise a server could ask for any file on this machine.
    flags: ['-LOCAL_FILES'],
  });
  return new MysqlDriver(mysql, pool, true, settings);
}

function configOf(pool: Mysql.Pool): Mysql.ConnectionOptions {
  return (pool.config as { connectionConfig: Mysql.ConnectionOptions }).connectionConfig;
}

class MysqlDriver implements Driver, MysqlHost {
  readonly syntax = SYNTAXES.mysql;
  readonly showValuesInErrors: boolean;
  readonly hasRowOptions: boolean;
  readonly retyping: Retyping = { isWorking: false };
  readonly #mysql: Mysql2;
  readonly #pool: Mysql.Pool;
  readonly #bounded: BoundedPool<Mysql.PoolConnection>;
  readonly #ownsPool: boolean;
  readonly #settings: DriverSettings;
  /** A pool from another copy of mysql2 would not recognise our typed parameters. */
  readonly #takesTypedParameters: boolean;

  constructor(mysql: Mysql2, pool: Mysql.Pool, ownsPool: boolean, settings: DriverSettings) {
    this.#mysql = mysql;
    this.#pool = pool;
    this.#bounded = new BoundedPool(
      settings.acquireTimeout,
      (done) => pool.getConnection(done),
      (native) => this.#adopt(native),
    );
    this.#ownsPool = ownsPool;
    this.#settings = settings;
    // A URL's query string may have set them otherwise.
    this.hasRowOptions = Object.entries({ ...ROW_OPTIONS, typeCast: true }).every(
      ([name, value]) => (configOf(pool)[name as 'typeCast'] ?? false) === value,
    );
    this.showValuesInErrors = settings.showValuesInErrors;
    this.#takesTypedParameters = pool instanceof (mysql as unknown as { Pool: new () => object }).Pool;
  }

  get identity(): string {
    const { host, port, socketPath, user, database } = configOf(this.#pool);
    return JSON.stringify(['mysql', socketPath ?? [host, port], user, database]);
  }

  acquire(): Promise<Connection> {
    return this.#bounded.acquire();
  }

  close(): Promise<void> {
    // An error here means that a connection was gone already.
    return this.#ownsPool ? new Promise((resolve) => this.#pool.end(() => resolve())) : Promise.resolve();
  }

  /** mysql2 sends numbers as DOUBLE and bigints as text, and either would make `balance + ?` inexact. */
  bind(query: Query): unknown[] {
    if (!this.#takesTypedParameters) return [...query.values];
    const types = this.#mysql.TypedParameter;
    const { isWorking } = this.retyping;
    return query.values.map((value, index) => {
      if (typeof value === 'number') return !isWorking && Number.isSafeInteger(value) ? types.LONGLONG(value) : value;
      if (typeof value === 'bigint' && isWorking && Number.isSafeInteger(Number(value))) return Number(value);
      if (typeof value === 'bigint')
        return BigInt.asIntN(64, value) === value ? types.LONGLONG(value) : types.NEWDECIMAL(String(value));
      if (typeof value !== 'string') return value;
      const jdbcType = query.specAt(index)?.jdbcType;
      const isExact = jdbcType === 'DECIMAL' || jdbcType === 'NUMERIC' || jdbcType === 'BIGINT';
      return isExact && DECIMAL_TEXT.test(value) && !/^-?0\d/.test(value) ? types.NEWDECIMAL(value) : value;
    });
  }

  runAside({ config }: Mysql.PoolConnection, sql: string): Promise<void> {
    const options = Object.fromEntries(LOGIN_OPTIONS.map((name) => [name, config[name]]));
    const aside = this.#mysql.createConnection({ ...options, ssl: config.ssl || undefined });
    return new Promise((resolve, reject) => {
      aside.on('error', reject);
      aside.query(sql, (error) => {
        aside.end(() => undefined);
        if (error) reject(error);
        else resolve();
      });
    });
  }

  async #adopt(native: Mysql.PoolConnection): Promise<Connection> {
    const connection = new MysqlConnection(native, this);
    const { timeZone } = this.#settings;
    try {
      await connection.identifyServer();
      if (this.#ownsPool) await connection.setTimeZone(timeZone.name, timeZone.formatOffset(new Date()));
      if (!this.retyping.isWorking) await connection.tryRetyping();
    } catch (error) {
      native.destroy();
      throw error;
    }
    if (this.#ownsPool) useFlatTimestamps(native);
    return connection;
  }
}
