import { existsSync } from 'node:fs';
import type { Driver } from '../../../dialect.js';
import type { DatabaseSync } from './node-sqlite-types.js';

const load = () => import('./node-sqlite-database.js');

export const nodeSqliteDriver: Driver = {
  urlForms: ['sqlite::memory:', 'sqlite:PATH'],
  poolForm: 'a node:sqlite DatabaseSync',

  fromUrl(url) {
    const path = /^sqlite:(?:\/\/)?(.*)/is.exec(url)?.[1];
    if (!path) return undefined;
    return {
      server: { database: path },
      exists: () => path === ':memory:' || existsSync(path),
      open: async (settings) => (await load()).openNodeSqlite(path, settings),
    };
  },

  fromPool(pool) {
    const native = pool as DatabaseSync;
    if (typeof native.open !== 'function' || typeof native.prepare !== 'function') return undefined;
    return {
      server: { database: (native.isOpen && native.location?.()) || ':memory:' },
      open: async (settings) => (await load()).borrowNodeSqlite(native, settings),
    };
  },
};
