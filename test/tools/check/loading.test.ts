import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { loadMappers } from '../../../src/index.js';
import { tybatis } from '../../support/cli.js';
import { tempFolder } from '../../support/folders.js';
import { check, foundIn, mapper, select } from './run-check.js';

describe('check, with files that do not load', () => {
  it('reports every fault of a file, and goes on to what lies behind them', async () => {
    const { found, status } = await check(`
      <select id="a" resultTyp="map" timeout="soon">select 1 where a < 1 <iff test="x">b</iff> <include refid="none"/></select>
      <select id="b">select <if test="a && b">1</if> <if tset="a">2</if></select>
      <select id="c">select <if test="a">1</select>
      <select id="d" resultMap="nope">select 1</select>
      <select id="d">select 2</select>
      <select id="e">select 3`);
    expect(found).toEqual([
      'invalid-mapper@resultTyp',
      'invalid-mapper@timeout',
      'malformed-xml@<',
      'invalid-mapper@<iff',
      'unknown-reference@none',
      'malformed-xml@&',
      'invalid-mapper@tset',
      'malformed-xml@<',
      'unknown-reference@nope',
      'duplicate-id@<select',
      'malformed-xml@<',
    ]);
    expect(status).toBe(1);
  });

  it('checks the other files, and blames none of them for what a broken one defines', async () => {
    const found = await foundIn({
      'a.xml': '<mapper namespace="a"><sql id="cols">id',
      'b.xml': mapper('<sql id="cols"><if test="x">id</sql>', 'b'),
      'c.xml': mapper(select('<include refid="a.cols"/><include refid="b.cols"/><include refid="b.other"/>'), 'c'),
    });
    expect(found).toEqual(['malformed-xml@<sql', 'malformed-xml@<', 'unknown-reference@b.other']);
  });

  it('gives an error for every damaged file that a factory would refuse', async () => {
    const whole = mapper(`<resultMap id="a" type="A"><id column="id" property="id" jdbcType="INTEGER"/></resultMap>
      <resultMap id="b" extends="a"><collection property="c" resultMap="a"/></resultMap><cache size="1"/>
      <sql id="f"><![CDATA[ a < #{a,jdbcType=DATE} ]]><!-- note --></sql>
      <update id="u" timeout="1">update t <set><if test="a gt 1">a = '\${a}',</if></set> where <include refid="f"/></update>
      <select id="s" resultMap="b">select #{x,mode=IN} <include refid="f"/></select>
      <delete id="d">delete from t where a in <foreach collection="l" item="i">#{i}</foreach></delete>`);
    const cut = fc.tuple(fc.nat(whole.length), fc.nat(12), fc.constantFrom('', '<', '"', '&', '>', '{', 'x'));
    const property = fc.asyncProperty(fc.array(cut, { minLength: 1, maxLength: 3 }), async (cuts) => {
      const xml = cuts.reduce((text, [at, length, put]) => text.slice(0, at) + put + text.slice(at + length), whole);
      const { errors } = await check({ 'm.xml': xml }, ['m.xml']);
      const loads = await loadMappers({ mappers: [{ xml }] }).then(Boolean, () => false);
      expect(loads || errors > 0).toBe(true);
    });
    await fc.assert(property, { seed: 7, numRuns: 100 });
  });

  it('goes on past a file whose bytes are not text', async () => {
    const latin = Buffer.from(mapper(select("select 'é'"), 'a'), 'latin1');
    const folder = tempFolder({ 'a.xml': latin, 'b.xml': mapper(select('<include refid="x"/>')) });
    for (const files of [['.'], ['a.xml', 'b.xml']]) {
      const { problems } = JSON.parse((await tybatis(folder, ['check', ...files, '--json'])).stdout);
      expect(problems.map(({ file, rule }) => `${file} ${rule}`)).toEqual([
        'a.xml malformed-xml',
        'b.xml unknown-reference',
      ]);
    }
  });
});

describe('check, on references', () => {
  it('points at each that leads nowhere, with what may have been meant', async () => {
    const { found, messages } = await check(`
      <cache-ref namespace="gone"/>
      <resultMap id="base"><id column="id" property="id"/></resultMap>
      <resultMap id="user" extends="bsae">
        <association property="a" column="id" select="fnid"/>
        <association property="b" resultMap="nested"/>
        <discriminator column="k"><case value="1" resultMap="base"/><case value="2" resultMap="admin"/></discriminator>
      </resultMap>
      <sql id="unused"><include refid="lost"/></sql>
      <select id="find" resultMap="base, other" parameterMap="pm">{call p(#{c, mode=OUT, resultMap=rows})}</select>`);
    expect(found.map((one) => one.replace('unknown-reference@', ''))).toEqual(
      '<cache bsae fnid nested admin lost other pm'.split(' ').concat('#{c, mode=OUT, resultMap=rows}'),
    );
    expect(messages.slice(1, 3).map((message) => /Did you mean.*/.exec(message)?.[0])).toEqual([
      'Did you mean "base"?',
      'Did you mean "find"?',
    ]);
  });

  it('reports a circle, and a fault of a shared fragment, once', async () => {
    const { found, problems } = await check(`
      <resultMap id="a" extends="b"/><resultMap id="b" extends="a"/>
      <sql id="loop"><include refid="loop"/></sql>
      <sql id="shared"><if test="a b">1</if></sql>
      ${select('<include refid="shared"/>', 'one')} ${select('<include refid="shared"/>', 'two')}`);
    expect(found).toEqual(['invalid-mapper@<resultMap', 'invalid-mapper@<include', 'invalid-expression@b']);
    expect(problems[2].statements).toEqual(['m.one', 'm.two']);
  });

  it('gives no error for what a class that it cannot see may define', async () => {
    const { found, status } = await check(`<resultMap id="r"><id column="id" property="id"/>
      <association property="a" column="a" select="com.shop.DeptMapper.selectById"/>
      <association property="b" column="b" select="selectById"/>
      <association property="c" column="c" select="com.shop.DeptMapper.byCode"/></resultMap>`);
    expect({ found, status }).toEqual({ found: ['unseen-reference@com.shop.DeptMapper.byCode'], status: 0 });
  });

  it('warns of variables that it was not given, and takes them from --var', async () => {
    const body = `<sql id="cols">id</sql>
      <select id="s" timeout="\${wait}">select <include refid="\${part}"/> from \${db.table-prefix}t <if test="\${on}">1</if></select>`;
    expect(await check(body)).toMatchObject({
      status: 0,
      found: ['undefined-variable@timeout', 'undefined-variable@${part}', 'undefined-variable@${on}'],
    });
    expect(await foundIn(body, ['.', '--var', 'wait=1', '--var', 'part=cols', '--var', 'on=true'])).toEqual([]);
  });

  it('checks the variants of every database unless one is named', async () => {
    const body = `<sql id="now" databaseId="mysql">now()</sql>
      ${select('select <include refid="now"/>')}
      <select id="t" databaseId="mysql"><if test="mysql +">1</if></select>
      <select id="t" databaseId="oracle"><if test="oracle +">1</if></select>`;
    expect(await foundIn(body)).toEqual(['invalid-expression@mysql', 'invalid-expression@oracle']);
    expect(await foundIn(body, ['.', '--database-id', 'oracle'])).toEqual([
      'unknown-reference@now',
      'invalid-expression@oracle',
    ]);
  });

  it("reports only on the files that are named, and finds their references among the config's", async () => {
    const files = {
      'tybatis.config.json': '{ "mappers": ["."] }',
      'a.xml': mapper(select('<include refid="b.cols"/><include refid="b.x"/>'), 'a'),
      'b.xml': mapper(`<sql id="cols">id</sql>${select('<include refid="y"/>')}`, 'b'),
    };
    expect(await foundIn(files, ['a.xml'])).toEqual(['unknown-reference@b.x']);
    expect(await foundIn(files, [])).toEqual(['unknown-reference@b.x', 'unknown-reference@y']);
  });
});
