import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { DatabaseError } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

const script = `
  create table $<t>item (id int primary key, name varchar(40) not null unique, size int check (size >= 0));
  create table $<t>part (id int primary key, item_id int, foreign key (item_id) references $<t>item (id));
  insert into $<t>item values (1, 'ant', 1), (2, 'bee', 2), (3, 'cat', 3);`;
const add = '<insert id="add">insert into $<t>item values (#{id}, #{name}, #{size})</insert>';
const names = '<select id="names" resultType="string">select name from $<t>item order by id</select>';

onEachDatabase('a statement', ({ open, dialect }) => {
  test('binds its values, so that text stays text', async () => {
    const { session } = await open({ script, xml: add + names });
    const name = `'); drop table x; -- ? $1 #{a} \\`;
    await session.insert('m.add', { id: 4, name });
    expect(await session.selectList('m.names')).toEqual(['ant', 'bee', 'cat', name]);
  });

  test('leaves question marks in literals and comments alone', async () => {
    const xml = `<select id="s">select '?' as a, /* ? */ #{x} as b, 'it''s ?' as c -- ?\n</select>`;
    const { session } = await open({ xml });
    expect(await session.selectOne('m.s', { x: 'x' })).toEqual({ a: '?', b: 'x', c: "it's ?" });
  });

  test('ignores a placeholder in an SQL comment', async () => {
    const xml = '<select id="s">select name from $<t>item where /* size = #{a} and */ id = #{b} -- #{a}</select>';
    const { session } = await open({ script, xml });
    expect(await session.selectOne('m.s', { a: 1, b: 2 })).toBe('bee');
  });

  test('explains a placeholder inside quotes', async () => {
    const { session } = await open({
      script,
      xml: `<select id="s">select 1 from $<t>item where name like '%#{a}%'</select>`,
    });
    expect((await failureOf(session.selectList('m.s', 'a'))).message).toMatch(
      /m\.xml:1:\d+ {2}m\.s\n.*inside quotes[^]*concat/,
    );
  });

  test('takes parameters where the database cannot infer their type', async () => {
    const pattern = dialect === 'sqlite' ? `'%' || #{part} || '%'` : `concat('%', #{part}, '%')`;
    const xml = `<select id="s">select name, #{one} + #{one} as two, #{one} as one from $<t>item
      where name like ${pattern} and (#{none} is null or id = #{none}) and #{nine} &lt; #{ten} limit #{one}</select>`;
    const { session } = await open({ script, xml });
    expect(await session.selectList('m.s', { part: 'ee', one: 1, nine: 9, ten: 10 })).toEqual([
      { name: 'bee', two: 2, one: 1 },
    ]);
  });

  test('runs the batch forms that mapper files use', async () => {
    const xml = `
      <update id="byCase">update $<t>item set size = case
        <foreach collection="list" item="r">when id = #{r.id} then #{r.size} </foreach> end where id in (1, 2)</update>
      <insert id="byUnion">insert into $<t>item <foreach collection="list" item="r" separator="union all">
        select #{r.id}, #{r.name}, #{r.size}</foreach></insert>`;
    const { session, rows } = await open({ script, xml });
    await session.update('m.byCase', [
      { id: 1, size: 7 },
      { id: 2, size: 8 },
    ]);
    await session.insert('m.byUnion', [
      { id: 4, name: 'd', size: 4 },
      { id: 5, name: 'e', size: null },
    ]);
    expect((await rows('select id, size from $<t>item order by id')).map(({ size }) => size)).toEqual([
      7,
      8,
      3,
      4,
      null,
    ]);
  });

  test('may hold several statements, which take effect together or not at all', async () => {
    const xml = `${names}<update id="s"><foreach collection="list" item="r" separator=";">
      update $<t>item set name = #{r.name} where id = #{r.id}</foreach>;</update>`;
    const { session, queries } = await open({ script, xml });
    expect(
      await session.update('m.s', [
        { id: 1, name: 'a' },
        { id: 2, name: 'b' },
      ]),
    ).toBe(1);
    expect(queries).toHaveLength(1);
    await expect(
      session.update('m.s', [
        { id: 1, name: 'x' },
        { id: 2, name: 'cat' },
      ]),
    ).rejects.toThrow(DatabaseError);
    expect(await session.selectList('m.names')).toEqual(['a', 'b', 'cat']);
  });

  test('keeps integer arithmetic exact', async () => {
    const { session, rows } = await open({
      script: 'create table $<t>big (n bigint); insert into $<t>big values (9007199254740993)',
      xml: '<update id="s">update $<t>big set n = n + #{step}</update>',
    });
    await session.update('m.s', 2);
    await session.update('m.s', 2n);
    expect(await rows('select n from $<t>big')).toEqual([{ n: '9007199254740997' }]);
  });

  test('gives the rows that an update matched, changed or not', async () => {
    const { session } = await open({
      script,
      xml: '<update id="s">update $<t>item set size = size where id &lt; 3</update>',
    });
    expect(await session.update('m.s')).toBe(2);
  });

  test('applies RowBounds, and refuses bad ones', async () => {
    const { session } = await open({ script, xml: names });
    expect(await session.selectList('m.names', null, { offset: 1, limit: 1 })).toEqual(['bee']);
    await expect(session.selectList('m.names', null, { limit: -1 })).rejects.toThrow(/limit of RowBounds/);
    await expect(session.selectList('m.names', null, 5 as never)).rejects.toThrow(/as one object/);
  });

  test('refuses several results in selectOne', async () => {
    const { session } = await open({ script, xml: names });
    await expect(session.selectOne('m.names')).rejects.toMatchObject({
      code: 'TOO_MANY_RESULTS',
      statementId: 'm.names',
    });
  });

  test('that fails names itself, its position, its SQL, its cause and its caller', async () => {
    const { session, queries } = await open({
      script,
      xml: '\n  <select id="s">select nope from $<t>item where id = #{id}</select>',
    });
    async function theCaller() {
      await session.selectList('m.s', 1);
    }
    const error = await failureOf(theCaller);
    expect(error).toBeInstanceOf(DatabaseError);
    expect(error).toMatchObject({
      code: 'QUERY_FAILED',
      statementId: 'm.s',
      position: { file: 'm.xml', line: 2, column: 3 },
    });
    expect(error.message).toMatch(/^m\.xml:2:3 {2}m\.s\n.*nope.*\nSQL: select nope from \w+ where id = \?$/);
    expect(error.cause).toHaveProperty('code');
    expect(error.stack).toContain('theCaller');
    expect(queries).toMatchObject([{ statementId: 'm.s', error }]);
  });

  test.each([
    ['UNIQUE_VIOLATION', 'm.add', { id: 1, name: 'x' }],
    ['UNIQUE_VIOLATION', 'm.add', { id: 9, name: 'ant' }],
    ['NOT_NULL_VIOLATION', 'm.add', { id: 9 }],
    ['CHECK_VIOLATION', 'm.add', { id: 9, name: 'x', size: -1 }],
    ['FOREIGN_KEY_VIOLATION', 'm.addPart', 99],
  ])('reports %s under that code (%s %j)', async (code, id, params) => {
    const { session } = await open({
      script,
      xml: `${add}<insert id="addPart">insert into $<t>part values (1, #{id})</insert>`,
    });
    await expect(session.insert(id, params)).rejects.toMatchObject({ code });
  });

  test('keeps parameter values out of its error and the cause, unless asked', async () => {
    const { session, connect } = await open({ script, xml: add });
    await session.insert('m.add', { id: 7, name: 'hunter2' });
    const failures = [
      { id: 8, name: 'hunter2' },
      { id: 8, name: 'hunter2!', size: -1 },
      { id: 'hunter2', name: null },
    ];
    for (const params of failures) {
      expect(inspect(await failureOf(session.insert('m.add', params)), { depth: 5 })).not.toContain('hunter2');
    }
    const telling = (await connect({ showValuesInErrors: true })).openSession();
    // SQLite never quotes data.
    expect(inspect(await failureOf(telling.insert('m.add', failures[0]))).includes('hunter2')).toBe(
      dialect !== 'sqlite',
    );
  });

  test('is reported to onQuery, whose own failure does not fail the write', async () => {
    const warning = new Promise((resolve) => process.once('warning', resolve));
    const onQuery = () => {
      throw new Error('broken listener');
    };
    const { session, queries, expand } = await open({ script, xml: add, onQuery });
    expect(await session.insert('m.add', { id: 4, name: 'd' })).toBe(1);
    expect(queries).toEqual([
      {
        statementId: 'm.add',
        dataSource: 'primary',
        sql: expand('insert into $<t>item values (?, ?, ?)'),
        values: [4, 'd', null],
        rowCount: 1,
        durationMs: expect.any(Number),
      },
    ]);
    expect(await warning).toHaveProperty('message', 'onQuery threw: broken listener');
  });
});

onEachDatabase(
  'a statement',
  ({ open }) => {
    test('keeps JSON operators, written once or doubled as for JDBC', async () => {
      const xml = `<select id="s">select d ? 'a' as a, d ?? #{key} as b, d ?| array['x'] as c, d ??&amp; array['a'] as d, d @? '$.a' as e
        from (select #{doc}::jsonb as d) t where 1=#{one}and true limit#{one}</select>`;
      const { session } = await open({ xml });
      expect(await session.selectOne('m.s', { key: 'z', doc: { a: 1 }, one: 1 })).toEqual({
        a: true,
        b: false,
        c: false,
        d: true,
        e: true,
      });
    });
  },
  ['postgresql'],
);

onEachDatabase(
  'a timeout',
  ({ open, dialect }) => {
    const sleep = dialect === 'mysql' ? 'sleep' : 'pg_sleep';

    test('stops the statement on the server, and leaves the connection fit for use', async () => {
      const xml = `<select id="slow" timeout="1">select ${sleep}(600)</select><select id="quick" timeout="30">select 1</select>`;
      const { session } = await open({ xml, poolSize: 1 });
      await expect(session.selectList('m.slow')).rejects.toMatchObject({ code: 'TIMEOUT', statementId: 'm.slow' });
      expect(await session.selectOne('m.quick')).toBe(1);
    });

    test('comes from defaultStatementTimeout where the statement has none', async () => {
      const { session } = await open({
        xml: `<select id="slow">select ${sleep}(600)</select>`,
        defaultStatementTimeout: 0.1,
      });
      await expect(session.selectList('m.slow')).rejects.toMatchObject({ code: 'TIMEOUT' });
    });
  },
  ['mysql', 'postgresql'],
);
