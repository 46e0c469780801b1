import { Query } from '../../dialect/driver/query.js';
import { waitWithin } from '../../dialect/pool/time-limit.js';
import { SqlText } from '../../sql/sql-text.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import { messageOf } from '../../support/errors/tybatis-error.js';
import { Deadline } from '../transaction/deadline.js';
import type { PooledCalls } from '../transaction/pooled-calls.js';

export interface HealthCheck {
  /** In milliseconds. */
  readonly interval: number;
  /** In milliseconds. */
  readonly timeout: number;
  readonly query: SqlText;
}

const FAILING_ANSWERS = new Set<unknown>([undefined, null, false, 0, '0']);

/** A copy of a primary that takes reads while it is healthy. */
export class Replica {
  readonly pooled: PooledCalls;
  isHealthy = true;
  readonly #check: HealthCheck;
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;

  constructor(pooled: PooledCalls, check: HealthCheck) {
    this.pooled = pooled;
    this.#check = check;
    this.#probeAfter(0);
  }

  /** Whether the primary may succeed where a read here failed. `wasSent` is false if it got no connection. */
  givesWay(error: unknown, wasSent: boolean): boolean {
    if (this.#isStopped) return true;
    if (!(error instanceof DatabaseError)) return false;
    const isGone = error.code === 'CONNECTION_FAILED' || error.code === 'CONNECTION_LOST';
    if (isGone) this.#mark(messageOf(error));
    // A function that writes, and a read that replication has cancelled.
    return isGone || !wasSent || error.code === 'READ_ONLY' || error.code === 'SERIALIZATION_FAILURE';
  }

  stop(): void {
    this.#isStopped = true;
    this.isHealthy = false;
    clearTimeout(this.#timer);
  }

  #probeAfter(delayMs: number): void {
    if (!this.#isStopped) this.#timer = setTimeout(() => void this.#probe(), delayMs).unref();
  }

  /** A probe that hangs counts as failed at its timeout, but the next waits for it, so that they cannot pile up. */
  async #probe(): Promise<void> {
    const { timeout, query, interval } = this.#check;
    const deadline = new Deadline('health check', timeout / 1000, []);
    const limit = { signal: deadline.signal };
    const asking = this.pooled.run(
      (connection) => connection.execute(new Query(new SqlText(query.marked, connection.syntax ?? query.syntax))),
      { seconds: 0, ...limit },
    );
    try {
      const answer = (await waitWithin(limit, asking)).resultSets[0]?.rows[0]?.[0];
      this.#mark(FAILING_ANSWERS.has(answer) ? 'The health check gave false.' : undefined);
    } catch (error) {
      this.#mark(messageOf(error));
    }
    await asking.catch(() => undefined);
    deadline.clear();
    this.#probeAfter(interval);
  }

  #mark(fault: string | undefined): void {
    if (this.#isStopped || this.isHealthy === (fault === undefined)) return;
    this.isHealthy = fault === undefined;
    const { name, log } = this.pooled.source;
    if (this.isHealthy) log.write('info', `The replica ${name} is back.`, { dataSource: name });
    else log.warn(`The replica ${name} is taken out: ${fault}`, { dataSource: name });
  }
}
