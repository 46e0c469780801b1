import { describe, expect, test } from 'vitest';
import { loadMappers, type LoadOptions } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf, mapperXml } from '../../support/mappers.js';

const load = (body: string, options: LoadOptions = {}) => loadMappers({ mappers: mapperXml(body), ...options });
const sqlOf = async (body: string, options?: LoadOptions, params?: unknown) =>
  (await load(body, options)).render('m.s', params).sql.replace(/\s+/g, ' ');
const include = (refid: string, name: string, value: string) =>
  `<include refid="${refid}"><property name="${name}" value="${value}"/></include>`;

describe('includes', () => {
  test('resolve across files in any order, and a namespace may span files', async () => {
    const files = [
      mapperXml('<select id="s" resultMap="b.r"><include refid="own"/><include refid="b.outer"/></select>', 'a'),
      mapperXml('<sql id="own">1</sql><resultMap id="base" type="T"/>', 'a'),
      mapperXml(
        '<sql id="outer"><include refid="inner"/></sql><sql id="inner">2</sql><resultMap id="r" type="T" extends="a.base"/>',
        'b',
      ),
    ];
    for (const mappers of [files, files.toReversed()]) {
      expect((await loadMappers({ mappers })).render('a.s').sql).toBe('1 2');
    }
  });

  test("look in the statement's namespace before the fragment's, as in MyBatis", async () => {
    const mappers = [
      mapperXml('<sql id="table">mine</sql><select id="s"><include refid="base.all"/></select>'),
      mapperXml('<sql id="table">theirs</sql><sql id="all">from <include refid="table"/></sql>', 'base'),
    ];
    expect((await loadMappers({ mappers })).render('m.s').sql).toMatch(/^from +mine$/);
  });

  test('give properties to text, attributes and inner includes, for that include only', async () => {
    const body = `<sql id="outer"><include refid="\${part}"/></sql>
      <sql id="test"><if test="\${part} != null">\${part} = #{\${part}}</if></sql>
      <select id="s">${include('outer', 'part', 'test')} \${part}</select>`;
    expect(await sqlOf(body, {}, { test: 1, part: 'given' })).toBe('test = ? given');
  });

  test('take an id with a stray space', async () => {
    expect(await sqlOf('<sql id="a ">1</sql><select id="s"><include refid="a "/></select>')).toBe('1');
  });

  test('a missing one names its place and a near id', async () => {
    const error = await failureOf(load('<sql id="columns"/><select id="s">\n<include refid="colums"/></select>'));
    expect(error.message).toBe('m.xml:2:1  m.s\nThere is no <sql> fragment "m.colums". Did you mean "columns"?');
  });

  test('a circle is spelled out', async () => {
    const body = `<sql id="a"><include refid="b"/></sql><sql id="b"><if test="x"><include refid="a"/></if></sql>
      <select id="s"><include refid="a"/></select>`;
    expect((await failureOf(load(body))).message).toContain('circular: m.a -> m.b -> m.a');
  });

  const doubling = (levels: number, leaf: string) =>
    `<sql id="f0">${leaf}</sql>` +
    Array.from(
      { length: levels },
      (_, at) => `<sql id="f${at + 1}">${`<include refid="f${at}"/>`.repeat(2)}</sql>`,
    ).join('');
  const selects = (count: number, refid: string) =>
    Array.from({ length: count }, (_, at) => `<select id="s${at}"><include refid="${refid}"/></select>`).join('');

  test.each([
    ['100000 nodes', doubling(60, '') + selects(1, 'f60')],
    ['10000000 characters', doubling(10, 'x'.repeat(100_000)) + selects(1, 'f10')],
    ['500 levels', `<sql id="f">${include('f', 'p', 'x${p}')}</sql>${selects(1, 'f')}`],
    [
      '10000000 characters',
      `<sql id="f">${include('f', 'p', `${'x'.repeat(100)}${'${p}'.repeat(200)}`)}</sql>${selects(1, 'f')}`,
    ],
    ['5000000 nodes for all statements', doubling(6, '<where/>'.repeat(1_000)) + selects(5_000, 'f6')],
  ])('stop at the limit of %s', async (limit, body) => {
    const error = await failureOf(load(body));
    expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', position: { file: 'm.xml' } });
    expect(error.message).toContain(limit);
  });
});

describe('variables', () => {
  test('are pasted unguarded, and may hold placeholders and substitutions', async () => {
    const variables = { order: 'order by ${sort}', page: 'limit #{max}', 'table.prefix': '' };
    const mappers = await load('<select id="s">from ${table.prefix}t ${order} ${page}</select>', { variables });
    expect(mappers.render('m.s', { sort: 'a', max: 5 })).toEqual({ sql: 'from t order by a limit ?', values: [5] });
    expect(() => mappers.render('m.s', { sort: 'a; b' })).toThrow('could change the statement');
  });

  test('win over the parameter, and lose to the property of an include', async () => {
    const body = `<sql id="f">\${v}</sql><select id="s">\${v} ${include('f', 'v', '${v}2')}</select>`;
    expect(await sqlOf(body, { variables: { v: 'one' } }, { v: 'given' })).toBe('one one2');
  });

  test('may name each other inside a fragment', async () => {
    const variables = { table: '${prefix}users', prefix: 'app_' };
    const body = '<sql id="f">${table}</sql><select id="s">from <include refid="f"/></select>';
    expect(await sqlOf(body, { variables })).toBe('from app_users');
  });

  test('leave an escaped substitution alone, also in a fragment', async () => {
    const body = `<sql id="f">'\\\\\${v}'</sql><select id="s">x <include refid="f"/></select>`;
    expect(await sqlOf(body, { variables: { v: 1 } })).toBe("x '${v}'");
  });

  test('take defaults once those are switched on', async () => {
    const variables = { 'org.apache.ibatis.parsing.PropertyParser.enable-default-value': true, a: 'given' };
    expect(await sqlOf('<select id="s">${a:x} ${b:y}</select>', { variables })).toBe('given y');
  });
});

describe('statement ids', () => {
  const variants = `<select id="s">any <include refid="f"/></select><select id="s" databaseId="mysql">my</select>
    <sql id="f" databaseId="oracle">ora</sql><sql id="f">plain</sql><select id="only" databaseId="db2">x</select>`;

  test.each([
    ['mysql', 'my'],
    ['oracle', 'any ora'],
    ['sqlite', 'any plain'],
  ])('databaseId %s picks its own statement and fragment', async (databaseId, expected) => {
    expect(await sqlOf(variants, { databaseId })).toBe(expected);
  });

  test('a statement for another database says so', async () => {
    const mappers = await load(variants, { databaseId: 'mysql' });
    expect(() => mappers.render('m.only')).toThrow('defined only for databaseId db2, and ours is mysql');
  });

  test.each(['select', 'sql', 'resultMap'])('a duplicate <%s> names both places', async (tag) => {
    const error = await failureOf(load(`\n<${tag} id="a"/>\n<${tag} id="a"/>`));
    expect(error.code).toBe('DUPLICATE_ID');
    expect(error.message).toContain('at m.xml:2:1 and at m.xml:3:1');
  });

  test('need no namespace while they are unique', async () => {
    const mappers = await loadMappers({
      mappers: [mapperXml('<select id="s">1</select><select id="both"/>', 'a'), mapperXml('<select id="both"/>', 'b')],
    });
    expect(mappers.render('s').sql).toBe('1');
    expect(() => mappers.render('both')).toThrow('Name one of: a.both, b.both');
    expect(() => mappers.render('a.bothh')).toThrow('Did you mean "both"?');
  });
});

describe('result maps and caches', () => {
  const chain = Array.from({ length: 5_000 }, (_, at) => `<resultMap id="r${at}" extends="r${at + 1}"/>`).join('');

  test.each([
    ['There is no resultMap "m.gone"', '<select id="s" resultMap="gone"/>'],
    ['There is no resultMap "m.gone"', '<resultMap id="r" extends="gone"/>'],
    ['m.a -> m.b -> m.a', '<resultMap id="a" extends="b"/><resultMap id="b" extends="a"/>'],
    ['the limit of 100 levels', chain],
    ['the namespace "gone" has no <cache>', '<cache-ref namespace="gone"/>'],
    ['the namespace "m" has no <cache>', '<cache-ref namespace="m"/>'],
  ])('stop the load with: %s', async (message, body) => {
    expect((await failureOf(load(body))).message).toContain(message);
  });

  test.each([
    ['circular: a -> b -> a', 'b', 'a'],
    ['Another file of this namespace shares the cache of "b"', 'a', 'c'],
  ])('cache-refs that disagree stop the load with: %s', async (message, namespace, shares) => {
    const mappers = [
      mapperXml('<cache-ref namespace="b"/>', 'a'),
      mapperXml(`<cache-ref namespace="${shares}"/>`, namespace),
    ];
    expect((await failureOf(loadMappers({ mappers }))).message).toContain(message);
  });
});

describe('a parameterMap', () => {
  const map = '<parameterMap id="p" type="T"><parameter property="b.c"/><parameter property="a"/></parameterMap>';
  const params = { a: 1, b: { c: 2 } };

  test('binds the question marks outside quotes and comments, in order', async () => {
    const mappers = await load(`${map}<select id="s" parameterMap="p">x '?' /* ? */ ?, ?</select>`);
    expect(mappers.render('m.s', params)).toEqual({ sql: "x '?' /* ? */ ?, ?", values: [2, 1] });
  });

  test('gives way to placeholders', async () => {
    const mappers = await load(`${map}<select id="s" parameterMap="p">#{a}</select>`);
    expect(mappers.render('m.s', params).values).toEqual([1]);
  });

  test('must match the number of question marks', async () => {
    const mappers = await load(`${map}<select id="s" parameterMap="p">?</select>`);
    expect(() => mappers.render('m.s', params)).toThrow('The SQL has 1 "?", but the parameterMap "m.p" has 2');
  });
});

test('700 files that include from each other load together', async () => {
  const mappers = Array.from({ length: 700 }, (_, file) => {
    const select = (at: number) => `<select id="s${at}">x <include refid="n${(file + 1) % 700}.f"/></select>`;
    const fragment = `<sql id="f"><where><if test="a != null">and c${file} = #{a}</if></where></sql>`;
    return mapperXml(fragment + Array.from({ length: 10 }, (__, at) => select(at)).join(''), `n${file}`);
  });
  expect((await loadMappers({ mappers })).render('n699.s9', { a: 1 }).sql).toMatch(/^x +WHERE +c0 = \?$/);
});

onEachDatabase('references', ({ dialect, open }) => {
  const script = "create table $<t>n (id int, name varchar(9)); insert into $<t>n values (1, 'one');";

  test("databaseId is the dialect's name unless it is set", async () => {
    const xml = `<select id="s" resultType="int">select 0</select><select id="s" databaseId="${dialect}" resultType="int">select 1</select>`;
    expect(await (await open({ xml })).session.selectOne('m.s')).toBe(1);
  });

  test('a parameterMap binds its values', async () => {
    const xml = `<parameterMap id="p" type="T"><parameter property="id" jdbcType="INTEGER"/></parameterMap>
      <select id="s" parameterMap="p" resultType="string">select name from $<t>n where id = ? and name != '?'</select>`;
    expect(await (await open({ script, xml })).session.selectList('m.s', { id: 1 })).toEqual(['one']);
  });

  test('the files of one namespace share its cache, through a cache-ref or their own', async () => {
    const select = '<select id="s" resultType="string">select name from $<t>n</select>';
    const { db, queries } = await open({
      script,
      mappers: [
        mapperXml(`<cache-ref namespace="a"/>${select}`, 'a'),
        mapperXml('<cache/>', 'a'),
        mapperXml(`<cache-ref namespace="a"/>${select}`, 'b'),
        mapperXml('<cache-ref namespace="a"/>', 'b'),
      ],
    });
    for (const id of ['a.s', 'b.s', 'a.s', 'b.s']) {
      const session = db.openSession({ autoCommit: true });
      expect(await session.selectList(id)).toEqual(['one']);
      await session.close();
    }
    expect(queries.map(({ statementId }) => statementId)).toEqual(['a.s', 'b.s']);
  });

  test('an empty column maps nothing, and a broken nested result map fails only its own statement', async () => {
    const xml = `<resultMap id="good" type="T"><id column="id" property="id"/><result column="" property="x"/></resultMap>
      <resultMap id="bad" type="T"><association property="a" resultMap="gone"/></resultMap>
      <select id="good" resultMap="good">select id from $<t>n</select>
      <select id="bad" resultMap="bad">select id from $<t>n</select>`;
    const { session } = await open({ script, xml });
    expect(await session.selectList('m.good')).toEqual([{ id: 1 }]);
    const error = await failureOf(session.selectList('m.bad'));
    expect(error).toMatchObject({ code: 'UNKNOWN_REFERENCE', statementId: 'm.bad' });
  });
});
