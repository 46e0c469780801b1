import { expect, test } from 'vitest';
import { type Criteria, Example, Page, raw } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { idsOf, openStaff, Person } from './staff.js';

/** The generator writes one loop for plain columns, and one more for each column with a type handler. */
const loop = (list: string, options = '') => `
  <foreach collection="criteria.${list}" item="criterion">
    <choose>
      <when test="criterion.noValue">and \${criterion.condition}</when>
      <when test="criterion.singleValue">and \${criterion.condition} #{criterion.value${options}}</when>
      <when test="criterion.betweenValue">
        and \${criterion.condition} #{criterion.value${options}} and #{criterion.secondValue${options}}
      </when>
      <when test="criterion.listValue">
        and \${criterion.condition}
        <foreach close=")" collection="criterion.value" item="listItem" open="(" separator=",">#{listItem${options}}</foreach>
      </when>
    </choose>
  </foreach>`;

const where = (id: string, groups: string) => `
  <sql id="${id}">
    <where>
      <foreach collection="${groups}" item="criteria" separator="or">
        <if test="criteria.valid">
          <trim prefix="(" prefixOverrides="and" suffix=")">
            ${loop('criteria')} ${loop('tagsCriteria', ',typeHandler=commaList')}
          </trim>
        </if>
      </foreach>
    </where>
  </sql>`;

const include = (id: string) => `<if test="_parameter != null"><include refid="${id}"/></if>`;
const xml = `${where('Example_Where_Clause', 'oredCriteria')} ${where('Update_By_Example_Where_Clause', 'example.oredCriteria')}
  <select id="selectByExample" parameterType="com.shop.PersonExample" resultType="map">
    select <if test="distinct">distinct</if> id from $<t>person ${include('Example_Where_Clause')}
    <if test="orderByClause != null">order by \${orderByClause}</if>
  </select>
  <select id="countByExample" resultType="java.lang.Long">select count(*) from $<t>person ${include('Example_Where_Clause')}</select>
  <delete id="deleteByExample">delete from $<t>person ${include('Example_Where_Clause')}</delete>
  <update id="updateByExampleSelective" parameterType="map">
    update $<t>person <set><if test="row.age != null">age = #{row.age,jdbcType=INTEGER},</if></set>
    ${include('Update_By_Example_Where_Clause')}
  </update>`;

function exampleOf(build: (criteria: Criteria<Person>) => unknown) {
  const example = new Example(Person).setOrderByClause('id');
  build(example.createCriteria());
  return example;
}

onEachDatabase('an example', (database) => {
  test('has each comparison of the generated classes', async () => {
    const { session } = await openStaff(database, { xml });
    const cases: [(criteria: Criteria<Person>) => unknown, number[]][] = [
      [(c) => c.andAgeIsNull(), [4]],
      [(c) => c.andDeptIdIsNotNull().andAgeEqualTo(30), [1]],
      [(c) => c.andAgeNotEqualTo(30), [2, 3, 6]],
      [(c) => c.andAgeGreaterThan(40), [6]],
      [(c) => c.andAgeGreaterThanOrEqualTo(40), [2, 6]],
      [(c) => c.andOrderLessThan(1), [6]],
      [(c) => c.andOrderLessThanOrEqualTo(1), [5, 6]],
      [(c) => c.andNameLike('d_n%'), [3, 5]],
      [(c) => c.andNameNotLike('%a%'), [2, 4]],
      [(c) => c.andAgeIn([20, 40]), [2, 3]],
      [(c) => c.andAgeNotIn([20, 40]), [1, 5, 6]],
      [(c) => c.andAgeIn([]), []],
      [(c) => c.andAgeNotIn([]), [1, 2, 3, 4, 5, 6]],
      [(c) => c.andAgeBetween(20, 30), [1, 3, 5]],
      [(c) => c.andAgeNotBetween(20, 30), [2, 6]],
      [(c) => c.andTagsEqualTo(['a', 'b']), [1, 5]],
      [(c) => c.andTagsIn([['a'], ['b']]), [2, 3, 6]],
      [(c) => c.andTagsBetween(['a', 'a'], ['a', 'c']).andTagsLike('%b'), [1, 5]],
    ];
    for (const [build, ids] of cases)
      expect(idsOf(await session.selectList('m.selectByExample', exampleOf(build)))).toEqual(ids);
  });

  test('joins its groups with OR, skips empty ones, and can be counted, paged and cleared', async () => {
    const { session, queries } = await openStaff(database, { xml });
    const example = exampleOf((c) => c.andAgeEqualTo(30).andDeptIdEqualTo(1));
    example.or();
    example.or().andIdEqualTo(2);
    example.or(example.createCriteria().andIdEqualTo(3));
    example.createCriteria().andIdEqualTo(4);
    example.setDistinct(true).setOrderByClause('id desc');
    expect(idsOf(await session.selectList('m.selectByExample', example))).toEqual([3, 2, 1]);
    expect(queries[0]!.sql).toMatch(/^select\s+distinct/);
    expect(await session.selectPage('m.selectByExample', new Page(2, 2), example)).toMatchObject({
      total: 3,
      records: [{ id: 1 }],
    });
    expect(await session.selectOne('m.countByExample', example)).toBe(3);
    expect(await session.selectOne('m.countByExample', example.clear())).toBe(6);
    expect(await session.selectList('m.selectByExample', null)).toHaveLength(6);
  });

  test('sorts by an order list, and by other SQL only in raw()', async () => {
    const { session } = await openStaff(database, { xml });
    const sorted = (clause) => session.selectList('m.selectByExample', new Example(Person).setOrderByClause(clause));
    expect(idsOf(await sorted('name asc, id DESC'))).toEqual([6, 1, 2, 5, 3, 4]);
    expect(idsOf(await sorted(raw('abs(id - 3), id')))).toEqual([3, 2, 4, 1, 5, 6]);
    await expect(sorted('abs(id - 3), id')).rejects.toMatchObject({ code: 'UNSAFE_SQL' });
  });

  test('updates and deletes, but all rows only after allRows()', async () => {
    const { session } = await openStaff(database, { xml });
    const update = (example) => session.update('m.updateByExampleSelective', { row: { age: 1 }, example });
    expect(await update(exampleOf((c) => c.andDeptIdEqualTo(1)))).toBe(2);
    await expect(update(exampleOf(() => {}))).rejects.toThrow('allRows()');
    await expect(session.delete('m.deleteByExample', new Example(Person))).rejects.toThrow('allRows()');
    expect(
      await session.delete(
        'm.deleteByExample',
        exampleOf((c) => c.andAgeEqualTo(1)),
      ),
    ).toBe(2);
    expect(await session.delete('m.deleteByExample', new Example(Person).allRows())).toBe(4);
  });
});

test.each<[(criteria) => unknown, string]>([
  [(c) => c.andAgeEqualTo(null), 'andAgeEqualTo(): a value is missing'],
  [(c) => c.andAgeBetween(1), 'a value is missing'],
  [(c) => c.andAgeIn([1, undefined]), 'a value is missing'],
  [(c) => c.andAgeIn(1), 'it takes a list'],
  [(c) => c.andNmaeEqualTo(1), 'Did you mean "name"?'],
  [(c) => c.andAgeIs(1), 'it must end with one of'],
  [() => new Example(Person).or({} as never), 'what createCriteria() gave'],
])('criteria refuse a faulty call (%#)', (call, message) => {
  expect(() => exampleOf(call)).toThrow(message);
});
