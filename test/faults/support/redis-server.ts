import { Redis } from 'ioredis';
import { emptyFolder } from './data-folder.js';
import { freePort, ServerProcess, type Settings } from './server-process.js';

async function call(port: number, command: string, args: (string | number)[]) {
  const client = new Redis({ host: '127.0.0.1', port, lazyConnect: true, retryStrategy: () => null });
  try {
    await client.on('error', () => undefined).connect();
    return await client.call(command, ...args);
  } finally {
    client.disconnect();
  }
}

/** It writes a snapshot only at `command('SAVE')`, and each later start loads that snapshot. */
export class RedisServer extends ServerProcess {
  readonly url: string;

  constructor(
    readonly folder: string,
    readonly port: number,
    settings: Settings,
  ) {
    const all = Object.entries({ dir: folder, bind: '127.0.0.1', port, save: '', ...settings });
    super({
      program: 'redis-server',
      args: all.flatMap(([name, value]) => [`--${name}`, ...String(value).split(' ')]),
      folder,
      ping: () => call(port, 'PING', []),
    });
    this.url = `redis://127.0.0.1:${port}`;
  }

  /** Runs one command on an admin connection of its own. */
  command(name: string, ...args: (string | number)[]) {
    return call(this.port, name, args);
  }
}

export async function startRedis(settings: Settings = {}) {
  const server = new RedisServer(emptyFolder(), await freePort(), settings);
  await server.start();
  return server;
}
