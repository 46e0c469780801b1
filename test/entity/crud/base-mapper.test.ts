import { expect, test } from 'vitest';
import { BaseMapper, Page, QueryWrapper, raw, UpdateWrapper } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { many, namesOf, NO_USERS, User, UserMapper, USERS } from './users.js';

const byId = () => new QueryWrapper(User).orderByAsc('id');

onEachDatabase('BaseMapper', ({ open }) => {
  const setUp = async (script = USERS) => {
    const opened = await open({ script });
    return { ...opened, users: opened.db.getMapper(UserMapper) };
  };

  test('insert leaves undefined to the default, and stores null', async () => {
    const { users, rows } = await setUp(NO_USERS);
    expect([await users.insert({ name: 'a' }), await users.insert({ name: 'b', homeCity: null })]).toEqual([1, 1]);
    expect(await rows('select id from $<t>user where home_city is null')).toEqual([{ id: 2 }]);
    expect((await users.selectById(1))?.homeCity).toBe('Bern');
  });

  test('a frozen object is written, and gets nothing back', async () => {
    class Item {
      id!: string;
      name!: string;
    }
    const { db } = await open({ script: 'create table $<t>item (id bigint, name varchar(9));' });
    const items = db.getMapper(BaseMapper(Item));
    await items.insert(Object.freeze({ name: 'a' }));
    expect(await items.selectList()).toEqual([{ id: expect.stringMatching(/^\d+$/), name: 'a' }]);
  });

  test('selectById gives an instance, or null', async () => {
    const { users } = await setUp();
    const ada = Object.assign(new User(), { id: 1, name: 'Ada', age: 36, homeCity: 'London' });
    expect([await users.selectById(1), await users.selectById(9)]).toStrictEqual([ada, null]);
  });

  test('selectByIds takes any list, and gives each row once', async () => {
    const { users, queries } = await setUp();
    expect([await users.selectByIds([]), await users.deleteByIds([]), queries]).toEqual([[], 0, []]);
    expect(namesOf(await users.selectBatchIds(new Set([1, 3, 9])))).toEqual(['Ada', 'Cy']);
    expect(namesOf(await users.selectByIds([...many(70_000, (nth) => nth + 2), 2]))).toEqual(['Bob', 'Cy']);
  });

  test('selectByMap and deleteByMap take columns or properties, and null', async () => {
    const { users } = await setUp();
    expect(namesOf(await users.selectByMap({ home_city: 'Oslo', age: null }))).toEqual(['Cy']);
    expect(await users.deleteByMap({ homeCity: 'Oslo' })).toBe(2);
    expect((await failureOf(users.selectByMap({ 'id = 1 or 1': 1 }))).message).toContain('User has no field');
    expect((await failureOf(users.deleteByMap({ name: undefined }))).message).toContain('undefined');
  });

  test('selectOne refuses two matches, unless told to take the first', async () => {
    const { users } = await setUp();
    expect([(await users.selectOne({ age: 17 }))?.name, await users.selectOne({ age: 1 })]).toEqual(['Bob', null]);
    expect((await failureOf(users.selectOne({ homeCity: 'Oslo' }))).code).toBe('TOO_MANY_RESULTS');
    expect((await users.selectOne(byId(), false))?.name).toBe('Ada');
  });

  test('selectCount and exists agree with selectList', async () => {
    const { users } = await setUp();
    const conditions = [
      undefined,
      byId(),
      new QueryWrapper(User).select('age'),
      new QueryWrapper(User).select('homeCity').groupBy('homeCity'),
      new QueryWrapper(User).select(raw('distinct home_city')),
      byId().last('limit 1'),
      byId().eq('age', 1),
    ];
    const answers = conditions.map(async (one) => [
      await users.selectCount(one),
      (await users.selectList<unknown>(one)).length,
      await users.exists(one),
    ]);
    expect(await Promise.all(answers)).toEqual([3, 3, 3, 2, 2, 1, 0].map((count) => [count, count, count > 0]));
  });

  test('selectMaps gives rows by label, and selectObjs their first column', async () => {
    const { users } = await setUp();
    expect(await users.selectMaps(byId().select('homeCity').eq('id', 1))).toEqual([{ home_city: 'London' }]);
    expect(await users.selectObjs(byId().select('age', 'name'))).toEqual([36, 17, null]);
    expect(await users.selectObjs(byId())).toEqual([1, 2, 3]);
  });

  test('selectPage, selectMapsPage and selectCursor read in parts', async () => {
    const { users } = await setUp();
    expect(await users.selectPage(new Page(2, 2), byId())).toMatchObject({ total: 3, records: [expect.any(User)] });
    expect((await users.selectMapsPage(new Page(2, 2), byId().select('name'))).records).toEqual([{ name: 'Cy' }]);
    const streamed: User[] = [];
    for await (const user of users.selectCursor({ homeCity: 'Oslo' })) streamed.push(user);
    expect(namesOf(streamed)).toEqual(['Bob', 'Cy']);
  });

  test('an instance as the condition compares the fields that it has set', async () => {
    const { users } = await setUp();
    expect(namesOf(await users.selectList(Object.assign(new User(), { homeCity: 'Oslo', age: null })))).toEqual(['Cy']);
    expect((await failureOf(users.selectList({ name: undefined }))).message).toContain('"name" is undefined');
  });

  test('updateById leaves undefined alone, sets null, and counts a row that does not change', async () => {
    const { users, rows } = await setUp();
    const change = { id: 1, name: undefined, age: null };
    expect([await users.updateById(change), await users.updateById(change)]).toEqual([1, 1]);
    expect(await rows('select name from $<t>user where age is null order by id')).toEqual([
      { name: 'Ada' },
      { name: 'Cy' },
    ]);
    expect(await users.updateById({ id: 9, age: 1 })).toBe(0);
  });

  test('update takes an entity, a wrapper or both, and never sets the key', async () => {
    const { users } = await setUp();
    expect(await users.update({ id: 50, age: 1 }, { homeCity: 'Oslo' })).toBe(2);
    expect(await users.update(new UpdateWrapper(User).setIncrBy('age', 1).eq('id', 2))).toBe(1);
    expect(await users.update({ name: 'Al', age: 7 }, new UpdateWrapper(User).set('age', 8).eq('id', 1))).toBe(1);
    expect(await users.selectList(byId())).toMatchObject([
      { name: 'Al', age: 8 },
      { id: 2, age: 2 },
      { id: 3, age: 1 },
    ]);
  });

  test('deletes take ids, entities and conditions', async () => {
    const { users } = await setUp();
    await users.insert([{ name: 'Di' }, { name: 'Ed' }]);
    const [ada, bob] = await users.selectList(byId());
    const counts = [
      await users.deleteById(ada!),
      await users.deleteByIds([bob!, 3, 9]),
      await users.delete({ name: 'Di' }),
    ];
    expect([counts, namesOf(await users.selectList())]).toEqual([[1, 2, 1], ['Ed']]);
  });

  test('insertOrUpdate updates the keys that exist and inserts the rest', async () => {
    const { users } = await setUp();
    const fresh = { name: 'Di' };
    expect(await users.insertOrUpdate([{ id: 1, age: 37 }, fresh])).toBe(true);
    expect(
      await users.insertOrUpdate([
        { id: 50, name: 'Ed' },
        { id: 50, age: 5 },
      ]),
    ).toBe(true);
    expect(await users.insertOrUpdate({ id: 2, age: 18 })).toBe(true);
    expect(await users.selectObjs(byId().select('age'))).toEqual([37, 18, null, null, 5]);
    expect(fresh).toEqual({ id: 4, name: 'Di' });
  });

  test('an update or delete with no condition is refused, unless it asks for all rows', async () => {
    const { users, queries } = await setUp();
    const empty = () => new UpdateWrapper(User).eq(false, 'id', 1).and((inner) => inner.eq(false, 'id', 1));
    const calls = [
      () => users.delete(empty()),
      () => users.delete({}),
      () => users.delete(new User()),
      () => users.delete(undefined as never),
      () => users.deleteByMap({}),
      () => users.hardDelete(empty()),
      () => users.update(empty().set('age', 1)),
      () => users.update({ age: 1 }, empty()),
      () => users.update({ age: 1 }, null as never),
      () => users.update({ id: 1, age: 1 } as never),
    ];
    for (const call of calls) expect((await failureOf(call)).code).toBe('UNSAFE_SQL');
    expect(queries).toEqual([]);
    expect([await users.update({ age: 1 }, empty().allRows()), await users.delete(empty().allRows())]).toEqual([3, 3]);
  });

  test('an instance with only its initial values is no condition for a write', async () => {
    class Job {
      id!: number;
      version = 0;
    }
    const { db } = await open({
      script: 'create table $<t>job (id int, version int); insert into $<t>job values (1, 0), (2, 0);',
    });
    const jobs = db.getMapper(BaseMapper(Job));
    expect((await failureOf(jobs.delete(Object.assign(new Job(), { id: undefined })))).code).toBe('UNSAFE_SQL');
    expect([await jobs.delete(Object.assign(new Job(), { id: 1 })), await jobs.delete({ version: 0 })]).toEqual([1, 1]);
  });

  test('writes that have begun finish when the factory closes', async () => {
    const { db, users, connect } = await setUp();
    const calls = [
      users.insert([{ name: 'Di' }, { name: 'Ed' }], 1),
      users.insertOrUpdate({ id: 1, age: 1 }),
      users.update({ age: 2 }, { id: 2 }),
      users.deleteById(3),
    ];
    expect(await Promise.all([...calls, db.close()])).toEqual([2, true, 1, 1, undefined]);
    expect(await (await connect()).getMapper(UserMapper).selectCount()).toBe(4);
  });

  test('a bad argument is a rejected promise that says what is wrong', async () => {
    class Other {
      id!: number;
    }
    const { users, queries } = await setUp();
    const cases = [
      [users.selectById(undefined as never), 'The id of User is needed here, and it is undefined.'],
      [users.deleteById([1] as never), 'it is an array'],
      [users.deleteById(false as never), 'it is a boolean'],
      [users.deleteByIds('12' as never), 'deleteByIds takes a list, not a string.'],
      [users.selectByIds([1, null] as never), 'it is null'],
      [users.insert(null as never), 'Expected the fields of a User, not null.'],
      [users.insert([{ name: 'a' }], 0), 'batchSize must be'],
      [users.updateById({ age: 1 }), 'The id of User is needed'],
      [users.updateById({ id: 1 }), 'sets no column'],
      [users.updateById({ id: 1, name: raw('name') as never }), 'holds raw'],
      [users.selectList(new QueryWrapper(Other) as never), 'The wrapper is for Other'],
      [users.selectList({ nmae: 'a' } as never), 'Did you mean "name"?'],
      [new UserMapper().selectList(), 'made with "new"'],
    ] as const;
    const messages = await Promise.all(cases.map(async ([call]) => (await failureOf(call)).message));
    expect([messages, queries]).toEqual([cases.map(([, text]) => expect.stringContaining(text)), []]);
  });
});
