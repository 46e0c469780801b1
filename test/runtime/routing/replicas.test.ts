import { expect, test } from 'vitest';
import { Page } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { faultyLine } from '../../support/faulty-line.js';
import { SERVERS } from '../../support/find-servers.js';
import { runOn } from '../../support/more-databases.js';
import { Cached, Items, places } from './places.js';

const replica = (url) => ({ url, replicaOf: 'primary' });
const WAIT = { timeout: 20_000 };

onEachDatabase('read and write splitting', ({ dialect }) => {
  async function setUp(options = {}) {
    const { urls, connect, stored } = await places(dialect, 'r1', 'r2');
    const dataSources = { r1: replica(urls.r1), r2: replica(urls.r2) };
    return { ...(await connect({ dataSources, healthCheck: { timeout: 30_000 }, ...options })), stored, urls };
  }

  test('spreads plain reads and cursors over the replicas', async () => {
    const { db, items } = await setUp();
    const streamed: string[] = [];
    expect([await items.where(), await items.where(), await items.where()]).toEqual(['r1', 'r2', 'r1']);
    for await (const name of items.stream()) streamed.push(name);
    expect([streamed, await db.withDataSource('r2', items.where)]).toEqual([['r2'], 'r2']);
  });

  test('keeps transactions, sessions, locking reads and writes on the primary', async () => {
    const { db, items, stored } = await setUp();
    await using session = db.openSession({ autoCommit: true });
    expect([
      await db.transaction(items.where),
      await db.transaction(() => db.withDataSource('r1', items.where), { readOnly: true }),
      await session.getMapper(Items).where(),
      await items.locking(),
      await db.withDataSource('primary', items.where, { replicas: false }),
    ]).toEqual(Array(5).fill('primary'));
    await db.withDataSource('r1', () => items.insert({ id: 1 }));
    // It must look for the row where it will write, or it would insert it again.
    await items.insertOrUpdate({ id: 1, name: 'again' });
    expect(await stored()).toEqual({ primary: [1], r1: [], r2: [] });
  });

  test('loads the lazy properties of what was read from the primary there too', async () => {
    const { db, items } = await setUp();
    const read = [
      await db.transaction(items.withLazy),
      await db.withDataSource('primary', items.withLazy, { replicas: false }),
    ];
    expect(await Promise.all(read.map(([row]) => row!.place))).toEqual(['primary', 'primary']);
    expect(await (await items.withLazy())[0]!.place).toMatch(/^r\d$/);
  });

  test('takes the count and the rows of a page from one replica', async () => {
    const { items, urls } = await setUp();
    await runOn(urls.r1!, "insert into item values (1, 'x')");
    const { total, records } = await items.selectPage(new Page(1, 10));
    expect([total, records.length]).toEqual([1, 1]);
  });

  test('never fills the cache from a replica', async () => {
    const { db } = await setUp();
    const { where } = db.getMapper(Cached);
    expect([await db.withDataSource('r1', where), await where()]).toEqual(['primary', 'primary']);
    await db.runScript("update place set name = 'new'");
    expect([await where(), await where()]).toEqual(['new', 'new']);
  });

  test('takes a replica out while its health check gives false', async () => {
    const healthCheck = { interval: 20, timeout: 30_000, query: "select name <> 'lagging' from place" };
    const { db, items, urls } = await setUp({ healthCheck });
    const health = () => db.dataSources().map(({ isHealthy }) => isHealthy);
    await runOn(urls.r1!, "update place set name = 'lagging'");
    await expect.poll(health, WAIT).toEqual([true, false, true]);
    expect([await items.where(), await items.where(), await db.withDataSource('r1', items.where)]).toEqual([
      'r2',
      'r2',
      'primary',
    ]);
    await runOn(urls.r1!, "update place set name = 'r1'");
    await expect.poll(health, WAIT).toEqual([true, true, true]);
    await db.removeDataSource('r2');
    expect([await items.where(), await items.where()]).toEqual(['r1', 'r1']);
  });
});

onEachDatabase(
  'a replica that fails',
  ({ dialect }) => {
    async function setUp(healthCheck) {
      const { urls, connect, log } = await places(dialect, 'r1');
      const line = await faultyLine(urls.r1!, SERVERS[dialect].port);
      return { ...(await connect({ dataSources: { r1: replica(line.url) }, healthCheck })), line, log };
    }

    test('loses no read, and comes back', async () => {
      const { items, line, log } = await setUp({ interval: 50, timeout: 30_000 });
      expect(await items.where()).toBe('r1');
      line.cut();
      expect(await Promise.all([items.where(), items.where()])).toEqual(['primary', 'primary']);
      line.state = 'up';
      await expect.poll(() => items.where(), WAIT).toBe('r1');
      expect(log).toEqual([expect.stringContaining('r1 is taken out'), 'The replica r1 is back.']);
    });

    test('hands a cursor that has not begun to the primary', async () => {
      const { items, line } = await setUp({ interval: 600_000, timeout: 30_000 });
      await items.where();
      const cursor = items.stream();
      line.cut();
      expect([(await cursor.next()).value, (await cursor.next()).done]).toEqual(['primary', true]);
    });

    test('is taken out when it stops answering', async () => {
      const { db, items, line } = await setUp({ interval: 20, timeout: 300 });
      await items.where();
      line.state = 'stalled';
      await expect.poll(() => db.dataSources()[1]!.isHealthy, WAIT).toBe(false);
      expect(await items.where()).toBe('primary');
      line.cut();
    });
  },
  ['mysql', 'postgresql'],
);
