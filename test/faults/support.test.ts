import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { faultyLine } from '../support/faulty-line.js';
import { DIALECTS, isInstalled, startDatabase, startRedis } from './support/servers.js';
import { until, within } from './support/waiting.js';

// The suite proves nothing unless its faults really happen.

for (const dialect of DIALECTS) {
  describe.skipIf(!isInstalled(dialect))(`a ${dialect} server of our own`, () => {
    it('answers no open connection while frozen, and keeps its commits through a crash', async () => {
      const server = await startDatabase(dialect);
      const admin = await server.admin();
      await admin.query('create table kept (id int)');
      server.freeze();
      const insert = admin.query('insert into kept values (1)');
      await expect(within(300, 'The insert', insert)).rejects.toThrow('did not end');
      server.thaw();
      await insert;
      await server.restart();
      await expect(admin.query('select 1')).rejects.toThrow(/./);
      expect(await server.query('select id from kept')).toEqual([{ id: 1 }]);
      expect(await server.connections()).toEqual([]);
    });
  });
}

describe.skipIf(!isInstalled('redis'))('a Redis server of our own', () => {
  it('restarts from its last snapshot', async () => {
    const server = await startRedis();
    await server.command('SET', 'key', 'old');
    await server.command('SAVE');
    await server.command('SET', 'key', 'new');
    await server.restart();
    expect(await server.command('GET', 'key')).toBe('old');
  });
});

describe('the faulty line', () => {
  it('delivers held bytes after their sender has gone', async () => {
    let received = '';
    const server = createServer((socket) => socket.on('data', (bytes) => (received += String(bytes))));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const line = await faultyLine(`tcp://127.0.0.1:${(server.address() as AddressInfo).port}`);
    line.newLinks = 'hold';
    const client = connect(line.port, '127.0.0.1').end('late', () => client.destroy());
    await until('the client has gone', () => line.links.length === 1 && line.openLinks().length === 0);
    expect(received).toBe('');
    line.setLinks('pass');
    await until('the bytes arrive', () => received === 'late');
  });
});
