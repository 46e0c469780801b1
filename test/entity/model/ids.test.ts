import { expect, test } from 'vitest';
import { BaseMapper, IdType, KeySequence, QueryWrapper, raw, TableId, TableName } from '../../../src/index.js';
import { many } from '../crud/users.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

const table = (key: string) => `create table $<t>item (id ${key}, name varchar(20));`;
const BIG = 9_007_199_254_740_992_000n;
const big = (nth: number) => String(BIG + BigInt(nth));

function mapperWith<Id = string>(options: Parameters<typeof TableId>[0] = {}) {
  class Item {
    @TableId(options) id!: Id;
    name!: string;
  }
  return BaseMapper<Item, Id>(Item);
}

onEachDatabase('ids', ({ open, dialect, isMysqlItself }) => {
  test('AUTO takes the id from the database, and keeps one that is given', async () => {
    const { db } = await open({ script: table('$<serial>') });
    const items = db.getMapper(mapperWith<number>({ type: IdType.AUTO }));
    const given = [{ name: 'a' }, { id: null, name: 'b' }, { id: 70, name: 'c' }, {}];
    for (const item of [given[0]!, given[1]!, given[3]!, given[2]!]) await items.insert(item);
    expect(given).toEqual([{ id: 1, name: 'a' }, { id: 2, name: 'b' }, { id: 70, name: 'c' }, { id: 3 }]);
  });

  test('a field named id gets a snowflake id with the worker id in it', async () => {
    class Item {
      id!: string;
      name!: string;
    }
    const { db } = await open({ script: table('bigint primary key'), workerId: 9 });
    const items = db.getMapper(BaseMapper(Item));
    const item = Object.assign(new Item(), { name: 'a' });
    await items.insert(item);
    expect(item.id).toMatch(/^\d{19}$/);
    expect((BigInt(item.id) >> 12n) & 1023n).toBe(9n);
    expect(await items.selectById(item.id)).toStrictEqual(item);
  });

  test('a snowflake id is a bigint where the field says so', async () => {
    const { db } = await open({ script: table('bigint primary key') });
    const items = db.getMapper(mapperWith<bigint>({ javaType: 'bigint' }));
    const item: { id?: bigint; name: string } = { name: 'a' };
    await items.insert(item);
    expect(item.id).toBeTypeOf('bigint');
    expect(await items.selectById(item.id!)).toEqual(item);
  });

  test('ASSIGN_UUID makes 32 hex digits, also in place of an empty string', async () => {
    const { db } = await open({ script: table('varchar(32) primary key') });
    const items = db.getMapper(mapperWith({ type: IdType.ASSIGN_UUID }));
    const given = [{ name: 'a' }, { id: '' }, { id: '' }, { id: 'mine' }];
    await items.insertOrUpdate(given);
    const uuid = expect.stringMatching(/^[0-9a-f]{32}$/);
    expect(given.map(({ id }) => id)).toEqual([uuid, uuid, uuid, 'mine']);
    expect(await items.selectCount()).toBe(4);
  });

  test('INPUT makes no id', async () => {
    const { db, rows } = await open({ script: table('varchar(32) not null primary key') });
    const items = db.getMapper(mapperWith({ type: IdType.INPUT }));
    await items.insert([{ id: 'a' }, { id: '' }]);
    expect((await failureOf(items.insert({ name: 'b' }))).code).toBe('NOT_NULL_VIOLATION');
    expect(await rows('select id from $<t>item order by id')).toEqual([{ id: '' }, { id: 'a' }]);
  });

  test("NONE follows the factory's idType", async () => {
    const { db } = await open({ script: table('$<serial>'), idType: 'AUTO' });
    const item = { name: 'a' };
    await db.getMapper(mapperWith<number>({ type: IdType.NONE })).insert(item);
    expect(item).toEqual({ id: 1, name: 'a' });
  });

  test("a field's generator may be async, and beats the factory's", async () => {
    const identifierGenerator = (_, type) => `${type.name}-1`;
    const { db, rows, connect } = await open({ script: table('varchar(32) primary key'), identifierGenerator });
    await db
      .getMapper(mapperWith({ generator: async ({ name }: { name: string }) => `own-${name}` }))
      .insert({ name: 'a' });
    await (await connect()).getMapper(mapperWith()).insert({ name: 'b' });
    expect(await rows('select id from $<t>item order by name')).toEqual([{ id: 'own-a' }, { id: 'Item-1' }]);
  });

  test('a generator that gives nothing is an error', async () => {
    const { db } = await open({ script: table('varchar(32) primary key') });
    const error = await failureOf(db.getMapper(mapperWith({ generator: () => undefined })).insert({ name: 'a' }));
    expect(error.message).toBe('The id generator gave no value for Item.id.');
  });

  test('ids beyond 2^53 match exactly, alone, in a long list and in a batch update', async () => {
    const { db } = await open({ script: table('bigint primary key') });
    const items = db.getMapper(mapperWith<string | number>());
    await items.insert(many(2600, (nth) => ({ id: big(nth), name: 'old' })));
    const odd = many(1300, (nth) => big(nth * 2 + 1));
    const idsOf = (found: { id: unknown }[]) => found.map(({ id }) => String(id)).toSorted();
    expect((await items.selectById(big(1)))?.id).toBe(big(1));
    expect(idsOf(await items.selectByIds([big(1), 5, big(3)]))).toEqual([big(1), big(3)]);
    expect(idsOf(await items.selectByIds(odd))).toEqual(odd);
    expect(await items.updateById([1, 2].map((nth) => ({ id: big(nth), name: `new${nth}` })))).toBe(2);
    const changed = await items.selectList(new QueryWrapper().ne('name', 'old').orderByAsc('id'));
    expect(changed).toEqual([1, 2].map((nth) => ({ id: big(nth), name: `new${nth}` })));
    expect(await items.deleteByIds(odd)).toBe(1300);
  });

  test('a number does not match a text key that only starts with it', async () => {
    const { db } = await open({ script: table('varchar(32) primary key') });
    const items = db.getMapper(mapperWith<string | number>({ type: IdType.INPUT }));
    await items.insert([{ id: 'abc' }, { id: '1abc' }]);
    expect([await items.selectById(1), await items.selectByIds([0, 1]), await items.deleteById(0)]).toEqual([
      null,
      [],
      0,
    ]);
  });

  test('an entity with no key works by wrapper, and says why it cannot by id', async () => {
    class Item {
      name!: string;
    }
    const { db } = await open({ script: table('int') });
    const items = db.getMapper(BaseMapper(Item));
    await items.insert([{ name: 'a' }, { name: 'b' }]);
    expect(await items.selectCount({ name: 'a' })).toBe(1);
    expect((await failureOf(items.selectById(1))).message).toContain('Item has no key');
  });

  test.skipIf(isMysqlItself)('a sequence gives the ids, where the database has sequences', async () => {
    const sequence = dialect === 'sqlite' ? '' : 'create sequence $<t>ids start with 100;';
    const { db, prefix } = await open({ script: sequence + table('bigint primary key') });
    @KeySequence(`${prefix}ids`)
    class Item {
      @TableId({ type: IdType.INPUT }) id!: number;
      name!: string;
    }
    const items = db.getMapper(BaseMapper(Item));
    const given = many(602, (nth) => ({ id: nth === 0 ? 7 : undefined, name: 'a' }));
    const outcome = await db
      .transaction(
        async () =>
          (await items.insert(given.slice(0, 600))) +
          (await items.insert(given[600]!)) +
          (await items.insert(given[601]!)),
      )
      .then(
        () => given.map(({ id }) => id),
        (error) => error.message,
      );
    const refusal = expect.stringContaining('SQLite has no sequences');
    expect(outcome).toEqual(dialect === 'sqlite' ? refusal : [7, ...many(601, (nth) => 100 + nth)]);
  });
});

@TableName('line', { keepGlobalPrefix: true })
class Line {
  @TableId() orderId!: string;
  @TableId('no') position!: number;
  note!: string;
}
class LineMapper extends BaseMapper<Line, Pick<Line, 'orderId' | 'position'>>(Line) {}
const LINES = 'create table $<t>line (order_id bigint, no int, note varchar(20), primary key (order_id, no));';

onEachDatabase('a composite key', ({ open }) => {
  const key = (order: number, position: number) => ({ orderId: big(order), position });

  test('finds, updates and deletes by all its columns', async () => {
    const { db } = await open({ script: LINES });
    const lines = db.getMapper(LineMapper);
    await lines.insert([key(1, 1), key(1, 2), key(2, 1), key(2, 2)].map((one) => ({ ...one, note: 'old' })));
    expect(await lines.updateById({ ...key(1, 1), note: 'a' })).toBe(1);
    expect(await lines.updateById([key(1, 2), key(2, 1)].map((one) => ({ ...one, note: 'b' })))).toBe(2);
    expect((await lines.selectById(key(2, 2)))?.note).toBe('old');
    expect((await lines.selectByIds([key(1, 1), key(2, 1)])).map(({ note }) => note).toSorted()).toEqual(['a', 'b']);
    expect(await lines.deleteById(key(1, 1))).toBe(1);
    expect(await lines.deleteByIds([key(1, 2), key(2, 1), { orderId: '5', position: 2 }])).toBe(2);
    expect(await lines.selectList()).toEqual([{ ...key(2, 2), note: 'old' }]);
  });

  test('takes thousands of keys', async () => {
    const { db } = await open({ script: LINES });
    const lines = db.getMapper(LineMapper);
    const keys = many(3000, (nth) => key(nth, nth % 3));
    await lines.insert(keys);
    expect(await lines.selectByIds(keys.slice(1))).toHaveLength(2999);
    expect(await lines.deleteByIds(keys.slice(2))).toBe(2998);
  });

  test('is refused when a part is missing', async () => {
    const lines = (await open({ script: LINES })).db.getMapper(LineMapper);
    expect((await failureOf(lines.selectById(1 as never))).message).toBe('The key of Line is { orderId, position }.');
    expect((await failureOf(lines.deleteById({ orderId: '1' } as never))).message).toContain('The position of Line');
  });

  test('does not take SQL for a part', async () => {
    const lines = (await open({ script: LINES })).db.getMapper(LineMapper);
    await lines.insert(key(1, 1));
    const keys = [{ ...key(1, 1), position: raw('1') }] as never[];
    expect((await failureOf(lines.selectByIds(keys))).code).toBe('INVALID_PARAMETER');
    expect((await failureOf(lines.deleteByIds(keys))).code).toBe('INVALID_PARAMETER');
    expect(await lines.selectList()).toHaveLength(1);
  });

  test('lets insertOrUpdate and upsert repeat a row that is all key', async () => {
    const lines = (await open({ script: LINES })).db.getMapper(LineMapper);
    expect(await lines.insertOrUpdate(key(1, 1))).toBe(true);
    expect(await lines.insertOrUpdate([key(1, 1), key(2, 1), key(2, 1)])).toBe(true);
    await lines.upsert(key(1, 1));
    expect(await lines.selectCount()).toBe(2);
  });
});
