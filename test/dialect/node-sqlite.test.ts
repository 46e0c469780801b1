import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { sqliteDialect, TybatisError } from '../../src/dialect.js';
import { createSqlSessionFactory, type FactoryOptions, raw } from '../../src/index.js';
import { tempFolder } from '../support/folders.js';
import { mapperXml } from '../support/mappers.js';

// .ci/drivers runs these on Node 22 and 24, and the shared database tests too. These are about where node:sqlite goes wrong.

const { DatabaseSync, StatementSync } = process.getBuiltinModule('node:sqlite') ?? {};
const isUsable = StatementSync?.prototype.setReturnArrays !== undefined;

const missing = { open: () => Promise.reject(new TybatisError('MISSING_DRIVER', 'Install it.')), server: {} };
/** As if better-sqlite3 were not installed. */
const dialect = { ...sqliteDialect, drivers: sqliteDialect.drivers.with(0, { fromUrl: () => missing }) };

const mappers = mapperXml(`
  <insert id="add" useGeneratedKeys="true" keyProperty="id">insert into note (v) values (#{v})</insert>
  <select id="all" flushCache="true">select * from note order by id desc</select>
  <select id="any" flushCache="true">\${sql}</select>
  <update id="write">\${sql}</update>`);

async function connect(options: FactoryOptions = { url: 'sqlite::memory:' }) {
  const db = await createSqlSessionFactory({ mappers, dialect, ...options });
  onTestFinished(() => db.close());
  await db.runScript('create table if not exists note (id integer primary key, v unique)');
  const session = db.openSession({ autoCommit: true });
  return { db, session, rows: (sql: string) => session.selectList('any', { sql: raw(sql) }) };
}

test.skipIf(isUsable)('with neither library, the error names both ways out', async () => {
  await expect(connect()).rejects.toMatchObject({
    code: 'MISSING_DRIVER',
    message: expect.stringMatching(/^Install it\.\nOr: Use node:sqlite, which needs Node 22\.16/),
  });
});

describe.skipIf(!isUsable)('node:sqlite', () => {
  test.each([
    ['a\0b', 'a\0b'],
    ['\0"\\', '\0"\\'],
    [Buffer.from(new ArrayBuffer(0)), Buffer.alloc(0)],
    [Buffer.from([0, 1]), Buffer.from([0, 1])],
    [-(2n ** 63n), '-9223372036854775808'],
    [1.5, 1.5],
  ])('gives back %o', async (v, expected) => {
    const { session, rows } = await connect();
    const note = { v };
    await session.insert('add', note);
    expect(note).toHaveProperty('id', 1);
    expect(await session.selectList('all')).toEqual([{ id: 1, v: expected }]);
    for await (const row of session.selectCursor('all')) expect(row).toEqual({ id: 1, v: expected });
    expect(await rows('delete from note returning v as gone')).toEqual([{ gone: expected }]);
  });

  test('never cuts a computed text short', async () => {
    const { rows } = await connect();
    expect(await rows("select 'a' || char(0) || 'b' as t")).toEqual([{ t: 'a\0b' }]);
    const returned = await rows("insert into note values (1, 'a') returning v || char(0) as t").catch(String);
    expect(returned).toBeOneOf([[{ t: 'a\0' }], expect.stringContaining('only columns')]);
  });

  test.each(['select ?', 'select :name', "select 'NULL', @name"])(
    'refuses a parameter with no value: %s',
    async (sql) => {
      await expect((await connect()).rows(sql)).rejects.toThrow('Too few parameter values');
    },
  );

  test('counts no rows for a statement that changes none', async () => {
    const { session } = await connect();
    const write = (sql: string) => session.update('write', { sql: raw(sql) });
    expect(await write('with n as (values (1), (2)) insert into note (v) select * from n')).toBe(2);
    expect(await write('create table other (a)')).toBe(0);
  });

  test('follows a change of schema that another program makes', async () => {
    const file = join(tempFolder(), 'a.db');
    const { session } = await connect({ url: `sqlite:${file}` });
    await session.insert('add', { v: 'a' });
    await session.selectList('all');
    const other = new DatabaseSync(file);
    other.exec('alter table note add more default 7');
    other.close();
    expect(await session.selectList('all')).toEqual([{ id: 1, v: 'a', more: 7 }]);
  });

  test("takes a DatabaseSync of the user's own, goes on after an error, and leaves it open", async () => {
    const pool = new DatabaseSync(':memory:');
    onTestFinished(() => pool.close());
    const { db } = await connect({ pool, dialect: undefined });
    const session = db.openSession();
    await session.insert('add', { v: 'a' });
    await expect(session.insert('add', { v: 'a' })).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    await session.commit();
    await db.close();
    expect(pool.prepare('select v from note').all()).toEqual([{ v: 'a' }]);
  });
});
