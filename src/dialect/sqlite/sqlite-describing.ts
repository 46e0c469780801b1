import type { Database } from 'better-sqlite3';
import type { Describing } from '../description.js';

export const sqliteDescribing: Describing = {
  preparerOn: async (connection) =>
    new (await import('./sqlite-describer.js')).SqlitePreparer(connection.native as Database),
};
