import { expect, test } from 'vitest';
import { BaseMapper, QueryWrapper, raw, UpdateWrapper } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { idsOf, openStaff, Person } from './staff.js';

const query = () => new QueryWrapper(Person);

onEachDatabase('a query wrapper', (database) => {
  test('sorts in the order of its calls', async () => {
    const { people } = await openStaff(database);
    const find = async (wrapper: QueryWrapper<Person>) => idsOf(await people.selectList(wrapper.isNotNull('age')));
    expect(await find(query().orderByDesc('age', 'id'))).toEqual([2, 5, 1, 3]);
    expect(await find(query().orderByAsc(true, ['age']).orderBy(true, false, 'order'))).toEqual([3, 1, 5, 2]);
    expect(
      await find(
        query()
          .orderByAsc(false, 'age')
          .orderByDesc(false, 'age')
          .orderBy(false, true, 'age')
          .orderBy(true, true, 'order'),
      ),
    ).toEqual([5, 3, 2, 1]);
  });

  test('groups, with each HAVING holding', async () => {
    const { people } = await openStaff(database);
    const wrapper = query()
      .select('age', raw('count(*) as n'))
      .groupBy(false, 'name')
      .groupBy(true, 'age')
      .having('count(*) >= {0}', 1)
      .having(true, 'max(age) > {0}', 20)
      .having(false, '1 = 0')
      .orderByAsc('age');
    expect(await people.selectMaps(wrapper)).toEqual([
      { age: 30, n: 2 },
      { age: 40, n: 1 },
    ]);
    expect(await people.selectCount(wrapper)).toBe(2);
  });

  test('ends with the last call of last', async () => {
    const { people } = await openStaff(database);
    const wrapper = query().last('limit 1').last(true, 'limit 2').last(false, 'limit 3').orderByDesc('id');
    expect(idsOf(await people.selectList(wrapper))).toEqual([5, 4]);
  });

  test('selects by name, or the key and the fields that pass a test', async () => {
    const { people } = await openStaff(database);
    const first = () => query().eq('id', 1);
    const isTags = ({ property }) => property === 'tags';
    expect(await people.selectOne(first().select('age').select(['name', 'order']))).toEqual({ name: 'ada', order: 5 });
    expect(await people.selectOne(first().select(true, 'age').select(false, 'name'))).toEqual({ age: 30 });
    expect(await people.selectOne(first().select(isTags))).toEqual({ id: 1, tags: ['a', 'b'] });
    expect(await people.selectOne(first().select(true, isTags))).toEqual({ id: 1, tags: ['a', 'b'] });
    expect(await people.selectOne(first().select('age').select(false, isTags))).toEqual({ age: 30 });
    expect(() => new QueryWrapper().select(isTags)).toThrow('needs a wrapper on an entity');
  });

  test('can be cloned, used again and cleared', async () => {
    const { people } = await openStaff(database);
    const base = query().eq('age', 30).orderByAsc('id');
    const copy = base.clone().or().eq('id', 2).last('limit 2');
    expect([idsOf(await people.selectList(copy)), idsOf(await people.selectList(base))]).toEqual([
      [1, 2],
      [1, 5],
    ]);
    expect(await people.selectCount(base.clear().eq('deptId', 2))).toBe(1);
  });
});

onEachDatabase('an update wrapper', (database) => {
  const first = () => new UpdateWrapper(Person).eq('id', 1);

  test.each<[string, unknown[], object]>([
    ['set', ['name', "o'x"], { name: "o'x" }],
    ['set', ['age', null], { age: null }],
    ['set', ['tags', ['x', 'y']], { tags: ['x', 'y'] }],
    ['set', ['name', ['x', 'y'], 'typeHandler=commaList'], { name: 'x,y' }],
    ['set', ['order', raw('age + 1')], { order: 31 }],
    ['setSql', ['age = age * {0}, name = {1}', 2, 'x'], { age: 60, name: 'x' }],
    ['setIncrBy', ['order', 2], { order: 7 }],
    ['setDecrBy', ['age', -2], { age: 32 }],
    ['setDecrBy', ['age', '2'], { age: 28 }],
  ])('applies %s %j, unless it comes after false', async (method, args, change) => {
    const { people } = await openStaff(database);
    const before = (await people.selectById(1))!;
    const after = async (...lead: boolean[]) => {
      await people.updateById(before);
      await people.update(
        first()
          .set('deptId', 1)
          [method](...lead, ...args),
      );
      return people.selectById(1);
    };
    const changed = Object.assign(new Person(), before, change);
    expect([await after(), await after(true), await after(false)]).toEqual([changed, changed, before]);
  });

  test('adds big integers and decimals exactly', async () => {
    class Account {
      id!: number;
      points!: string;
      balance!: string;
    }
    // SQLite has no exact decimals of this size.
    const whole = database.dialect === 'sqlite' ? '12' : '12345678901234567890';
    const { db } = await database.open({
      script: `create table $<t>account (id int, points bigint, balance decimal(30, 2));
        insert into $<t>account values (1, 9007199254740993, ${whole}.10)`,
    });
    const accounts = db.getMapper(BaseMapper(Account));
    const row = () => new UpdateWrapper(Account).eq('id', 1);
    await accounts.update(row().setIncrBy('points', 9007199254740992n).setIncrBy('balance', '0.25'));
    await accounts.update(row().setDecrBy('points', '2').setDecrBy('balance', 1));
    await accounts.update(row().setIncrBy('points', 4).setIncrBy('balance', 1.5));
    expect(await accounts.selectById(1)).toEqual({ id: 1, points: '18014398509481987', balance: `${whole}.85` });
  });

  test('is cloned with assignments of its own', async () => {
    const { people } = await openStaff(database);
    const base = first().set('age', 1);
    base.clone().set('name', 'x');
    await people.update(base);
    expect(await people.selectById(1)).toMatchObject({ age: 1, name: 'ada' });
  });
});
