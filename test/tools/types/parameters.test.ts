import { expect, test } from 'vitest';
import { COMPILES, generated } from './generated.js';

const select = (sql: string, attributes = '') => `<select id="s" resultType="int" ${attributes}>${sql}</select>`;
const insert = (sql: string, attributes = '') => `<insert id="s" ${attributes}>${sql}</insert>`;
const loop = (collection: string, body: string, more = '') =>
  `<foreach collection="${collection}" item="it" separator="," ${more}>${body}</foreach>`;

test.each([
  ['no parameter', select('select 1'), undefined],
  ['values of no known type', select('a = #{a} and b = #{b}'), '{ a: unknown; b: unknown }'],
  ['a lone value', select('a = #{a,jdbcType=INTEGER}'), '{ a: number } | number'],
  ['a parameterType', select('a = #{a}', 'parameterType="java.lang.String"'), '{ a: string } | string'],
  [
    'a lone value under two names',
    select('a = #{a} or b = #{b}', 'parameterType="int"'),
    '{ a: unknown; b: unknown } | number',
  ],
  ['the whole parameter in a <bind>', select(`<bind name="p" value="'%' + _parameter + '%'"/> #{p}`), 'string'],
  [
    'a value whose property is tested',
    select('<if test="at.time > 0">a = #{at:TIMESTAMP}</if> #{b}'),
    '{ at?: Date | string | null; b: unknown }',
  ],
  ['the whole parameter', select('a = #{_parameter}', 'parameterType="long"'), 'number | string | bigint'],
  [
    'javaType before jdbcType, and a handler before both',
    select(
      'a = #{a,javaType=int,jdbcType=VARCHAR} and b = #{b,jdbcType=VARCHAR,typeHandler=my.Handler} and c = #{c:DATE}',
    ),
    '{ a: number; b: unknown; c: string | Date }',
  ],
  [
    'null where a value is stored, and not where it is compared',
    `<update id="s">update t set a = #{a,jdbcType=VARCHAR} where id = #{id,jdbcType=INTEGER}</update>`,
    '{ a: string | null; id: number }',
  ],
  [
    'what tests compare with',
    select(`<if test="age gte 18 and kind == 'cat' and name != '' and !hidden and code.trim() != ''">x</if>`),
    '{ age?: number | null; kind?: string | null; name?: unknown; hidden?: boolean | null; code?: string | null }',
  ],
  [
    'patterns and row counts',
    select(`a like concat('%', #{a}, '%') limit #{from}, #{size}`),
    '{ a: string; from: number; size: number }',
  ],
  [
    'a guarded object, whose own properties stay required',
    select('x = #{x} <if test="author != null">#{author.name} <if test="author.age != null">#{author.age}</if></if>'),
    '{ x: unknown; author?: { name: unknown; age?: unknown } | null }',
  ],
  [
    'a value that every branch needs',
    select('<choose><when test="exact">a = #{a} and b = #{b}</when><otherwise>a > #{a}</otherwise></choose>'),
    '{ exact?: boolean | null; a: unknown; b?: unknown }',
  ],
  [
    'a method call that fails on null',
    select(`#{a} <if test="ids.size() > 0">${loop('ids', '#{it}')}</if>`),
    '{ a: unknown; ids: List<unknown> }',
  ],
  [
    'the size of a list, and of a page',
    select(`<if test="ids.size > 0">${loop('ids', '#{it}')}</if> limit #{page.size}`),
    '{ ids?: List<unknown> | null; page: { size: number } }',
  ],
  [
    'a bare list',
    select(`id in (${loop('array', '#{it,jdbcType=INTEGER}')})`),
    '{ array: List<number> } | List<number>',
  ],
  ['the parameter as a list or a map', select(loop('_parameter', '#{it}')), 'List<unknown> | Dictionary<unknown>'],
  [
    'a nullable loop',
    select(`#{a} ${loop('ids', '#{it.id}', 'nullable="true"')}`),
    '{ a: unknown; ids?: List<{ id: unknown }> | null }',
  ],
  ['the entries of a map', select(loop('m.entrySet()', '${k} = #{it}', 'index="k"')), '{ m: Dictionary<unknown> }'],
  [
    'an index that is pasted',
    select(loop('m', '${k} = #{it}', 'index="k"')),
    '{ m: List<unknown> | Dictionary<unknown> }',
  ],
  [
    'loops inside loops',
    select(loop('a', loop('it.tags', '#{it.name}'))),
    '{ a: List<{ tags: List<{ name: unknown }> }> }',
  ],
  [
    'indexes',
    select(`#{rows[0].id} <if test="m['a-b'] == 1">x</if>`),
    `{ rows: List<{ id: unknown }>; m?: { 'a-b'?: number | null } | null }`,
  ],
  [
    'what a <bind> is made from, and not its name',
    select(
      `<bind name="p" value="'%' + a + '%'"/><bind name="q" value="'%' + b + '%'"/> #{p} <if test="b != null">#{q}</if>`,
    ),
    '{ a: string; b?: string | null }',
  ],
  [
    'a <bind> that gives a default',
    select('<if test="n == null"><bind name="n" value="10"/></if> #{a} limit #{n}'),
    '{ n?: number | null; a: unknown }',
  ],
  [
    'a <bind> that renames',
    select('<bind name="u" value="query.user"/> #{u.id}'),
    '{ query: { user: { id: unknown } } }',
  ],
  [
    "a map's keys and values",
    select(loop('m.keys', '${it}') + loop('m.values', '#{it}')),
    '{ m: Dictionary<unknown> }',
  ],
  [
    'a name that is a list or a value',
    select(`#{a} <if test="a">#{v,jdbcType=INTEGER}</if><if test="!a">${loop('v', '#{it,jdbcType=INTEGER}')}</if>`),
    '{ a: unknown; v?: List<number | null> | number | null }',
  ],
  [
    'an assignment, which needs its object unless a test guards it',
    select('<if test="a.b = null">x</if><if test="c != null and c.d = null">x</if>'),
    '{ a: { b?: unknown }; c?: { d?: unknown } | null }',
  ],
  [
    'the items of a stream, and the size of an array',
    select(
      loop(
        '@java.util.Arrays@stream(ids.toArray(new Long[n - 1])).distinct().collect(@Collectors@toList())',
        '#{it.id}',
      ) + '<if test="tags.stream().count() > 0">x</if>',
    ),
    '{ ids: List<{ id: unknown }>; n?: number | null; tags: List<unknown> }',
  ],
  [
    'a method',
    select('<if test="rules.allows(code)">x</if>'),
    '{ rules: { allows: ((...args: never[]) => unknown) }; code?: unknown }',
  ],
  ['pasted text', select('#{a} order by ${sort}'), '{ sort: string | number | RawSql; a: unknown }'],
  ["a wrapper, by a getter's name", select('select 1 from t ${ew.getCustomSqlSegment}'), '{ ew: Wrapper } | Wrapper'],
  ['a wrapper', select('select 1 from t ${ew.customSqlSegment}'), '{ ew: Wrapper } | Wrapper'],
  [
    'an include with properties',
    '<sql id="f">#{${who}.id}</sql>' + select('<include refid="f"><property name="who" value="owner"/></include>'),
    '{ owner: { id: unknown } }',
  ],
  [
    'a generated key',
    insert('values (#{a}, #{b})', 'useGeneratedKeys="true" keyProperty="id"'),
    '{ a: unknown; b: unknown; id?: unknown }',
  ],
  [
    'the keys of a list',
    insert(loop('pets', '(#{it.name})'), 'useGeneratedKeys="true" keyProperty="id"'),
    '{ pets: List<{ name: unknown; id?: unknown }> }',
  ],
  [
    'a selectKey, with a parameter of its own',
    insert(
      '<selectKey keyProperty="id" resultType="int" order="BEFORE">select next(#{seq})</selectKey> values (#{id}, #{a})',
    ),
    '{ id?: number | null; a: unknown; seq: unknown }',
  ],
  [
    'OUT values',
    select('{call p(#{a,jdbcType=INTEGER}, #{sum,mode=OUT,jdbcType=DECIMAL})}'),
    '{ a: number | null; sum?: string | null }',
  ],
  [
    'a parameterMap',
    '<parameterMap id="p"><parameter property="a" javaType="string"/><parameter property="b"/></parameterMap>' +
      select('? ?', 'parameterMap="p"'),
    '{ a: string | null; b: unknown }',
  ],
  [
    'the variants for all databases',
    select('#{a}', 'databaseId="mysql"') + select('#{b}', 'databaseId="oracle"'),
    '{ a: unknown; b: unknown }',
  ],
])('a parameter type shows %s', async (_, xml, expected) => {
  expect((await generated(xml)).type('MSParams')).toBe(expected);
});

test('a chosen databaseId and variables decide, and a statement for another database keeps its field', async () => {
  const xml = `${select('#{a} ${schema}.t #{b}', 'databaseId="mysql"')}${select('#{c}', 'databaseId="oracle"')}
    <delete id="other" databaseId="oracle">#{d} #{e}</delete>`;
  const { type } = await generated(xml, ['--database-id', 'mysql', '--var', 'schema=shop']);
  expect([type('MSParams'), type('MOtherParams')]).toEqual([
    '{ a: unknown; b: unknown }',
    '{ d: unknown; e: unknown }',
  ]);
});

test('the compiler takes good calls and refuses bad ones', async () => {
  const { use } = await generated(`
    <select id="search" resultType="map">
      select id from t <where><if test="name != null">name = #{name,jdbcType=VARCHAR}</if></where>
    </select>
    <select id="wrapped" resultType="map">select id from t \${ew.customSqlSegment}</select>
    <select id="open" resultType="map" timeout="\${seconds}">select #{a} <include refid="\${dialect}.tail"/></select>
    <select id="example" resultType="map">
      select <if test="distinct">distinct</if> id from t
      <if test="_parameter != null">${loop('oredCriteria', '<if test="it.valid">${it.condition}</if>')}</if>
      <if test="orderByClause != null">order by \${orderByClause}</if>
    </select>
    <delete id="remove">delete from t where id in (${loop('list', '#{it,jdbcType=BIGINT}')})</delete>`);
  const program = `
    import { Example, QueryWrapper } from 'tybatis';
    import type { M } from './out.js';
    class Pet { a = 1; name: string | null = null }
    declare const m: M;
    void [m.search(), m.search('Tom'), m.search({ name: undefined }), m.search(new Pet())];
    void [m.wrapped(new QueryWrapper(Pet)), m.wrapped({ ew: new QueryWrapper() })];
    void [m.open({ a: 1, more: 2 }), m.open(new Pet()), m.example(new Example(Pet)), m.example(null)];
    void [m.remove([1, '2', 3n]), m.remove(new Set([1])), m.remove({ list: [1] as const })];
    // @ts-expect-error
    m.search({ nmae: 'Tom' });
    // @ts-expect-error
    m.search({ name: 1 });
    // @ts-expect-error
    m.remove();
    // @ts-expect-error
    m.remove('1');
    // @ts-expect-error
    m.wrapped({ ew: 'where 1 = 1' });`;
  expect(use(program)).toEqual(COMPILES);
});

test('an object with the methods that the tests call is a parameter', async () => {
  const { use } = await generated(
    select('<if test="a.isWanted(code) and a.on">x</if><if test="b.shouldJoin() and c.isOpen()">x</if>'),
  );
  const program = `import type { MSParams } from './out.js';
    class Rules { isWanted(code: string) { return code === 'a'; } shouldJoin() { return true; } isOpen() { return true; } }
    export const instances: MSParams = { a: new Rules(), b: new Rules(), c: new Rules() };
    export const literals: MSParams = { a: { isWanted: () => true }, b: { shouldJoin: () => true }, c: { open: true } };
    // @ts-expect-error The method is missing.
    export const lacking: MSParams = { a: { on: true } };`;
  expect(use(program)).toEqual(COMPILES);
});
