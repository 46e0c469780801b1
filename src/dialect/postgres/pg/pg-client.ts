import type { Client, ClientConfig, PoolClient } from 'pg';
import type { PostgresClient, PostgresDescription } from '../postgres-client.js';
import { errorCodeOf } from '../postgres-types.js';
import { type CancelKey, requestCancel } from './cancel-request.js';
import { parseOnly } from './pg-query.js';
import { submitterFor } from './pg-query.js';

/** The part of pg's connection that sends Close. */
interface ClosingWire {
  readonly parsedStatements: Record<string, string>;
  readonly stream: { cork?(): void; uncork?(): void };
  close(message: { type: 'S'; name: string }): void;
}

/** Lives as long as the client that it wraps. pg-native's has no `connection`, and so no socket or status that we can reach. */
export class PgClient implements PostgresClient {
  isBroken = false;
  isInTransaction: boolean | undefined;
  /** True while the user's pool has given it out. That pool refuses to take a client back twice. */
  isCheckedOut = false;
  readonly isBorrowed: boolean;
  readonly send: PostgresClient['send'];
  readonly closeStatements: PostgresClient['closeStatements'];
  readonly onSetting: PostgresClient['onSetting'];
  readonly #client: Client;
  /** What the pool makes its clients with. */
  readonly #options: ClientConfig;
  #onReady: (() => void) | undefined;

  constructor(client: Client, options: ClientConfig, isBorrowed: boolean) {
    this.#client = client;
    this.#options = options;
    this.isBorrowed = isBorrowed;
    this.send = submitterFor(client, (error, fail) => {
      this.isBroken ||= errorCodeOf(error) === 'CONNECTION_LOST';
      // pg reports an error at once, before the status that follows it, or the end of the connection.
      if (this.isBroken || !client.connection) fail(error);
      else this.#onReady = () => fail(error);
    });
    const wire = client.connection as unknown as ClosingWire | undefined;
    this.closeStatements = wire?.parsedStatements && ((names) => closeOn(wire, names));
    this.onSetting =
      client.connection &&
      ((listener) =>
        client.connection.on('parameterStatus', (status: { parameterName: string; parameterValue: string }) =>
          listener(status.parameterName, status.parameterValue),
        ));
    client.connection?.on('end', () => this.#ready());
    client.connection?.on('readyForQuery', ({ status }: { status: string }) => {
      this.isInTransaction = status !== 'I';
      this.#ready();
    });
    // Without a listener, an error between two statements would end the process.
    client.on('error', () => (this.isBroken = true)).on('end', () => (this.isBroken = true));
  }

  /** Where pg does not tell, there may be a pooler. */
  get processId(): number {
    return (this.#client as Partial<CancelKey>).processID ?? 0;
  }

  describe(text: string): Promise<PostgresDescription> {
    return parseOnly(this.#client, text);
  }

  async cancel(signal: AbortSignal): Promise<void> {
    const options = this.#options;
    // A stream that is given as it is takes one connection only.
    if ((options.stream && typeof options.stream !== 'function') || !this.#client.connection) return;
    const unused = new (this.#client.constructor as new (config: ClientConfig) => Client)(options);
    await requestCancel(unused, this.#client as Client & CancelKey, signal);
  }

  release(): void {
    if (!this.isCheckedOut) return;
    // First, since the pool may give the client out again at once.
    this.isCheckedOut = false;
    (this.#client as PoolClient).release(this.isBroken);
  }

  setReferenced(isReferenced: boolean): void {
    const socket = this.#client.connection?.stream as { ref?(): void; unref?(): void } | undefined;
    socket?.[isReferenced ? 'ref' : 'unref']?.();
  }

  end(): Promise<void> {
    return this.#client.end();
  }

  destroy(): void {
    this.isBroken = true;
    destroySocket(this.#client);
    this.release();
  }

  #ready(): void {
    const callback = this.#onReady;
    this.#onReady = undefined;
    // The client has to see the end of the connection first.
    if (callback) process.nextTick(callback);
  }
}

export function destroySocket(client: Client): void {
  if (client.connection) client.connection.stream.destroy();
  else void client.end().catch(() => undefined);
}

function closeOn(wire: ClosingWire, names: readonly string[]): void {
  wire.stream.cork?.();
  for (const name of names) {
    wire.close({ type: 'S', name });
    delete wire.parsedStatements[name];
  }
  wire.stream.uncork?.();
}
