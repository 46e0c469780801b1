import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createSqlSessionFactory } from '../../../src/index.js';
import { redisStore } from '../../../src/redis.js';
import { tybatis } from '../../support/cli.js';
import { tempFolder } from '../../support/folders.js';
import { mapperXml } from '../../support/mappers.js';
import { hasRedis, redisScratch } from '../../support/redis.js';

const URL = ['--url', 'sqlite:app.db'];
const FILES = {
  'migrations/V1__a.sql': 'create table a (n int primary key); -- first\n',
  'migrations/V2__b.sql': 'create table b (n int)',
};
const SOURCES = {
  ...FILES,
  'orders/1.sql': 'create table orders (n int)',
  'tybatis.config.json': JSON.stringify({
    url: 'sqlite:app.db',
    migrations: 'migrations',
    dataSources: {
      orders: { url: 'sqlite:orders.db', migrations: { scripts: 'orders', table: 'history' } },
      copy: { url: 'sqlite:copy.db', replicaOf: 'primary' },
    },
  }),
};

function tablesOf(folder: string, file = 'app.db') {
  const database = new Database(join(folder, file));
  const names = database.prepare(`select name from sqlite_master where type = 'table' order by 1`).pluck().all();
  database.close();
  return names;
}

test('migrate applies the scripts of ./migrations once', async () => {
  const folder = tempFolder(FILES);
  expect(await tybatis(folder, ['migrate', ...URL])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^applied migrations.V1__a\.sql \(\d+ ms\)\napplied .*\nApplied 2 scripts\.\n$/),
  });
  expect(await tybatis(folder, ['migrate', 'up', ...URL])).toEqual({ status: 0, stdout: 'Up to date.\n', stderr: '' });
  expect(tablesOf(folder)).toEqual(['a', 'b', 'tybatis_migrations']);
});

test.runIf(hasRedis)('migrate outdates what a running program has cached in Redis', async () => {
  const { url, prefix } = redisScratch();
  vi.stubGlobal('sharedStore', redisStore({ url, prefix, timeout: 10_000 }));
  onTestFinished(() => void vi.unstubAllGlobals());
  const folder = tempFolder({
    ...FILES,
    'tybatis.config.mjs': "export default { url: 'sqlite:app.db', cacheStore: globalThis.sharedStore };",
  });
  await tybatis(folder, ['migrate', '--config', 'tybatis.config.mjs']);
  const onQuery = vi.fn<() => void>();
  await using db = await createSqlSessionFactory({
    url: `sqlite:${join(folder, 'app.db')}`,
    mappers: mapperXml('<cache/><select id="count" resultType="int">select count(*) from a</select>'),
    cacheStore: redisStore({ url, prefix, timeout: 10_000 }),
    onQuery,
  });
  const count = async () => {
    await using session = db.openSession({ autoCommit: true });
    return await session.selectOne('m.count');
  };
  expect([await count(), await count(), onQuery.mock.calls.length]).toEqual([0, 0, 1]);
  writeFileSync(join(folder, 'migrations/V3__c.sql'), 'insert into a values (1)');
  expect(await tybatis(folder, ['migrate', '--config', 'tybatis.config.mjs'])).toMatchObject({ status: 0, stderr: '' });
  expect(await count()).toBe(1);
});

test('a dry run prints the SQL and creates no table', async () => {
  const folder = tempFolder(FILES);
  const { stdout, stderr } = await tybatis(folder, ['migrate', '--dry-run', ...URL]);
  expect(stdout).toMatch(/V1__a.sql, in one transaction\ncreate table a \(n int primary key\);\n-- .*\ncreate table b/);
  expect([stderr, tablesOf(folder)]).toEqual(['2 scripts would run.\n', []]);
});

test('status fails on a changed script, until the repair that it suggests', async () => {
  const folder = tempFolder(FILES);
  await tybatis(folder, ['migrate', 'baseline', '1', ...URL]);
  writeFileSync(join(folder, 'migrations/V1__a.sql'), 'create table c (n int)');
  const { status, stdout } = await tybatis(folder, ['migrate', 'status', ...URL]);
  expect([status, stdout]).toEqual([1, expect.stringMatching(/^Version +State.*\n1 +changed .*\n2 +pending /)]);
  await tybatis(folder, [...stdout.match(/tybatis (migrate .*)/)![1].split(' '), ...URL]);
  const after = await tybatis(folder, ['migrate', 'status', '--json', ...URL]);
  expect([after.status, JSON.parse(after.stdout)]).toMatchObject([0, [{ state: 'applied' }, { state: 'pending' }]]);
});

test('a failed script exits with 1 and no stack, and goes on where it is told to', async () => {
  const script = (n) => `-- tybatis:no-transaction\ninsert into a values (1); insert into a values (${n});`;
  const folder = tempFolder({ ...FILES, 'migrations/V3.sql': script(1) });
  const { status, stderr } = await tybatis(folder, ['migrate', ...URL]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error migrations.V3.sql:2:27\n[^]*--resume-at 2:27/)]);
  expect(stderr).not.toMatch(/\n +at /);
  writeFileSync(join(folder, 'migrations/V3.sql'), script(2));
  const repair = (place) => tybatis(folder, ['migrate', 'repair', '3', '--resume-at', place, ...URL]);
  expect((await repair('2')).stderr).toMatch(/Several statements start on that line/);
  await repair('2:27');
  expect((await tybatis(folder, ['migrate', ...URL])).stdout).toMatch(/Applied 1 script\./);
});

test('every data source with migrations is migrated, and no replica', async () => {
  const folder = tempFolder(SOURCES);
  expect((await tybatis(folder, ['migrate'])).stdout).toMatch(/^-- primary\n[^]*\n-- orders\napplied /);
  expect(['app.db', 'orders.db', 'copy.db'].map((file) => tablesOf(folder, file))).toEqual([
    ['a', 'b', 'tybatis_migrations'],
    ['history', 'orders'],
    [],
  ]);
});

test('--url touches no database of the config', async () => {
  const folder = tempFolder(SOURCES);
  await tybatis(folder, ['migrate', '--url', 'sqlite:one.db']);
  await tybatis(folder, ['migrate', '--url', 'sqlite:two.db', '--source', 'orders']);
  const counts = ['app.db', 'orders.db', 'one.db', 'two.db'].map((file) => tablesOf(folder, file).length);
  expect(counts).toEqual([0, 0, 3, 2]);
});

test.each([
  ['stauts', /Did you mean "status"/],
  ['baseline', /needs a version/],
  ['up 3', /takes no version/],
  ['baseline 1', /--source with one of: primary, orders/],
  ['baseline 9 --source orders', /no version 9. The latest are: 1/],
  ['baseline 1 --dry-run', /--dry-run is for up/],
  ['repair 1 --source orders', /needs one of --as/],
  ['repair 1 --resume-at LINE', /in numbers/],
  ['--source copy', /Replicas are not migrated/],
  ['--table a;b', /table must be the name of a table/],
])('migrate %s is a usage error', async (args, message) => {
  const result = await tybatis(tempFolder(SOURCES), ['migrate', ...args.split(' ')]);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
