import type { RedisOptions } from 'ioredis';
import { POSITIVE } from '../../support/errors/checked-options.js';
import { invalidConfig, TybatisError } from '../../support/errors/tybatis-error.js';
import type { Data } from '../../support/objects.js';
import { commandOf } from './scripts.js';

export interface ConnectionSettings {
  /** For each ioredis client. */
  readonly client: RedisOptions;
  readonly timeout: number;
  readonly isLazy: boolean;
  readonly retryStrategy: ((retry: number) => unknown) | undefined;
  /** About options that have no effect. */
  readonly warnings: readonly string[];
}

const DEFAULT_TIMEOUT_MS = 1000;

/** The link does these jobs itself: it connects, checks the server, limits waits and reconnects. */
const ONE_SOCKET = {
  lazyConnect: true,
  enableReadyCheck: false,
  commandTimeout: undefined,
  retryStrategy: null,
  maxRetriesPerRequest: 0,
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
};

/** Often on in options that are shared with other clients, so they cause a warning and not an error. */
const ALWAYS_OFF = ['enableOfflineQueue', 'autoResendUnfulfilledCommands'];

const IOREDIS_OPTIONS = new Set(
  `host port path family tls db username password Connector keyPrefix connectionName disableClientInfo clientInfoTag
  keepAlive noDelay connectTimeout disconnectTimeout commandTimeout socketTimeout blockingTimeout blockingTimeoutGrace
  lazyConnect retryStrategy reconnectOnError maxRetriesPerRequest maxLoadingRetryTime enableReadyCheck
  enableOfflineQueue offlineQueue commandQueue autoResendUnfulfilledCommands autoResubscribe readOnly monitor
  stringNumbers protocol replyMapping showFriendlyErrorStack scripts himportFieldsets
  enableAutoPipelining autoPipeliningIgnoredCommands
  maintNotifications maintEndpointType maintRelaxedCommandTimeout maintRelaxedSocketTimeout
  sentinels name role preferredSlaves natMap updateSentinels failoverDetector sentinelUsername sentinelPassword
  sentinelTLS enableTLSForSentinelMode sentinelRetryStrategy sentinelReconnectStrategy sentinelCommandTimeout
  sentinelMaxConnections`.split(/\s+/),
);

/** Merges `url`, `timeout` and `connection`. No message shows a value, which might be a password. */
export function connectionSettings(
  url: string | undefined,
  timeout: number | undefined,
  connection: object = {},
): ConnectionSettings {
  const given = url === undefined ? withoutUnset(connection) : mergedWithUrl(url, withoutUnset(connection));
  const options = given as RedisOptions;
  refuseUnusable(options);
  const [, isPositive] = POSITIVE;
  const limits = [timeout, options.commandTimeout].filter((limit): limit is number => isPositive(limit));
  const shortest = limits.length > 0 ? Math.min(...limits) : DEFAULT_TIMEOUT_MS;
  return {
    client: {
      host: '127.0.0.1',
      disconnectTimeout: 0,
      sentinelRetryStrategy: () => null,
      ...options,
      ...ONE_SOCKET,
      // It must not queue behind a pipeline that gets no answer.
      autoPipeliningIgnoredCommands: [...(options.autoPipeliningIgnoredCommands ?? []), commandOf('restart')],
    },
    timeout: shortest,
    isLazy: Boolean(options.lazyConnect),
    // ioredis takes anything but a function as an order not to reconnect.
    retryStrategy:
      options.retryStrategy === undefined || typeof options.retryStrategy === 'function'
        ? options.retryStrategy
        : () => null,
    warnings: Object.keys(given).flatMap((name) => warningAbout(name, given[name]) ?? []),
  };
}

function withoutUnset(options: object): Data {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

function mergedWithUrl(url: string, connection: Data): Data {
  const fromUrl = optionsIn(url);
  const isEncrypted = url.startsWith('rediss:');
  if (isEncrypted && 'tls' in connection && !connection['tls']) throw contradiction('tls');
  for (const [name, value] of Object.entries(fromUrl)) {
    const other = connection[name] as string | number | null | undefined;
    if (![String(value), ''].includes(String(other ?? ''))) throw contradiction(name);
  }
  return { ...(isEncrypted && { tls: {} }), ...connection, ...fromUrl };
}

/** Only what the URL spells out. As in ioredis, its query holds options too. */
function optionsIn(url: string): Record<string, string | number> {
  try {
    if (!/^rediss?:\/\//.test(url)) throw new TypeError('Not a Redis URL');
    const { hostname, port, pathname, username, password, searchParams } = new URL(url);
    const parts = Object.entries({
      host: hostname.replace(/^\[(.*)\]$/, '$1'),
      port,
      db: pathname.slice(1),
      username: decodeURIComponent(username),
      password: decodeURIComponent(password),
    });
    const stated = [...searchParams, ...parts].filter(([, text]) => text !== '');
    return Object.fromEntries(stated.map(([name, text]) => [name, valueOf(name, text)]));
  } catch {
    throw invalidConfig('redisStore: url must be a well-formed redis:// or rediss:// URL.');
  }
}

function valueOf(name: string, text: string): string | number {
  return /^(family|protocol|keepAlive|\w+Timeout)$/.test(name) && /^\d+$/.test(text) ? Number(text) : text;
}

function refuseUnusable({ role, sentinels, monitor }: RedisOptions): void {
  if (sentinels && role && role !== 'master') throw refusal('role', "must be 'master': a replica may be behind.");
  if (monitor) throw refusal('monitor', 'cannot be used: such a connection runs no commands.');
}

function warningAbout(name: string, value: unknown): string | undefined {
  if (!IOREDIS_OPTIONS.has(name)) return `redisStore: connection.${name} is not a known option of ioredis.`;
  if (!value || !ALWAYS_OFF.includes(name)) return undefined;
  return `redisStore: connection.${name} stays off, so that no call waits for a Redis that is down.`;
}

function contradiction(name: string): TybatisError {
  return refusal(name, 'contradicts url. Give only one of them.');
}

function refusal(name: string, reason: string): TybatisError {
  return invalidConfig(`redisStore: connection.${name} ${reason}`);
}
