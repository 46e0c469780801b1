import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { faultyLine } from '../support/faulty-line.js';
import { newTable, redisProcess } from './redis-process.js';
import { emptyFolder } from './support/data-folder.js';
import { findProgram } from './support/programs.js';
import { freePort } from './support/server-process.js';
import { isInstalled, startRedis } from './support/servers.js';
import { sleep, until } from './support/waiting.js';

const open = (options) => redisProcess(newTable(), { timeout: 10_000, ...options });

describe.skipIf(!isInstalled('redis'))('the connection options', () => {
  test('choose the host, port, user, database and key prefix', async () => {
    const redis = await startRedis({ user: 'app on >secret ~mine:* +@all' });
    const login = { username: 'app', password: 'secret', db: 3, keyPrefix: 'mine:', connectionName: 'shop' };
    await (await open({ connection: { host: '127.0.0.1', port: redis.port, ...login } })).cached();
    expect(await redis.command('INFO', 'keyspace')).toMatch(/^# Keyspace\s+db3:keys=3,\S+\s*$/);
    expect(await redis.command('CLIENT', 'LIST')).toMatch(/name=shop .*db=3 .*user=app/);
  });

  test('add a user to a URL that has only a password', async () => {
    const redis = await startRedis({ user: 'app on >s@cret ~* +@all' });
    await (await open({ url: redis.url.replace('//', '//:s%40cret@'), connection: { username: 'app' } })).cached();
    expect(await redis.command('CLIENT', 'LIST')).toContain('user=app');
  });

  test('choose a socket file', async () => {
    const path = join(emptyFolder(), 'socket');
    const redis = await startRedis({ unixsocket: path });
    await (await open({ connection: { path, port: await freePort() } })).cached();
    expect(await redis.command('DBSIZE')).toBe(3);
  });

  test.skipIf(!findProgram('openssl'))('turn TLS on, and verify the server', async () => {
    const [folder, port] = [emptyFolder(), await freePort()];
    const [key, certificate] = [join(folder, 'key'), join(folder, 'certificate')];
    const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1'.split(' ');
    execFileSync('openssl', [...request, '-keyout', key, '-out', certificate], { stdio: 'ignore' });
    chmodSync(key, 0o644);
    await startRedis({ 'tls-port': port, 'tls-key-file': key, 'tls-cert-file': certificate, 'tls-auth-clients': 'no' });
    const [url, tls] = [`rediss://127.0.0.1:${port}`, { ca: readFileSync(certificate) }];
    expect(await (await open({ url, connection: { tls } })).cached()).toBe('old');
    expect(await (await open({ connection: { port, tls } })).cached()).toBe('old');
    const distrusting = await open({ url });
    expect([await distrusting.fromCache(), distrusting.warnings]).toEqual([
      undefined,
      [expect.stringMatching(/self.signed/)],
    ]);
  });

  test.each([
    [{ db: 99 }, /DB index/],
    [{ username: 'app', password: 'hunter2' }, /WRONGPASS/],
  ])('that the server refuses, as %j, store nothing and say why', async (connection, reason) => {
    const redis = await startRedis();
    const app = await open({ url: redis.url, connection });
    expect([await app.read(), await redis.command('DBSIZE')]).toEqual(['old', 0]);
    expect(app.warnings).toEqual([expect.stringMatching(reason)]);
    expect(app.warnings[0]).not.toContain('hunter2');
  });

  test.each([
    { stringNumbers: true },
    { protocol: 2 },
    { replyMapping: 'resp3' },
    { enableAutoPipelining: true },
    { readOnly: true, enableReadyCheck: true, maxRetriesPerRequest: null, reconnectOnError: () => 2 },
  ])('such as %j leave the cache right', async (connection) => {
    const app = await open({ url: (await startRedis()).url, connection });
    await app.cached();
    const entry = (await app.store.get(app.region, 'key'))!;
    expect(await app.store.isCurrent(entry)).toBe(true);
    await app.write('new');
    expect([await app.store.isCurrent(entry), await app.cached(), app.warnings]).toEqual([false, 'new', []]);
  });

  test('put off connecting until the first call', async () => {
    const line = await faultyLine((await startRedis()).url);
    const app = await open({ url: line.url, markTimeout: 30, connection: { lazyConnect: true } });
    await sleep(100);
    expect(line.links).toEqual([]);
    await app.read();
    expect(await app.fromCache()).toBe('old');
  });

  test('time the retries, and end them until a write is missed', async () => {
    const line = await faultyLine((await startRedis()).url);
    const retries: number[] = [];
    const retryStrategy = (retry: number) => (retries.push(retry) < 3 ? 1 : null);
    const app = await open({ url: line.url, connection: { retryStrategy } });
    await app.cached();
    line.cut();
    await until('it gives up', () => retries.length === 3);
    line.state = 'up';
    await sleep(300);
    expect([retries, line.links.length]).toEqual([[1, 2, 3], 1]);
    await app.write('new');
    expect(await app.cached()).toBe('new');
  });

  test('shorten the timeout', async () => {
    const redis = await startRedis();
    const app = await open({ url: redis.url, connection: { commandTimeout: 400 } });
    await app.cached();
    redis.freeze();
    await app.read();
    expect(app.warnings).toEqual([expect.stringContaining('within 400 ms')]);
  });
});
