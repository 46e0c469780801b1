import type * as Mysql from 'mysql2';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { getOrCreate } from '../../support/objects.js';
import type { TimeZone } from '../../support/time-zone.js';
import type { Driver, DriverSettings, Endpoint, ErrorWrapper } from '../driver/connecting.js';
import { driverError, hasMethods } from '../driver/load-peer.js';
import { checkServerUrl, serverIn } from '../driver/server-url.js';
import { borrowingFrom, type ConnectAttempt, type Connector } from '../pool/connector.js';
import { FractionColumns } from './fraction-columns.js';
import { MysqlConnection } from './mysql-connection.js';
import { checkMysql2Url } from './mysql-jdbc.js';
import { optionsFor, type UrlSettings, urlSettingsOf } from './mysql-options.js';
import { destroySocket } from './mysql-socket.js';
import { errnoOf, ROW_OPTIONS } from './mysql-types.js';

type Mysql2 = Omit<typeof Mysql, 'default'>;

/** The parts of mysql2 that are not in its types. */
interface Classes {
  readonly Pool: new () => object;
  readonly ConnectionConfig: new (options: Mysql.ConnectionOptions) => Mysql.ConnectionOptions;
}

interface PoolInternals {
  readonly config: { readonly connectionLimit: number; readonly connectionConfig: Mysql.ConnectionOptions };
  readonly _allConnections?: { readonly length: number; toArray(): Mysql.PoolConnection[] };
}

const DEFAULT_PORT = 3306;
const MAX_RESULT_SHAPES = 10_000;
/** The server's limit, the user's, and the user's account's. */
const TOO_MANY_CONNECTIONS = new Set<unknown>([1040, 1203, 1226]);
const CLIENT_SSL = 0x800;
const NO_TLS_ADVICE =
  '. The url asks for TLS. To connect without it, use sslMode=PREFERRED in a JDBC URL, or else remove ssl.';

export const mysql2Driver: Driver = {
  urlForms: ['mysql://…'],
  poolForm: 'a mysql2 pool',

  fromUrl(url, tlsUrl) {
    if (!/^(?:mysql|mariadb):/i.test(url)) return undefined;
    checkServerUrl(url);
    return {
      timeZone: checkMysql2Url(url),
      ...endpointOf(tlsUrl ?? url, { connectionString: url }, tlsUrl !== undefined),
    };
  },

  fromPool(given) {
    if (!hasMethods<Mysql.Pool & { pool?: Mysql.Pool }>(given, 'getConnection')) return undefined;
    // A pool of mysql2/promise wraps the real one.
    const pool = given.pool ?? given;
    return endpointOf(pool, (pool as unknown as Partial<PoolInternals>).config?.connectionConfig ?? {});
  },
};

function endpointOf(source: string | Mysql.Pool, config: object, isTlsOptional = false): Endpoint {
  return {
    server: serverIn(config, DEFAULT_PORT),
    open: async (settings) => new MysqlConnector(await loadMysql(), source, settings, isTlsOptional),
  };
}

/** mysql2 reads `ssl` after the server's greeting. A second attempt without it would count towards max_connect_errors. */
function useTlsIfOffered(native: Mysql.Connection & { serverCapabilityFlags?: number }): void {
  const { ssl } = native.config;
  const get = (): unknown => ((native.serverCapabilityFlags ?? CLIENT_SSL) & CLIENT_SSL ? ssl : false);
  Object.defineProperty(native.config, 'ssl', { get });
}

export class MysqlConnector implements Connector {
  readonly identity: string;
  readonly size: number;
  readonly isBorrowed: boolean;
  readonly timeZone: TimeZone;
  readonly wrapError: ErrorWrapper;
  /** Whether connections are made with our row options. Giving them with each query costs mysql2 a tenth of a lookup. */
  readonly hasRowOptions: boolean;
  /** Absent for a pool from another copy of mysql2, which would not recognise them. */
  readonly typedParameters: Mysql2['TypedParameter'] | undefined;
  /** What results have shown about the rows of each query. */
  readonly resultShapes = new BoundedMemo<{ differAsText?: boolean }>(MAX_RESULT_SHAPES);
  readonly fractionColumns: FractionColumns = new FractionColumns();
  readonly url: UrlSettings | undefined;
  readonly collations: object;
  readonly connect: () => ConnectAttempt;
  readonly #mysql: Mysql2;

  constructor(mysql: Mysql2, source: string | Mysql.Pool, settings: DriverSettings, isTlsOptional = false) {
    const { Pool, ConnectionConfig } = mysql as unknown as Classes;
    const isUrl = typeof source === 'string';
    const poolConfig = isUrl ? undefined : (source as unknown as PoolInternals).config;
    const config = poolConfig?.connectionConfig ?? new ConnectionConfig(optionsFor(source as string));
    const { host, port, socketPath, user, database } = config;
    this.#mysql = mysql;
    this.identity = JSON.stringify(['mysql', socketPath ?? [host, port], user, database]);
    this.size = poolConfig ? poolConfig.connectionLimit || Infinity : settings.poolSize;
    this.isBorrowed = !isUrl;
    this.url = isUrl ? urlSettingsOf(source, settings.wasJdbc) : undefined;
    this.collations = mysql.Charsets;
    this.timeZone = settings.timeZone;
    this.wrapError = settings.wrapError;
    // A URL's query string may have set them otherwise.
    this.hasRowOptions = Object.entries({ ...ROW_OPTIONS, typeCast: true }).every(
      ([name, value]) => (config[name as 'typeCast'] ?? false) === value,
    );
    this.typedParameters = isUrl || source instanceof Pool ? mysql.TypedParameter : undefined;
    this.connect = isUrl ? () => this.#open(source, isTlsOptional) : this.#borrowerFrom(source);
  }

  isServerFull(error: unknown): boolean {
    return TOO_MANY_CONNECTIONS.has(errnoOf(error));
  }

  /** mysql2 follows the session's character set. */
  encodingOf({ config }: Mysql.Connection): string {
    return this.#mysql.CharsetToEncoding[config.charsetNumber!]!;
  }

  #open(url: string, isTlsOptional: boolean): ConnectAttempt {
    const native = this.#mysql.createConnection(optionsFor(url));
    if (isTlsOptional) useTlsIfOffered(native);
    const connection = new MysqlConnection(native, this);
    const connected = new Promise<MysqlConnection>((resolve, reject) =>
      native.connect((error) => {
        if (!error) return resolve(connection);
        if (error.code === 'HANDSHAKE_NO_SSL_SUPPORT') error.message += NO_TLS_ADVICE;
        reject(error);
        destroySocket(native);
      }),
    );
    return { connected, isFresh: true, dropIfStalled: () => destroySocket(native) };
  }

  #borrowerFrom(pool: Mysql.Pool): () => ConnectAttempt {
    const { _allConnections: all } = pool as unknown as PoolInternals;
    const known = new WeakMap<Mysql.PoolConnection, MysqlConnection>();
    const take = (): Promise<MysqlConnection> =>
      new Promise((resolve, reject) =>
        pool.getConnection((error, native) =>
          error ? reject(error) : resolve(getOrCreate(known, native, () => new MysqlConnection(native, this))),
        ),
      );
    const connecting = (): Mysql.PoolConnection[] => all?.toArray().filter(({ authorized }) => !authorized) ?? [];
    return borrowingFrom({ take, count: () => all?.length, connecting, destroy: destroySocket });
  }
}

async function loadMysql() {
  try {
    return (await import('mysql2')).default;
  } catch (cause) {
    throw driverError(cause, 'mysql2', 'MySQL');
  }
}
