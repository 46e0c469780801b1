import { inspect } from 'node:util';
import fc from 'fast-check';
import mysql from 'mysql2/promise';
import { expect, onTestFinished, test } from 'vitest';
import { Page, raw } from '../../src/index.js';
import { all } from '../support/cursors.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';

const PIECES = [
  ...Array.from(`'"\\\`\0\n\r\x1a%_?;# a`),
  ...Array.from('é¿¥‾ソ表許縗中😀\u0080\u00a0\uffff'),
  ...`\\' '' */ /* -- :name ?? \\0 \\n`.split(' '),
  `' or 1=1 -- `,
  `; set names gbk`,
];
const hostile = fc.string({ unit: fc.constantFrom(...PIECES), minLength: 1, maxLength: 8 });
const STRINGS = [...PIECES, ...PIECES.map((piece) => `${piece}\\'`), ...fc.sample(hostile, { seed: 15, numRuns: 120 })];
const hexOf = (text: string) => Buffer.from(text).toString('hex').toUpperCase();

const MODES = ['', 'NO_BACKSLASH_ESCAPES', 'ANSI_QUOTES', 'ANSI', 'ANSI,NO_BACKSLASH_ESCAPES', 'TRADITIONAL'];
const MARIADB_MODES = ['ORACLE', 'MSSQL', 'EMPTY_STRING_IS_NULL', 'ORACLE,NO_BACKSLASH_ESCAPES'];
const CHARSETS = ['utf8mb4', 'utf8mb3', 'latin1', 'ascii', 'gbk', 'big5', 'sjis', 'cp932', 'euckr', 'binary'];

const ECHO = `
  <update id="run">\${sql}</update>
  <select id="echo" resultType="string">select concat_ws(',', <foreach collection="list" item="v" separator=",">
    hex(convert(#{v} using utf8mb4))</foreach>) as echoed</select>
  <select id="commented" resultType="string">select hex(/*! concat(#{v}, */ '.' /*! ) */ /*!99999 , #{v} */) as v</select>
  <select id="quoted" resultType="string">select 'a\\' as a, #{v} as b -- '
  </select>`;
const options = { poolSize: 1, localCacheScope: 'STATEMENT' } as const;

onEachDatabase(
  'a string literal',
  ({ open, isMysqlItself }) => {
    const echoed = async (session) => (await session.selectOne('m.echo', STRINGS)).split(',');
    const exact = STRINGS.map(hexOf);

    test('arrives exactly under each sql_mode and character set', async () => {
      const { session } = await open({ xml: ECHO, ...options });
      for (const mode of isMysqlItself ? MODES : [...MODES, ...MARIADB_MODES])
        for (const charset of CHARSETS) {
          await session.update('m.run', { sql: raw(`set sql_mode = '${mode}', names ${charset}`) });
          expect(await echoed(session), `${mode} ${charset}`).toEqual(exact);
        }
    });

    test("arrives exactly when the server's status flag is out of date", async () => {
      const script = `create procedure $<t>flip(mode text) set sql_mode = mode`;
      const { session, expand } = await open({ script, xml: ECHO, ...options });
      for (const [mode, inner] of [MODES.slice(0, 2), MODES.slice(0, 2).toReversed()]) {
        await session.update('m.run', { sql: raw(`set sql_mode = '${mode}'`) });
        await session.update('m.run', { sql: raw(expand(`call $<t>flip('${inner}')`)) });
        expect(await echoed(session)).toEqual(exact);
      }
    });

    test.each([
      { charset: 'gbk', multipleStatements: true },
      { namedPlaceholders: true, typeCast: () => 'cast' },
      { queryFormat: (sql: string) => sql.replaceAll(':name', "'") },
    ])("arrives exactly on a user's pool, whose owner changes the mode: %#", async (settings) => {
      const { connect, url } = await open({ xml: ECHO });
      const pool = mysql.createPool({ uri: url, connectionLimit: 1, ...settings });
      onTestFinished(() => pool.end());
      const db = await connect({ url: undefined, pool });
      for (const mode of ['NO_BACKSLASH_ESCAPES', '', 'NO_BACKSLASH_ESCAPES']) {
        await pool.query(`set sql_mode = '${mode}'`);
        await using session = db.openSession({ autoCommit: true });
        expect(await echoed(session)).toEqual(exact);
      }
    });

    test('cannot end an executable comment', async () => {
      const { session } = await open({ xml: ECHO, ...options });
      for (const v of PIECES) expect(await session.selectOne('m.commented', { v })).toBe(hexOf(`${v}.`));
    });

    test('is never written between quotes', async () => {
      const { session } = await open({ xml: ECHO, ...options });
      expect((await failureOf(session.selectOne('m.quoted', { v: 'x' }))).message).toMatch(/inside quotes/);
    });
  },
  ['mysql'],
);

const script = `create table $<t>v (id int primary key, name varchar(20), price decimal(20, 10), ratio float, doc json, at datetime);
  insert into $<t>v values (1, 'b', 0.3, 1.2345678, '{"é''": 1}', '2024-01-01'), (2, 'a', 0.1, 16777215, '{}', '2024-01-01');
  create table $<t>big (id int, body longblob);
  create function $<t>bump() returns int deterministic return @bumps := coalesce(@bumps, 0) + 1;
  create procedure $<t>echo(v varchar(20)) select v, ratio from $<t>v where id = 1`;
const ODD = `é'\\"`;
const CASES: [sql: string, v: unknown, rows: unknown[]][] = [
  ['select group_concat(name order by id separator #{v}) as a from $<t>v', ODD, [{ a: `b${ODD}a` }]],
  [`select count(*) as a from $<t>v where 'a%' like concat('a', #{v}, '%') escape #{v}`, '|', [{ a: 2 }]],
  ['select name from $<t>v order by id limit #{v} offset #{v}', '1', [{ name: 'a' }]],
  ['select name from $<t>v order by id limit #{v},#{v}', 1n, [{ name: 'a' }]],
  ['select name from $<t>v limit #{v}', null, []],
  ['select day(at + interval #{v} day) as a from $<t>v where id = 1', -1, [{ a: 31 }]],
  ['select date_format(at, #{v}) as a from $<t>v group by date_format(at, #{v})', `%Y${ODD}`, [{ a: `2024${ODD}` }]],
  ['select id > #{v} as a from $<t>v group by id > #{v}', 0, [{ a: 1 }]],
  ['select name = #{v} as a from $<t>v group by name = #{v}', 'c', [{ a: 0 }]],
  ['select name from $<t>v order by #{v}', 1, [{ name: 'a' }, { name: 'b' }]],
  ['select 5-#{v} as a, 5--#{v} as b, 1 as c', -2, [{ a: 7, b: expect.toBeOneOf([3, '3']), c: 1 }]],
  ['select 1 as a /* #{v} */ -- #{v}\n, 2 as b', '*/\n', [{ a: 1, b: 2 }]],
  ['select #{v}', 'secret', [{ '?': 'secret' }]],
  ['select #{v}, #{v} + 1', 2, [{ '?': 2, '? + 1': 3 }]],
  ["select #{v} 'a', #{v}b", 'x', [{ a: 'x', b: 'x' }]],
  ['select #{v} as a, 0.1 + #{v} as b', 0.2, [{ a: 0.2, b: '0.3' }]],
  ['select #{v} as a, 1 + #{v} as b', 1.5e-7, [{ a: 1.5e-7, b: 1.00000015 }]],
  ['select (id + 2) * #{v} as a, price * #{v} as b from $<t>v where id = 1', 0.1, [{ a: 0.3, b: '0.03000000000' }]],
  ['select * from (select #{v} as a) t', 0.5, [{ a: 0.5 }]],
  ['select id from $<t>v where price - 0.1 - #{v} = 0', 0.2, [{ id: 1 }]],
  ['select * from (select #{v}) t', 'x'.repeat(300), [{ '?': 'x'.repeat(300) }]],
  ["select collation(#{v}) = collation('') as a, coercibility(#{v}) as b", ODD, [{ a: 1, b: 4 }]],
  ['select #{v} collate utf8mb4_bin as a, 1 as b', null, [{ a: null, b: 1 }]],
  ['select #{v} as a', Buffer.from([0, 39, 92, 255]), [{ a: Buffer.from([0, 39, 92, 255]) }]],
  ['select ratio from $<t>v where id > #{v} order by id', 0, [{ ratio: 1.2345678 }, { ratio: 16_777_215 }]],
  ['call $<t>echo(#{v})', 7, [{ v: '7', ratio: 1.2345678 }]],
  ['call $<t>echo(#{v})', ODD, [{ v: ODD, ratio: 1.2345678 }]],
];
const ARROW: (typeof CASES)[number] = ['select doc->>#{v} as a from $<t>v where id = 1', `$."é'"`, [{ a: '1' }]];

onEachDatabase(
  'values as literals',
  ({ open, isMysqlItself }) => {
    const cases = isMysqlItself ? [...CASES, ARROW] : CASES;
    const idOf = (sql: string) => `s${cases.findIndex(([other]) => other === sql)}`;
    const xml = `${[...new Set(cases.map(([sql]) => sql))].map((sql) => `<select id="${idOf(sql)}" resultType="map">${sql}</select>`).join('')}
      <select id="show" resultType="string">show tables like #{v}</select>
      <update id="alter">alter table $<t>v add note varchar(9) default #{v} comment #{v}</update>
      <select id="note" resultType="map">show full columns from $<t>v like 'note'</select>
      <select id="bump" resultType="map">select $<t>bump() as bumps, ratio from $<t>v where id = #{v}</select>
      <select id="broken" resultType="map">select #{v} from from $<t>v where name = #{v} and id = 1</select>
      <insert id="add">insert into $<t>big values
        <foreach collection="list" item="v" separator=",">(#{v.id}, #{v.body})</foreach></insert>
      <select id="size" resultType="long">select sum(length(body)) from $<t>big</select>
      <select id="among" resultType="int">select count(*) from $<t>v where id in
        <foreach collection="list" item="v" open="(" separator="," close=")">#{v}</foreach></select>
      <select id="maxPacket" resultType="int">select @@max_allowed_packet</select>`;

    test('give the same rows at every call, in a cursor and on a page', async () => {
      const { session } = await open({ script, xml, ...options });
      for (const [sql, v, rows] of cases) {
        const id = `m.${idOf(sql)}`;
        const results: unknown[] = [];
        for (let call = 0; call < 4; call++) results.push(await session.selectList(id, { v }));
        results.push(await all(session.selectCursor(id, { v })));
        if (!/^call|order by #/.test(sql)) results.push((await session.selectPage(id, new Page(1, 9), { v })).records);
        expect({ sql, results }).toEqual({ sql, results: results.map(() => rows) });
      }
    });

    test('work in SHOW and in DDL', async () => {
      const { session, prefix, rows } = await open({ script, xml, ...options });
      expect(await session.selectList('m.show', { v: `${prefix.replace('_', '\\_')}v` })).toEqual([`${prefix}v`]);
      await session.update('m.alter', { v: ODD });
      expect(await session.selectOne('m.note')).toMatchObject({ Comment: ODD });
      await session.close();
      expect(await rows('select note from $<t>v where id = 1')).toEqual([{ note: ODD }]);
    });

    test('do not make a query with a side effect run twice for its FLOAT', async () => {
      const { session } = await open({ script, xml, ...options });
      for (const bumps of [1, 2, 3, 4])
        expect(await session.selectOne('m.bump', { v: 1 })).toEqual({ bumps, ratio: 1.2345678 });
    });

    test('stay out of a syntax error, which still shows its place', async () => {
      const { session } = await open({ script, xml, ...options });
      const v = "sec'ret2\\";
      for (const call of [
        () => session.selectList('m.broken', { v }),
        () => all(session.selectCursor('m.broken', { v })),
      ]) {
        const error = await failureOf(call());
        expect(error.message).toMatch(/near 'from \w+ where name = \? and id = 1'/);
        expect(inspect(error, { depth: 9 })).not.toMatch(/sec'|ret2/);
      }
    });

    test('may be more than 65,535, and bytes may nearly fill a packet', async () => {
      const { session } = await open({ script, xml, ...options });
      expect(
        await session.selectOne(
          'm.among',
          Array.from({ length: 66_000 }, (_, at) => at),
        ),
      ).toBe(2);
      const count = Math.ceil(((await session.selectOne<number>('m.maxPacket'))! * 0.51) / 60_000);
      await session.insert(
        'm.add',
        Array.from({ length: count }, (_, id) => ({ id, body: Buffer.alloc(60_000, 39) })),
      );
      expect(await session.selectOne('m.size')).toBe(count * 60_000);
    });
  },
  ['mysql'],
);
