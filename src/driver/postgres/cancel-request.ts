import { connect } from 'node:net';
import type { PoolClient } from 'pg';

const CANCEL_REQUEST_CODE = 80_877_102;
const PATIENCE_MS = 5000;

/** What a server or a pooler told the client when it connected. pg's types leave it out. */
export interface CancelKey {
  readonly processID: number;
  readonly secretKey: number;
}

/** Sends the protocol's CancelRequest. The other side answers by hanging up, once it has passed that on. */
export function requestCancel({ host, port, processID, secretKey }: PoolClient & CancelKey): Promise<void> {
  const message = Buffer.alloc(16);
  [message.length, CANCEL_REQUEST_CODE, processID, secretKey].forEach((part, nth) =>
    message.writeInt32BE(part, nth * 4),
  );
  return new Promise((resolve, reject) => {
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket.setTimeout(PATIENCE_MS, () => socket.destroy(new Error('The request to cancel got no answer.')));
    socket.on('error', reject).on('close', () => resolve());
    socket.resume().write(message);
  });
}
