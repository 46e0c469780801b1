import { describe, expect, it } from 'vitest';
import { check, foundIn, mapper, select } from './run-check.js';

const loop = (collection = 'ids') =>
  `<foreach collection="${collection}" item="i" open="(" separator="," close=")">#{i}</foreach>`;
const cases = (wrap: (body: string) => string, table: Record<string, string>) =>
  it.each(Object.entries(table))('judges %s', async (body, expected) => {
    expect((await foundIn(wrap(body))).join(' ')).toBe(expected);
  });

describe('check, on expressions and placeholders', () => {
  cases(select, {
    '<if test="a != null AND b">1</if>': 'invalid-expression@AND',
    '<foreach collection="#{ids}">1</foreach><bind name="n" value="1 + * 2"/>${a b}':
      'suspicious-expression@#{ids} invalid-expression@* invalid-expression@${a b}',
    '<if test="type = 1">1</if>': 'suspicious-expression@type',
    '<if test="a.lenght() > 0 or a.startWith(1)">1</if>':
      'suspicious-expression@lenght suspicious-expression@startWith',
    '<if test="a.b = null">1</if><if test="c != null and c[0] = 1">1</if>':
      'suspicious-expression@a.b suspicious-expression@c',
    '<if test="a != null and a.size() = 0">1</if>': 'invalid-expression@a',
    '<bind name="n" value="a.b = 1"/><if test="rules.isWanted(n) and rules.shouldJoin()">1</if>': '',
    '<if test="@java.util.Arrays@stream(a.toArray(new String[0])).distinct().count() > 1">1</if>': '',
    '<if test="a.stream().distinct().anyMatch(b) or a.constructor()">1</if>':
      'invalid-expression@anyMatch invalid-expression@constructor',
    '<if test="a.includes(1) or a.put(1, 2)">1</if>': 'suspicious-expression@includes suspicious-expression@put',
    '<if test="a.getKind() == 1 and a.code() and a.trim().length() > 0 and new java.util.Date()">1</if>': '',
    '<if test="@org.apache.commons.lang3.StringUtils@isNotBlank(a)">1</if>': '',
    '#{a, jdbcType=INT} #{b jdbcType=DATE}':
      'invalid-placeholder@#{a, jdbcType=INT} invalid-placeholder@#{b jdbcType=DATE}',
    '#{a + 1} #{b': 'invalid-placeholder@#{a + 1} invalid-placeholder@#',
    "select 1 where a like '%#{a}%' or b = '#{b}'": 'invalid-placeholder@#{a} invalid-placeholder@#{b}',
    "select array[#{a}], \"%\"#{b}\"%\", #{m['a+b']}, #{l[${i}].x}, '\\#{c}' -- it's #{d}": '',
  });

  it('warns of statics and handlers, and gives errors once the config lists its own', async () => {
    const xml = mapper(`<resultMap id="r"><result column="a" property="a" typeHandler="com.x.MoneyHandler"/></resultMap>
      ${select('<if test="@com.x.Util@isVip(a)">#{a, typeHandler=TagsHandler} #{b, typeHandler=JacksonTypeHandler}</if>')}`);
    expect(await check({ 'm.xml': xml })).toMatchObject({ errors: 0, warnings: 3 });
    const config = `export default { statics: { Util: { isVIP() {} } },
      typeHandlers: { MoneyHandler: { toDatabase: String, fromDatabase: String } } };`;
    const { found, errors, messages } = await check({ 'm.xml': xml, 'tybatis.config.mjs': config });
    expect(found).toEqual(['unknown-static@@com.x.Util@isVip', 'unknown-handler@#{a, typeHandler=TagsHandler}']);
    expect(errors).toBe(2);
    expect(messages[0]).toContain('Did you mean "isVIP"?');
  });
});

describe('check, on ${…}', () => {
  cases((sql) => select(sql).replace('>', '>select * from t '), {
    "where a = ${a} and b like '%${b}%' and c >= '${c}'":
      'unsafe-substitution@${a} unsafe-substitution@${b} unsafe-substitution@${c}',
    'where a in (${a}) and b between 1 and ${b} limit 1, ${c}':
      'unsafe-substitution@${a} unsafe-substitution@${b} unsafe-substitution@${c}',
    '; insert into t values (1, 2), (3, $<a>)': 'unsafe-substitution@$',
    'join t_${n} u on u.id = t.${c} where ${c} = #{v} and a ${op} 1 ${scope} order by ${c} ${d}': '',
    '${ew.customSqlSegment} limit ${big ? 100 : 10} /* = ${note} */': '',
  });
});

describe("check, on numbers compared with ''", () => {
  const test = `<if test="n != null and n != ''">`;
  cases((body) => body, {
    [select(`${test}#{n, jdbcType=INTEGER}</if>`)]: 'number-vs-empty@n',
    [select(`${test}#{n, javaType=long}</if>`)]: 'number-vs-empty@n',
    [select(`${test}#{n}</if><if test="n gt 3">1</if>`)]: 'number-vs-empty@n',
    [`<select id="s" parameterType="java.lang.Long">${test}#{n}</if></select>`]: 'number-vs-empty@n',
    [`<resultMap id="r" type="a.User"><id property="n" column="n" jdbcType="BIGINT"/></resultMap>
      <select id="s" parameterType="User">${test}#{n}</if></select>`]: 'number-vs-empty@n',
    [select(`${test}#{n}</if>`)]: '',
    [select(`${test}#{n, jdbcType=VARCHAR}</if><if test="n == 1">1</if>`)]: '',
    [select(`<if test="n != '' or n == 0">#{n, jdbcType=INTEGER}</if>`)]: '',
  });
});

describe('check, on IN lists', () => {
  cases((sql) => select(`select * from t where ${sql}`), {
    [`id in ${loop()}`]: 'empty-in@<foreach',
    'id not in (<foreach collection="ids" item="i" separator=",">#{i}</foreach>)': 'empty-in@<foreach',
    [`<if test="ids != null and ids != ''">id in ${loop()}</if>`]: 'empty-in@<foreach',
    [`<if test="others.size() > 0">id in ${loop()}</if>`]: 'empty-in@<foreach',
    [`id in <if test="ids.size() > 0">${loop()}</if>`]: 'empty-in@<foreach',
    [`<if test="ids != null and ids.size() > 0">id in ${loop()}</if>`]: '',
    [`<if test="!q.ids.isEmpty()">id in ${loop('q.ids')}</if>`]: '',
    [`<if test="array.length != 0">id in ${loop('array')}</if>`]: '',
    [`<if test="@CollUtil@isNotEmpty(ids)">id in ${loop()}</if>`]: '',
    [`<choose><when test="ids == null or ids.size == 0">1 = 0</when><otherwise>id in ${loop()}</otherwise></choose>`]:
      '',
    [`id in <choose><when test="ids.size() > 0">${loop()}</when><otherwise>(null)</otherwise></choose>`]: '',
    'id in (<foreach collection="ids" item="i">#{i},</foreach> -1)': '',
  });
});

describe('check, on a WHERE that can vanish', () => {
  const byId = '<if test="id != null">and id = #{id}</if>';
  cases((sql) => `<update id="u">${sql}</update>`, {
    [`delete from t <where>${byId}</where>`]: 'lost-where@delete',
    [`update t set a = (select 1 from u where b = 2) where 1 = 1 ${byId} limit 5`]: 'lost-where@update',
    'delete from t <where><foreach collection="l" item="i" open="id in (" close=")">#{i}</foreach></where>':
      'lost-where@delete',
    'delete from t <where><choose><when test="a">a = 1</when><when test="b">b = 1</when></choose></where>':
      'lost-where@delete',
    'delete from t ${ew.customSqlSegment}': 'lost-where@delete',
    [`delete from a where id = 1; delete from b <where>${byId}</where>; delete from c`]: 'lost-where@delete',
    'delete from t': '',
    'update t <set><if test="a">a = 1</if></set>': '',
    [`delete from t <where>owner = #{owner} ${byId}</where>`]: '',
    'delete from t <where><choose><when test="a">a = 1</when><otherwise>1 = 0</otherwise></choose></where>': '',
    [`delete from t <where>${byId}<if test="id == null">and 1 = 0</if></where>`]: '',
    [`select * from t <where>${byId}</where> for update`]: '',
  });
});

describe('check, on nested result maps', () => {
  const [id, name] = ['<id column="id" property="id"/>', '<result column="name" property="name"/>'];
  cases((body) => `<resultMap id="base">${id}</resultMap>${body}`, {
    [`<resultMap id="r">${id}<collection property="c">${name}</collection></resultMap>`]: 'missing-id@<collection',
    [`<resultMap id="r">${name}<collection property="c" resultMap="base"/></resultMap>`]: 'missing-id@<resultMap',
    [`<resultMap id="r" extends="base"><association property="c" resultMap="base"/></resultMap>`]: '',
    [`<resultMap id="r">${id}<collection property="c" ofType="string"><result column="tag"/></collection></resultMap>`]:
      '',
    [`<resultMap id="r">${name}<collection property="c" column="id" select="s"/></resultMap>${select('1')}`]: '',
  });
});
