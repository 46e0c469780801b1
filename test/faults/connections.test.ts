import { inspect } from 'node:util';
import fc from 'fast-check';
import mysql from 'mysql2';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { redisStore } from '../../src/redis.js';
import { all } from '../support/cursors.js';
import { failureOf, mapperXml } from '../support/mappers.js';
import { bank } from './accounts.js';
import { DIALECTS, isInstalled, startRedis } from './support/servers.js';
import { until, within } from './support/waiting.js';

const times = <Result>(count: number, make: () => Result) => Array.from({ length: count }, make);

function usersPool(dialect, url: string, size: number) {
  const pool =
    dialect === 'mysql'
      ? mysql.createPool({ uri: url, connectionLimit: size, connectTimeout: 600_000 })
      : new pg.Pool({ connectionString: url, max: size }).on('error', () => undefined);
  onTestFinished(() => void pool.end(() => undefined));
  return pool;
}

for (const dialect of DIALECTS) {
  describe.skipIf(!isInstalled(dialect))(`connections to ${dialect}`, () => {
    it.each(['our', "the user's"])(
      'let %s pool recover from a server that accepts and never answers',
      async (whose) => {
        const { open } = await bank(dialect);
        const { db, accounts, line } = await open((url) => ({
          ...(whose === 'our' ? { url, poolSize: 3 } : { pool: usersPool(dialect, url, 3) }),
          acquireTimeout: 500,
        }));
        line.newLinks = 'silent';
        const errors = await Promise.all(times(20, () => failureOf(accounts.credit(1))));
        expect(errors).toMatchObject(times(20, () => ({ code: 'TIMEOUT', outcomeUnknown: false })));
        line.newLinks = 'pass';
        await until('every place in the pool works', async () => {
          const sessions = times(3, () => db.openSession());
          const calls = await Promise.allSettled(sessions.map((session) => session.update('m.credit', 9)));
          await Promise.all(sessions.map((session) => session.close()));
          return calls.every(({ status }) => status === 'fulfilled');
        });
      },
    );

    it('end at close() while the server is frozen', async () => {
      const { open, server } = await bank(dialect);
      const { db, accounts, line } = await open();
      await Promise.all(times(4, () => accounts.credit(9)));
      await db.openSession().update('m.credit', 1);
      server.freeze();
      const stuck = failureOf(accounts.credit(2));
      await within(20_000, 'close()', db.close());
      expect(await within(20_000, 'The call', stuck)).toHaveProperty('outcomeUnknown');
      await until('every link is closed', () => line.openLinks().length === 0);
      server.thaw();
    });

    it('are shared when the server allows fewer than the pool, and a timeout is still honest', async () => {
      const { open, server, balances, lockFirst } = await bank(dialect);
      await server.limitConnections(2);
      const { db, accounts } = await open({ poolSize: 10, cacheEnabled: false });
      await Promise.all(times(50, () => accounts.credit(2)));
      const session = db.openSession();
      await session.selectOne('m.balance', 1);
      const unlock = await lockFirst();
      const error = await failureOf(db.withSignal(AbortSignal.timeout(1000), () => accounts.credit(1)));
      await unlock();
      // KILL needs a connection of its own, and PostgreSQL's request to cancel does not.
      const isStopped = dialect === 'postgresql';
      expect(error).toMatchObject({ code: isStopped ? 'TIMEOUT' : 'CONNECTION_LOST', outcomeUnknown: !isStopped });
      const [first, second] = await balances();
      expect([first === 0 || !isStopped, second]).toEqual([true, 50]);
    });

    it.skipIf(!isInstalled('redis'))(
      'to two databases share no cached rows, though their settings are alike',
      async () => {
        const [{ factory, server }, redis] = [await bank(dialect), await startRedis()];
        await server.query(
          'create schema other',
          dialect === 'mysql' ? "grant all on other.* to app@'127.0.0.1'" : 'grant usage on schema other to app',
          'create table other.account (id int primary key, balance int)',
          'insert into other.account values (1, 7)',
        );
        const on = async (choice?: string) => {
          const pool = usersPool(dialect, server.url, 2);
          if (choice)
            pool.on((dialect === 'mysql' ? 'connection' : 'connect') as never, (native) => void native.query(choice));
          const { db, accounts } = await factory({ pool, cacheStore: redisStore({ url: redis.url }) });
          return [await accounts.balance(1), db.cacheStats().m!.hits];
        };
        const choice = dialect === 'mysql' ? 'use other' : 'set search_path = other';
        expect([await on(), await on(choice), await on(), await on(choice)]).toEqual([
          [0, 0],
          [7, 0],
          [0, 1],
          [7, 1],
        ]);
      },
    );
  });
}

describe.skipIf(!isInstalled('mysql'))("a MySQL server's settings", () => {
  it.each([
    { autocommit: 0 },
    { init_connect: 'SET autocommit = 0' },
    { completion_type: 'CHAIN' },
    { completion_type: 'RELEASE' },
  ])('%j lose no write and no connection', async (settings) => {
    const { open, balances } = await bank('mysql', settings);
    const { db, accounts, line } = await open({ poolSize: 1 });
    await accounts.credit(1);
    await db.transaction(() => accounts.credit(1));
    await accounts.credit(1);
    await failureOf(db.transaction(() => accounts.credit(2).then(() => Promise.reject(new Error('stop')))));
    await accounts.credit(1);
    expect([await balances(), line.links.length]).toEqual([[4, 0], 1]);
  });

  it('that show uncommitted rows keep them out of the cache', async () => {
    const { open, server } = await bank('mysql', { transaction_isolation: 'READ-UNCOMMITTED' });
    const [{ accounts }, admin] = [await open(), await server.admin()];
    for (const sql of ['begin', 'update account set balance = 5']) await admin.query(sql);
    expect(await accounts.balance(1)).toBe(5);
    await admin.query('rollback').finally(() => admin.end());
    expect(await accounts.balance(1)).toBe(0);
  });

  describe('that allow no more prepared statements', () => {
    const xml = `
      <insert id="put">replace into kept values (1, #{text}, #{bytes}, #{whole}, #{real}, #{exact,jdbcType=DECIMAL}, #{flag}, #{at})</insert>
      <select id="get" resultType="map">select *, 1 -#{whole} as rest, length(#{text}) as size from kept where text = #{text} limit #{one}</select>
      <select id="broken">select #{secret} from from</select>`;
    const mappers = [mapperXml(xml, 'k')];
    const table = `create table kept (id int primary key, text text, bytes blob, whole bigint, \`real\` double,
      exact decimal(30, 10), flag boolean, at datetime(3)) charset utf8mb4`;

    it.each(['', 'NO_BACKSLASH_ESCAPES', 'ANSI'])('give the same results, under sql_mode "%s"', async (mode) => {
      const { factory, server } = await bank('mysql', { sql_mode: mode });
      await server.query(table);
      const awkward = fc.constantFrom("'", '\\', '"', '\0', '\n', '?', '😀', '語', '%', '--', '/*', '$&', ' ', 'a');
      const row = fc.record({
        text: fc.string({ unit: awkward }),
        bytes: fc.option(fc.uint8Array()),
        whole: fc.oneof(fc.integer(), fc.bigInt(-(2n ** 62n), 2n ** 62n)),
        real: fc.double({ noNaN: true, noDefaultInfinity: true }),
        exact: fc.constantFrom('-12345678901234567890.0123456789', '0.1'),
        flag: fc.boolean(),
        at: fc.date({ min: new Date(0), max: new Date('2100-01-01'), noInvalidDate: true }),
        one: fc.constant(1),
      });
      const results = async () => {
        const session = (await factory({ url: server.url, mappers })).db.openSession({ autoCommit: true });
        const seen: unknown[] = [];
        for (const values of fc.sample(row, { seed: 13, numRuns: 150 })) {
          await session.insert('k.put', values);
          seen.push(await session.selectOne('k.get', values), ...(await all(session.selectCursor('k.get', values))));
        }
        return seen;
      };
      const prepared = await results();
      await server.query('set global max_prepared_stmt_count = 0');
      expect(prepared.filter(Boolean)).toHaveLength(300);
      expect(await results()).toEqual(prepared);
    });

    it('keep values out of errors', async () => {
      const { factory, server } = await bank('mysql', { max_prepared_stmt_count: 0 });
      await server.query(table, 'alter table kept modify whole tinyint');
      const session = (await factory({ url: server.url, mappers })).db.openSession({ autoCommit: true });
      const values = { text: 'hunter2', bytes: null, whole: 9999, real: 0, exact: '0', flag: true, at: null };
      const calls = [session.insert('k.put', values), session.selectOne('k.broken', 'hunter2')];
      for (const error of await Promise.all(calls.map(failureOf))) {
        expect(error.code).toBe('QUERY_FAILED');
        expect(inspect(error, { depth: 9 })).not.toContain('hunter2');
      }
    });
  });
});
