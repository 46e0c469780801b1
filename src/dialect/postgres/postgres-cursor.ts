import { randomBytes } from 'node:crypto';
import type { ResultSet } from '../../sql/column.js';
import type { QueryResult, RowStream } from '../driver/driver.js';
import type { DriverValue } from '../driver/query.js';

/**
 * What a cursor lives in: the caller's transaction, the connection, or a transaction of its own. The last is for a
 * pooler, which may send each statement outside a transaction to another server connection.
 */
export type CursorHome = 'transaction' | 'connection' | 'own-transaction';

export interface CursorHost {
  send(sql: string, values?: readonly DriverValue[]): Promise<QueryResult>;
  /** False once the connection or the caller's transaction has failed. */
  isUsable(): boolean;
}

/** Reads rows from a cursor on the server, a batch at a time. */
export class PostgresCursor implements RowStream {
  isOpen = true;
  // Behind a pooler, another client's cursor must never answer to it.
  readonly #name = `tybatis_${randomBytes(8).toString('hex')}`;
  readonly #host: CursorHost;
  readonly #home: CursorHome;
  readonly #batchSize: number;
  #ended = false;
  #rest: Promise<QueryResult> | undefined;

  constructor(host: CursorHost, home: CursorHome, batchSize: number) {
    this.#host = host;
    this.#home = home;
    this.#batchSize = batchSize;
  }

  async open(sql: string, values: readonly DriverValue[]): Promise<void> {
    const hold = this.#home === 'connection' ? ' WITH HOLD' : '';
    if (this.#home === 'own-transaction') await this.#host.send('BEGIN');
    try {
      await this.#host.send(`DECLARE ${this.#name} NO SCROLL CURSOR${hold} FOR ${sql}`, values);
    } catch (error) {
      if (this.#home === 'own-transaction') await this.close();
      throw error;
    }
  }

  async next(): Promise<ResultSet | undefined> {
    if (this.#ended) return undefined;
    const { resultSets, rowCount } = await (this.#rest ?? this.#fetch(this.#batchSize));
    this.#ended = this.#rest !== undefined || rowCount < this.#batchSize;
    return rowCount === 0 ? undefined : resultSets[0];
  }

  /** Ends its own transaction, which another statement must not join. A failure waits for the reader. */
  async bufferRest(): Promise<void> {
    if (this.isOpen && !this.#ended) await (this.#rest = this.#fetch('ALL')).catch(() => undefined);
    await this.close();
  }

  async close(): Promise<void> {
    if (!this.isOpen) return;
    this.isOpen = false;
    if (this.#host.isUsable())
      await this.#host.send(this.#home === 'own-transaction' ? 'COMMIT' : `CLOSE ${this.#name}`);
  }

  #fetch(count: number | 'ALL'): Promise<QueryResult> {
    return this.#host.send(`FETCH ${count} FROM ${this.#name}`);
  }
}
