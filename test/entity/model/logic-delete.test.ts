import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { BaseMapper, IdType, Page, QueryWrapper, raw, TableId, TableLogic, UpdateWrapper } from '../../../src/index.js';
import { namesOf } from '../crud/users.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

function tagWith(options: Parameters<typeof TableLogic>[0], type: IdType = IdType.AUTO) {
  class Tag {
    @TableId({ type }) id!: number | string;
    name!: string;
    uses!: number;
    @TableLogic(options) deleted?: unknown;
  }
  return Tag;
}
const Tag = tagWith({});

const tags = (column: string, more = '', key = '$<serial>') =>
  `create table $<t>tag (id ${key}, name varchar(9), uses int, deleted ${column} ${more});`;
const SOME = `${tags('int')} insert into $<t>tag (name, uses, deleted) values ('a', 1, 0), ('b', 1, 0), ('gone', 1, 1);`;

onEachDatabase('@TableLogic', ({ open, dialect }) => {
  test.each([
    ['0 and 1', 'int', {}],
    ['0 and 1 in a boolean', 'boolean', {}],
    ['0 and 1 in a bit', dialect === 'postgresql' ? 'smallint' : 'bit(1)', {}],
    ['0 and 2 in a char', 'char(1)', { delval: 2 }],
    ['booleans', 'boolean', { value: false, delval: true }],
    ['letters', 'char(1)', { value: 'N', delval: 'Y' }],
    ['NULL and a time', '$<timestamp>', { value: 'null', delval: 'now()' }],
    ['NULL and SQL', '$<timestamp>', { value: null, delval: raw('current_timestamp') }],
    ['1 and NULL', 'int', { value: 1, delval: null }],
    ['0 and the id', 'int', { delval: 'id' }],
  ])('hides, restores and upserts a row with the markers %s', async (_, column, options) => {
    const { db, rows } = await open({ script: tags(column) });
    const mapper = db.getMapper(BaseMapper(tagWith(options)));
    await mapper.insert([{ name: 'a' }, { name: 'b' }]);
    expect([await mapper.deleteById(1), await mapper.deleteById(1)]).toEqual([1, 0]);
    expect([namesOf(await mapper.selectList()), await rows('select id from $<t>tag order by id')]).toEqual([
      ['b'],
      [{ id: 1 }, { id: 2 }],
    ]);
    expect([await mapper.restoreById(1), await mapper.restoreById(1), await mapper.selectCount()]).toEqual([1, 0, 2]);
    await mapper.deleteById(2);
    await mapper.upsert({ id: 2, name: 'back' });
    expect(namesOf(await mapper.selectList())).toEqual(['a', 'back']);
  });

  test.each([
    ['the id', 'int', { delval: 'id' }],
    ['NULL', 'int', { value: 1, delval: null }],
    ['a time', '$<timestamp>', { value: '1970-01-01 00:00:00', delval: 'now()' }],
  ])('with %s as the marker, a unique name can be deleted and used again', async (_, column, options) => {
    const { db } = await open({ script: tags(column, ', unique (name, deleted)') });
    const mapper = db.getMapper(BaseMapper(tagWith(options)));
    for (let round = 0; round < 3; round++) {
      await mapper.delete({ name: 'a' });
      await mapper.insert({ name: 'a' });
      // Two times in one millisecond would be the same marker.
      await sleep(2);
    }
    expect((await failureOf(mapper.insert({ name: 'a' }))).code).toBe('UNIQUE_VIOLATION');
    const tag = { name: 'a', uses: 5 };
    await mapper.upsert(tag, { conflict: ['name', 'deleted'] });
    expect(await mapper.selectList()).toMatchObject([{ ...tag, id: 3 }]);
    expect([tag, await mapper.withDeleted().selectCount()]).toEqual([{ id: 3, name: 'a', uses: 5 }, 3]);
  });

  test('a text id as the marker hides the row', async () => {
    const { db } = await open({ script: tags('varchar(32)', '', 'varchar(32) primary key') });
    const mapper = db.getMapper(BaseMapper(tagWith({ delval: 'id' }, IdType.INPUT)));
    await mapper.insert([{ id: 'abc' }, { id: 'def' }]);
    await mapper.deleteById('abc');
    expect((await mapper.selectList()).map(({ id }) => id)).toEqual(['def']);
  });

  test('no read sees a deleted row', async () => {
    const mapper = (await open({ script: SOME })).db.getMapper(BaseMapper(Tag));
    const gone = new QueryWrapper(Tag).eq('name', 'none').or().eq('name', 'gone');
    expect(
      await Promise.all([mapper.selectById(3), mapper.selectOne(gone), mapper.selectCount(gone), mapper.exists(gone)]),
    ).toEqual([null, null, 0, false]);
    const lists = [
      mapper.selectByIds([3]),
      mapper.selectByMap({ id: 3 }),
      mapper.selectList(gone),
      mapper.selectMaps(gone),
      mapper.selectObjs(gone),
      mapper.selectPage(new Page(1, 5), gone).then(({ records }) => records),
      mapper.selectMapsPage(new Page(1, 5), gone).then(({ records }) => records),
    ];
    expect((await Promise.all<unknown[]>(lists)).flat()).toEqual([]);
  });

  test('no update reaches a deleted row, and none by entity sets the marker', async () => {
    const mapper = (await open({ script: SOME })).db.getMapper(BaseMapper(Tag));
    expect(await mapper.updateById({ id: 3, uses: 2 })).toBe(0);
    expect(await mapper.updateById([1, 3].map((id) => ({ id, uses: 2, deleted: 1 })))).toBe(1);
    expect(await mapper.update(new UpdateWrapper(Tag).set('uses', 3).allRows())).toBe(2);
    expect(await mapper.withDeleted().selectById(3)).toEqual({ id: 3, name: 'gone', uses: 1, deleted: 1 });
  });

  test('withDeleted reaches them, on a mapper or a wrapper, and only there', async () => {
    const mapper = (await open({ script: SOME })).db.getMapper(BaseMapper(Tag));
    expect(await mapper.withDeleted().updateById({ id: 3, uses: 2 })).toBe(1);
    expect(await mapper.selectCount(new QueryWrapper(Tag).withDeleted())).toBe(3);
    expect([await mapper.withDeleted().selectCount({ uses: 2 }), await mapper.selectCount()]).toEqual([1, 2]);
  });

  test('a hard delete removes live and deleted rows for good', async () => {
    const { db, rows } = await open({ script: SOME });
    const mapper = db.getMapper(BaseMapper(Tag));
    expect([await mapper.hardDeleteById(3), await mapper.hardDelete({ name: 'a' })]).toEqual([1, 1]);
    expect(await rows('select name from $<t>tag')).toEqual([{ name: 'b' }]);
  });

  test("the factory's logicDeleteField serves each entity that has it", async () => {
    class Tag {
      id!: number;
      deleted!: number;
    }
    class Plain {
      id!: number;
    }
    const { db, rows } = await open({
      script: `${tags('int')} create table $<t>plain (id int);`,
      logicDeleteField: 'deleted',
      logicDeleteValue: 9,
      logicNotDeleteValue: 5,
    });
    for (const mapper of [db.getMapper(BaseMapper(Tag)), db.getMapper(BaseMapper(Plain))]) {
      await mapper.insert([{ id: 1 }, { id: 2 }]);
      await mapper.deleteById(1);
    }
    expect(await rows('select deleted from $<t>tag order by id')).toEqual([{ deleted: 9 }, { deleted: 5 }]);
    expect(await rows('select id from $<t>plain')).toEqual([{ id: 2 }]);
    expect((await failureOf(db.getMapper(BaseMapper(Plain)).restoreById(1))).message).toContain('no @TableLogic');
  });
});

onEachDatabase(
  'a unique index on the live rows',
  ({ open }) => {
    test.each([
      ['int', 'deleted = 0', {}],
      ['$<timestamp>', 'deleted is null', { value: null, delval: 'now()' }],
    ])('serves an upsert where %s %s', async (column, live, options) => {
      const script = `${tags(column)} create unique index $<t>live on $<t>tag (name) where ${live};`;
      const mapper = (await open({ script })).db.getMapper(BaseMapper(tagWith(options)));
      await mapper.insert({ name: 'a', uses: 1 });
      await mapper.deleteById(1);
      const given = [2, 3].map((uses) => ({ name: 'a', uses }));
      for (const tag of given) await mapper.upsert(tag, { conflict: ['name'] });
      expect(given).toMatchObject([{ id: 2 }, { id: 2 }]);
      expect(await mapper.selectList()).toMatchObject([{ id: 2, uses: 3 }]);
    });
  },
  ['sqlite', 'postgresql'],
);
