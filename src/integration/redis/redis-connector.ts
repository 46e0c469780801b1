import type { Redis, RedisOptions } from 'ioredis';
import { invalidConfig, messageOf } from '../../support/errors/tybatis-error.js';
import type { ConnectionSettings } from './connection-settings.js';
import { RedisConnection } from './redis-connection.js';
import { OverdueError } from './reply-timer.js';

const SHORTEST_HANDSHAKE_LIMIT_MS = 2000;
const LONGEST_HANDSHAKE_LIMIT_MS = 16_000;

interface SentinelClient {
  readonly connector?: { readonly sentinelIterator?: { readonly sentinels?: RedisOptions['sentinels'] } };
}

/** Opens connections, each with an ioredis client of its own, so that nothing of a failed one reaches the next. */
export class RedisConnector {
  readonly #Client: typeof Redis;
  readonly #settings: ConnectionSettings;
  readonly #versionsKey: string;
  #latestClient: Redis;
  #handshakeLimit = SHORTEST_HANDSHAKE_LIMIT_MS;
  #hasConnected = false;

  constructor(Client: typeof Redis, settings: ConnectionSettings, versionsKey: string) {
    this.#Client = Client;
    this.#settings = settings;
    this.#versionsKey = versionsKey;
    try {
      // This one never connects. It makes options that ioredis refuses fail at start-up.
      this.#latestClient = this.#newClient(settings.client);
    } catch (error) {
      throw invalidConfig(`redisStore: ioredis refuses connection: ${messageOf(error)}`);
    }
  }

  create(): RedisConnection {
    // ioredis learns of further sentinels, and has no public way to pass them on to another client.
    const sentinels = (this.#latestClient as unknown as SentinelClient).connector?.sentinelIterator?.sentinels;
    this.#latestClient = this.#newClient({
      sentinelCommandTimeout: this.#limit,
      ...this.#settings.client,
      ...(sentinels && { sentinels }),
    });
    return new RedisConnection(this.#latestClient, this.#versionsKey, this.#settings.timeout);
  }

  async open(connection: RedisConnection): Promise<void> {
    try {
      // Each sentinel may be silent too.
      await connection.open(this.#limit * (1 + (this.#latestClient.options.sentinels?.length ?? 0)));
      this.#hasConnected = true;
    } catch (error) {
      // Until one handshake has succeeded, a silent server cannot be told from a slow network.
      if (error instanceof OverdueError && !this.#hasConnected)
        this.#handshakeLimit = Math.min(this.#handshakeLimit * 2, LONGEST_HANDSHAKE_LIMIT_MS);
      throw error;
    }
  }

  get #limit(): number {
    const { client, timeout } = this.#settings;
    return Number(client.connectTimeout) || Math.max(timeout, this.#handshakeLimit);
  }

  #newClient(options: RedisOptions): Redis {
    return new this.#Client(options as Omit<RedisOptions, 'replyMapping'>);
  }
}
