import { unescape } from 'node:querystring';
import type { DataSource } from '../../dialect/driver/open-driver.js';
import type { Data } from '../../support/objects.js';
import type { ServerAddress } from '../../support/server-address.js';

const DEFAULT_PORTS = { mysql: 3306, postgresql: 5432 };

/** As far as a URL or a pool's settings tell. */
export function serverOf({ dialect: { name: dialect }, source }: DataSource): ServerAddress {
  if (dialect === 'sqlite') return { database: typeof source === 'string' ? source : String((source as Data)['name']) };
  const settings = typeof source === 'string' ? { connectionString: source } : settingsOf(source as Data);
  const { host, port, database } = { ...settings, ...partsOf(settings['connectionString']) } as Data;
  return {
    ...(typeof host === 'string' && host !== '' && { host, port: Number(port || DEFAULT_PORTS[dialect]) }),
    ...(typeof database === 'string' && database !== '' && { database }),
  };
}

function settingsOf(pool: Data): Data {
  const { config, options } = (pool['pool'] ?? pool) as { config?: { connectionConfig?: Data }; options?: Data };
  return config?.connectionConfig ?? options ?? {};
}

function partsOf(url: unknown): Data {
  if (typeof url !== 'string' || !URL.canParse(url)) return {};
  const { hostname, port, pathname } = new URL(url);
  return { host: hostname.replace(/^\[|\]$/g, ''), port, database: unescape(pathname.slice(1)) };
}
