import { expect, test } from 'vitest';
import { BaseMapper, IdType, QueryWrapper, TableField, TableId, TableName, UpdateWrapper } from '../../../src/index.js';
import { loadMappers, Mapper } from '../../../src/index.js';
import { sqlName } from '../../../src/sql/names.js';
import { DIALECTS } from '../../../src/dialect/built-in.js';
import { onEachDatabase } from '../../support/databases.js';

async function sqlOf(entity: new () => object, options = {}) {
  @Mapper('m')
  class AnyMapper extends BaseMapper(entity) {}
  return (await loadMappers({ mappers: [AnyMapper], ...options })).render('m.selectList', {}).sql;
}

function named(...args: Parameters<typeof TableName>) {
  @TableName(...args)
  class OrderLine {
    id!: number;
  }
  return OrderLine;
}

test.each([
  [named(), {}, 'order_line'],
  [named(), { tablePrefix: 't_', schema: 'shop' }, 'shop.t_order_line'],
  [named('line'), { tablePrefix: 't_' }, 'line'],
  [named('line', { keepGlobalPrefix: true, schema: 'own' }), { tablePrefix: 't_', schema: 'shop' }, 'own.t_line'],
  [named({ value: 'line' }, { schema: 'own' }), {}, 'own.line'],
  [named('own.line', { keepGlobalPrefix: true }), { tablePrefix: 't_', schema: 'shop' }, 'own.t_line'],
  [
    named('`a.b`', { keepGlobalPrefix: true }),
    { tablePrefix: 't_', schema: 's', databaseId: 'postgresql' },
    's."t_a.b"',
  ],
  [named('user'), { databaseId: 'postgresql' }, '"user"'],
  [named('Order'), { databaseId: 'postgresql' }, '"order"'],
  [named('"Order"'), { databaseId: 'mysql' }, '`Order`'],
])('a table name takes its prefix, schema and quotes: %#', async (entity, options, table) => {
  expect(await sqlOf(entity, options)).toBe(`SELECT id FROM ${table}`);
});

test('columns keep the case of their properties when mapUnderscoreToCamelCase is off', async () => {
  class Person {
    homeCity!: string;
  }
  expect(await sqlOf(Person, { mapUnderscoreToCamelCase: false })).toBe('SELECT homeCity FROM person');
});

onEachDatabase('names', ({ open, dialect }) => {
  const quoted = (sql: string) => (dialect === 'mysql' ? sql.replaceAll('"', '`') : sql);

  test('reserved and odd column names work in every statement', async () => {
    class Odd {
      @TableId({ type: IdType.AUTO }) key!: number;
      order!: number;
      user!: string;
      @TableField('`desc`') description!: string;
      @TableField('unit price?') price!: number;
      @TableField('"MixedCase"') mixed!: string;
      名字!: string;
    }
    const script = quoted(`create table $<t>odd ("key" $<serial>, "order" int, "user" varchar(9), "desc" varchar(9),
      "unit price?" int, "MixedCase" varchar(9), 名字 varchar(9));`);
    const odds = (await open({ script })).db.getMapper(BaseMapper(Odd));
    const fields = { order: 1, user: 'u', description: 'd', price: 2, mixed: 'm', 名字: 'n' };
    const [first, second, third] = [{ ...fields }, { ...fields }, { ...fields }];
    await odds.insert([first, second]);
    await odds.insert(third);
    await odds.updateById([first, second]);
    await odds.upsert({ ...third, price: 3 });
    await odds.update(new UpdateWrapper(Odd).set('order', 5).eq('price', 3));
    await odds.deleteByMap({ key: 1, 'unit price?': 2 });
    expect(await odds.selectList(new QueryWrapper(Odd, { user: 'u' }).orderByDesc('order'))).toEqual([
      { ...fields, key: 3, order: 5, price: 3 },
      { ...fields, key: 2 },
    ]);
  });

  test('a table can be in a schema', async () => {
    const schema = dialect === 'sqlite' ? 'main' : '$<t>shop';
    const create = dialect === 'sqlite' ? '' : `create schema ${schema} ;`;
    const script = quoted(`${create} create table ${schema}."order" (id int primary key, hits int);`);
    const { db, expand } = await open({ script });
    @TableName('order', { schema: expand(schema) })
    class Order {
      @TableId({ type: IdType.INPUT }) id!: number;
      @TableField({ update: '%s + 1' }) hits!: number;
    }
    const orders = db.getMapper(BaseMapper(Order));
    await orders.upsert({ id: 1, hits: 1 });
    await orders.upsert({ id: 1, hits: 1 });
    expect(await orders.selectList()).toEqual([{ id: 1, hits: 2 }]);
  });
});

onEachDatabase(
  'keywords',
  ({ open, dialect }) => {
    test('each keyword of the server works as a column name', async () => {
      const { rows, db, expand } = await open({ script: 'create table $<t>words (id int);' });
      const source = dialect === 'mysql' ? 'information_schema.keywords' : 'pg_get_keywords()';
      const found = await rows(`select distinct lower(word) as w from ${source}`);
      const words = [...found.map(({ w }) => String(w)).filter((word) => /^\w+$/.test(word) && word !== 'id'), '_utf8'];
      const names = words.map((word) => sqlName(word, DIALECTS[dialect].syntax));
      await db.runScript(
        expand(`alter table $<t>words ${names.map((name) => `add column ${name} int`).join(', ')};
        insert into $<t>words (${names.join(', ')}) values (${names.map(() => 7).join(', ')});`),
      );
      const [row] = await rows(`select ${names.join(', ')} from $<t>words`);
      expect(words.filter((word) => row![word] !== 7)).toEqual([]);
    });
  },
  ['mysql', 'postgresql'],
);
