import { expect, test } from 'vitest';
import {
  BaseMapper,
  captionedEnum,
  decorate,
  FieldStrategy,
  IdType,
  KeySequence,
  loadMappers,
  Mapper,
  QueryWrapper,
  SqlCondition,
  TableField,
  TableId,
  TableLogic,
  TableName,
  UpdateWrapper,
  Version,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

const script = `create table $<t>item (id $<serial>, name varchar(40) default 'default', hits int default 0);`;

class Base {
  @TableId({ type: IdType.AUTO }) id!: number;
}

function itemWith(options: Parameters<typeof TableField>[0]) {
  class Item extends Base {
    @TableField(options) name!: string | null;
    hits!: number;
  }
  return Item;
}

enum Size {
  SMALL = 10,
  LARGE = 20,
}
const sizes = captionedEnum(Size, { SMALL: 'Small', LARGE: 'Large' });

const VALUES = [undefined, null, '', 'x'];
const LEFT = Symbol('left alone');
const STRATEGIES = [
  [FieldStrategy.DEFAULT, [LEFT, null, '', 'x']],
  [FieldStrategy.ALWAYS, [null, null, '', 'x']],
  [FieldStrategy.NOT_NULL, [LEFT, LEFT, '', 'x']],
  [FieldStrategy.NOT_EMPTY, [LEFT, LEFT, LEFT, 'x']],
  [FieldStrategy.NEVER, [LEFT, LEFT, LEFT, LEFT]],
] as const;

onEachDatabase('fields', ({ open }) => {
  test.each(STRATEGIES)('the strategy %s decides what is inserted and updated', async (strategy, written) => {
    const { db } = await open({ script });
    const items = db.getMapper(BaseMapper(itemWith({ insertStrategy: strategy, updateStrategy: strategy })));
    const names = () => items.selectObjs(new QueryWrapper().select('name').orderByAsc('id'));
    const expected = (old: string) => [...written, ...written].map((value) => (value === LEFT ? old : value));
    const objects = (first: number) => VALUES.map((name, at) => ({ id: first + at, name, hits: 1 }));
    for (const item of objects(1)) await items.insert(item);
    await items.insert(objects(5));
    expect(await names()).toEqual(expected('default'));
    await items.update(new UpdateWrapper().set('name', 'old').allRows());
    for (const item of objects(1)) await items.updateById(item);
    await items.updateById(objects(5));
    expect(await names()).toEqual(expected('old'));
  });

  test.each(STRATEGIES)('the strategy %s decides what is a condition', async (whereStrategy, compared) => {
    const { db } = await open({ script: `${script} insert into $<t>item (name) values (null), (''), ('x');` });
    const Item = itemWith({ whereStrategy });
    const items = db.getMapper(BaseMapper(Item));
    const found = await Promise.all(VALUES.map((name) => items.selectList(Object.assign(new Item(), { name }))));
    expect(found.map((list) => (list.length === 3 ? LEFT : (list[0]!.name ?? null)))).toEqual(compared);
  });

  test("the factory's strategy holds for fields that have none", async () => {
    const { db, rows } = await open({ script, updateStrategy: 'NOT_NULL' });
    const items = db.getMapper(BaseMapper(itemWith({ updateStrategy: 'ALWAYS' })));
    await items.insert({ name: 'a', hits: 3 });
    await items.updateById({ id: 1, hits: null });
    expect(await rows('select id from $<t>item where name is null and hits = 3')).toEqual([{ id: 1 }]);
  });

  test('properties that are not columns are neither read nor written', async () => {
    @TableName({ excludeProperty: ['cached'] })
    class Item extends Base {
      @TableField({ column: 'name' }) title!: string;
      @TableField({ exist: false }) children?: number[];
      cached?: string;
      describe = () => this.title;
      get shout() {
        return this.title.toUpperCase();
      }
    }
    const items = (await open({ script })).db.getMapper(BaseMapper(Item));
    await items.insert(Object.assign(new Item(), { title: 'a', children: [1], cached: 'c' }));
    const item = await items.selectById(1);
    expect([item?.shout, item?.describe(), item?.children, item?.cached]).toEqual(['A', 'a', undefined, undefined]);
  });

  test('a field with select: false is read only when it is named', async () => {
    const Item = itemWith({ select: false });
    const items = (await open({ script })).db.getMapper(BaseMapper(Item));
    await items.insert({ name: 'secret' });
    expect(await items.selectById(1)).toEqual({ id: 1, hits: 0 });
    expect(await items.selectMaps()).toEqual([{ id: 1, hits: 0 }]);
    expect(await items.selectList(new QueryWrapper(Item).select('name'))).toEqual([{ name: 'secret' }]);
  });

  test.each([
    [SqlCondition.EQUAL, ['b']],
    [SqlCondition.NOT_EQUAL, ['ab', 'abc', 'bc']],
    [SqlCondition.LIKE, ['ab', 'abc', 'b', 'bc']],
    [SqlCondition.LIKE_LEFT, ['ab', 'b']],
    [SqlCondition.LIKE_RIGHT, ['b', 'bc']],
    ['%s &gt; #{%s}', ['bc']],
  ] as const)('the condition %s compares a field of an entity', async (condition, names) => {
    const { db } = await open({
      script: `${script} insert into $<t>item (name) values ('ab'), ('abc'), ('b'), ('bc');`,
    });
    const found = await db.getMapper(BaseMapper(itemWith({ condition }))).selectList({ name: 'b' });
    expect(found.map(({ name }) => name)).toEqual(names);
  });

  test("a field's update SQL runs in each update of an entity", async () => {
    class Item extends Base {
      name!: string;
      @TableField({ update: '%s + 1' }) hits!: number;
    }
    const items = (await open({ script })).db.getMapper(BaseMapper(Item));
    await items.insert([{ name: 'a' }, { name: 'b' }, { name: 'c' }]);
    await items.updateById({ id: 1, hits: 50 });
    await items.updateById([{ id: 1 }, { id: 2, name: 'B' }]);
    await items.update({ name: 'A' }, { id: 1 });
    expect(await items.selectObjs(new QueryWrapper(Item).select('hits').orderByAsc('id'))).toEqual([3, 1, 0]);
  });

  test('a type handler serves inserts, updates, conditions and results', async () => {
    class Item extends Base {
      @TableField('name', {
        typeHandler: {
          toDatabase: (tags: string[]) => tags.join('|'),
          fromDatabase: (text) => String(text).split('|'),
        },
      })
      tags!: string[];
    }
    const { db, rows } = await open({ script });
    const items = db.getMapper(BaseMapper(Item));
    await items.insert([{ tags: ['a', 'b'] }, { tags: ['c'] }]);
    await items.updateById([
      { id: 2, tags: ['d', 'e'] },
      { id: 3, tags: [] },
    ]);
    expect(await rows('select name from $<t>item order by id')).toEqual([{ name: 'a|b' }, { name: 'd|e' }]);
    expect(await items.selectList({ tags: ['d', 'e'] })).toEqual([{ id: 2, tags: ['d', 'e'] }]);
  });

  test('an enum is stored by value, and other values are refused', async () => {
    class Item extends Base {
      @TableField('hits', { typeHandler: sizes }) size!: Size;
    }
    const { db, rows } = await open({ script });
    const items = db.getMapper(BaseMapper(Item));
    await items.insert({ size: Size.LARGE });
    expect(await rows('select hits from $<t>item')).toEqual([{ hits: 20 }]);
    expect(await items.selectOne({ size: Size.LARGE })).toEqual({ id: 1, size: Size.LARGE });
    expect((await failureOf(items.insert({ size: 11 as Size }))).message).toContain('not a member of the enum');
  });

  test('the resultMap of @TableName maps the rows', async () => {
    @TableName({ resultMap: 'crossed' })
    class Item extends Base {
      name!: string;
      @TableField({ exist: false }) label?: string;
    }
    @Mapper('m')
    class ItemMapper extends BaseMapper(Item) {}
    const xml = '<resultMap id="crossed" type="Item"><result column="name" property="label"/></resultMap>';
    const items = (await open({ script, xml, typeAliases: { Item } })).db.getMapper(ItemMapper);
    await items.insert({ name: 'a' });
    expect(await items.selectById(1)).toEqual({ id: 1, label: 'a' });
  });

  test('decorate() makes an entity without decorator syntax', async () => {
    class Item {
      code?: number;
      title?: string;
    }
    decorate(Item, [TableName()], { code: TableId('id', { type: 'AUTO' }), title: [TableField('name')] });
    const items = (await open({ script })).db.getMapper(BaseMapper(Item));
    await items.insert({ title: 'a' });
    expect(await items.selectById(1)).toEqual({ code: 1, title: 'a' });
  });
});

test('a captioned enum lists its members in order', () => {
  expect(sizes.options).toEqual([
    { name: 'SMALL', value: 10, caption: 'Small' },
    { name: 'LARGE', value: 20, caption: 'Large' },
  ]);
  expect([sizes.captionOf(Size.LARGE), sizes.captionOf(3 as Size)]).toEqual(['Large', undefined]);
  expect(() => captionedEnum(Size, { SMALL: 'Small' } as never)).toThrow('LARGE has no caption');
});

test.each([
  [() => TableField({ exists: false } as never), 'Did you mean "exist"?'],
  [() => TableField({ fill: 'ALWAYS' as never }), 'The fill of @TableField is one of'],
  [() => TableField({ condition: 'GREATER' as never }), 'The condition of @TableField is one of'],
  [() => TableId({ type: 'UUID' as never }), 'The type of @TableId is one of'],
  [() => TableName(Base as never), '@TableName needs parentheses'],
  [() => TableId(Base.prototype as never), '@TableId needs parentheses'],
  [() => TableLogic(Base.prototype as never), '@TableLogic needs parentheses'],
  [() => KeySequence(''), '@KeySequence needs the name'],
])('a decorator refuses a bad option: %#', (call, message) => {
  expect(call).toThrow(message);
});

test('an entity that cannot work is refused at start-up', async () => {
  class Twice {
    @Version() one!: number;
    @Version() two!: number;
  }
  class Unfilled {
    @TableField({ fill: 'INSERT' }) made!: Date;
  }
  class Undecided {
    @TableLogic({ value: 1 }) deleted!: number;
  }
  class Demanding {
    name: string;
    constructor({ name }: { name: string }) {
      this.name = name;
    }
  }
  const messageOf = async (entity) =>
    (await failureOf(loadMappers({ mappers: [BaseMapper(entity)], databaseId: 'sqlite' }))).message;
  expect(await messageOf(Twice)).toContain('only one @Version');
  expect(await messageOf(Unfilled)).toContain('Unfilled.made asks to be filled');
  expect(await messageOf(Undecided)).toContain('live and deleted rows have the same marker');
  expect(await messageOf(Demanding)).toContain('must be constructible with no arguments');
  expect(await messageOf(undefined)).toContain('Is an import circular?');
});
