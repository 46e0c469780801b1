import { expect, test } from 'vitest';
import { loadMappers, type LoadOptions, raw } from '../../../src/index.js';
import { mapperXml } from '../../support/mappers.js';

async function rendered(body: string, params: unknown, options: LoadOptions = {}) {
  const { sql, values } = (await loadMappers({ mappers: mapperXml(body), ...options })).render('m.s', params);
  return { sql: sql.replace(/\s+/g, ' '), values };
}

test('groups of criteria, as code generators write them', async () => {
  class Group {
    constructor(readonly terms: object[]) {}
    isValid() {
      return this.terms.length > 0;
    }
  }
  const body = `<select id="s">select * from pet <where>
    <foreach collection="groups" item="group" separator="or"> <if test="group.valid">
      <trim prefix="(" suffix=")" prefixOverrides="and"><foreach collection="group.terms" item="term">
        and \${term.condition}
        <choose>
          <when test="term.many"><foreach collection="term.value" item="v" open="(" separator="," close=")">#{v}</foreach></when>
          <otherwise>#{term.value}</otherwise>
        </choose>
      </foreach></trim>
    </if> </foreach>
  </where></select>`;
  const groups = [
    new Group([]),
    new Group([{ condition: raw('age >'), value: 3 }]),
    new Group([{ condition: raw('id in'), value: [1, 2], many: true }]),
  ];
  expect(await rendered(body, { groups })).toEqual({
    sql: 'select * from pet WHERE ( age > ? ) or ( id in (?,?) )',
    values: [3, 1, 2],
  });
});

test('fragments steered by binds and variables, as workflow engines write them', async () => {
  const body = `<sql id="sorting"><bind name="sort" value="''"/><foreach collection="orders" item="order" index="at">
      <bind name="sort" value="sort + (at > 0 ? ', ' : '') + @engine.Sorts@column(order)"/></foreach></sql>
    <sql id="filter"><trim prefix="(" suffix=")" prefixOverrides="or|and"><foreach collection="filters" item="filter">
      \${junction} \${alias}\${filter.type.toString == 'LONG' ? 'num' : 'text'} = #{filter.value}\${cast}
    </foreach></trim></sql>
    <select id="s"><include refid="sorting"/><bind name="junction" value="'or'"/><bind name="alias" value="'v.'"/>
      \${pageStart} select * from \${prefix}job where <include refid="filter"/> \${orderBy} \${pageEnd}</select>`;
  const options = {
    variables: { prefix: 'wf_', cast: '', pageStart: '', pageEnd: 'limit #{max}', orderBy: 'order by ${sort}' },
    statics: { Sorts: { column: (name: string) => `${name} desc` } },
  };
  const filters = [
    { type: 'LONG', value: 1 },
    { type: 'STRING', value: 'a' },
  ];
  expect(await rendered(body, { orders: ['due', 'id'], filters, max: 10 }, options)).toEqual({
    sql: 'select * from wf_job where ( v.num = ? or v.text = ? ) order by due desc, id desc limit ?',
    values: [1, 'a', 10],
  });
});

test('optional filters in a map of extras, as admin systems write them', async () => {
  const body = `<select id="s">select * from account where 1 = 1
    <if test="teamId != null and teamId != 0">and team_id = #{teamId}</if>
    <if test="state != null and state == '0'.toString()"><!-- 正常 -->and state = #{state}</if>
    <if test="extras.since != null and extras.since != ''">and created &gt;= #{extras.since}</if>
    <if test="tags != null and tags != ''">and tag in
      <foreach collection="tags.split(',')" item="tag" open="(" separator="," close=")">#{tag}</foreach></if>
    \${extras.scope}</select>`;
  expect(await rendered(body, { teamId: 0, state: '0', tags: 'a,b' })).toEqual({
    sql: 'select * from account where 1 = 1 and state = ? and tag in ( ? , ? )',
    values: ['0', 'a', 'b'],
  });
});
