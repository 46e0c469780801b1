import { expect, test } from 'vitest';
import {
  BaseMapper,
  decorate,
  type EntityData,
  IdType,
  insert,
  Mapper,
  MapKey,
  OrderItem,
  Page,
  QueryWrapper,
  remove,
  Select,
  selectCursor,
  selectKeyset,
  selectList,
  selectMap,
  selectOne,
  selectPage,
  SelectProvider,
  Sharding,
  StatementId,
  TableField,
  TableId,
  update,
  type Wrapper,
} from '../../../src/index.js';
import { namesOf, User, USERS } from '../../entity/crud/users.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { places } from '../../runtime/routing/places.js';
import { check, mapper, select } from '../../tools/check/run-check.js';

class Note {
  @TableId({ type: IdType.ASSIGN_UUID }) id!: string;
  @TableField({ fill: 'INSERT_UPDATE' }) author!: string;
}

type Place = [city: string, least?: number];

@Mapper('m')
class Users extends BaseMapper(User) {
  find = selectList<User, Place>(['city', 'least']);
  @StatementId('find') one = selectOne<User, Place>(['city', 'least']);
  @StatementId('find') keyed = selectMap<string, User, Place>('name', ['city', 'least']);
  @StatementId('find') @MapKey('id') byKey = selectMap<number, User, Place>(['city', 'least']);
  @StatementId('find') stream = selectCursor<User, Place>(['city', 'least']);
  @StatementId('find') after = selectKeyset<User, Place>(['city', 'least']);
  @StatementId('find') paged = selectPage<User, [string, Page, number | null]>(['city', 'p', 'least']);
  @StatementId('find') records = selectList<User, [string, null, Page | null]>(['city', 'least', 'p']);
  @StatementId('find') misnamed = selectList<User, [string, number]>(['city', 'lest']);
  @Select('select name from $<t>user where id in (#{param1}, #{arg1}, #{param3.id}) order by id')
  byPosition = selectList<string, [number, number, { id: number }]>(['a', 'b', 'c']);
  @Select('select name from $<t>user where id = #{param1} - #{param2}')
  crossed = selectOne<string, [number, number]>(['param2', 'param1']);
  @SelectProvider(({ column }: { column: string }) => `select ${column} from $<t>user where id = #{param2}`)
  provided = selectOne<unknown, [column: 'name' | 'age', id: number]>(['column', 'id']);
  among = selectList<string, [ids: number[]]>(['ids']);
  add = insert<[city: string, user: EntityData<User>]>(['city', 'user']);
  addAll = insert<[users: EntityData<User>[]]>(['users']);
  @StatementId('addAll') addAllTo = insert<[EntityData<User>[], string]>(['users', 'city']);
  addNext = insert<[step: number, user: EntityData<User>]>(['step', 'user']);
  move = update<[city: string, ew: Wrapper<User>]>(['city', 'ew']);
  drop = remove<[ew: Wrapper<User>, least: number]>(['ew', 'least']);
}

@Mapper('m')
class Notes extends BaseMapper(Note) {}

const XML = `
  <select id="find">select * from $<t>user where home_city = #{city} <if test="least != null">and age >= #{least}</if> order by id</select>
  <select id="among">select name from $<t>user where id in (<foreach collection="ids" item="id" separator=",">#{id}</foreach>)
    and id != #{list[0]}</select>
  <insert id="add" useGeneratedKeys="true" keyProperty="user.id">insert into $<t>user (name, home_city) values (#{user.name}, #{city})</insert>
  <insert id="addAll" useGeneratedKeys="true" keyProperty="id">
    insert into $<t>user (name) values <foreach collection="users" item="one" separator=",">(#{one.name})</foreach></insert>
  <insert id="addNext">
    <selectKey keyProperty="param2.id" resultType="int" order="BEFORE">select max(id) + #{step} from $<t>user</selectKey>
    insert into $<t>user (id, name) values (#{user.id}, #{user.name})</insert>
  <update id="move">update $<t>user set home_city = #{city} $<ew.customSqlSegment></update>
  <delete id="drop">delete from $<t>user where age >= #{least} and $<ew.sqlSegment></delete>`;

onEachDatabase('methods with named arguments', ({ open }) => {
  test('read and write in every kind of field', async () => {
    const users = (await open({ script: USERS, xml: XML })).db.getMapper(Users);
    expect(namesOf(await users.find('Oslo'))).toEqual(['Bob', 'Cy']);
    expect(namesOf(await users.find('Oslo', undefined, { offset: 1 }))).toEqual(['Cy']);
    expect(await users.one('Oslo', 17)).toMatchObject({ name: 'Bob' });
    expect([...(await users.keyed('Oslo')).keys(), ...(await users.byKey('London')).keys()]).toEqual(['Bob', 'Cy', 1]);
    const streamed: User[] = [];
    for await (const user of users.stream('Oslo', 1)) streamed.push(user);
    expect(namesOf(streamed)).toEqual(['Bob']);
    expect(await users.after({ size: 1, orders: [OrderItem.desc('id')] }, 'Oslo')).toMatchObject({
      records: [{ name: 'Cy' }],
    });
    expect(await users.paged('Oslo', new Page(2, 1), null)).toMatchObject({ total: 2, records: [{ name: 'Cy' }] });
    expect(
      [await users.records('Oslo', null, new Page(1, 1)), await users.records('Oslo', null, null)].map(namesOf),
    ).toEqual([['Bob'], ['Bob', 'Cy']]);
    expect(await users.byPosition(3, 9, { id: 1 })).toEqual(['Ada', 'Cy']);
    expect([await users.crossed(1, 3), await users.provided('age', 2), await users.among([1, 2])]).toEqual([
      'Bob',
      17,
      ['Bob'],
    ]);

    const given: EntityData<User>[] = [{ name: 'Di' }, { name: 'Ed' }, { name: 'Flo' }, { name: 'Gus' }];
    await users.add('Rome', given[0]!);
    await users.addAll(given.slice(1, 3));
    await users.addNext(10, given[3]!);
    expect(given.map(({ id }) => id)).toEqual([4, 5, 6, 16]);
    expect(await users.move('Rome', new QueryWrapper(User).eq('homeCity', 'Oslo'))).toBe(2);
    expect(await users.drop(new QueryWrapper(User).eq('homeCity', 'Rome'), 1)).toBe(1);

    const messageOf = async (call: Promise<unknown>) => (await failureOf(call)).message;
    expect(await messageOf(users.misnamed('Oslo', 18))).toContain(
      'no argument "least". It has: city, lest. Did you mean',
    );
    expect(await messageOf(users.move('Nowhere', new QueryWrapper(User)))).toContain('every row');
    expect(await messageOf(users.addAllTo([{ name: 'Hal' }], 'Rome'))).toContain(
      'must start with the name of an argument',
    );
    expect(await messageOf(users.paged('Oslo', null as never, 1))).toContain('must be a Page');
    expect(await users.selectCount()).toBe(6);
  });

  test('give entities their ids and fills, and take them back after a failure', async () => {
    class Own extends Notes {
      addAll = insert<[tag: string, notes: Note[]]>(['tag', 'notes']);
      retag = update<[et: EntityData<Note>, tag: string]>(['et', 'tag']);
    }
    Mapper('m')(Own);
    const { db, rows } = await open({
      script: 'create table $<t>note (id varchar(32) primary key, author varchar(9), tag varchar(9) not null)',
      xml: `<insert id="addAll">insert into $<t>note values
          <foreach collection="notes" item="one" separator=",">(#{one.id}, #{one.author}, #{tag})</foreach></insert>
        <update id="retag">update $<t>note set author = #{et.author}, tag = #{tag} where id = #{et.id}</update>`,
      metaObjectHandler: { insertFill: async () => ({ author: 'maker' }), updateFill: () => ({ author: 'editor' }) },
    });
    const notes = db.getMapper(Own);
    const [first, second, failed] = [new Note(), new Note(), new Note()];
    await notes.addAll('a', [first, second]);
    await notes.retag({ id: second.id }, 'b');
    expect(await rows('select * from $<t>note order by tag')).toEqual([
      { id: first.id, author: 'maker', tag: 'a' },
      { id: expect.stringMatching(/^\w{32}$/), author: 'editor', tag: 'b' },
    ]);
    await failureOf(notes.addAll(null as never, [failed]));
    expect(failed).toEqual(new Note());
  });
});

onEachDatabase(
  'named arguments',
  ({ open, dialect }) => {
    test('work in plain JavaScript, also under the name of an injected method', async () => {
      class Plain extends (BaseMapper(User) as new () => object) {
        selectById = selectOne(['name', 'age']);
      }
      decorate(Plain, [], { selectById: Select('select id from $<t>user where name = #{name} and age = #{age}') });
      expect(await (await open({ script: USERS })).db.getMapper(Plain).selectById('Bob', 17)).toBe(2);
    });

    test('can be the key of @Sharding', async () => {
      class Sharded {
        @Sharding('shards', { key: 'tenant' })
        @Select('select #{other}')
        echo = selectOne<number, [other: number, tenant: number]>(['other', 'tenant']);
      }
      const { urls } = await places(dialect, 'a', 'b');
      const dataSources = { a: { url: urls.a, group: 'shards' }, b: { url: urls.b, group: 'shards' } };
      const { db, queries } = await open({ dataSources });
      for (const tenant of [0, 1]) await db.getMapper(Sharded).echo(7, tenant);
      expect(queries.map(({ dataSource }) => dataSource)).toEqual(['a', 'b']);
    });
  },
  ['sqlite'],
);

test.each([[[]], [['a', 'a']], [['a.b']], [['__proto__']], ['a']])('the names %j are refused', (names) => {
  expect(() => update(names as never)).toThrow('a different name for each argument');
});

test('check reports a name that the method does not declare', async () => {
  const sql = `select #{name}, #{param2}, #{nmae} <bind name="p" value="name + '%'"/> #{p} <include refid="more"/>
    <foreach collection="ids.{? size > 0}" item="id">#{id}</foreach>`;
  const { found } = await check(
    {
      'm.xml': mapper(`${select(sql)}<sql id="more"><if test="age != null">, 1</if></sql>`),
      'tybatis.config.mjs': `import { selectList } from ${JSON.stringify(`${process.cwd()}/src/index.ts`)};
        class m { s = selectList(['name', 'ids']); }
        export default { mappers: ['m.xml', m] };`,
    },
    [],
  );
  expect(found).toEqual(['unknown-argument@#{nmae}', 'unknown-argument@age']);
});
