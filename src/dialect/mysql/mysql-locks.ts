import { type Locks, workerLockBy } from '../locks.js';

// Processes of different releases must agree on the names of these locks.
const WORKER = `CONCAT('tybatis:worker:', ?)`;

export const mysqlLocks: Locks = {
  async tryMigrationLock(link, key) {
    const name = `tybatis:${key.toString('hex', 0, 20)}`;
    const isTaken = Number(await link.value('SELECT GET_LOCK(?, 0)', name)) === 1;
    return isTaken ? () => link.value('SELECT RELEASE_LOCK(?)', name) : undefined;
  },
  tryWorkerLock: workerLockBy({
    holder: `SELECT IS_USED_LOCK(${WORKER})`,
    take: `SELECT CASE WHEN IS_FREE_LOCK(${WORKER}) THEN IF(GET_LOCK(${WORKER}, 0), CONNECTION_ID(), NULL) END`,
  }),
};
