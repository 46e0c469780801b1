import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { GRACE_MS } from '../../src/integration/redis/scripts.js';
import { faultyLine } from '../support/faulty-line.js';
import { redisFromConfig } from './redis-from-config.js';
import { newTable, redisProcess } from './redis-process.js';
import { isInstalled, type RedisServer, startRedis } from './support/servers.js';
import { sleep, until } from './support/waiting.js';

const REPLICATION = { 'repl-diskless-sync-delay': 0 };

async function replicate(replica: RedisServer, port: number) {
  await replica.command('REPLICAOF', '127.0.0.1', port);
  await until('the replica is in step', async () => /link_status:up/.test(String(await replica.command('INFO'))));
}

describe.skipIf(!isInstalled('redis'))('a Redis that goes back to an older state', () => {
  test.each([
    ['allowed', '', ''],
    ['renamed', 'rename-command INFO ""', ''],
    ['denied', 'user app on >secret ~* +@all -info', 'app:secret@'],
  ])('gives a new process nothing stale after a snapshot, with INFO %s', async (_, config, login) => {
    const [redis, table] = [await redisFromConfig(config), newTable()];
    const url = redis.url.replace('//', `//${login}`);
    const first = await redisProcess(table, { url });
    await first.cached();
    await redis.command('SAVE');
    await first.write('new');
    await first.store.close();
    await redis.restart();
    const second = await redisProcess(table, { url });
    expect([await second.read(), await second.cached(), second.warnings]).toEqual(['new', 'new', []]);
  });

  test('gives a new process nothing stale after an append-only file has lost its end', async () => {
    const [redis, table] = [await startRedis({ appendonly: 'yes', appendfsync: 'always' }), newTable()];
    const first = await redisProcess(table, { url: redis.url });
    await first.cached();
    const name = readdirSync(redis.folder, { recursive: true, encoding: 'utf8' }).find((file) =>
      /(incr|appendonly)\.aof$/.test(file),
    );
    const file = join(redis.folder, name!);
    const flushed = readFileSync(file);
    await first.write('new');
    await first.store.close();
    await redis.kill();
    writeFileSync(file, flushed);
    await redis.start();
    expect(await redis.command('HLEN', 'tybatis:1:entries:m')).toBe(1);
    expect(await (await redisProcess(table, { url: redis.url })).read()).toBe('new');
  });

  test('gives nothing stale after a failover to a lagging replica, nor on an open connection after failing back', async () => {
    const [primary, replica, table] = [await startRedis(REPLICATION), await startRedis(REPLICATION), newTable()];
    await replicate(replica, primary.port);
    const first = await redisProcess(table, { url: primary.url });
    const lag = async (behind: RedisServer) => {
      await first.cached();
      const entries = (server: RedisServer) => server.command('HVALS', 'tybatis:1:entries:m').then(String);
      await until('the entry is copied', async () => (await entries(behind)) === (await entries(primary)));
      await behind.command('REPLICAOF', 'NO', 'ONE');
    };
    await lag(replica);
    await first.write('new');
    expect(await (await redisProcess(table, { url: replica.url })).read()).toBe('new');

    await replicate(replica, primary.port);
    await lag(replica);
    await first.write('newer');
    await replicate(primary, replica.port);
    await primary.command('REPLICAOF', 'NO', 'ONE');
    expect(await first.read()).toBe('newer');
  });

  test('learns again of a commit under way, whose end then outdates entries on the new server', async () => {
    const [redis, table] = [await startRedis(), newTable()];
    const writer = await redisProcess(table, { url: redis.url });
    const finish = await writer.beginWrite('new');
    await redis.restart();
    await until('the mark is back', async () =>
      String(await redis.command('HGET', 'tybatis:versions:1', 'marks')).includes('t:a'),
    );
    await sleep(GRACE_MS);
    const reader = await redisProcess(table, { url: redis.url });
    await reader.read();
    expect(await reader.fromCache()).toBeUndefined();
    await finish();
    expect(await reader.cached()).toBe('new');
  });

  test("stands in for the lost mark of a 'refuse' writer that never comes back", async () => {
    const [redis, table] = [await startRedis(), newTable()];
    const line = await faultyLine(redis.url);
    const writer = await redisProcess(table, { url: line.url, whenUnreachable: 'refuse', markTimeout: 5 * GRACE_MS });
    await writer.connected();
    await redis.command('SAVE');
    const finish = await writer.beginWrite('new');
    line.cut();
    await redis.restart();
    const reader = await redisProcess(table, { url: redis.url });
    await reader.connected();
    await sleep(GRACE_MS * 1.2);
    await reader.read();
    await finish();
    expect([await reader.read(), await reader.cached()]).toEqual(['new', 'new']);
  });
});

describe.skipIf(!isInstalled('redis'))('a healthy Redis', () => {
  test('keeps its entries for a process that starts after all others have ended', async () => {
    const [{ url }, table] = [await startRedis(), newTable()];
    const first = await redisProcess(table, { url, whenUnreachable: 'refuse' });
    await first.read();
    await first.store.close();
    expect(await (await redisProcess(table, { url, whenUnreachable: 'refuse' })).fromCache()).toBe('old');
  });

  test('is asked for a denied INFO once, and not by each script', async () => {
    const redis = await startRedis({ user: 'app on >secret ~* +@all -info' });
    const app = await redisProcess(newTable(), { url: redis.url, connection: { username: 'app', password: 'secret' } });
    await app.write('new');
    expect(await app.cached()).toBe('new');
    const refusals = (await redis.command('ACL', 'LOG')) as unknown[][];
    expect(refusals.map((refusal) => refusal.slice(0, 2))).toEqual([['count', 1]]);
  });
});

describe.skipIf(!isInstalled('redis'))('a demoted primary', () => {
  test.each([
    ['read-only', ''],
    ['writable', 'replica-read-only no'],
    ['read-only and hides INFO', 'rename-command INFO ""'],
  ])('that is %s is not read, and is used again once promoted', async (_, config) => {
    const [redis, other, table] = [await redisFromConfig(config), await startRedis(), newTable()];
    const app = await redisProcess(table, { url: redis.url, whenUnreachable: 'refuse', markTimeout: 300 });
    await app.cached();
    // It keeps its own data while its new primary does not answer.
    other.freeze();
    await redis.command('REPLICAOF', '127.0.0.1', other.port);
    expect(await app.fromCache()).toBeUndefined();
    await expect(app.write('refused')).rejects.toMatchObject({ code: 'CACHE_UNREACHABLE' });
    await redis.command('REPLICAOF', 'NO', 'ONE');
    await app.connected();
    await app.write('new');
    expect(await app.cached()).toBe('new');
  });

  test('is left for the one that the sentinels name', async () => {
    const [primary, replica, table] = [await startRedis(REPLICATION), await startRedis(REPLICATION), newTable()];
    await replicate(replica, primary.port);
    const sentinel = await redisFromConfig(`sentinel monitor main 127.0.0.1 ${primary.port} 1`, '--sentinel');
    const connection = { name: 'main', sentinels: [{ host: '127.0.0.1', port: sentinel.port }] };
    const app = await redisProcess(table, { connection });
    await app.cached();
    await until('the failover starts', () => sentinel.command('SENTINEL', 'FAILOVER', 'main'));
    await until('the sentinel names the replica', async () =>
      String(await sentinel.command('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', 'main')).endsWith(`,${replica.port}`),
    );
    await primary.command('REPLICAOF', '127.0.0.1', replica.port);
    await app.write('new');
    expect(await app.cached()).toBe('new');
    expect(String(await replica.command('HVALS', 'tybatis:1:entries:m'))).toContain('"new"');
  });
});
