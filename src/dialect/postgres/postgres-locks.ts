import type { Locks } from '../locks.js';

export const postgresLocks: Locks = {};
