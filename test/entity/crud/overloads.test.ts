import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import {
  BaseMapper,
  Mapper,
  Model,
  Page,
  QueryWrapper,
  Select,
  selectOne,
  ServiceImpl,
  TableField,
  TableLogic,
  UpdateWrapper,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { namesOf, User, UserMapper, USERS } from './users.js';

class Memo extends Model<Memo> {
  id!: number;
  @TableField({ fill: 'UPDATE' }) editor!: string | null;
  @TableLogic() deleted!: number;
}
const MEMOS = `create table $<t>memo (id int primary key, editor varchar(9), deleted int default 0);
  insert into $<t>memo (id) values (1), (2), (3), (4), (5), (6);`;
const metaObjectHandler = { updateFill: () => ({ editor: 'me' }) };

onEachDatabase("Java's overloads", ({ open }) => {
  test('work on a mapper and a service', async () => {
    const { db, rows, queries } = await open({ script: USERS + MEMOS, metaObjectHandler });
    const users = db.getMapper(UserMapper);
    const service = new ServiceImpl(users);
    const inOslo = new QueryWrapper(User).eq('homeCity', 'Oslo').orderByAsc('id');
    const page = new Page(2, 1);
    expect([namesOf(await service.list(page, inOslo)), page.total]).toEqual([['Cy'], 2]);
    expect(
      [await service.list(new Page(1, 1)), await users.selectList(null, inOslo)].map(({ length }) => length),
    ).toEqual([1, 2]);
    expect(await service.listMaps(new Page(1, 1), inOslo)).toMatchObject([{ name: 'Bob' }]);

    expect([await users.selectList(inOslo, { offset: 1 }), await users.selectMaps(inOslo, { limit: 1 })]).toMatchObject(
      [[{ name: 'Cy' }], [{ name: 'Bob' }]],
    );
    await expect(users.selectList(inOslo, { name: 'Cy' })).rejects.toThrow('RowBounds');

    const ages = new QueryWrapper(User).select('age').orderByDesc('id');
    expect([await service.listObjs(ages, String), await service.getObj(ages, String)]).toEqual([['17', '36'], '17']);
    expect((await service.listObjs((id) => `#${String(id)}`)).toSorted()).toEqual(['#1', '#2', '#3']);
    expect([
      await service.getOptById(9),
      await service.getOneOpt({ id: 9 }),
      (await service.getOneOpt(inOslo, false))?.id,
    ]).toEqual([null, null, 2]);
    expect([service.getEntityClass(), service.getMapperClass(), service.getBaseMapper()]).toEqual([
      User,
      UserMapper,
      users,
    ]);

    for (const name of ['Ada', 'Di'])
      await service.saveOrUpdate({ name, age: 9 }, new UpdateWrapper(User).eq('name', name));
    expect([await service.count(), namesOf(await service.list({ age: 9 }))]).toEqual([4, ['Ada', 'Di']]);

    const memos = new ServiceImpl(db.getMapper(BaseMapper(Memo)));
    await memos.removeById(1, false);
    await memos.removeByIds([2], false);
    queries.length = 0;
    await memos.removeBatchByIds([3, 4], 1, false);
    expect(queries).toHaveLength(2);
    await memos.removeById(5, true);
    await memos.baseMapper.deleteBatchIds([6]);
    expect(
      (await rows('select editor from $<t>memo where deleted = 1 order by id'))
        .map((row) => (row?.['editor'] as string | undefined) ?? '-')
        .join(),
    ).toBe('-,-,-,-,me,me');
  });
});

onEachDatabase(
  'an argument that a method has no use for',
  ({ open }) => {
    @Mapper('m')
    class Users extends UserMapper {
      @Select('select name from $<t>user where id = #{id}') nameOf = selectOne<string, number>();
      @Select('select name from $<t>user where id = #{id}') named = selectOne<string, [number]>(['id']);
    }

    test('is refused by name, and nothing is sent', async () => {
      const { db, session, queries } = await open({ script: USERS + MEMOS, metaObjectHandler });
      const users = db.getMapper(Users);
      const service = new ServiceImpl(users);
      Memo.use(db.getMapper(BaseMapper(Memo)));
      const calls: [object, string, ...unknown[]][] = [
        [users, 'nameOf', 1, 2],
        [users, 'named', 1, 'a'],
        [users, 'selectList', null, () => undefined],
        [users, 'selectList', { id: 1 }, 'a'],
        [users, 'selectByIds', [1], () => undefined],
        [users, 'deleteById', 1, 'a'],
        [users, 'withDeleted', false],
        [service, 'saveOrUpdate', { name: 'a' }, { id: 1 }],
        [service, 'listObjs', String, String],
        [service, 'removeBatchByIds', [1], true, false],
        [service, 'lambdaUpdate', { id: 1 }],
        [new Memo(), 'updateById', { id: 1 }],
        [session, 'selectOne', 'm.nameOf', 1, 2],
        [db, 'invalidate', 'a', 'b'],
      ];
      for (const [target, method, ...args] of calls) {
        const error = await failureOf(() => Reflect.apply(Reflect.get(target, method), target, args));
        expect(error).toMatchObject({ code: 'INVALID_PARAMETER', message: expect.stringContaining(method) });
      }
      expect(queries).toEqual([]);
    });

    test('is dropped if it comes from map or forEach', async () => {
      const { db, session } = await open({ script: USERS });
      const users = db.getMapper(Users);
      const service = new ServiceImpl(users);
      const ids = [1, 2];
      const lists = [
        ids.map(users.nameOf),
        ids.map(users.named, users),
        Array.from(ids, users.nameOf),
        ids.map(session.selectOne.bind(session, 'm.nameOf')),
        await Readable.from(ids).map(users.nameOf).toArray(),
      ];
      for (const list of lists) expect(await Promise.all(list)).toEqual(['Ada', 'Bob']);
      expect(await Promise.all(Array.from(ids, users.selectById.bind(users)))).toMatchObject([{ id: 1 }, { id: 2 }]);
      await Promise.all([{ name: 'Di' }, { name: 'Ed' }].map(service.saveOrUpdate.bind(service)));
      await Promise.all(ids.map(service.removeById.bind(service)));
      expect(namesOf(await service.list())).toEqual(['Cy', 'Di', 'Ed']);
    });
  },
  ['sqlite'],
);
