import { expect, test } from 'vitest';
import { BaseMapper, TableField, Version } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { many, UserMapper, USERS } from './users.js';

class Counter {
  id!: string;
  name!: string;
  @TableField({ update: '%s + 1' }) hits!: number;
  @Version() version!: number;
}
const COUNTERS =
  'create table $<t>counter (id bigint primary key, name varchar(9) unique, hits int, version int default 0);';

onEachDatabase('upsert', ({ open }) => {
  test('inserts or updates by the key in one statement', async () => {
    const { db, queries } = await open({ script: USERS });
    const users = db.getMapper(UserMapper);
    await users.upsert({ id: 1, name: 'Al' });
    await users.upsert({ id: 9, name: 'Di' });
    expect(queries).toHaveLength(2);
    expect([await users.selectById(1), await users.selectById(9)]).toMatchObject([
      { name: 'Al', age: 36 },
      { name: 'Di' },
    ]);
  });

  test('inserts an object that has no AUTO id yet', async () => {
    const user = { name: 'Di' };
    await (await open({ script: USERS })).db.getMapper(UserMapper).upsert(user);
    expect(user).toEqual({ id: 4, name: 'Di' });
  });

  test("goes by another unique index, sets only what it is told, and gives the row's id", async () => {
    const users = (await open({ script: USERS })).db.getMapper(UserMapper);
    const bob = { name: 'Bob', age: 18, homeCity: 'Rome' };
    await users.upsert(bob, { conflict: ['name'], update: ['age'] });
    expect([bob, await users.selectById(2)]).toMatchObject([{ id: 2 }, { age: 18, homeCity: 'Oslo' }]);
  });

  test('with nothing to update leaves a row as it is, version and all', async () => {
    const counters = (await open({ script: COUNTERS })).db.getMapper(BaseMapper(Counter));
    const [first, second] = [1, 2].map((hits): Partial<Counter> => ({ name: 'a', hits }));
    for (const counter of [first!, second!]) await counters.upsert(counter, { conflict: ['name'], update: [] });
    expect(await counters.selectList()).toEqual([{ id: first!.id, name: 'a', hits: 1, version: 0 }]);
    expect(second!.id).toBe(first!.id);
  });

  test('gives concurrent callers one row, and loses none of their updates', async () => {
    const counters = (await open({ script: COUNTERS })).db.getMapper(BaseMapper(Counter));
    const given = many(20, (): Partial<Counter> => ({ name: 'a', hits: 1, version: 0 }));
    await Promise.all(given.map((counter) => counters.upsert(counter, { conflict: ['name'] })));
    const stored = await counters.selectList();
    expect(stored).toMatchObject([{ hits: 20, version: 19 }]);
    expect(new Set(given.map(({ id }) => id))).toEqual(new Set([stored[0]!.id]));
    expect(new Set(given.map(({ version }) => version)).size).toBe(20);
  });

  test('finds a row that was committed after its transaction first read', async () => {
    const { db, session } = await open({ script: COUNTERS });
    const CounterMapper = BaseMapper(Counter);
    const [theirs, ours] = many(2, (): Partial<Counter> => ({ name: 'a' }));
    await db.transaction(async () => {
      await db.getMapper(CounterMapper).selectCount();
      await session.getMapper(CounterMapper).insert(theirs!);
      await db.getMapper(CounterMapper).upsert(ours!, { conflict: ['name'], update: [] });
    });
    expect(ours!.id).toBe(theirs!.id);
  });

  test.each([
    [{ conflict: ['name'] }, 'upsert needs a value for "name"'],
    [{ conflict: [] }, 'names no field'],
    [{ conflict: 'name' }, 'The conflict of upsert takes a list, not a string.'],
    [{ update: ['nmae'] }, 'Did you mean "name"?'],
    [{ conflicts: [] }, 'Did you mean "conflict"?'],
  ])('refuses %j, and takes its id back', async (options, message) => {
    const counters = (await open({ script: COUNTERS })).db.getMapper(BaseMapper(Counter));
    const counter = { hits: 1 };
    expect((await failureOf(counters.upsert(counter, options as never))).message).toContain(message);
    expect(counter).toStrictEqual({ hits: 1 });
  });
});
