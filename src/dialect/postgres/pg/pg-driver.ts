import type { Client, ClientConfig, Pool, PoolClient } from 'pg';
import { getOrCreate } from '../../../support/objects.js';
import type { Driver, DriverSettings } from '../../driver/connecting.js';
import { driverError, hasMethods, requireClass } from '../../driver/load-peer.js';
import { checkServerUrl, serverIn } from '../../driver/server-url.js';
import { borrowingFrom, type ConnectAttempt, type Connector, type DriverConnection } from '../../pool/connector.js';
import { postgresConnections } from '../postgres-connection.js';
import { checkPgUrl } from '../postgres-jdbc.js';
import { destroySocket, PgClient } from './pg-client.js';

type ClientClass = new (config: ClientConfig) => Client;

interface OwnClients {
  readonly Client: ClientClass;
  readonly options: ClientConfig;
  /** To try first. */
  readonly tlsUrl: string | undefined;
}

/** The parts of pg's pool that are not in its types. */
interface PoolInternals {
  readonly _clients?: readonly (Client & { readonly _connecting?: boolean })[];
}

/** As in pg's own pool. It also lets a program that never calls `close()` end. */
const IDLE_TIMEOUT = 10_000;
const TOO_MANY_CONNECTIONS = '53300';
/** pg_hba.conf may let a user in only without TLS. */
const LOGIN_REJECTED = '28000';
const DEFAULT_PORT = 5432;

export const pgDriver: Driver = {
  urlForms: ['postgres://…'],
  poolForm: 'a pg Pool',

  fromUrl(url, tlsUrl) {
    if (!/^postgres(?:ql)?:/i.test(url)) return undefined;
    // pg also takes a URL with a user and no host, for a socket.
    checkServerUrl(url.replace('@/', '@socket/'));
    const options = { connectionString: url, keepAlive: true };
    return {
      server: serverIn(options, DEFAULT_PORT),
      timeZone: checkPgUrl(url),
      async open(settings) {
        const Client = await loadClient();
        return new PgConnector({ Client, options, tlsUrl }, settings);
      },
    };
  },

  fromPool(pool) {
    if (!hasMethods<Pool>(pool, 'connect') || !('totalCount' in pool)) return undefined;
    return {
      server: serverIn(pool.options, DEFAULT_PORT),
      open: async (settings) => new PgConnector(pool, settings),
    };
  },
};

/** A pool drops an idle client that fails, but would end the process if nobody listened. */
const ignoreIdleError = (): void => undefined;

class PgConnector implements Connector {
  readonly idleTimeout = IDLE_TIMEOUT;
  readonly identity: string;
  readonly size: number;
  readonly isBorrowed: boolean;
  readonly connect: () => ConnectAttempt;
  readonly #pool: Pool | undefined;
  readonly #options: ClientConfig;
  readonly #connectionOf: (client: PgClient) => DriverConnection;

  constructor(source: Pool | OwnClients, settings: DriverSettings) {
    const { connectionString = '', host, port, user, database, options } = (this.#options = source.options);
    const url = connectionString.replace(/^(\w+:\/\/[^:@/]*):[^/]*@/, '$1@').replace(/password=[^&]*/g, '');
    this.identity = JSON.stringify(['postgresql', url, host, port, user, database, options]);
    this.#pool = 'connect' in source ? source.on('error', ignoreIdleError) : undefined;
    this.size = this.#pool?.options.max ?? settings.poolSize;
    this.isBorrowed = this.#pool !== undefined;
    this.#connectionOf = postgresConnections(settings);
    this.connect = 'connect' in source ? this.#borrowerFrom(source) : () => this.#openPreferringTls(source);
  }

  isServerFull(error: unknown): boolean {
    return (error as { code?: unknown }).code === TOO_MANY_CONNECTIONS;
  }

  close(): void {
    this.#pool?.off('error', ignoreIdleError);
  }

  #openPreferringTls({ Client, options, tlsUrl }: OwnClients): ConnectAttempt {
    if (tlsUrl === undefined) return this.#open(Client, options);
    let attempt = this.#open(Client, { ...options, connectionString: tlsUrl });
    const connected = attempt.connected.catch((error: Error & { code?: unknown }) => {
      const hasNoTls = error.message.includes('does not support SSL');
      if (!hasNoTls && error.code !== LOGIN_REJECTED) throw error;
      attempt = this.#open(Client, options);
      return hasNoTls ? attempt.connected : attempt.connected.catch(() => Promise.reject(error));
    });
    return { connected, isFresh: true, dropIfStalled: (limitMs) => attempt.dropIfStalled?.(limitMs) };
  }

  #open(Client: ClientClass, options: ClientConfig): ConnectAttempt {
    const client = new Client(options);
    const connection = this.#connectionOf(new PgClient(client, options, false));
    const connected = client.connect().then(
      () => connection,
      (error: unknown) => {
        destroySocket(client);
        throw error;
      },
    );
    return { connected, isFresh: true, dropIfStalled: () => destroySocket(client) };
  }

  #borrowerFrom(pool: Pool): () => ConnectAttempt {
    const known = new WeakMap<PoolClient, DriverConnection>();
    const connecting = (): Client[] => (pool as PoolInternals)._clients?.filter((client) => client._connecting) ?? [];
    const take = (): Promise<DriverConnection> =>
      new Promise((resolve, reject) =>
        pool.connect((error, client) => {
          if (!client) return reject(error!);
          const connection = getOrCreate(known, client, () =>
            this.#connectionOf(new PgClient(client, this.#options, true)),
          );
          (connection.native as PgClient).isCheckedOut = true;
          resolve(connection);
        }),
      );
    return borrowingFrom({ take, count: () => pool.totalCount, connecting, destroy: destroySocket });
  }
}

async function loadClient(): Promise<ClientClass> {
  try {
    return requireClass((await import('pg')).default?.Client);
  } catch (cause) {
    throw driverError(cause, 'pg', 'PostgreSQL');
  }
}
