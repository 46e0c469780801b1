import type { Connection } from '../../dialect/driver/driver.js';
import type { ConnectionPool } from '../../dialect/pool/connection-pool.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import type { HeldConnection } from './held-connection.js';
import type { Turn } from './unit-of-work.js';

/** A cursor outside a transaction, as the reads that complete its objects see it. */
export class CursorConnection {
  readonly held: HeldConnection;
  #isShared = false;

  constructor(held: HeldConnection) {
    this.held = held;
  }

  /**
   * Gives another connection, or undefined when the read has to share the cursor's. Another is better, since on MySQL
   * sharing reads the cursor's remaining rows into memory. But cursors that wait for it could wait for each other.
   */
  async spare(pool: ConnectionPool, openCursors: number, turn: Turn): Promise<Connection | undefined> {
    if (this.#isShared || openCursors >= pool.size) return undefined;
    try {
      return await pool.acquire({ signal: turn.signal, waitingSince: performance.now() - pool.acquireTimeout / 2 });
    } catch (error) {
      if (!(error instanceof DatabaseError) || turn.signal?.aborted) throw error;
      this.#isShared = true;
      return undefined;
    }
  }
}
