import { resolve } from 'node:path';
import type { Connecting } from '../driver/connecting.js';
import { betterSqlite3Driver } from './better-sqlite3-driver.js';
import { nodeSqliteDriver } from './node-sqlite/node-sqlite-driver.js';
import { diagnoseSqlite } from './sqlite-types.js';

export const sqliteConnecting: Connecting = {
  drivers: [betterSqlite3Driver, nodeSqliteDriver],
  diagnose: diagnoseSqlite,
  fromJdbc({ url }) {
    const path = /^jdbc:sqlite:(?:file:)?([^?]*)/i.exec(url)?.[1];
    if (path === undefined) return undefined;
    return { url: `sqlite:${path === '' || path === ':memory:' ? ':memory:' : resolve(path)}` };
  },
};
