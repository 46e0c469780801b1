import type { EventEmitter } from 'node:events';
import type { Connection as NativeConnection, FieldPacket } from 'mysql2';
import type { Column, ResultSet, Row } from '../../sql/column.js';
import type { RowStream } from '../driver/driver.js';
import { withNumbers } from './fraction-columns.js';
import { columnOf } from './mysql-types.js';

/** Gives the error to report. */
type Explain = (error: Error) => Promise<Error>;

/** Reads rows as the server sends them, and pauses the socket while a batch waits to be taken. */
export class MysqlStream implements RowStream {
  /** Reading a small remainder costs less than the second connection that KILL needs. */
  readonly drainsFor = 0.05;
  /** For `withNumbers`. */
  staysNumber: readonly boolean[] | undefined;
  readonly #native: NativeConnection;
  readonly #explain: Explain;
  readonly #batchSize: number;
  #mode: 'paced' | 'buffering' | 'discarding' = 'paced';
  #columns: readonly Column[] | undefined;
  #rows: Row[] = [];
  #ended = false;
  #error: Error | undefined;
  #explained: Promise<Error> | undefined;
  #wake: (() => void) | undefined;

  constructor(native: NativeConnection, command: EventEmitter, batchSize: number, explain: Explain) {
    this.#native = native;
    this.#explain = explain;
    this.#batchSize = batchSize;
    const end = (error?: Error): void => {
      native.off('error', end);
      this.#error ??= error;
      this.#ended = true;
      this.#wake?.();
    };
    command.on('fields', (fields?: FieldPacket[]) => {
      this.#columns ??= fields?.map(columnOf);
      this.#wake?.();
    });
    command.on('result', (row: unknown) => {
      if (this.#mode === 'discarding' || !Array.isArray(row)) return;
      if (this.#rows.push(row) < batchSize) return;
      if (this.#mode === 'paced') native.pause();
      this.#wake?.();
    });
    command.on('error', end);
    command.on('end', () => end());
    // A command without a callback is not told when the connection dies.
    native.on('error', end);
  }

  /** The driver's error, if the statement fails before it has given any columns. */
  async refusal(): Promise<Error | undefined> {
    await this.#until(() => this.#columns !== undefined);
    return this.#columns ? undefined : this.#error;
  }

  async next(): Promise<ResultSet | undefined> {
    await this.#until(() => this.#rows.length >= this.#batchSize);
    if (this.#error) throw await this.#failure()!;
    const rows = this.#rows;
    this.#rows = [];
    if (rows.length === 0) return undefined;
    const batch = { columns: this.#columns!, rows };
    return this.staysNumber ? withNumbers(batch, this.staysNumber) : batch;
  }

  /** Reads the remaining rows into memory, and gives the error that ended them, if any. */
  async bufferRest(): Promise<Error | undefined> {
    if (this.#mode === 'paced') this.#mode = 'buffering';
    await this.#until(() => false);
    return this.#failure();
  }

  async close(): Promise<void> {
    this.#mode = 'discarding';
    this.#rows = [];
    await this.bufferRest();
  }

  #failure(): Promise<Error> | undefined {
    return this.#error && (this.#explained ??= this.#explain(this.#error));
  }

  #until(isReady: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = () => {
        if (this.#ended || isReady()) resolve();
      };
      if (this.#ended || isReady()) resolve();
      else this.#native.resume();
    });
  }
}
