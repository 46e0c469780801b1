import { describe, expect, test } from 'vitest';
import { loadMappers } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf, mapperXml, render } from '../../support/mappers.js';

const sqlOf = async (body: string, params: unknown = {}) => (await render(body, params)).sql;

describe('where, set and trim', () => {
  test.each([
    ['<where> <if test="false">a</if> </where>', ''],
    ['<where>AND a or b</where>', 'WHERE a or b'],
    ['<where>or\ta</where>', 'WHERE a'],
    ['<where>order_id = 1</where>', 'WHERE order_id = 1'],
    ['<where>${missing}</where>', ''],
    ['<set>, a = 1,</set>', 'SET a = 1'],
    ['<trim prefix="(" suffix=")" prefixOverrides="and|or" suffixOverrides="AND |,">OR a and</trim>', '( a )'],
    ['<trim prefix="(" suffix=")"> </trim>', ''],
    ['<trim>t_<if test="true">1</if></trim>', 't_1'],
    ['t_<if test="true">1</if>', 't_ 1'],
  ])('%s gives "%s"', async (body, expected) => {
    expect(await sqlOf(body)).toBe(expected);
  });

  test('placeholders in a prefix and a suffix bind in the order of the SQL', async () => {
    const rendered = await render('#{a} <trim prefix="#{b}" suffix="#{d}">#{c}</trim>', { a: 1, b: 2, c: 3, d: 4 });
    expect(rendered).toEqual({ sql: '? ? ? ?', values: [1, 2, 3, 4] });
  });
});

test('choose takes the first branch that holds, or else otherwise', async () => {
  const body = '<choose><when test="a">A</when><when test="b">B</when><otherwise>C</otherwise></choose>';
  expect(await Promise.all([{ a: 1, b: 1 }, { b: 1 }, {}].map((params) => sqlOf(body, params)))).toEqual([
    'A',
    'B',
    'C',
  ]);
});

describe('foreach', () => {
  const loop = '<foreach collection="xs" index="i" item="x" open="(" separator="," close=")">#{i}:#{x}</foreach>';

  test.each<[string, unknown, unknown[]]>([
    ['an array', ['a', undefined], [0, 'a', 1, null]],
    ['a Set', new Set(['a']), [0, 'a']],
    ['a Map', new Map([[7, 'a']]), [7, 'a']],
    ['an object', { k: 'a', absent: undefined }, ['k', 'a']],
    ['an iterator', ['a'].values(), [0, 'a']],
  ])('goes over %s', async (_, xs, values) => {
    expect((await render(loop, { xs })).values).toEqual(values);
  });

  test('renders nothing for an empty list, not even open and close', async () => {
    expect(await sqlOf(loop, { xs: [] })).toBe('');
  });

  test('gives no separator to an item that renders nothing', async () => {
    const body = '<foreach collection="list" item="x" separator=","> <if test="x">#{x}</if> </foreach>';
    expect(await render(body, [0, 1, 0, 2])).toEqual({ sql: '? , ?', values: [1, 2] });
  });

  test('keeps a separator apart from the word before it wherever MyBatis does', async () => {
    const body =
      '<where><foreach collection="list" item="x" separator="or"> <if test="x"> a = b</if></foreach></where>';
    expect(await sqlOf(body, [1, 1])).toBe('WHERE a = b or a = b');
  });

  test('takes an item whose name has a dot', async () => {
    const body = '<foreach collection="q.ids" item="q.ids">#{q.ids} #{q.idsAre}</foreach>';
    expect((await render(body, { q: { ids: [1, 2], idsAre: 'x' } })).values).toEqual([1, 'x', 2, 'x']);
  });

  test('hides a name only for as long as it runs', async () => {
    const body = `<foreach collection="rows" item="x"><foreach collection="x.ids" item="x">#{x}</foreach>#{x.name}</foreach>#{x}`;
    expect((await render(body, { rows: [{ ids: [1], name: 'row' }], x: 'outer' })).values).toEqual([1, 'row', 'outer']);
  });

  test('takes null only where that is allowed', async () => {
    expect((await failureOf(render(loop, { xs: null }))).message).toContain('set nullable="true"');
    expect(await sqlOf(loop.replace('index', 'nullable="true" index'))).toBe('');
    expect((await render(loop, {}, { nullableOnForEach: true })).sql).toBe('');
  });

  test('says which names the parameter has when the collection is missing', async () => {
    const error = await failureOf(render('\n  <foreach collection="ids" item="x">#{x}</foreach>', { id: 1, name: 2 }));
    expect(error.message).toBe(
      'm.xml:2:3  m.s\n<foreach collection="ids">: the parameter has no "ids". It has: id, name. Did you mean "id"?',
    );
  });

  test('refuses a string', async () => {
    expect((await failureOf(render(loop, { xs: '1,2' }))).message).toContain('it is a string, not a list');
  });

  test('renders 50,000 items', async () => {
    const xs = Array.from({ length: 50_000 }, (_, at) => at);
    const body = '<where>id in <foreach collection="xs" item="x" separator=",">#{x} ${x}</foreach></where>';
    expect((await render(body, { xs })).values).toEqual(xs);
  });
});

describe('bind', () => {
  test('a placeholder gets the last value of the name, as in MyBatis', async () => {
    const body = `<foreach collection="list" item="x"><bind name="p" value="x + 1"/>#{p} \${p}</foreach>`;
    expect(await render(body, [1, 2])).toEqual({ sql: '? 2 ? 3', values: [3, 3] });
  });

  test('a loop item of the same name is read in its turn', async () => {
    const body = '<bind name="x" value="0"/><foreach collection="list" item="x">#{x}</foreach> #{x}';
    expect((await render(body, [1, 2])).values).toEqual([1, 2, 0]);
  });
});

describe('placeholders', () => {
  const params = { a: { b: [{ c: 1 }], size: 2 }, map: new Map([[5, 3]]), i: 0, none: null };

  test.each<[string, unknown]>([
    ['#{ a.b[0].c }', 1],
    ['#{a[size]}', 2],
    ['#{map[5]}', 3],
    ['#{a.b[${i}].c}', 1],
    ['#{none.deeper}', null],
    ['#{i:INTEGER}', 0],
    ['#{i , javaType = int,\n jdbcType=NUMERIC, numericScale=2,}', 0],
  ])('%s binds %o', async (body, value) => {
    expect(await render(body, params)).toEqual({ sql: '?', values: [value] });
  });

  test('a backslash makes a placeholder plain text, and two do so for a substitution', async () => {
    expect(await render("'\\#{a}' '\\\\${a}'", params)).toEqual({ sql: "'#{a}' '${a}'", values: [] });
  });

  test.each([
    ['#{a, jdbctype=VARCHAR}', 'Did you mean "jdbcType"?'],
    ['#{a, jdbcType=INT}', 'Did you mean "INTEGER"?'],
    ['#{a, mode=in}', 'mode is IN, OUT or INOUT'],
    ['#{(a + 1)}', 'Compute other values with <bind>'],
  ])('%s stops the load of a statement without tags', async (placeholder, message) => {
    const error = await failureOf(loadMappers({ mappers: mapperXml(`<select id="s">\n ${placeholder}</select>`) }));
    expect(error.message).toContain(message);
    expect(error.position).toEqual({ file: 'm.xml', line: 2, column: 2 });
  });

  test('a bad one in a dynamic statement fails only when it is reached', async () => {
    const body = 'x <if test="a">#{a, jdbcType=INT}</if>';
    expect(await sqlOf(body)).toBe('x');
    expect((await failureOf(render(body, { a: 1 }))).message).toContain('"INT" is not a jdbcType');
  });

  test('an error points at the right one of two alike, after a substitution', async () => {
    const body = 'x ${aVeryLongNameIndeed}#{xs[0]}\n #{xs[1]}';
    expect((await failureOf(render(body, { xs: [1] }))).position).toMatchObject({ line: 2, column: 2 });
  });
});

describe('$<…>', () => {
  test('is a substitution, in text, CDATA and quotes', async () => {
    expect(await sqlOf("x $<a> <![CDATA[$<b.c>]]> '$<a>'", { a: 'k', b: { c: 1 } })).toBe("x k 1 'k'");
  });

  test.each([
    [`x '^a$<if test="true">'</if>`, "x '^a$ '"],
    ['x <if test="true">v$</if>', 'x v$'],
    ['x <!-- $<a --> y', 'x y'],
    ['x <![CDATA[a$<b ]]>', 'x a$<b'],
  ])('is not seen in %s', async (body, expected) => {
    expect(await sqlOf(body)).toBe(expected);
  });
});

onEachDatabase('dynamic SQL', ({ open }) => {
  test('runs when no white space separates its tags', async () => {
    const { session } = await open({
      script: 'create table $<t>n (a int, b int); insert into $<t>n values (1, 2), (1, 3), (4, 5);',
      xml: `<select id="s" resultType="int">select b from $<t>n <where><if test="a != null">and a = #{a}</if><if
        test="bs != null">and <foreach collection="bs" item="b" open="(" separator="or" close=")"> b = #{b}</foreach></if></where></select>`,
    });
    expect(await session.selectList('m.s', { a: 1, bs: [3, 5] })).toEqual([3]);
  });
});
