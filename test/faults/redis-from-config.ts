import { chownSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { emptyFolder, SERVER_USER } from './support/data-folder.js';
import { freePort, ServerProcess } from './support/server-process.js';

/** For a server that `startRedis` cannot run: a sentinel needs a file, and ioredis's ready check needs INFO. */
export async function redisFromConfig(config: string, ...flags: string[]) {
  const [folder, port] = [emptyFolder(), await freePort()];
  const file = join(folder, 'redis.conf');
  writeFileSync(file, `bind 127.0.0.1\nport ${port}\n${config}\n`);
  if (SERVER_USER) chownSync(file, SERVER_USER.uid, SERVER_USER.gid);
  const command = (name: string, ...args: (string | number)[]) => {
    const client = new Redis({ host: '127.0.0.1', port, enableReadyCheck: false, retryStrategy: null });
    client.on('error', () => undefined);
    return client.call(name, ...args).finally(() => client.disconnect());
  };
  const server = new ServerProcess({
    program: 'redis-server',
    args: [file, ...flags],
    folder,
    ping: () => command('PING'),
  });
  await server.start();
  return Object.assign(server, { port, command, url: `redis://127.0.0.1:${port}` });
}
