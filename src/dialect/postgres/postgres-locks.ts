import { type Locks, workerLockBy } from '../locks.js';

// Processes of different releases must agree on the numbers of these locks.
const WORKER_CLASS = 1_954_112_119;
const HOLDER = `SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 2
  AND classid = ${WORKER_CLASS} AND objid = ? AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

export const postgresLocks: Locks = {
  async tryMigrationLock(link, key) {
    const number = String(key.readBigInt64BE());
    const isTaken = Number(await link.value('SELECT pg_try_advisory_lock(?)::int', number)) === 1;
    return isTaken ? () => link.value('SELECT pg_advisory_unlock(?)', number) : undefined;
  },
  tryWorkerLock: workerLockBy({
    holder: HOLDER,
    take: `SELECT CASE WHEN EXISTS (${HOLDER}) THEN NULL
      WHEN pg_try_advisory_lock(${WORKER_CLASS}, ?) THEN pg_backend_pid() END`,
  }),
};
