import { describe, expect, it } from 'vitest';
import { positionOfOrigin } from '../../../src/tools/describe/variants/text-position.js';
import { Variants } from '../../../src/tools/describe/variants/variants.js';
import { loadMappers } from '../../../src/index.js';
import { DIALECTS } from '../../../src/dialect/built-in.js';
import type { TemplateNode } from '../../../src/statement/template/nodes.js';
import { expandVariables } from '../../../src/statement/template/variables.js';
import { readMapper } from '../../../src/statement/xml/read-mapper.js';
import { SourceText } from '../../../src/statement/xml/source-text.js';
import { mapperXml } from '../../support/mappers.js';

const sourceOf = (body: string) => new SourceText('m.xml', mapperXml(`<select id="s">${body}</select>`).xml);
const nodesOf = (source: SourceText) => readMapper(source, new Map()).statements[0]!.body as TemplateNode[];
const settings = { databaseId: 'mysql', syntax: DIALECTS.mysql.syntax };
const variantsOf = (body: string) => new Variants(nodesOf(sourceOf(body)), settings);
const tidy = (sql: string) => sql.replaceAll('\0', '?').replace(/\s+/g, ' ').trim();
const texts = (body: string) =>
  variantsOf(body)
    .all()
    .map(({ marked }) => tidy(marked));
const ifs = (...tests: string[]) => tests.map((test, at) => `<if test="${test}">${'ABCDE'[at]}</if>`).join('');

describe('variants', () => {
  it('gives all branches together, none, and each alone', () => {
    expect(texts(ifs('a != null', 'b != null'))).toEqual(['A B', '', 'A', 'B']);
  });

  it.each([
    ['type == 1', 'type == 2'],
    ['x != null', 'x == null'],
    ["kind == 'a'.toString()", "'b'.equals(kind)"],
    ['n gt 5', 'n lte 5'],
    ['flag', '!flag'],
    ['ids != null and ids.size() > 0', 'ids == null or ids.isEmpty()'],
    ['q.name != null', 'q == null'],
    ['@StringUtils@isNotBlank(s)', "s == null or s.trim() == ''"],
    ['s == @Status@OPEN', 's == @Status@DONE'],
    ['a == b', 'b != a'],
    ['x.foo(1)', 'not x.foo(1)'],
    ['t in {1, 2}', 't == 3'],
    ['_parameter.x != null', 'x == null'],
  ])('reaches both of "%s" and "%s", but never together', (first, second) => {
    const all = texts(ifs(first, second));
    expect(all).toEqual(expect.arrayContaining(['A', 'B']));
    expect(all).not.toContain('A B');
  });

  it.each([
    ['x != null', 'x != null'],
    ['x != null', "x != null and x != ''"],
    ['x != null or y != null', 'y != null'],
    ['level >= 1', 'level == 2'],
  ])('never gives the branch of a test without that of "%s", which "%s" implies', (first, second) => {
    expect(texts(ifs(first, second))).toContain('A B');
    expect(texts(ifs(first, second))).not.toContain('B');
  });

  it('reaches each arm of a choose, and branches inside branches', () => {
    const body = `<choose><when test="t == 1">A<if test="x">X</if></when><when test="t == 2">B</when>
      <otherwise>C<foreach collection="l" item="i"><if test="i.y == 3">Y</if></foreach></otherwise></choose>`;
    const full = variantsOf(body).full();
    expect(full.map(({ marked }) => tidy(marked)).sort()).toEqual(['A X', 'B', 'C Y Y']);
  });

  it('leaves out what is for another database, or can never hold', () => {
    expect(texts(ifs("_databaseId == 'oracle'", "_databaseId == 'mysql'", 'x == 1 and x == 2'))).toEqual(['B']);
  });

  it('counts the index of a loop', () => {
    const body = `<foreach collection="l" index="i">A<if test="i lt l.size() - 1">,</if></foreach>`;
    expect(texts(body)).toEqual(['A , A', 'A']);
  });

  it('stays linear in the number of branches', () => {
    const body = Array.from({ length: 100 }, (_, at) => `<if test="p${at} != null">c${at}</if>`).join('');
    expect(variantsOf(body).all()).toHaveLength(102);
    expect(variantsOf(body).full()).toHaveLength(1);
  });

  it.each([
    `select 1<where><if test="a">and a=#{a}</if><if test="b">or b = #{b}</if></where>order by 1`,
    `update t<set><if test="a">a=#{a}, </if></set><trim prefix="(" suffix=")" suffixOverrides=" or |,">x or </trim>`,
    `<where>x in<foreach collection="l" item="i" open="(#{a}," separator="or" close=")"> #{i} </foreach></where>`,
    `x \\#{a} <![CDATA[ < ]]> <foreach collection="l" index="i" separator=",">#{l[\${i}]}</foreach>`,
    `<bind name="dir" value="a ? 'asc' : 'desc'"/>order by x \${dir}`,
  ])('spaces and trims as a call does: %s', async (body) => {
    const mappers = await loadMappers({ mappers: [mapperXml(`<select id="s">${body}</select>`)] });
    const { sql } = mappers.render('m.s', { a: true, b: true, l: [1, 2] });
    expect(variantsOf(body).full()[0]!.marked.replaceAll('\0', '?')).toBe(sql);
  });

  it.each([
    ['select * from t order by ${c} ${d}', 'select * from t order by 1', 'value clause'],
    [
      'select * from t where a = 1 ${params.dataScope} limit ${n}',
      'select * from t where a = 1 limit 1',
      'clause value',
    ],
    ['select * from t where t.${c} = #{v}', 'select * from t where NULL = ?', 'value'],
    ['select * from t where a ${op} #{v}', 'select * from t where a = ?', 'clause'],
    ['select * from t where ${condition} (#{v})', 'select * from t where NULL IN (?)', 'clause'],
    [
      "select * from t where a like '%${x}%' and b in (${l})",
      "select * from t where a like '%1%' and b in ( NULL )",
      'value value',
    ],
    [
      'select ${ew.sqlSelect} from t ${ew.customSqlSegment}',
      'select NULL AS tybatis_stand_in from t WHERE (1 = 1)',
      'columns clause',
    ],
    ['select * from t ${joins} where 1', 'select * from t where 1', 'sources'],
    ['select * from t_${month}', 'select * from t_tybatis_stand_in', 'name'],
  ])('finds stand-ins for %s', (body, sql, roles) => {
    const [variant] = variantsOf(body).all();
    expect(tidy(variant!.marked)).toBe(sql);
    expect(variant!.standIns.map(({ role }) => role).join(' ')).toBe(roles);
  });

  it('maps each word back to its place, past entities, comments, variables and trimming', () => {
    const source = sourceOf(`w1 &lt; #{a, jdbcType=DATE} w2 <!-- x\n y --> w3 \${v} w4 &#x1F600; $<v>, w5
      <where> <if test="a">and w6 <![CDATA[ &lt; w7 \${v}]]></if>\n</where> w8 \${late} w9`);
    const variables = new Map([['v', 'a long\nvalue']]);
    const fill = (node: TemplateNode): TemplateNode => {
      if (node.kind === 'text') return { ...node, text: expandVariables(node.text, variables) };
      return 'children' in node ? { ...node, children: node.children.map(fill) } : node;
    };
    const [variant] = new Variants(nodesOf(source).map(fill), settings).full();
    for (const word of Array.from({ length: 9 }, (_, at) => `w${at + 1}`)) {
      const origin = variant!.originAt(variant!.marked.indexOf(word))!;
      expect(positionOfOrigin(origin, source)).toEqual(source.positionAt(source.text.indexOf(word)));
    }
  });
});
