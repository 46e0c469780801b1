import { expect, test } from 'vitest';
import {
  BaseMapper,
  DataScope,
  IdType,
  Model,
  Page,
  QueryWrapper,
  ServiceImpl,
  TableId,
  UpdateWrapper,
} from '../../../src/index.js';
import { namesOf, User, UserMapper, USERS } from '../crud/users.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

class UserService extends ServiceImpl<UserMapper> {}
const byId = () => new QueryWrapper(User).orderByAsc('id');

onEachDatabase('ServiceImpl', ({ open }) => {
  const setUp = async () => new UserService((await open({ script: USERS })).db.getMapper(UserMapper));

  test('refuses a data scope, which would hide nothing there', async () => {
    @DataScope({ type: 'dept', columns: ['dept_id'] })
    class Scoped extends UserService {}
    class Heir extends Scoped {}
    const { baseMapper } = await setUp();
    expect(() => new Heir(baseMapper)).toThrow('@DataScope has no effect on Heir. Put it on a mapper or an entity.');
  });

  test('saves one object or many', async () => {
    const service = await setUp();
    const [di, ed, flo, gus] = ['Di', 'Ed', 'Flo', 'Gus'].map((name): Partial<User> => ({ name }));
    const saved = [
      await service.save(di!),
      await service.saveBatch([ed!, flo!], 1),
      await service.saveOrUpdate({ ...di, age: 4 }),
      await service.saveOrUpdateBatch([{ ...ed, age: 5 }, gus!]),
    ];
    expect([saved, gus!.id]).toEqual([[true, true, true, true], 7]);
    expect(await service.listObjs(byId().select('age').between('id', 4, 5))).toEqual([4, 5]);
  });

  test('gives false for an empty batch', async () => {
    const service = await setUp();
    const calls = [
      service.saveBatch([]),
      service.saveOrUpdateBatch([]),
      service.updateBatchById([]),
      service.removeByIds([]),
    ];
    expect(await Promise.all(calls)).toEqual([false, false, false, false]);
  });

  test('says whether an update matched', async () => {
    const service = await setUp();
    const matched = async (id: number) => [
      await service.updateById({ id, age: 1 }),
      await service.updateBatchById([
        { id: 2, age: id },
        { id, age: 1 },
      ]),
      await service.update({ age: 1 }, { id }),
      await service.update(new UpdateWrapper(User).set('age', 1).eq('id', id)),
    ];
    expect([await matched(1), await matched(9)]).toEqual([Array(4).fill(true), Array(4).fill(false)]);
    expect((await service.getById(2))?.age).toBe(9);
  });

  test('says whether a remove found a row', async () => {
    const service = await setUp();
    await service.saveBatch([{ name: 'Di' }, { name: 'Ed' }]);
    const removed = async () => [
      await service.removeById(1),
      await service.removeByIds([2, 9]),
      await service.removeBatchByIds([3]),
      await service.removeByMap({ name: 'Di' }),
      await service.remove({ name: 'Ed' }),
    ];
    expect([await removed(), await removed()]).toEqual([Array(5).fill(true), Array(5).fill(false)]);
  });

  test('gets one result, and refuses two unless throwEx is false', async () => {
    const service = await setUp();
    expect((await failureOf(service.getOne(byId()))).code).toBe('TOO_MANY_RESULTS');
    expect((await service.getOne(byId(), false))?.name).toBe('Ada');
    expect([await service.getMap(byId().select('name')), await service.getObj(byId())]).toEqual([{ name: 'Ada' }, 1]);
    const none = { id: 9 };
    expect(
      await Promise.all([service.getById(9), service.getOne(none), service.getMap(none), service.getObj(none)]),
    ).toEqual(Array(4).fill(null));
  });

  test('lists, counts and pages', async () => {
    const service = await setUp();
    const lists = [
      service.list({ homeCity: 'Oslo' }),
      service.listByIds([2, 3]),
      service.listByMap({ home_city: 'Oslo' }),
    ];
    expect((await Promise.all(lists)).map(namesOf)).toEqual(lists.map(() => ['Bob', 'Cy']));
    expect(await service.listMaps(byId().select('id').lt('id', 2))).toEqual([{ id: 1 }]);
    expect([await service.count(), await service.exists({ age: 17 }), await service.exists({ age: 1 })]).toEqual([
      3,
      true,
      false,
    ]);
    expect(await service.page(new Page(2, 2), byId())).toMatchObject({ total: 3, records: [{ name: 'Cy' }] });
    expect((await service.pageMaps(new Page(2, 2), byId().select('id'))).records).toEqual([{ id: 3 }]);
  });

  test('runs query chains by column and by property', async () => {
    const service = await setUp();
    const inOslo = service.lambdaQuery({ homeCity: 'Oslo' });
    expect(namesOf(await service.query().eq('home_city', 'Oslo').list())).toEqual(['Bob', 'Cy']);
    expect(await inOslo.clone().select('name').isNull('age').one()).toEqual({ name: 'Cy' });
    expect([
      await inOslo.count(),
      await inOslo.exists(),
      await inOslo.clone().exists('select 1 where 1 = 0').exists(),
    ]).toEqual([2, true, false]);
    expect(await inOslo.orderByDesc('id').page(new Page(1, 1))).toMatchObject({ total: 2, records: [{ id: 3 }] });
  });

  test('runs update chains, and refuses one with no condition', async () => {
    const service = await setUp();
    expect(await service.update().set('home_city', 'Rome').eq('id', 1).update()).toBe(true);
    expect(await service.lambdaUpdate().setIncrBy('age', 1).eq('homeCity', 'Rome').clone().update({ name: 'Al' })).toBe(
      true,
    );
    expect(await service.lambdaUpdate().eq('homeCity', 'Oslo').remove()).toBe(true);
    expect((await failureOf(service.lambdaUpdate().eq(false, 'id', 1).remove())).code).toBe('UNSAFE_SQL');
    expect(await service.list()).toEqual([{ id: 1, name: 'Al', age: 37, homeCity: 'Rome' }]);
  });
});

test('a service refuses a mapper that has no database', () => {
  expect(() => new UserService(new UserMapper())).toThrow('not a BaseMapper from getMapper()');
});

onEachDatabase('Model', ({ open }) => {
  async function setUp() {
    class User extends Model<User> {
      @TableId({ type: IdType.AUTO }) id!: number;
      name!: string;
      age!: number;
    }
    const { db } = await open({ script: USERS });
    const user = (fields: Partial<User> = {}) => Object.assign(new User(), fields);
    const unbound = await failureOf(user().selectAll());
    User.use(db.getMapper(BaseMapper(User)));
    return { db, User, user, unbound };
  }

  test('saves, reloads and deletes itself', async () => {
    const { user } = await setUp();
    const di = user({ name: 'Di' });
    expect([await di.insert(), di.id]).toEqual([true, 4]);
    expect(await Object.assign(di, { age: 1 }).updateById()).toBe(true);
    expect(await Object.assign(di, { name: 'Dy' }).insertOrUpdate()).toBe(true);
    const copy = (await di.selectById())!;
    expect(copy).toStrictEqual(di);
    expect([await copy.deleteById(), await di.deleteById(), await di.deleteById(1)]).toEqual([true, false, true]);
  });

  test('finds and changes other rows', async () => {
    const { user, User } = await setUp();
    const ordered = new QueryWrapper(User).orderByDesc('id');
    expect([await user({ age: 5 }).update({ name: 'Cy' }), await user().delete({ name: 'Ada' })]).toEqual([true, true]);
    expect([namesOf(await user().selectAll()), namesOf(await user().selectList({ age: 5 }))]).toEqual([
      ['Bob', 'Cy'],
      ['Cy'],
    ]);
    expect([await user().selectOne(ordered), await user().selectById(2)]).toMatchObject([{ id: 3 }, { id: 2 }]);
    expect([await user().selectCount(), (await user().selectPage(new Page(1, 1), ordered)).total]).toEqual([2, 2]);
  });

  test('does not take an undefined id to mean itself', async () => {
    const { user } = await setUp();
    expect((await failureOf(user({ id: 1 }).deleteById(undefined))).code).toBe('INVALID_PARAMETER');
  });

  test('joins the surrounding transaction', async () => {
    const { db, user } = await setUp();
    await failureOf(db.transaction(async () => (await user({ name: 'Di' }).insert()) && user({ name: 'Di' }).insert()));
    expect(await user().selectCount()).toBe(3);
  });

  test('needs its own mapper', async () => {
    const { db, User, unbound } = await setUp();
    expect(unbound.message).toContain('Call User.use(');
    expect(() => User.use(db.getMapper(UserMapper))).toThrow('got the mapper of');
  });
});
