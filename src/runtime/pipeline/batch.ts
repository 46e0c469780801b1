import { Query } from '../../dialect/driver/query.js';
import { repeatableRow } from '../../sql/statement-facts.js';
import { bytesOfValues, chunked } from '../../sql/statement-size.js';
import type { HeldConnection } from '../transaction/held-connection.js';
import type { Call } from './call.js';

/** Consecutive calls of one statement that gave the same SQL. */
export interface BatchResult {
  readonly statementId: string;
  readonly sql: string;
  readonly parameterObjects: unknown[];
  /** The rows matched, for each parameter. */
  readonly updateCounts: number[];
}

interface PreparedWrite {
  readonly call: Call;
  readonly query: Query;
}

/** What a write gives while it waits in a batch: JDBC's SUCCESS_NO_INFO. */
export const COUNT_UNKNOWN = -2;

// Within every database's limit.
const MAX_MERGED_VALUES = 10_000;

/** The writes that a session holds back. */
export class Batch {
  readonly #transaction: HeldConnection;
  readonly #send: (call: Call, query: Query) => Promise<number>;
  #writes: PreparedWrite[] = [];
  #flushes = 0;
  /** Settles when the latest flush has ended, and never rejects. */
  #flushed: Promise<unknown> = Promise.resolve();

  /** `send` sends one write at once. */
  constructor(transaction: HeldConnection, send: (call: Call, query: Query) => Promise<number>) {
    this.#transaction = transaction;
    this.#send = send;
  }

  get isPending(): boolean {
    return this.#writes.length > 0 || this.#flushes > 0;
  }

  add(write: PreparedWrite): void {
    this.#writes.push(write);
  }

  /** Also waits for a flush under way, whose later writes would otherwise land in the next transaction. */
  async discard(): Promise<void> {
    this.#writes = [];
    await this.#flushed;
  }

  /** A failure leaves the rest unsent, so the transaction can then only roll back. */
  flush(): Promise<BatchResult[]> {
    const writes = this.#writes;
    this.#writes = [];
    this.#flushes++;
    const flushing = this.#flushed
      .then(() => this.#transaction.join(() => this.#sendAll(writes)))
      .finally(() => this.#flushes--);
    this.#flushed = flushing.catch(() => undefined);
    return flushing;
  }

  async #sendAll(writes: readonly PreparedWrite[]): Promise<BatchResult[]> {
    const results: BatchResult[] = [];
    for (const run of runsOf(writes)) {
      const { call, query } = run[0]!;
      const updateCounts: number[] = [];
      for (const rows of mergeableChunks(run)) {
        const count = await this.#send(rows[0]!.call, rows.length === 1 ? rows[0]!.query : this.#merged(rows));
        const each = rows.length === 1 ? count : count === rows.length ? 1 : COUNT_UNKNOWN;
        for (let left = rows.length; left > 0; left--) updateCounts.push(each);
      }
      results.push({
        statementId: call.statement.id,
        sql: query.text.sql,
        parameterObjects: run.map((write) => write.call.parameter),
        updateCounts,
      });
    }
    return results;
  }

  #merged(rows: readonly PreparedWrite[]): Query {
    const { text } = rows[0]!.query;
    const marked = text.marked + `, ${text.derive(repeatableRow)}`.repeat(rows.length - 1);
    return new Query(
      this.#transaction.source.texts.under(text.syntax).of(marked),
      rows.flatMap(({ query }) => query.values),
      rows.flatMap(({ query }) => query.given),
    );
  }
}

function runsOf(writes: readonly PreparedWrite[]): PreparedWrite[][] {
  const runs: PreparedWrite[][] = [];
  for (const write of writes) {
    const first = runs.at(-1)?.[0];
    if (first?.call.statement === write.call.statement && first.query.text.marked === write.query.text.marked)
      runs.at(-1)!.push(write);
    else runs.push([write]);
  }
  return runs;
}

/** Plain inserts go as one statement of many rows. Each of any others is a chunk by itself. */
function mergeableChunks(run: readonly PreparedWrite[]): PreparedWrite[][] {
  const { call, query } = run[0]!;
  const row = call.statement.definition.keyProperty?.length ? undefined : query.text.derive(repeatableRow);
  if (row === undefined) return run.map((write) => [write]);
  const rowBytes = Buffer.byteLength(row);
  const maxRows = Math.floor(MAX_MERGED_VALUES / query.values.length);
  return chunked(run, maxRows, (write) => rowBytes + bytesOfValues(write.query.values));
}
