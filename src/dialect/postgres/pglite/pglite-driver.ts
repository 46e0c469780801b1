import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { PGlite } from '@electric-sql/pglite';
import type { Driver } from '../../../dialect.js';

const load = () => import('./pglite-connector.js');

export const pgliteDriver: Driver = {
  urlForms: ['pglite::memory:', 'pglite:PATH'],
  poolForm: 'a PGlite',

  fromUrl(url) {
    const path = /^pglite:(?:\/\/)?(.*)/is.exec(url)?.[1];
    if (!path) return undefined;
    const folder = path === ':memory:' ? undefined : path;
    return {
      server: { database: path },
      exists: () => folder === undefined || existsSync(join(folder, 'PG_VERSION')),
      open: async (settings) => (await load()).openPglite(folder, settings),
    };
  },

  fromPool(pool) {
    if (!('execProtocolRawSync' in pool)) return undefined;
    const pglite = pool as PGlite;
    return {
      server: { database: pglite.dataDir ?? ':memory:' },
      open: async (settings) => (await load()).borrowPglite(pglite, settings),
    };
  },
};
