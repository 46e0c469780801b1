import type { Describing } from '../description.js';

export const postgresDescribing: Describing = {
  preparerOn: async (connection) => new (await import('./postgres-describer.js')).PostgresPreparer(connection),
};
