import type { Describing } from '../description.js';
import { sqliteDatabaseOf } from './sqlite-database.js';

export const sqliteDescribing: Describing = {
  preparerOn: async (connection) =>
    new (await import('./sqlite-describer.js')).SqlitePreparer(sqliteDatabaseOf(connection)),
};
