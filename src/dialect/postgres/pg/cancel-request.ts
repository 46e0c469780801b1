import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import type { Client } from 'pg';

/** The parts of pg's connection that send a CancelRequest. */
interface Wire extends EventEmitter {
  readonly stream: Duplex;
  readonly sslNegotiation?: string;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processID: number, secretKey: number): void;
}

/** What a server or a pooler told the client when it connected. pg's types leave it out. */
export interface CancelKey {
  readonly processID: number;
  readonly secretKey: number;
}

/**
 * Sends the protocol's CancelRequest, which needs no login and so passes any limit on connections. `unused` is a client
 * with the pool's settings, so that it takes the same tunnel and TLS. The other side answers by hanging up.
 */
export function requestCancel(unused: Client, { processID, secretKey }: CancelKey, signal: AbortSignal): Promise<void> {
  const { host, port, ssl } = unused;
  const wire = unused.connection as unknown as Wire;
  let isSent = false;
  const send = (): void => {
    wire.cancel(processID, secretKey);
    isSent = true;
  };
  return new Promise<void>((resolve, reject) => {
    const fail = (error: Error): void => (isSent ? reject(error) : resolve());
    signal.addEventListener('abort', () => fail(new Error('The request to cancel got no answer.')));
    wire.on('error', fail).on('end', resolve);
    wire.on('sslconnect', send).on('connect', () => {
      if (!ssl) send();
      else if (wire.sslNegotiation !== 'direct') wire.requestSsl();
    });
    if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
    else wire.connect(port, host);
  }).finally(() => wire.stream.destroy());
}
