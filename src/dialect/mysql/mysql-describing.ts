import type { Describing } from '../description.js';

export const mysqlDescribing: Describing = {
  preparerOn: async (connection) => new (await import('./mysql-describer.js')).MysqlPreparer(connection),
};
