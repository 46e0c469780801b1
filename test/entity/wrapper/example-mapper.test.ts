import { expect, test } from 'vitest';
import { BaseMapper, type Criteria, Example, ExampleMapper, Mapper, raw, selectList } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { Dept, idsOf, openStaff, Person } from './staff.js';

class People extends ExampleMapper(Person) {}

function exampleOf(build: (criteria: Criteria<Person>) => unknown, notNull = true) {
  const example = new Example(Person, true, notNull).setOrderByClause('id');
  build(example.createCriteria());
  return example;
}

const where = (
  groups: string,
) => `<where><foreach collection="${groups}" item="criteria" separator="or"><if test="criteria.valid">
  <foreach collection="criteria.criteria" item="c" separator="and">\${c.condition} #{c.value}</foreach></if></foreach></where>`;
const xml = `
  <select id="selectByExample" resultType="map">select id, 'xml' as origin from $<t>person ${where('oredCriteria')} order by \${orderByClause}</select>
  <update id="updateByExample">update $<t>person set age = #{record.age} + #{row.age} ${where('example.oredCriteria')}</update>`;

onEachDatabase('an ExampleMapper', (database) => {
  test('selects and counts with no XML', async () => {
    const { db } = await openStaff(database);
    const people = db.getMapper(People);
    const cases: [(criteria: Criteria<Person>) => unknown, number[]][] = [
      [(c) => c.andEqualTo('name', 'ada'), [1]],
      [(c) => c.andEqualTo((p) => p.tags, ['a', 'b']).andGreaterThan('order', 1), [1]],
      [
        (c) =>
          c
            .andIsNull('age')
            .orLike('name', 'd_n')
            .orIn('id', new Set([2])),
        [2, 4, 5],
      ],
      [(c) => c.andBetween('age', 20, 30).andNotIn('id', [1]).andNameNotLike('%n'), [3]],
      [(c) => c.andIn('id', []), []],
      [(c) => c.andCondition('length(name) =', 4).orCondition('id = 1').orCondition('id in', [2]), [1, 2, 3]],
      [(c) => c.andEqualTo({ age: 30, deptId: null }), [1, 5]],
      [(c) => c.andAllEqualTo({ age: 30, deptId: null }), [5]],
    ];
    for (const [build, ids] of cases) expect(idsOf(await people.selectByExample(exampleOf(build)))).toEqual(ids);

    const example = new Example(Person);
    example.createCriteria().andEqualTo('deptId', 1).orEqualTo('deptId', 2);
    example.and().andLessThan('age', 40);
    example.or().andEqualTo('id', 5);
    example.orderBy('age').desc().orderBy('order');
    expect(idsOf(await people.selectByExample(example))).toEqual([5, 1, 3]);
    expect(idsOf(await people.selectByExampleAndRowBounds(example, { offset: 1, limit: 1 }))).toEqual([1]);
    expect([await people.selectCountByExample(example), await people.countByExample(null)]).toEqual([3, 5]);
    expect(await people.selectCountByExample(example.setCountProperty('deptId'))).toBe(2);
    expect(await people.selectCountByExample(example.setCountProperty('age').setDistinct(true))).toBe(2);
    example.selectProperties('age', 'name').excludeProperties('name').setOrderByClause('AGE');
    expect(await people.selectByExample(example)).toEqual([{ age: 20 }, { age: 30 }]);
    await expect(people.selectOneByExample(example)).rejects.toMatchObject({ code: 'TOO_MANY_RESULTS' });
    await expect(people.selectByExample(example.setOrderByClause('abs(age)'))).rejects.toMatchObject({
      code: 'UNSAFE_SQL',
    });
    expect(await people.selectByExample(example.setOrderByClause(raw('1 desc')))).toEqual([{ age: 30 }, { age: 20 }]);

    const locking = exampleOf((c) => c.andEqualTo('id', 2)).setForUpdate(true);
    await expect(people.selectOneByExample(locking)).rejects.toThrow('need a transaction');
    expect(await db.transaction(() => people.selectOneByExample(locking))).toMatchObject({ name: 'bob' });
    await expect(people.selectByExample(new Example(Dept) as never)).rejects.toThrow('is for Dept');
  });

  test('updates and deletes, but never with a filter that went missing', async () => {
    const { db, rows } = await openStaff(database);
    const people = db.getMapper(People);
    const bob = exampleOf((c) => c.andEqualTo('id', 2));
    expect(await people.updateByExampleSelective({ age: 41, deptId: null }, bob)).toBe(1);
    expect(await people.selectById(2)).toMatchObject({ name: 'bob', age: 41, deptId: 1 });
    expect(await people.updateByExample({ id: 9, name: 'rob', age: null }, bob)).toBe(1);
    expect(await people.selectById(2)).toMatchObject({ name: 'rob', age: null, deptId: null, tags: null, deleted: 0 });

    expect(() => exampleOf((c) => c.andEqualTo('name', null))).toThrow('a value is missing');
    const lenient = exampleOf((c) => c.andEqualTo('name', null).andEqualTo('age', 30), false);
    expect(idsOf(await people.selectByExample(lenient))).toEqual([1, 5]);
    for (const example of [
      lenient,
      exampleOf((c) => c.andEqualTo({ id: undefined, age: 30 })),
      new Example(Person),
      null as never,
    ]) {
      await expect(people.deleteByExample(example)).rejects.toMatchObject({ code: 'UNSAFE_SQL' });
      await expect(people.updateByExampleSelective({ age: 1 }, example)).rejects.toMatchObject({ code: 'UNSAFE_SQL' });
    }
    expect(await people.deleteByExample(bob)).toBe(1);
    expect(await rows('select deleted from $<t>person where id = 2')).toEqual([{ deleted: 1 }]);
    expect(await people.deleteByExample(new Example(Person).allRows())).toBe(4);
  });

  test("runs the application's own statements, as a field of a BaseMapper does", async () => {
    @Mapper('m')
    class Own extends ExampleMapper(Person) {}
    @Mapper('m')
    class Generated extends BaseMapper(Person) {
      selectByExample = selectList<{ id: number; origin: string }, Example<Person>>();
    }
    const { db } = await openStaff(database, { xml });
    const [own, ada] = [db.getMapper(Own), exampleOf((c) => c.andEqualTo('id', 1))];
    expect(await own.selectOneByExample(ada)).toEqual({ id: 1, origin: 'xml' });
    expect(await db.getMapper(Generated).selectByExample(ada)).toEqual([{ id: 1, origin: 'xml' }]);
    expect(await own.updateByExample({ age: 4 }, ada)).toBe(1);
    expect(await own.selectById(1)).toMatchObject({ name: 'ada', age: 8 });
    await expect(own.selectByExample(exampleOf((c) => c.andEqualTo('id', 1).orEqualTo('id', 2)))).rejects.toThrow(
      'cannot take or…()',
    );
    ada.and().andEqualTo('id', 2);
    await expect(own.selectByExample(ada)).rejects.toThrow('cannot take and()');
    await expect(own.selectByExample(ada.setForUpdate(true))).rejects.toThrow('would not lock');
  });
});

test.each<[(criteria) => unknown, string]>([
  [(c) => c.andEqualTo('nmae', 1), 'Did you mean "name"?'],
  [(c) => c.andIsNull('age', 1), 'too many'],
  [(c) => c.andAgeEqualTo(1, 2), 'too many'],
  [(c) => c.andAllEqualTo({ age: undefined }), 'a value is missing'],
  [(c) => c.andCondition('id =', undefined), 'a value is missing'],
  [() => new Example(Person, false as never), '"exists" must be true'],
])('criteria refuse a faulty call (%#)', (call, message) => {
  expect(() => exampleOf(call)).toThrow(message);
});
