import { describe, expect, test } from 'vitest';
import {
  BaseMapper,
  CacheNamespace,
  CacheNamespaceRef,
  decorate,
  Insert,
  insert,
  loadMappers,
  Many,
  MapKey,
  Mapper,
  One,
  Options,
  ResultMap,
  Results,
  ResultType,
  Select,
  SelectKey,
  selectList,
  selectMap,
  selectOne,
  SelectProvider,
  TableName,
  update,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf, mapperXml } from '../../support/mappers.js';

const script = `create table $<t>pet (id int primary key, pet_name varchar(20), mother_id int);
  insert into $<t>pet values (1, 'Tom', null), (2, 'Kit', 1), (3, 'Rex', 1)`;
const NAME = '<select id="name" resultType="string">select pet_name from $<t>pet where id = #{id}</select>';

onEachDatabase('mapper classes', ({ open, dialect }) => {
  test('fields call the statements of their namespace, also from methods and when detached', async () => {
    class Pets {
      name = selectOne<string, number>();
      both = async () => [await this.name(1), await this.name(2)];
    }
    const { db } = await open({ script, xml: NAME });
    const { name, both } = db.getMapper(decorate(Pets, [Mapper('m')]));
    expect([await name(3), await name(9), await both()]).toEqual(['Rex', null, ['Tom', 'Kit']]);
  });

  test('a subclass finds a statement in its own namespace first, and then in that of its parent', async () => {
    class Pets {
      name = selectOne<string, number>();
    }
    class Same extends decorate(Pets, [Mapper('m')]) {}
    class Own extends Pets {}
    const { db } = await open({
      script,
      xml: NAME,
      mappers: mapperXml(`<select id="name">select 'own'</select>`, 'Own'),
    });
    expect([await db.getMapper(Same).name(1), await db.getMapper(Own).name(1)]).toEqual(['Tom', 'own']);
  });

  test("a subclass's SQL replaces that of its parent, with the decorators that went with it", async () => {
    class Top {
      value = selectOne<unknown>();
    }
    class Middle extends Top {}
    class Bottom extends Middle {}
    decorate(Top, [], { value: [Select('select 1'), ResultType('string')] });
    decorate(Middle, [], { value: Select('select 2') });
    const { db } = await open();
    expect(await Promise.all([Top, Middle, Bottom].map((type) => db.getMapper(type).value()))).toEqual(['1', 2, 2]);
  });

  test('with no result type, a bare column is a value, and the rest are entities or plain objects', async () => {
    class Pet {
      id?: number;
      petName?: string;
    }
    class Pets extends BaseMapper(decorate(Pet, [TableName()])) {
      bare = selectOne<unknown>();
      entity = selectOne<unknown>();
      other = selectOne<unknown>();
    }
    const from = (columns: string) => Select(`select ${columns} from $<t>pet where id = 2`);
    decorate(Pets, [], { bare: from('pet_name'), entity: from('id, pet_name'), other: from('id, mother_id') });
    const pets = (await open({ script })).db.getMapper(Pets);
    expect([await pets.bare(), await pets.entity(), await pets.other()]).toStrictEqual([
      'Kit',
      Object.assign(new Pet(), { id: 2, petName: 'Kit' }),
      { id: 2, motherId: 1 },
    ]);
  });

  test('a <script> is dynamic, and can include a fragment from XML', async () => {
    class Pets {
      some = selectList<number, number[]>();
    }
    const sql = [
      '<script><include refid="ids"/> where id in',
      '<foreach collection="list" item="i" open="(" separator="," close=")">#{i}</foreach> order by id</script>',
    ];
    const { db } = await open({ script, xml: '<sql id="ids">select id from $<t>pet</sql>' });
    expect(await db.getMapper(decorate(Pets, [Mapper('m')], { some: Select(sql) })).some([3, 1])).toEqual([1, 3]);
  });

  test('a field has a body for each database, and a provider is told which one it is', async () => {
    class Which {
      stated = selectOne<string>();
      provided = selectOne<string, string>();
      elsewhere = selectOne<string>();
    }
    decorate(Which, [], {
      stated: [Select(`select 'any'`), Select(`select 'mysql'`, { databaseId: 'mysql' })],
      provided: SelectProvider(
        (_, { databaseId }) => `<script>select '${databaseId}' <if test="x == 'no'">where 1 = 0</if></script>`,
      ),
      elsewhere: Select('select 1 from dual', { databaseId: 'oracle' }),
    });
    const which = (await open()).db.getMapper(Which);
    expect(await which.stated()).toBe(dialect === 'mysql' ? 'mysql' : 'any');
    expect([await which.provided('yes'), await which.provided('no')]).toEqual([dialect, null]);
    await expect(which.elsewhere()).rejects.toThrow(/Which\.elsewhere/);
  });

  test.each(['map', undefined])('One and Many join, select and load lazily into the type %s', async (type) => {
    class Pets {
      family = selectOne<Record<string, unknown>>();
      ids = selectList<object>();
    }
    decorate(Pets, [Mapper('m')], {
      ids: Results({ id: 'ids', value: [{ property: 'id', column: 'id', id: true }] }),
      family: [
        Select('select m.id, k.id as k_id from $<t>pet m join $<t>pet k on k.mother_id = m.id order by k.id'),
        Results({
          type,
          value: [
            { property: 'id', column: 'id', id: true, javaType: String },
            { property: 'kittens', many: Many({ resultMap: 'ids', columnPrefix: 'k_' }) },
            { property: 'name', column: 'id', one: One('name') },
            { property: 'names', column: 'id', many: Many({ select: 'name', fetchType: 'lazy' }) },
          ],
        }),
      ],
    });
    const xml = `${NAME}<select id="ids" resultMap="ids">select id from $<t>pet</select>`;
    const pets = (await open({ script, xml, mappers: Pets })).db.getMapper(Pets);
    const { names, ...tom } = (await pets.family())!;
    expect([tom, await names]).toEqual([{ id: '1', kittens: [{ id: 2 }, { id: 3 }], name: 'Tom' }, ['Tom']]);
  });

  test('selectMap keys by a property, and @ResultMap uses a map from XML', async () => {
    class Pets {
      byName = selectMap<string, { name: string }>('name');
    }
    decorate(Pets, [Mapper('m')], { byName: [Select('select pet_name from $<t>pet where id = 1'), ResultMap('r')] });
    const { db } = await open({
      script,
      xml: '<resultMap id="r" type="x.P"><result property="name" column="pet_name"/></resultMap>',
    });
    expect(await db.getMapper(Pets).byName()).toEqual(new Map([['Tom', { name: 'Tom' }]]));
  });

  test.each(['class', 'name'])(
    '@CacheNamespace caches, and @CacheNamespaceRef shares that cache by its %s',
    async (by) => {
      class Pets {
        name = selectOne<string, number>();
      }
      class Others extends Pets {}
      decorate(Pets, [CacheNamespace({ size: 1 })], { name: Select('select pet_name from $<t>pet where id = #{id}') });
      decorate(Others, [CacheNamespaceRef(by === 'class' ? Pets : 'Pets')]);
      const { db, queries } = await open({ script, mappers: by === 'class' ? [] : [Pets] });
      const [others, pets] = [db.getMapper(Others), db.getMapper(Pets)];
      const counts: number[] = [];
      for (const mapper of [pets, pets, others, others, pets]) {
        expect(await mapper.name(1)).toBe('Tom');
        counts.push(queries.length);
      }
      expect(counts).toEqual([1, 1, 2, 2, 3]);
    },
  );

  test('@Options decides on the cache, and @SelectKey sets a key', async () => {
    class Pets {
      fresh = selectOne<number>();
      add = insert<object>();
    }
    decorate(Pets, [Mapper('m')], {
      fresh: [Select('select count(*) from $<t>pet'), Options({ useCache: false })],
      add: [
        Insert('insert into $<t>pet (id) values (#{id})'),
        SelectKey({ statement: 'select max(id) + 1 from $<t>pet', keyProperty: 'id', before: true, resultType: 'int' }),
      ],
    });
    const { db, queries } = await open({ script, xml: '<cache/>' });
    const [pets, pet] = [db.getMapper(Pets), {}];
    expect([await pets.fresh(), await pets.fresh(), queries.length]).toEqual([3, 3, 2]);
    expect([await pets.add(pet), pet]).toEqual([1, { id: 4 }]);
  });
});

describe('a mistake in a mapper class', () => {
  const load = (field: unknown, ...annotations: ReturnType<typeof Select>[]) => {
    class Pets {
      find = field;
    }
    return loadMappers({
      mappers: [decorate(Pets, [], { find: annotations }), mapperXml('<select id="fnid">select 1</select>', 'Pets')],
    });
  };
  const SQL = Select('select 1');

  test.each<[string, () => unknown, RegExp]>([
    ['no SQL', () => load(selectOne()), /Pets\.find has no SQL.*Did you mean.*fnid/s],
    ['two bodies', () => load(selectOne(), SQL, Select('select 2')), /@Select on Pets\.find/],
    [
      'a select declared as a write',
      () => load(update(), SQL),
      /declared with update\(\), but its statement is a select/,
    ],
    ['a field that is no statement', () => load(1, SQL), /@Select on Pets\.find needs a field such as/],
    ['options with no body', () => load(selectOne(), Options({})), /@Options on Pets\.find has no effect/],
    ['@MapKey on a list', () => load(selectList(), SQL, MapKey('id')), /@MapKey on Pets\.find needs a selectMap/],
    ['an unknown result map', () => load(selectOne(), SQL, ResultMap('nope')), /Pets\.find.*nope/s],
    ['a bad <script>', () => load(selectOne(), Select('<script><fi/></script>')), /Pets\.find.*<fi>/s],
    ['@Mapper with no parentheses', () => Mapper(Date as never), /@Mapper needs parentheses/],
    ['a cache of no size', () => CacheNamespace({ size: 0 }), /size must be a whole number above 0/],
    ['a misspelt option', () => Options({ useCach: true } as never), /Did you mean "useCache"/],
    ['an option of the wrong type', () => Options({ timeout: '5' } as never), /timeout must be a number/],
    [
      'a missing option',
      () => SelectKey({ statement: 'x', keyProperty: 'id' } as never),
      /before must be true or false/,
    ],
    ['a result with no column', () => Results([{ property: 'a' }]), /"a" needs a column/],
    ['@Results with no list', () => Results({ id: 'a' } as never), /value must be a list/],
    ['a class that is not imported yet', () => ResultType(undefined as never), /@ResultType.*must be a class/],
    [
      "Java's spelling of fetchType",
      () => Results([{ property: 'a', column: 'a', one: One({ select: 's', fetchType: 'LAZY' as never }) }]),
      /fetchType must be 'lazy' or 'eager'/,
    ],
    ['a call on an instance made with new', () => selectOne()(), /Get it from getMapper/],
  ])('is refused by name: %s', async (_, work, reason) => {
    expect((await failureOf(work)).message).toMatch(reason);
  });
});
