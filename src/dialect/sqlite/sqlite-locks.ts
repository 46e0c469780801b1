import type { Locks } from '../locks.js';

export const sqliteLocks: Locks = {};
