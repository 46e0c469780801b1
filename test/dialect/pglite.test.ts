import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { afterAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { createSqlSessionFactory, type FactoryOptions, raw } from '../../src/index.js';
import { tybatis } from '../support/cli.js';
import { tempFolder } from '../support/folders.js';
import { mapperXml } from '../support/mappers.js';

// The shared database tests run on PGlite through .ci/drivers. These are about what only PGlite does.

const mappers = mapperXml(`
  <insert id="add">insert into note (n) values (#{n})</insert>
  <insert id="draw"><selectKey keyProperty="id" resultType="int" order="AFTER">select lastval()</selectKey>insert into note values (nextval('ids'))</insert>
  <select id="all" resultType="int" flushCache="true" fetchSize="1">select n from note order by n</select>
  <select id="any" flushCache="true">\${sql}</select>
  <select id="echo">select #{big}::int8 as big, #{bytes}::bytea as bytes, #{texts}::text[] as texts, #{yes} as yes</select>`);

async function connect(options: FactoryOptions) {
  const db = await createSqlSessionFactory({ mappers, acquireTimeout: 500, ...options });
  onTestFinished(() => db.close());
  return { db, auto: db.openSession({ autoCommit: true }) };
}

describe("a PGlite of the user's own", () => {
  const pool = new PGlite();
  afterAll(() => pool.close());
  beforeEach(async () => {
    await pool.exec('drop table if exists note; create table note (n int primary key)');
  });

  test('gives the values and errors that pg gives', async () => {
    const { auto } = await connect({ pool });
    const given = { big: 9007199254740993n, bytes: Buffer.from([0, 255]), texts: ['a"\\', null, 'NULL'], yes: true };
    expect(await auto.selectOne('echo', given)).toEqual({ ...given, big: '9007199254740993' });
    expect(await auto.insert('add', 1)).toBe(1);
    await expect(auto.insert('add', 1)).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION', outcomeUnknown: false });
  });

  test("keeps other callers, and the user's own queries, out of a transaction that has written", async () => {
    const { db, auto } = await connect({ pool });
    const writer = db.openSession();
    await writer.insert('add', 1);
    const own = pool.query('insert into note values (2)');
    await expect(auto.selectList('all')).rejects.toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringContaining('PGlite has one connection'),
    });
    const other = auto.insert('add', 3);
    await writer.rollback();
    await Promise.all([own, other]);
    expect(await auto.selectList('all')).toEqual([2, 3]);
  });

  test('lets others in while a transaction has only read, and still rolls back what it writes later', async () => {
    const { db, auto } = await connect({ pool });
    const reader = db.openSession();
    expect(await reader.selectList('all')).toEqual([]);
    await auto.insert('add', 1);
    expect(await reader.selectList('all')).toEqual([1]);
    await reader.insert('add', 2);
    await reader.close();
    expect(await auto.selectList('all')).toEqual([1]);
  });

  test('still lets others in after a repeated query has made the cache read the catalog', async () => {
    const { db, auto } = await connect({ pool });
    const reader = db.openSession();
    const repeat = () => reader.selectOne('echo', { big: 1, bytes: null, texts: null, yes: true });
    expect(await repeat()).toEqual(await repeat());
    expect(await auto.insert('add', 1)).toBe(1);
    await reader.close();
  });

  test.each([
    ["select set_config('app.tenant', 'a', true)", undefined],
    ['select * from writing', undefined],
    ['select now()', undefined],
    ['select 1', 'REPEATABLE_READ'],
  ] as const)('lets nobody into a transaction that would not be the same again: %s', async (sql, isolation) => {
    await pool.exec(`create or replace function adds() returns int language sql as 'insert into note values (9) returning n';
      create or replace view writing as select adds()`);
    const { db, auto } = await connect({ pool, acquireTimeout: 100 });
    const session = db.openSession({ isolation });
    await session.selectList('any', { sql: raw(sql) });
    await expect(auto.selectList('all')).rejects.toMatchObject({ code: 'TIMEOUT' });
    await session.close();
    expect((await pool.query('select * from note')).rows).toEqual([]);
  });

  test('takes calls between the batches of a cursor, which does not wait for ever for its turn', async () => {
    const { db, auto } = await connect({ pool });
    await pool.exec('insert into note values (1), (2)');
    const other = db.openSession({ autoCommit: true });
    for await (const n of auto.selectCursor<number>('all')) await other.insert('add', n + 10);
    expect(await auto.selectList('all')).toEqual([1, 2, 11, 12]);

    const writer = db.openSession();
    const blocked = async () => {
      for await (const n of auto.selectCursor<number>('all')) await writer.insert('add', n + 20);
    };
    await expect(blocked()).rejects.toMatchObject({ code: 'TIMEOUT' });
  });

  test("lets the user's own query in while a transaction's cursor waits for its reader", async () => {
    const { db } = await connect({ pool });
    await pool.exec('insert into note values (1), (2)');
    for await (const n of db.openSession().selectCursor<number>('all'))
      await pool.query('delete from note where n = $1', [n]);
    expect((await pool.query('select * from note')).rows).toEqual([]);
  });

  test("is refused while the user's own BEGIN is open, and waits for their transaction()", async () => {
    const { auto } = await connect({ pool });
    await pool.exec('begin; insert into note values (1)');
    await expect(auto.insert('add', 2)).rejects.toMatchObject({ code: 'TRANSACTION_STATE', outcomeUnknown: false });
    await pool.exec('commit');
    let waiting;
    await pool.transaction(async (transaction) => {
      waiting = auto.insert('add', 3);
      await transaction.exec('insert into note values (4)');
      await transaction.rollback();
    });
    await waiting;
    expect(await auto.selectList('all')).toEqual([1, 3]);
  });

  test("never gives one caller another's lastval()", async () => {
    await pool.exec('create sequence ids');
    const { db, auto } = await connect({ pool });
    const notes: { id?: number }[] = [{}, {}, {}];
    await Promise.all(notes.map((note) => db.openSession({ autoCommit: true }).insert('draw', note)));
    expect(notes.map(({ id }) => id)).toEqual([1, 2, 3]);
    await auto.insert('draw', {});
    await pool.query("select nextval('ids')");
    await expect(auto.selectOne('any', { sql: raw('select lastval()') })).rejects.toThrow("another caller's value");
  });

  test.each(['select pg_advisory_lock(1, 2)', 'set search_path = public'])(
    'lets nobody in after %s, until that session ends',
    async (sql) => {
      onTestFinished(async () => {
        await pool.exec('select pg_advisory_unlock_all()');
      });
      const { db, auto } = await connect({ pool, acquireTimeout: 100 });
      const session = db.openSession({ autoCommit: true });
      await session.selectList('any', { sql: raw(sql) });
      await expect(auto.selectList('all')).rejects.toMatchObject({ code: 'TIMEOUT' });
      await session.close();
      expect(await auto.selectList('all')).toEqual([]);
    },
  );

  test('refuses COPY FROM STDIN, which would end it', async () => {
    const { db, auto } = await connect({ pool });
    await expect(db.runScript('copy note from stdin')).rejects.toThrow('PGlite cannot run COPY FROM STDIN.');
    expect(await auto.selectList('all')).toEqual([]);
  });
});

describe('a pglite: URL', () => {
  test('names a folder that factories share, that the commands work on, and whose crash is reported', async () => {
    const project = tempFolder({
      'migrations/1.sql': 'create table note (n int primary key)',
      // It would hide the real table, if it outlived the migrations' connection.
      'migrations/2.sql': 'create temp table note (other int)',
      'm.xml': '<mapper namespace="m"><select id="all" resultType="int">select m from note</select></mapper>',
    });
    const url = `pglite:${join(project, 'data')}`;
    const [first, second] = await Promise.all([connect({ url }), connect({ url, timeZone: 'Asia/Tokyo' })]);
    const run = (...args: string[]) => tybatis(project, [...args, '--url', url]);
    expect(await run('migrate', 'up')).toMatchObject({ status: 0 });
    expect((await run('check', 'm.xml')).stdout).toContain('There is no column "m". Did you mean "n"?');
    expect(await run('generate')).toMatchObject({ status: 0 });

    const zoneOf = ({ auto }) =>
      auto.selectOne('any', { sql: raw('select extract(timezone_hour from now())::int as zone') });
    await second.db.runScript('insert into note values (1)');
    expect([await zoneOf(second), await zoneOf(first)]).toEqual([{ zone: 9 }, { zone: 0 }]);
    await second.db.close();
    expect(await first.auto.selectList('all')).toEqual([1]);

    await first.db.runScript('create function deep() returns int language plpgsql as $$begin return deep(); end$$');
    await expect(first.auto.selectList('any', { sql: raw('select deep()') })).rejects.toThrow(
      /has crashed|stack depth/,
    );
    await first.db.close();
    expect(existsSync(join(project, 'data-lock'))).toBe(false);
    expect(await (await connect({ url })).auto.selectList('all')).toEqual([1]);
  });

  test('is refused for a folder that another process has open, or that holds other files', async () => {
    const folder = tempFolder({ 'data/PG_VERSION': '19', 'other/a.txt': '' });
    writeFileSync(join(folder, 'data-lock'), `${process.ppid} 0 ${hostname()}`);
    await expect(connect({ url: `pglite:${join(folder, 'data')}` })).rejects.toMatchObject({
      code: 'CONNECTION_FAILED',
      message: expect.stringContaining(`Process ${process.ppid} has it open`),
    });
    await expect(connect({ url: `pglite:${join(folder, 'other')}` })).rejects.toThrow('The folder holds other files.');
  });

  test('is not created by a command that only looks', async () => {
    const folder = tempFolder();
    const { stderr } = await tybatis(folder, ['generate', '--url', 'pglite:none']);
    expect([stderr, readdirSync(folder)]).toEqual(['error There is no PostgreSQL database at none.\n', []]);
  });
});
