import { type BoundSql, DatabaseError, type Execution, type Outcome, raw } from '../../plugin.js';
import type { Rows, WatchedTable } from './watched-table.js';

const SAVEPOINT = 'SAVEPOINT tybatis_audit';
const MAX_ATTEMPTS = 5;

export const NO_ROWS: Rows = new Map();

/** The rows that a write may have touched. One that is only before was deleted, and one only after was inserted. */
export interface Images {
  readonly table: WatchedTable;
  readonly before: Rows;
  readonly after: Rows;
}

export interface Tracked {
  readonly outcome: Outcome;
  readonly images: readonly Images[];
}

/** One write inside a savepoint, so that it never stands without its record. */
export class Tracking {
  readonly execution: Execution;
  readonly send: (sql?: BoundSql) => Promise<Outcome>;

  constructor(execution: Execution, send: (sql?: BoundSql) => Promise<Outcome>) {
    this.execution = execution;
    this.send = send;
  }

  async atomically<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.#run(SAVEPOINT);
    try {
      const result = await work();
      await this.#run(`RELEASE ${SAVEPOINT}`);
      return result;
    } catch (error) {
      // These fail only if the whole transaction is gone, and the write with it.
      await this.undo()
        .then(() => this.#run(`RELEASE ${SAVEPOINT}`))
        .catch(() => undefined);
      throw error;
    }
  }

  undo(): Promise<unknown> {
    return this.#run(`ROLLBACK TO ${SAVEPOINT}`);
  }

  /** An attempt gives nothing if the write reached a row that had not been read first. It is then undone. */
  async untilComplete(table: WatchedTable, attempt: (nth: number) => Promise<Tracked | undefined>): Promise<Tracked> {
    for (let nth = 0; nth < MAX_ATTEMPTS; nth++) {
      const tracked = await attempt(nth);
      if (tracked) return tracked;
      await this.undo();
    }
    throw new DatabaseError(
      'SERIALIZATION_FAILURE',
      `audit undid this write to ${table.table.path.text}: ${MAX_ATTEMPTS} times it reached rows that had not been read ` +
        'before it. Other writes got in between, or it changes a key, or the database alters a key that it gives.',
    );
  }

  async value(query: string): Promise<unknown> {
    return (await this.#run(query)).resultSets?.[0]?.rows[0]?.[0];
  }

  #run(text: string): Promise<Outcome> {
    return this.execution.query(raw(text));
  }
}
