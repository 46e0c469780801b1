import { expect, test } from 'vitest';
import {
  BaseMapper,
  type EntityData,
  insert,
  Insert,
  loadMappers,
  Mapper,
  Page,
  QueryWrapper,
  remove,
  Select,
  selectList,
  selectOne,
  ServiceImpl,
  TableLogic,
  type TableInfo,
  update,
  Update,
  UpdateWrapper,
  Version,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf, mapperXml } from '../../support/mappers.js';
import { namesOf, User, UserMapper, USERS } from './users.js';

class Doc {
  id!: string;
  title!: string;
  @Version() version!: number;
  @TableLogic() deleted!: number;
}
const DOCS = `create table $<t>doc (id bigint primary key, title varchar(9), version int default 0, deleted int default 0);
  insert into $<t>doc values (1, 'live', 0, 0), (2, 'gone', 0, 1);`;

onEachDatabase('overriding an injected method', ({ open }) => {
  const usersWith = async (xml: string) => (await open({ script: USERS, xml })).db.getMapper(UserMapper);

  test.each(['', 'et.'])('XML for a write may say #{%sname}', async (et) => {
    const users = await usersWith(`
      <insert id="insert" useGeneratedKeys="true" keyProperty="${et}id">
        insert into $<t>user (name, age) values (upper(#{${et}name}), #{${et}age})</insert>
      <insert id="upsert">insert into $<t>user (id, name) values (#{${et}id}, upper(#{${et}name}))</insert>
      <update id="updateById">update $<t>user set name = upper(#{${et}name}) where id = #{${et}id}</update>
      <update id="update">update $<t>user set name = upper(#{${et}name}), age = #{${et}age} $<ew.customSqlSegment></update>`);
    const given = [{ name: 'di' }, { name: 'ed' }];
    await users.insert(given);
    await users.upsert({ id: 9, name: 'flo' });
    await users.updateById([
      { id: 1, name: 'al' },
      { id: 2, name: 'bo' },
    ]);
    await users.update({ name: 'cz' }, { id: 3 });
    expect(given).toMatchObject([{ id: 4 }, { id: 5 }]);
    expect(namesOf(await users.selectList())).toEqual(['AL', 'BO', 'CZ', 'DI', 'ED', 'FLO']);
  });

  test("XML finds ids, lists and maps under MyBatis-Plus's names", async () => {
    const inList = (name: string) =>
      `<foreach collection="${name}" item="one" open="(" separator="," close=")">#{one} + 1</foreach>`;
    const users = await usersWith(`
      <select id="selectById">select * from $<t>user where id = #{id} + 1</select>
      <select id="selectBatchIds">select * from $<t>user where id in ${inList('coll')}</select>
      <select id="selectByMap">select * from $<t>user where id = #{cm.id} + 1</select>
      <delete id="deleteById">delete from $<t>user where id = #{id} + 1</delete>
      <delete id="deleteByIds">delete from $<t>user where id in ${inList('list')}</delete>`);
    const found = [
      await users.selectById(1),
      ...(await users.selectByIds([1])),
      ...(await users.selectByMap({ id: 1 })),
    ];
    expect(found).toStrictEqual(
      [1, 2, 3].map(() => Object.assign(new User(), { id: 2, name: 'Bob', age: 17, homeCity: 'Oslo' })),
    );
    await users.deleteById(found[0]!);
    await users.deleteByIds([1]);
    expect(namesOf(await users.selectList())).toEqual(['Ada']);
  });

  test('the methods that MyBatis-Plus builds on another follow its XML', async () => {
    const from = `from $<t>user where id > 1 <if test="ew != null and ew.nonEmptyOfWhere">and $<ew.sqlSegment></if>`;
    const users = await usersWith(`
      <select id="selectList">select * ${from}</select>
      <select id="selectMaps" resultType="map">select name ${from}</select>
      <select id="selectCount" resultType="long">select count(*) ${from}</select>
      <delete id="delete">delete ${from}</delete>`);
    const ada = { name: 'Ada' };
    expect(namesOf(await users.selectList())).toEqual(['Bob', 'Cy']);
    expect([await users.selectOne(ada), await users.selectByMap(ada), await users.exists(ada)]).toEqual([
      null,
      [],
      false,
    ]);
    expect([await users.exists({ id: 2 }), await users.deleteByMap(ada)]).toEqual([true, 0]);
    const pages = [await users.selectPage(new Page(1, 1)), await users.selectMapsPage(new Page(1, 1))];
    expect(pages.map(({ total }) => total)).toEqual([2, 2]);
  });

  test('XML from before MyBatis-Plus reads the fields of its one object', async () => {
    const users = await usersWith(`
      <select id="selectList">select * from $<t>user <where><if test="name != null">name = #{name}</if></where></select>
      <update id="update">update $<t>user set name = #{name} where id = #{id}</update>`);
    await users.update({ id: 1, name: 'Al' } as never);
    expect((await failureOf(users.update({ id: 1, name: 'X' }, undefined as never))).code).toBe('UNSAFE_SQL');
    expect(await users.selectList({ name: 'Al' })).toMatchObject([{ id: 1 }]);
  });

  test('XML that a missing condition leaves without a WHERE is refused', async () => {
    const users = await usersWith(`
      <update id="update">update $<t>user set age = 1 $<ew.customSqlSegment></update>
      <delete id="delete">delete from $<t>user $<ew.customSqlSegment></delete>`);
    const calls = [
      users.delete(null as never),
      users.deleteByMap({}),
      users.update({ age: 1 }, null as never),
      users.update(new UpdateWrapper()),
    ];
    expect(await Promise.all(calls.map(async (call) => (await failureOf(call)).code))).toEqual(
      calls.map(() => 'UNSAFE_SQL'),
    );
  });

  test("a user's own insertBatch and updateBatch are left alone", async () => {
    const users = await usersWith(`
      <insert id="insertBatch">insert into nowhere values (#{entities})</insert>
      <update id="updateBatch">update nowhere set a = #{entities}</update>`);
    expect(await users.insert([{ name: 'Di' }, { name: 'Ed' }])).toBe(2);
    expect(await users.updateById([1, 2].map((id) => ({ id, age: 1 })))).toBe(2);
  });

  test('a decorator replaces the SQL, and the method keeps its ids, versions and batches', async () => {
    @Mapper('m')
    class DocMapper extends BaseMapper(Doc) {
      @Insert('insert into $<t>doc (id, title) values (#{id}, upper(#{et.title}))')
      override insert = insert<Doc>();
      @Update(
        'update $<t>doc set version = #{et.version} where id = #{id} and version = #{MP_OPTLOCK_VERSION_ORIGINAL}',
      )
      override updateById = update<Doc>();
      @Select('select * from $<t>doc where id = #{id}')
      override selectById = selectOne<Doc, string>();
    }
    const docs = (await open({ script: DOCS })).db.getMapper(DocMapper);
    const given: EntityData<Doc>[] = [{ title: 'a', version: 0 }, { title: 'b' }];
    await new ServiceImpl(docs).saveBatch(given);
    expect([await docs.withDeleted().updateById(given[0] as Doc), given[0]!.version]).toEqual([1, 1]);
    expect(await docs.selectById(given[0]!.id!)).toMatchObject({ title: 'A', version: 1 });
    expect((await docs.selectById('2'))?.title).toBe('gone');
  });

  test('a decorator keeps the type of any method, on a field that holds the method', async () => {
    @Mapper('m')
    class DocMapper extends BaseMapper(Doc) {
      @Select('select count(*) + 10 from $<t>doc $<ew.customSqlSegment>')
      // oxlint-disable-next-line typescript/unbound-method -- it stays a method of the same object
      override selectCount = super.selectCount;
      @Select('select * from $<t>doc $<ew.customSqlSegment>')
      // oxlint-disable-next-line typescript/unbound-method -- it stays a method of the same object
      override selectList = super.selectList;
    }
    const docs = (await open({ script: DOCS })).db.getMapper(DocMapper);
    expect([await docs.selectCount(), await docs.withDeleted().selectCount({ id: '1' })]).toEqual([12, 11]);
    expect(await docs.selectOne({ title: 'gone' })).toBeInstanceOf(Doc);
  });

  test("a subclass's method can wrap the injected one, and a service calls it", async () => {
    @Mapper('m')
    class DocMapper extends BaseMapper(Doc) {
      readonly #suffix = '!';
      titles = async () => (await this.selectList()).map(({ title }) => title).toSorted();

      override insert(doc: EntityData<Doc>) {
        return super.insert({ ...doc, title: doc.title + this.#suffix });
      }
    }
    const docs = (await open({ script: DOCS })).db.getMapper(DocMapper);
    await new ServiceImpl(docs).save({ title: 'a' });
    await docs.withDeleted().insert({ title: 'b' });
    expect([await docs.titles(), await docs.withDeleted().titles()]).toEqual([
      ['a!', 'b!', 'live'],
      ['a!', 'b!', 'gone', 'live'],
    ]);
  });

  test('injected writes outdate the cache of their namespace', async () => {
    const users = await usersWith('<cache/>');
    const ages = () => users.selectObjs(new QueryWrapper(User).select('age').eq('id', 1));
    await ages();
    await users.updateById([
      { id: 1, age: 1 },
      { id: 2, age: 2 },
    ]);
    expect(await ages()).toEqual([1]);
    await users.upsert({ name: 'Ada', age: 2 }, { conflict: ['name'] });
    expect(await ages()).toEqual([2]);
  });
});

onEachDatabase('injectedMethods', ({ open }) => {
  test('give each entity statements made from its table', async () => {
    const injectedMethods = {
      findAll: ({ name, notDeleted }: TableInfo) => `select * from ${name} where ${notDeleted} order by id`,
      purge: ({ name, type, notDeleted }: TableInfo) =>
        type === Doc ? `delete from ${name} where not (${notDeleted})` : undefined,
      selectById: ({ name, fields }: TableInfo) =>
        `<script>select * from ${name} <where>${fields.find(({ isId }) => isId)!.column} = #{id}</where></script>`,
    };
    class DocMapper extends BaseMapper(Doc) {
      findAll = selectList<Doc>();
      purge = remove();
    }
    class PeopleMapper extends BaseMapper(User) {
      findAll = selectList<User>();
    }
    const { db } = await open({ script: USERS + DOCS, injectedMethods });
    const docs = db.getMapper(DocMapper);
    expect(await db.getMapper(PeopleMapper).findAll()).toEqual([1, 2, 3].map(() => expect.any(User)));
    expect([await docs.findAll(), await docs.selectById('2')]).toMatchObject([[{ title: 'live' }], { title: 'gone' }]);
    expect(await docs.purge()).toBe(1);
  });
});

test('a body in XML and one in a decorator are an error that names both', async () => {
  @Mapper('m')
  class Twice extends BaseMapper(User) {
    @Select('select 1') override selectById = selectOne<User, number>();
  }
  const error = await failureOf(
    loadMappers({ mappers: [mapperXml('<select id="selectById">select 2</select>'), Twice] }),
  );
  expect(error.code).toBe('DUPLICATE_ID');
  expect(error.message).toMatch(/at m\.xml:1:\d+ and at @Select on Twice\.selectById/);
});
