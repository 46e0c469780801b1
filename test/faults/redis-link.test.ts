import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { DatabaseError } from '../../src/support/errors/database-error.js';
import { withoutAnswer } from '../../src/support/errors/unknown-outcome.js';
import { faultyLine } from '../support/faulty-line.js';
import { newTable, redisProcess } from './redis-process.js';
import { isInstalled, type RedisServer, startRedis } from './support/servers.js';
import { sleep, until, within } from './support/waiting.js';

const timeout = 300;

/** Work that ends before the event loop turns has waited for no socket and no timer. */
const atOnce = (work: Promise<unknown>) => Promise.race([work.catch((error) => error.code), nextTurn('waited')]);

const block = (milliseconds: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

const marksIn = async (redis: RedisServer) => String(await redis.command('HGET', 'tybatis:versions:1', 'marks'));

async function scene(options = {}) {
  const [redis, table] = [await startRedis(), newTable()];
  const line = await faultyLine(redis.url);
  const other = await redisProcess(table, { url: redis.url, timeout: 60_000 });
  const app = await redisProcess(table, { url: line.url, timeout, ...options });
  await app.cached();
  return { redis, table, line, other, app };
}

describe.skipIf(!isInstalled('redis'))('a silent connection', () => {
  test('is replaced, and the missed write is made up for with no further call', async () => {
    const { line, other, app } = await scene();
    line.setLinks('silent');
    await app.write('new');
    await until('the other process sees the write', async () => (await other.read()) === 'new');
    await until('the silent link is closed', () => !line.links[0]!.isOpen);
    expect(await app.cached()).toBe('new');
  });

  test("is replaced while the process is idle, so that a 'refuse' write goes through", async () => {
    const { line, other, app } = await scene({ whenUnreachable: 'refuse' });
    const [silent] = line.openLinks();
    silent!.mode = 'silent';
    await until('it is closed', () => !silent!.isOpen);
    await app.write('new');
    expect(await other.read()).toBe('new');
  });

  test('is replaced during its handshake', async () => {
    const { redis, table, other } = await scene();
    const line = await faultyLine(redis.url);
    line.onLink = (link) => (link.mode = line.links.length === 1 ? 'silent' : 'pass');
    const app = await redisProcess(table, { url: line.url, timeout });
    await app.write('new');
    await until('the other process sees the write', async () => (await other.read()) === 'new');
    expect(line.links[0]!.isOpen).toBe(false);
  });

  test('cannot lift a newer mark with a command that arrives late', async () => {
    const { redis, line, other, app } = await scene();
    const finishFirst = await app.beginWrite('first');
    const [held] = line.openLinks();
    held!.mode = 'hold';
    await finishFirst();
    await app.connected();
    const finishSecond = await app.beginWrite('second');
    const { epoch } = (await other.store.stamp())!;
    // From here on no heartbeat can put the mark back.
    line.newLinks = 'silent';
    for (const link of line.openLinks()) if (link !== held) link.mode = 'silent';
    held!.mode = 'pass';
    await until('the late commands have run', async () => (await other.store.stamp())!.epoch !== epoch);
    expect(await marksIn(redis)).toContain('t:a');
    await finishSecond();
  });

  test('leaves no lasting mark with a command that arrives late', async () => {
    const { line, other, app } = await scene({ markTimeout: 600_000 });
    const [held] = line.openLinks();
    held!.mode = 'hold';
    await app.write('new');
    await app.cached();
    held!.mode = 'pass';
    await until('the late mark has run', async () => (await other.fromCache()) === undefined);
    expect(await other.cached()).toBe('new');
  });

  test('does not lose the mark of a commit whose outcome is unknown', async () => {
    const { redis, line, app } = await scene();
    line.cut();
    const lost = withoutAnswer(new DatabaseError('CONNECTION_LOST', 'lost'), async () => false);
    await expect(app.store.committing(['t:lost'], () => Promise.reject(lost))).rejects.toBe(lost);
    line.state = 'up';
    await app.connected();
    await until('it is marked', async () => (await marksIn(redis)).includes('t:lost'));
  });
});

describe.skipIf(!isInstalled('redis'))('a frozen Redis', () => {
  test.each([
    ['write', undefined],
    ['refuse', 'CACHE_UNREACHABLE'],
  ])("keeps only the first call waiting, with '%s'", async (whenUnreachable, outcome) => {
    const { redis, app } = await scene({ whenUnreachable });
    redis.freeze();
    await app.read();
    for (let round = 0; round < 50; round++) {
      expect([await atOnce(app.read()), await atOnce(app.write('old'))]).toEqual(['old', outcome]);
    }
    redis.thaw();
    await app.connected();
    await app.write('new');
    expect([await app.cached(), app.warnings.length]).toEqual(['new', 1]);
  });

  test('gives nothing stale as it thaws, before the writer has reconnected', async () => {
    const [redis, table] = [await startRedis(), newTable()];
    const writer = await redisProcess(table, { url: redis.url, timeout, connection: { retryStrategy: () => 600_000 } });
    await writer.cached();
    redis.freeze();
    // A read finds the fault, so the write sends nothing.
    await writer.read();
    await writer.write('new');
    const reader = await redisProcess(table, { url: redis.url, timeout: 60_000 });
    const reading = reader.read();
    redis.thaw();
    expect(await reading).toBe('new');
  });

  test('lets close() end, and the process exit', async () => {
    const redis = await startRedis();
    const program = `
      import { createSqlSessionFactory } from './src/index.ts';
      import { redisStore } from './src/redis.ts';
      const cacheStore = redisStore({ url: '${redis.url}', timeout: ${timeout} });
      const db = await createSqlSessionFactory({ url: 'sqlite::memory:', cacheStore });
      await db.invalidate();
      console.log('ready');
      for await (const _ of process.stdin);
      await db.invalidate();
      await db.close();`;
    const child = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '--eval', program]);
    onTestFinished(() => void child.kill());
    await once(child.stdout, 'data');
    redis.freeze();
    child.stdin.end();
    expect(await within(20_000, 'The process', once(child, 'exit'))).toEqual([0, null]);
  });

  test('that thaws just before close() is told of the missed write', async () => {
    const { line, other, app } = await scene({ connection: { retryStrategy: () => 600_000 }, timeout: 5000 });
    line.cut();
    await app.write('new');
    line.state = 'up';
    await app.store.close();
    expect(await other.read()).toBe('new');
  });
});

describe.skipIf(!isInstalled('redis'))('a busy process', () => {
  test('does not blame Redis for its own blocked event loop', async () => {
    const { line, app } = await scene();
    const [links, warnings] = [line.links.length, app.warnings.length];
    const reading = app.fromCache();
    await nextTurn();
    block(timeout * 3);
    expect([await reading, line.links.length, app.warnings.length]).toEqual(['old', links, warnings]);
  });

  test('keeps many commits under one mark, and does not send it again for each', async () => {
    const { redis, line, app } = await scene({ timeout: 60_000 });
    let bytes = 0;
    line.onSend = (sent) => void (bytes += sent.length);
    let marks: Promise<string> | undefined;
    // Each timer's callback has a tick of its own.
    const commit = () => (marks ??= marksIn(redis)).then(() => sleep(1));
    await Promise.all(Array.from({ length: 2000 }, (_, table) => app.store.committing([`t:${table}`], commit)));
    expect(Object.values(JSON.parse(await marks!))).toMatchObject([{ tags: { length: 2000 } }]);
    expect(await marksIn(redis)).toBe('{}');
    expect(bytes / 2000).toBeLessThan(500);
  });

  test('keeps its connection when the key of one cache is damaged', async () => {
    const { redis, line, app } = await scene();
    await redis.command('SET', 'tybatis:1:entries:m', 'not a hash');
    expect([await app.read(), line.links.length]).toEqual(['old', 1]);
    expect(app.warnings[0]).toContain('WRONGTYPE');
  });
});
