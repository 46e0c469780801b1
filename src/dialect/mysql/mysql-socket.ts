import type { Duplex } from 'node:stream';
import type { Connection as NativeConnection, ConnectionOptions } from 'mysql2';

/** The parts of mysql2's connection that are not in its types. */
interface Internals {
  readonly stream: Duplex & { ref?(): void; unref?(): void };
  /** The flags in the server's latest answer. */
  readonly serverStatus: number;
}

type ConnectionClass = new (options: { config: ConnectionOptions }) => NativeConnection;

export function internalsOf(native: NativeConnection): Internals {
  return native as unknown as Internals;
}

/** mysql2's own `destroy` only ends the socket, which then waits for the server, and tells no running command. */
export function destroySocket(native: NativeConnection): void {
  native.on('error', () => undefined);
  internalsOf(native).stream.destroy(new Error('The connection was dropped.'));
}

/** Sends KILL QUERY on a new connection with the same settings, and so through the same tunnel or socket. */
export function killQuery(native: NativeConnection, isPooled: boolean, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const { config, threadId, constructor } = native;
    // A stream that is given as it is takes one connection only.
    if (config.stream && typeof config.stream !== 'function') return resolve();
    const Connection = (isPooled ? Object.getPrototypeOf(constructor) : constructor) as ConnectionClass;
    // A connection changes its settings as it goes.
    const copy = Object.create(Object.getPrototypeOf(config) as object, Object.getOwnPropertyDescriptors(config));
    const aside = new Connection({ config: copy as ConnectionOptions });
    const end = (error: Error | null): void => {
      // Without a login nothing was sent.
      if (error && aside.authorized) reject(error);
      else resolve();
      if (!error) aside.end();
      destroySocket(aside);
    };
    signal.addEventListener('abort', () => destroySocket(aside));
    aside.on('error', end);
    aside.query(`KILL QUERY ${threadId}`, (error) => process.nextTick(end, error));
  });
}
