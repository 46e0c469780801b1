import { createPool } from 'mysql2';
import { Pool } from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { blockAttack, raw, type SqlSession, tenantLine } from '../../src/index.js';
import { all } from '../support/cursors.js';
import { onEachDatabase } from '../support/databases.js';
import { behindPooler } from '../support/pooler.js';

const script = `create table $<t>note (id int primary key, tenant_id int, body varchar(40));
  insert into $<t>note values (1, 1, 'mine'), (2, 2, 'theirs'), (3, 1, 'also mine')`;
const xml = `<cache/>
  <select id="read" resultType="string">\${sql}</select>
  <select id="pasted" resultType="string">select '\${text}'</select>
  <update id="write">\${sql}</update>`;
const plugins = [tenantLine({ tenantId: () => 1 }), blockAttack()];

const callsOn = (session: SqlSession, expand: (sql: string) => string) => ({
  read: (sql: string) => session.selectList<string>('m.read', { sql: raw(expand(sql)) }),
  write: (sql: string) => session.update('m.write', { sql: raw(expand(sql)) }),
  pasted: (text: string) => session.selectOne('m.pasted', { text }),
});

function mysqlPool(uri: string, settings: string) {
  const pool = createPool({ uri, connectionLimit: 1 });
  pool.on('connection', (connection) => connection.query(`set ${settings}`));
  onTestFinished(() => pool.promise().end());
  return pool.promise();
}

const withOptions = (url: string, options: string) => `${url}?options=${encodeURIComponent(options)}`;

onEachDatabase(
  'sql_mode',
  ({ open, isMysqlItself }) => {
    const under = async (mode: string) => {
      const { url, connect, expand, rows } = await open({ script, xml });
      const pool = mysqlPool(url, `sql_mode = '${mode}'`);
      const db = await connect({ url: undefined, pool, plugins });
      return { db, pool, rows, expand, ...callsOn(db.openSession({ autoCommit: true }), expand) };
    };

    test('ANSI makes names of double quotes and joins strings with pipes, from the first statement', async () => {
      const { read, write } = await under('ANSI');
      const select = `select "body" || '!' from "$<t>note" order by "id"`;
      expect(await read(select)).toEqual(['mine!', 'also mine!']);
      expect(await write(`update "$<t>note" set "body" = 'x' where "id" < 3`)).toBe(1);
      expect(await read(select)).toEqual(['x!', 'also mine!']);
      await expect(write('delete from $<t>note where "id" = "id"')).rejects.toMatchObject({ code: 'UNSAFE_SQL' });
    });

    test('is learnt without changing the order of the first calls', async () => {
      const { read, write } = await under('ANSI');
      const calls = [
        write(`update "$<t>note" set body = 'x' where id = 1`),
        read('select min(body) from $<t>note where id = 1'),
      ];
      expect(await Promise.all(calls)).toEqual([1, ['x']]);
    });

    test('NO_BACKSLASH_ESCAPES hides no table from a row filter, and doubles no pasted backslash', async () => {
      const { read, pasted } = await under('NO_BACKSLASH_ESCAPES');
      expect(await pasted(String.raw`C:\it's\ `)).toBe(String.raw`C:\it's\ `);
      expect(await read(String.raw`select concat('\', body) from $<t>note where id < 3 -- ')`)).toEqual(['\\mine']);
    });

    test('HIGH_NOT_PRECEDENCE changes which conditions are always true', async () => {
      const { write } = await under('HIGH_NOT_PRECEDENCE');
      await expect(write('delete from $<t>note where not 1 < 2')).rejects.toMatchObject({ code: 'UNSAFE_SQL' });
    });

    test.skipIf(isMysqlItself)('MSSQL makes names of brackets', async () => {
      const { read } = await under('MSSQL');
      expect(await read(`select [body] as [it's ]] so] from [$<t>note] where id < 3`)).toEqual(['mine']);
    });

    test("is followed through a session's own SET, also by prepared statements and the cache", async () => {
      const { db, session, expand } = await open({ script, xml });
      const { read } = callsOn(session, expand);
      const select = 'select "body" from $<t>note where id = 1';
      expect(await read(select)).toEqual(['body']);
      await session.selectList('direct.rows', { sql: raw(`set sql_mode = 'ANSI_QUOTES'`) });
      expect(await read(select)).toEqual(['mine']);
      await using other = db.openSession({ autoCommit: true });
      expect(await callsOn(other, expand).read(select)).toEqual(['body']);
    });

    test('is followed through a script', async () => {
      const { db, session, expand } = await open({ script, xml });
      const { read } = callsOn(session, expand);
      await read('select body from $<t>note order by id');
      await db.runScript(
        expand(String.raw`/*!40101 set @old = @@sql_mode, sql_mode = 'NO_BACKSLASH_ESCAPES' */;
          do 'C:\'; update $<t>note set body = 'a;\' where id = 1;
          set sql_mode = @old; update $<t>note set body = 'b\';' where id = 2`),
      );
      expect(await read('select body from $<t>note order by id')).toEqual(['a;\\', "b';", 'also mine']);
    });

    test("refuses a text that the user's own SET has overtaken, and no other", async () => {
      const { db, pool, expand } = await under('');
      const read = async (sql: string) => {
        await using session = db.openSession({ autoCommit: true });
        return await callsOn(session, expand).read(sql);
      };
      await read('select 1');
      await pool.query(`set sql_mode = 'NO_BACKSLASH_ESCAPES'`);
      expect(await read('select "x"')).toEqual(['x']);
      await pool.query(`set sql_mode = 'ANSI_QUOTES'`);
      const select = 'select "body" from $<t>note where id < 3';
      await expect(read(select)).rejects.toThrow(/would read it differently/);
      expect(await read(select)).toEqual(['mine']);
    });
  },
  ['mysql'],
);

onEachDatabase(
  'a MySQL session',
  ({ open }) => {
    test('compares casts and variables with columns, unless the URL names another collation', async () => {
      const { rows, url, connect, expand } = await open({ script, xml });
      const select = `select id from $<t>note, (select @v := 'mine') v where cast(id as char) <> body and body = @v`;
      expect(await rows(select)).toEqual([{ id: 1 }]);
      for (const name of ['charset', 'connectionCollation']) {
        const db = await connect({ url: `${url}?${name}=utf8mb4_unicode_ci` });
        const { read } = callsOn(db.openSession({ autoCommit: true }), expand);
        expect(await read('select @@collation_connection')).toEqual(['utf8mb4_unicode_ci']);
      }
    });

    test('takes a space after the name of a function, and after a table of that name', async () => {
      const { session, expand } = await open({ xml });
      const { read, write } = callsOn(session, expand);
      await write('create temporary table position (count int, key count (count))');
      await write('create index sum on position (count)');
      await write(`insert into position (count) values (position ('b' in 'ab'))`);
      expect(await read('select sum (count) + count (*) from position')).toEqual(['3']);
    });

    test("of the user's pool gives whole values, and goes back as it was", async () => {
      const { url, connect, expand } = await open({ script, xml });
      const pool = mysqlPool(url, 'sql_select_limit = 1, sql_auto_is_null = 1, character_set_results = latin1');
      const settings = async () =>
        (await pool.query('select @@sql_select_limit, @@sql_auto_is_null, @@character_set_results'))[0];
      const before = await settings();
      const db = await connect({ url: undefined, pool });
      for (const text of ['語', '😀']) {
        await using session = db.openSession({ autoCommit: true });
        const found = await callsOn(session, expand).read(
          `select concat('${text}', @@sql_auto_is_null + 0) from $<t>note`,
        );
        expect(found).toEqual([`${text}0`, `${text}0`, `${text}0`]);
      }
      expect(await settings()).toEqual(before);
    });
  },
  ['mysql'],
);

onEachDatabase(
  'a PostgreSQL session',
  ({ open }) => {
    const hostile = '-c DateStyle=German -c extra_float_digits=0 -c array_nulls=off';
    const select = raw(`select 0.1::float8 + 0.2 as sum, date '2024-02-01' as day, '{NULL}'::text[] as list`);
    const exact = [{ sum: 0.1 + 0.2, day: '2024-02-01', list: [null] }];

    test('follows standard_conforming_strings', async () => {
      const { db, connect, expand, rows } = await open({ script, xml });
      await db.runScript(
        expand(String.raw`set standard_conforming_strings = off; update $<t>note set body = 'a\';' where id = 3;
          reset standard_conforming_strings; update $<t>note set body = body || '\' where id = 3`),
      );
      expect(await rows('select body from $<t>note where id = 3')).toEqual([{ body: "a';\\" }]);
      const session = (await connect()).openSession({ autoCommit: true });
      const { pasted, write } = callsOn(session, expand);
      await write('set standard_conforming_strings = off');
      expect(await pasted(String.raw`\' || 1 --`)).toBe(String.raw`\' || 1 --`);
      await write('reset standard_conforming_strings');
    });

    test('reads its first statement as the server will', async () => {
      const { url, connect, expand } = await open({ script, xml });
      const calls = async () => {
        const db = await connect({ url: withOptions(url, '-c standard_conforming_strings=off'), plugins });
        return callsOn(db.openSession({ autoCommit: true }), expand);
      };
      expect(await (await calls()).pasted(String.raw`\' || 1 --`)).toBe(String.raw`\' || 1 --`);
      expect(await (await calls()).read(String.raw`select '\'' || body from $<t>note where id < 3`)).toEqual(["'mine"]);
    });

    test('gives exact values under any settings', async () => {
      const { url, connect } = await open();
      const pool = new Pool({ connectionString: withOptions(url, hostile), max: 1 });
      onTestFinished(() => pool.end());
      await pool.query('set client_encoding = latin1');
      const settings = async () => (await pool.query('select name, setting from pg_settings order by 1')).rows;
      const before = await settings();
      const urls = [url, await behindPooler(url)].map((one) => ({ url: withOptions(one, hostile) }));
      for (const options of [...urls, { url: undefined, pool }]) {
        const db = await connect(options);
        for (const autoCommit of [true, false]) {
          await using session = db.openSession({ autoCommit });
          expect(await session.selectList('direct.rows', { sql: select })).toEqual(exact);
          expect(await all(session.selectCursor('direct.rows', { sql: select }))).toEqual(exact);
          expect(await session.selectList('direct.rows', { sql: raw(`select length('語') n`) })).toEqual([{ n: 1 }]);
        }
      }
      expect(await settings()).toEqual(before);
    });
  },
  ['postgresql'],
);

onEachDatabase(
  'SQL that sqlite-jdbc runs',
  ({ open }) => {
    test('may have strings in double quotes, though a mistyped column stays an error', async () => {
      const { db, rows, expand } = await open({ script });
      await db.runScript(expand(`insert into $<t>note ("id", "body") values (4, "it's ""so"""), (5, "body")`));
      expect(
        await rows(`select "body", "x" as kind from $<t>note where body like "%" || "it" || "%" or body = ""`),
      ).toEqual([{ body: `it's "so"`, kind: 'x' }]);
      expect(await rows('select body from $<t>note where id = 5')).toEqual([{ body: 'body' }]);
      for (const sql of ['select "bdy" from $<t>note', 'delete from $<t>note where "bdy" <> 1'])
        await expect(rows(sql)).rejects.toThrow(/no such column/);
    });

    test('may list more values than can be bound', async () => {
      const { session } = await open({
        script,
        xml: `<select id="among" resultType="int">select id from $<t>note where body in
          <foreach collection="list" item="one" open="(" separator="," close=")">#{one}</foreach> and id > #{least}</select>`,
      });
      const list = [...Array.from({ length: 32_766 }, (_, at) => at), "') or ('", 'a\0b', 0.5, null, 'mine', 'theirs'];
      expect(await session.selectList('m.among', { list, least: 1 })).toEqual([2]);
    });
  },
  ['sqlite'],
);
