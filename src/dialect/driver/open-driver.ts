import { TybatisError } from '../../support/errors/tybatis-error.js';
import { DIALECTS } from '../built-in.js';
import type { Dialect } from '../dialect.js';
import { ConnectionPool } from '../pool/connection-pool.js';
import type { DriverSettings } from './driver.js';

/** A database to open: a URL or path in the driver's own form, or the user's pool. */
export interface DataSource {
  readonly dialect: Dialect;
  readonly source: string | object;
}

export async function openDriver({ dialect, source }: DataSource, settings: DriverSettings): Promise<ConnectionPool> {
  return new ConnectionPool(dialect, await dialect.connector(source, settings), settings);
}

/** No message here repeats the URL, which may hold a password. */
export function dataSourceAt(url: string): DataSource {
  const scheme = /^([a-z][a-z\d]*):/i.exec(url)?.[1]?.toLowerCase();
  if (scheme === 'sqlite') {
    const path = url.slice('sqlite:'.length).replace(/^\/\//, '');
    if (path !== '') return { dialect: DIALECTS.sqlite, source: path };
  }
  const isMysql = scheme === 'mysql' || scheme === 'mariadb';
  if (!isMysql && scheme !== 'postgres' && scheme !== 'postgresql') {
    const forms = 'sqlite::memory:, sqlite:PATH, mysql://… or postgres://…';
    const hint = scheme === 'jdbc' ? '\nLeave out "jdbc:", or give a mybatis-config.xml as config.' : '';
    throw new TybatisError('INVALID_CONFIG', `The url must be one of ${forms}${hint}`);
  }
  // pg also takes a URL with a user and no host, for a socket.
  if (!/^\w+:\/\//.test(url) || !isWellFormed(isMysql ? url : url.replace('@/', '@socket/'))) {
    throw new TybatisError(
      'INVALID_CONFIG',
      'The url is malformed. Percent-encode characters such as # / ? % in the password.',
    );
  }
  return { dialect: isMysql ? DIALECTS.mysql : DIALECTS.postgresql, source: url };
}

export function dataSourceOf(pool: object): DataSource {
  const has = (method: string): boolean => typeof (pool as Record<string, unknown>)[method] === 'function';
  if (has('getConnection')) return { dialect: DIALECTS.mysql, source: pool };
  if (has('connect') && 'totalCount' in pool) return { dialect: DIALECTS.postgresql, source: pool };
  if (has('prepare') && has('pragma')) return { dialect: DIALECTS.sqlite, source: pool };
  throw new TybatisError('INVALID_CONFIG', 'pool must be a mysql2 pool, a pg Pool or a better-sqlite3 Database.');
}

function isWellFormed(url: string): boolean {
  try {
    const { password, hash, pathname } = new URL(url);
    decodeURIComponent(password);
    // An unescaped # or / in a password can still parse, with the rest of it taken for something else.
    return hash === '' && !pathname.includes('@');
  } catch {
    return false;
  }
}
