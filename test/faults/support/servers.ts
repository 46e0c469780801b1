import { startMariaDb } from './mariadb-server.js';
import { startPostgres } from './postgres-server.js';
import type { Settings } from './server-process.js';

export type { Admin, DatabaseServer } from './database-server.js';
export { isInstalled } from './programs.js';
export { type RedisServer, startRedis } from './redis-server.js';

export const DIALECTS = ['mysql', 'postgresql'] as const;

export type Dialect = (typeof DIALECTS)[number];

/** Starts a server for the running test. Settings have the server's own names, such as `{ autocommit: 0 }`. */
export const startDatabase = (dialect: Dialect, settings: Settings = {}) =>
  dialect === 'mysql' ? startMariaDb(settings) : startPostgres(settings);
