import { describe, expect, test } from 'vitest';
import {
  createSqlSessionFactory,
  DS,
  Page,
  selectOne,
  ServiceImpl,
  Sharding,
  Transactional,
} from '../../../src/index.js';
import { shardIndex } from '../../../src/runtime/routing/shard-index.js';
import { onEachDatabase } from '../../support/databases.js';
import { Cached, Items, places } from './places.js';

@DS('a')
class ItemsOnA extends Items {
  @DS('b') override locking = selectOne<string>();
}

@Sharding('shards', { key: 'id' })
class ShardedItems extends Items {
  @Sharding('shards', { key: (id: number) => id })
  nameOf(id: number) {
    return this.selectById(id).then((item) => item?.name);
  }
}

onEachDatabase('routing', ({ dialect }) => {
  async function setUp(options = {}) {
    const { urls, connect, stored } = await places(dialect, 'a', 'b');
    const dataSources = { a: { url: urls.a, group: 'shards' }, b: { url: urls.b, group: 'shards' } };
    return { ...(await connect({ dataSources, ...options })), stored, urls };
  }

  test('follows the innermost block, and keeps concurrent blocks apart', async () => {
    const { db, items } = await setUp();
    const nested = db.withDataSource('a', async () => [await db.withDataSource('b', items.where), await items.where()]);
    expect(await Promise.all([nested, items.where(), db.withDataSource('b', items.where)])).toEqual([
      ['b', 'a'],
      'primary',
      'b',
    ]);
  });

  test('follows @DS on a mapper and its fields, in CRUD, views, cursors, lazy properties and sessions', async () => {
    const { db, stored } = await setUp();
    const items = db.getMapper(ItemsOnA);
    await items.insert(
      [1, 2].map((id) => ({ id, name: 'x' })),
      1,
    );
    await using session = db.openSession();
    const [row] = await items.withLazy();
    expect([
      await db.withDataSource('b', items.where),
      await items.locking(),
      await items.withDeleted().selectCount(),
      (await items.stream()[Symbol.asyncIterator]().next()).value,
      await row!.place,
      await session.getMapper(ItemsOnA).where(),
    ]).toEqual(['a', 'b', 2, 'a', 'a', 'a']);
    expect(await stored()).toEqual({ primary: [], a: [1, 2], b: [] });
  });

  test('follows @DS on a service and its methods, in chains and generators', async () => {
    const { db, items, stored } = await setUp();
    @DS('a')
    class Service extends ServiceImpl<Items> {
      @Transactional({ factory: () => db })
      @DS('b')
      async saveElsewhere(id: number) {
        await this.baseMapper.insert({ id, name: 'x' });
      }
      async *where() {
        yield await items.where();
      }
    }
    const service = new Service(items);
    await service.save({ id: 1, name: 'x' });
    await service.saveElsewhere(2);
    expect(await service.lambdaQuery().eq('id', 1).clone().count()).toBe(1);
    expect((await service.where().next()).value).toBe('a');
    expect(await DS('b')(() => items.where())()).toBe('b');
    expect(await stored()).toEqual({ primary: [], a: [1], b: [2] });
  });

  test('sends each key to its shard, and refuses a call that has no one shard', async () => {
    const { db, stored } = await setUp();
    const items = db.getMapper(ShardedItems);
    await items.insert({ id: 1, name: 'one' });
    await items.insert([2, 4].map((id) => ({ id, name: 'even' })));
    await expect(items.insert([5, 6].map((id) => ({ id, name: 'x' })))).rejects.toThrow('lead to both b and a');
    await expect(items.selectCount()).rejects.toThrow('no shard key');
    await expect(db.withDataSource('shards', () => items.selectCount())).rejects.toThrow('no shard key');
    await expect(db.withDataSource('shards', items.where, { key: undefined })).rejects.toThrow('no shard key');
    expect([
      await items.nameOf(1),
      (await items.selectPage(new Page(1, 5), { id: 4 })).total,
      await db.withDataSource('shards', () => items.selectCount(), { key: '8' }),
      await db.withDataSource('b', () => items.selectCount()),
    ]).toEqual(['one', 1, 2, 1]);
    expect(await stored()).toEqual({ primary: [], a: [2, 4], b: [1] });
  });

  test("takes a group's members in turn, and stays with one in a block or a transaction", async () => {
    const { db, items } = await setUp();
    const twice = () => db.withDataSource('shards', async () => `${await items.where()}${await items.where()}`);
    expect([await twice(), await twice()]).toEqual(['aa', 'bb']);
    expect(await db.transaction(async () => [await twice(), await twice()])).toEqual(['aa', 'aa']);
  });

  test('asks the strategy, and refuses an answer that is no member', async () => {
    const { db, items } = await setUp({ routingStrategy: ({ key }) => key });
    expect(await db.withDataSource('shards', items.where, { key: 'b' })).toBe('b');
    expect(await db.withDataSource('shards', items.where, { key: 'b', strategy: ({ members }) => members[0] })).toBe(
      'a',
    );
    await expect(db.withDataSource('shards', items.where, { key: 'primary' })).rejects.toThrow(
      'not a member of shards',
    );
  });

  test('never falls back to the default for an unknown name', async () => {
    const { db, items, stored } = await setUp();
    const calls = [
      () => items.insert({ id: 1 }),
      items.where,
      () => items.stream().next(),
      () => db.runScript('select 1'),
    ];
    for (const call of calls)
      await expect(db.withDataSource<unknown>('shard', call)).rejects.toThrow('"shard". Did you mean "shards"?');
    expect((await stored()).primary).toEqual([]);
  });

  test('keeps the cached rows of each data source apart', async () => {
    const { db } = await setUp();
    const { where } = db.getMapper(Cached);
    const read = async () => [await where(), await db.withDataSource('a', where), await db.withDataSource('b', where)];
    expect([await read(), await read()].flat().join()).toBe('primary,a,b,primary,a,b');
    expect(db.cacheStats().cached).toMatchObject({ hits: 3, misses: 3 });
  });

  test('outdates cached rows on a write through another name of the same database', async () => {
    const { db, urls } = await setUp();
    await db.addDataSource('again', urls.primary!);
    await db.getMapper(Cached).where();
    await db.withDataSource('again', () => db.runScript("update place set name = 'new'"));
    expect(await db.getMapper(Cached).where()).toBe('new');
  });

  test('removes a data source once the transaction that uses it has committed', async () => {
    const { db, items, stored, urls } = await setUp();
    const [begun, release] = [gate(), gate()];
    const running = db.transaction(() =>
      db.withDataSource('a', async () => {
        await items.insert({ id: 1 });
        begun.resolve();
        await release.promise;
        await db.transaction(() => items.insert({ id: 2 }), { propagation: 'NESTED' });
      }),
    );
    await begun.promise;
    const removing = db.removeDataSource('a');
    await expect.poll(() => db.dataSources().map(({ name }) => name)).toEqual(['primary', 'b']);
    await expect(db.withDataSource('a', items.where)).rejects.toMatchObject({ code: 'UNKNOWN_DATA_SOURCE' });
    release.resolve();
    await Promise.all([running, removing]);
    expect((await stored()).a).toEqual([1, 2]);
    await db.addDataSource('a', urls.b!);
    expect(await db.withDataSource('a', items.where)).toBe('b');
  });

  test('migrates each data source as it is added', async () => {
    const { db, items, urls } = await setUp();
    const migrations = { scripts: [{ name: 'V1__rename.sql', sql: "update place set name = 'migrated'" }] };
    await db.addDataSource('c', { url: urls.b, migrations });
    expect(await db.withDataSource('c', items.where)).toBe('migrated');
  });
});

function gate() {
  let resolve!: () => void;
  return { promise: new Promise<void>((done) => (resolve = done)), resolve: () => resolve() };
}

describe('data sources', () => {
  const url = 'sqlite::memory:';
  test.each([
    [{ a: 'mysql://u:hunter2@127.0.0.1/x' }, 'a is mysql, and statements are compiled for sqlite'],
    [{ a: {} }, 'a needs either a url'],
    [{ a: { url, replicaof: 'primary' } }, 'Did you mean "replicaOf"?'],
    [{ a: { url, replicaOf: 'main' } }, 'no data source or group "main"'],
    [{ a: { url, replicaOf: 'primary' }, b: { url, replicaOf: 'a' } }, 'a is a replica'],
    [{ a: { url, replicaOf: 'primary', migrations: 'x' } }, 'not from migrations'],
    [{ primary: url }, 'has the name of another'],
    [{ a: { url, group: 'primary' } }, 'has a group named as a data source'],
  ])('refuse %j', async (dataSources, message) => {
    await expect(createSqlSessionFactory({ url, dataSources: dataSources as never })).rejects.toThrow(message);
  });

  test("of one factory are not chosen by another's block", async () => {
    await using first = await createSqlSessionFactory({ url, dataSources: { a: url } });
    await using second = await createSqlSessionFactory({ url, dataSourceName: 'master' });
    await expect(first.withDataSource('a', () => second.runScript('select 1'))).resolves.toBeUndefined();
    await expect(second.removeDataSource('master')).rejects.toThrow('is the default');
  });

  // The hashes are FNV-1a's published ones: 0xe40c292c and 0xbf9cf968.
  test('keep the rule by which keys find their shards', () => {
    const keys = [7, '7', 7n, -1, '9007199254740993', 'a', 'foobar'];
    expect(keys.map((key) => shardIndex(key, 1000))).toEqual([7, 7, 7, 999, 993, 0xe40c292c % 1000, 0xbf9cf968 % 1000]);
    expect(() => shardIndex(new Date(), 2)).toThrow('need a strategy');
  });
});
