import type { Client } from 'pg';

/** pg-native has no socket that we can reach. */
export function destroySocket(client: Client): void {
  if (client.connection) client.connection.stream.destroy();
  else void client.end().catch(() => undefined);
}

/** Follows the transaction status that the server sends when it is ready for the next statement. */
export class ServerStatus {
  /** Undefined where the client does not pass it on. */
  isInTransaction: boolean | undefined;
  readonly #isTold: boolean;
  #onReady: (() => void) | undefined;

  constructor({ connection }: Client) {
    this.#isTold = connection !== undefined;
    connection?.on('end', () => this.#ready());
    connection?.on('readyForQuery', ({ status }: { status: string }) => {
      this.isInTransaction = status !== 'I';
      this.#ready();
    });
  }

  /** pg reports an error at once, before the status that follows it, or the end of the connection. */
  afterError(callback: () => void): void {
    if (this.#isTold) this.#onReady = callback;
    else callback();
  }

  #ready(): void {
    const callback = this.#onReady;
    this.#onReady = undefined;
    // The client has to see the end of the connection first.
    if (callback) process.nextTick(callback);
  }
}
