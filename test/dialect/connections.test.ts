import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createSqlSessionFactory, insert, Mapper, selectCursor, selectList } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { sqlitePoolAt } from '../support/other-driver.js';
import { tempFolder } from '../support/folders.js';
import { failureOf } from '../support/mappers.js';

const script = 'create table $<t>note (id int primary key)';
const xml = `
  <insert id="add">insert into $<t>note values (#{id})</insert>
  <select id="ids" resultType="int">select id from $<t>note order by id</select>
  <select id="streamed" resultType="int" fetchSize="1">select id from $<t>note order by id</select>`;

@Mapper('m')
class Notes {
  add = insert<number>();
  ids = selectList<number>();
  streamed = selectCursor<number>();
}

onEachDatabase("a pool of the user's own", ({ open, dialect }) => {
  test('gives the same values as ours, whatever its settings, and stays open', async () => {
    const { connect, url, session } = await open({
      script: `create table $<t>v (big bigint, price decimal(6, 2), day date, at $<timestamp>);
        insert into $<t>v values (9007199254740993, 1.50, '2024-03-01', '2024-03-01 12:00:00')`,
      xml: '<select id="s">select * from $<t>v where price > #{least}</select>',
    });
    const pool = {
      sqlite: () => sqlitePoolAt(url),
      mysql: () =>
        mysql.createPool({
          uri: url,
          decimalNumbers: true,
          nestTables: true,
          namedPlaceholders: true,
          typeCast: () => 'cast',
        }),
      postgresql: () => new pg.Pool({ connectionString: url }),
    }[dialect]();
    onTestFinished(async () => {
      await ('end' in pool ? pool.end() : pool.close());
    });
    const expected = {
      big: '9007199254740993',
      price: '1.50',
      day: '2024-03-01',
      at: new Date('2024-03-01T12:00:00Z'),
    };
    for (let round = 0; round < 2; round++) {
      const db = await connect({ url: undefined, pool });
      expect(await db.openSession().selectOne('m.s', 1)).toEqual(expected);
      await db.close();
    }
    expect(await session.selectOne('m.s', 1)).toEqual(expected);
  });
});

onEachDatabase(
  'a connection that the server ends',
  ({ open, dialect }) => {
    const self = `<select id="self" flushCache="true">select ${dialect === 'mysql' ? 'connection_id' : 'pg_backend_pid'}()</select>`;
    const kill = async (connect, id) => {
      await (
        await connect()
      ).runScript(dialect === 'mysql' ? `kill ${id}` : `select pg_terminate_backend(${id}, 5000)`);
      await sleep(100);
    };

    test('while it is idle is replaced', async () => {
      const { db, session, connect } = await open({ script, xml: xml + self, poolSize: 1 });
      const id = await session.selectOne('m.self');
      await session.close();
      await kill(connect, id);
      expect(await db.getMapper(Notes).add(1)).toBe(1);
    });

    test('in a transaction fails it, and no later write commits by itself', async () => {
      const { db, connect } = await open({ script, xml: xml + self, poolSize: 1 });
      const session = db.openSession();
      await session.insert('m.add', 1);
      await kill(connect, await session.selectOne('m.self'));
      await expect(session.insert('m.add', 2)).rejects.toMatchObject({ code: 'CONNECTION_LOST' });
      await expect(session.insert('m.add', 3)).rejects.toMatchObject({ code: 'ROLLED_BACK' });
      await expect(session.commit()).rejects.toMatchObject({ code: 'ROLLED_BACK' });
      await session.insert('m.add', 4);
      await session.commit();
      expect(await db.getMapper(Notes).ids()).toEqual([4]);
    });
  },
  ['mysql', 'postgresql'],
);

onEachDatabase(
  'a login that is refused',
  ({ open }) => {
    test('says so, without the password', async () => {
      const { connect, url } = await open({ xml });
      const wrong = Object.assign(new URL(url), {
        username: 'tybatis_nobody',
        password: 'hunter2',
        pathname: '/tybatis_nowhere',
      });
      const error = await failureOf((await connect({ url: wrong.href })).getMapper(Notes).ids());
      expect(error.code).toBe('CONNECTION_FAILED');
      expect(inspect(error, { depth: 9 })).not.toContain('hunter2');
    });
  },
  ['mysql', 'postgresql'],
);

onEachDatabase(
  'SQLite',
  ({ open }) => {
    test('in memory makes transactions queue', async () => {
      const { db } = await open({ script, xml, url: 'sqlite::memory:' });
      const notes = db.getMapper(Notes);
      const addNext = () => db.transaction(async () => notes.add((await notes.ids()).length + 1));
      await Promise.all([addNext(), addNext(), addNext()]);
      expect(await notes.ids()).toEqual([1, 2, 3]);
    });

    test('in memory makes a reader wait, rather than show what is not committed', async () => {
      const { db } = await open({ script, xml, url: 'sqlite::memory:' });
      const writer = db.openSession();
      await writer.insert('m.add', 1);
      const reading = db.getMapper(Notes).ids();
      await sleep(10);
      await writer.rollback();
      expect(await reading).toEqual([]);
    });

    test('in memory lets a cursor loop write', async () => {
      const { db } = await open({
        script: `${script}; insert into $<t>note values (1), (2), (3)`,
        xml,
        url: 'sqlite::memory:',
      });
      const notes = db.getMapper(Notes);
      for await (const id of notes.streamed()) await notes.add(id * 10);
      expect(await notes.ids()).toEqual([1, 2, 3, 10, 20, 30]);
    });

    test("waits for another connection's lock without blocking the event loop, and then times out", async () => {
      const { db, connect } = await open({ script, xml });
      const holder = db.openSession();
      await holder.insert('m.add', 1);
      await expect((await connect({ acquireTimeout: 30 })).getMapper(Notes).add(2)).rejects.toMatchObject({
        code: 'TIMEOUT',
      });
      const waiting = (await connect()).getMapper(Notes).add(3);
      await sleep(20);
      await holder.commit();
      await waiting;
      expect(await db.getMapper(Notes).ids()).toEqual([1, 3]);
    });

    test('runs a file in WAL mode', async () => {
      expect(await (await open()).rows('pragma journal_mode')).toEqual([{ journal_mode: 'wal' }]);
    });
  },
  ['sqlite'],
);

describe('createSqlSessionFactory', () => {
  test.each([
    [{}, /needs either a url/],
    [{ url: 'oracle://scott:hunter2@localhost/x' }, /must be one of/],
    [{ url: 'mysql://root:hunter2#1@127.0.0.1/test' }, /Percent-encode/],
    [{ url: 'postgres://root:1/hunter2@127.0.0.1/test' }, /Percent-encode/],
    [{ url: 'sqlite::memory:', mapers: [] }, /no option "mapers"\. Did you mean "mappers"\?/],
    [{ url: 'sqlite::memory:', substitution: 'none' }, /substitution must be 'guarded' or 'raw'/],
    [{ url: 'sqlite::memory:', timeZone: 'Mars/Olympus' }, /timeZone is/],
    [{ url: 'sqlite::memory:', plugins: [{}] }, /plugins must be a list of plugins/],
    [{ pool: {} }, /pool must be a mysql2 pool/],
  ])('refuses %j, without repeating a password', async (options, reason) => {
    const error = await failureOf(createSqlSessionFactory(options as never));
    expect(error).toMatchObject({ code: 'INVALID_CONFIG', message: expect.stringMatching(reason) });
    expect(inspect(error)).not.toContain('hunter2');
  });

  test('names a SQLite file that cannot be opened', async () => {
    const path = join(tempFolder({ 'text.db': 'This is not a database. '.repeat(20) }), 'text.db');
    await expect(createSqlSessionFactory({ url: `sqlite:${path}` })).rejects.toMatchObject({
      code: 'CONNECTION_FAILED',
      message: expect.stringContaining(path),
    });
  });
});
