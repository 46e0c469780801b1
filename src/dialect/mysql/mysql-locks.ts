import type { Locks } from '../locks.js';

export const mysqlLocks: Locks = {};
