import { limited, type UnitOfWork } from '../transaction/unit-of-work.js';

/** The unit that a plain read goes to. Its rows may lag, so they must never be cached. */
function readerOf(unit: UnitOfWork): UnitOfWork {
  const { replica, signal } = unit;
  return replica?.isHealthy ? limited(replica.pooled, { signal, isReadOnly: true }) : unit;
}

/** Reads from the replica, or from the primary if the replica fails. `read` calls `onSend` once it has a connection. */
export async function readWithFailover<Result>(
  unit: UnitOfWork,
  read: (unit: UnitOfWork, onSend: () => void) => Promise<Result>,
): Promise<Result> {
  const reader = readerOf(unit);
  let wasSent = false;
  try {
    return await read(reader, () => (wasSent = true));
  } catch (error) {
    if (reader === unit || unit.signal?.aborted || !unit.replica!.givesWay(error, wasSent)) throw error;
    return read(unit, () => undefined);
  }
}
