import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BaseMapper, type KeysetPage, OrderItem, QueryWrapper } from '../../../src/index.js';
import { decodePosition, encodePosition } from '../../../src/runtime/paging/keyset.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { ANY_QUERY, anyQuery, SHOP } from './shop.js';

class Buyer {
  id!: number;
  name!: string;
  city!: string | null;
  creditLimit!: number;
}

async function readAll<Row>(read: (after: string | null) => Promise<KeysetPage<Row>>) {
  const records: Row[] = [];
  let after: string | null = null;
  do {
    const page: KeysetPage<Row> = await read(after);
    records.push(...page.records);
    after = page.next;
  } while (after !== null && records.length < 100);
  return records;
}

const token = (content: unknown) => Buffer.from(JSON.stringify(content)).toString('base64url');

onEachDatabase('keyset paging', ({ dialect, open }) => {
  test('follows any orders through ties and NULLs, with the key last', async () => {
    const buyers = (await open({ script: SHOP })).db.getMapper(BaseMapper(Buyer));
    const anyOrders = fc
      .tuple(fc.shuffledSubarray(['name', 'city', 'creditLimit', 'id']), fc.nat(15))
      .map(([columns, bits]) => columns.map((column, at) => ({ column, asc: (bits >> at) % 2 === 0 })));
    const property = fc.asyncProperty(anyOrders, fc.integer({ min: 1, max: 11 }), async (orders, size) => {
      const filter = new QueryWrapper(Buyer).ne('id', 5).or().eq('id', 0);
      const sorted = filter.clone();
      for (const { column, asc } of [...orders, OrderItem.asc('id')]) sorted.orderBy(true, asc, column as 'id');
      const records = await readAll((after) => buyers.selectKeyset({ size, orders, after }, filter));
      expect(records).toEqual(await buyers.selectList(sorted));
    });
    await fc.assert(property, { seed: 4, numRuns: 60 });
  });

  const MICROSECONDS = { mysql: 'datetime(6)', postgresql: 'timestamptz', sqlite: 'datetime' }[dialect];
  test.each([
    [MICROSECONDS, [1, 2, 3].map((n) => `'2024-01-01 00:00:00.00000${n}'`)],
    ['date', ["'1999-12-31'", "'2000-01-01'", "'2000-01-02'"]],
    ['bigint', ['9223372036854775805', '9223372036854775806', '9223372036854775807']],
    [
      'decimal(30, 2)',
      dialect === 'sqlite' ? ['9.01', '9.1', '10'] : [1, 2, 3].map((n) => `12345678901234567890.0${n}`),
    ],
    ['text', ['1', '2', '3'].map((n) => `'900719925474099${n}'`)],
    ['float', ['0.1', '0.2', '0.3']],
    ['real', ['0.1', '0.2', '0.3']],
    ['boolean', ['false', 'true']],
    ['varchar(9)', ["''", "'a''b'", "'b\"'"]],
    ['$<bytes>', ["'a'", "'b'", "'c'"]],
  ])('loses nothing of a %s on the way, also when it is computed', async (type, values) => {
    const rows = [...values, ...values].map((value, at) => `(${at}, ${value})`);
    const { session, expand } = await open({
      xml: ANY_QUERY,
      script: `create table $<t>v (id int, v ${type}); insert into $<t>v values ${rows.join()}`,
    });
    for (const list of ['id, v', 'id, coalesce(v, v) as v']) {
      for (const asc of [true, false]) {
        const sql = expand(`select ${list} from $<t>v`);
        const orders = [{ column: 'v', asc }, OrderItem.asc('id')];
        expect(
          await readAll((after) => session.selectKeyset('m.any', { size: 1, orders, after }, anyQuery(sql))),
        ).toEqual(await session.selectList('m.any', anyQuery(`${sql} order by v ${asc ? 'asc' : 'desc'}, id`)));
      }
    }
  });

  test('neither repeats nor skips a row when earlier ones are deleted', async () => {
    const { db, queries } = await open({ script: SHOP });
    const buyers = db.getMapper(BaseMapper(Buyer));
    const { next } = await buyers.selectKeyset({ size: '3', after: '' });
    expect(queries).toHaveLength(1);
    await buyers.deleteByIds([1, 3]);
    expect((await buyers.selectKeyset({ size: 2, after: next })).records.map(({ id }) => id)).toEqual([4, 5]);
  });

  test('refuses orders that would skip a row, and a joined collection', async () => {
    const { session, expand } = await open({
      script: SHOP,
      xml: `${ANY_QUERY}<resultMap id="r" type="map"><collection property="all" ofType="map"><id property="id" column="id"/></collection></resultMap>
        <select id="joined" resultMap="r">select id from $<t>buyer</select>`,
    });
    const params = anyQuery(expand('select * from $<t>buyer'));
    const orders = OrderItem.ascs('name');
    await expect(session.selectKeyset('m.any', { size: 1, orders }, params)).rejects.toThrow('Two rows sort alike');
    await expect(session.selectKeyset('m.any', { size: 1 }, params)).rejects.toThrow('needs orders');
    await expect(session.selectKeyset('m.joined', { size: 1, orders })).rejects.toThrow('joined collection');
  });

  test('refuses an "after" that is not one of its own, and binds the values of one that was edited', async () => {
    const { db, queries } = await open({ script: SHOP });
    const buyers = db.getMapper(BaseMapper(Buyer));
    const read = (after: unknown) => buyers.selectKeyset({ size: 20, orders: OrderItem.ascs('name'), after } as never);
    const { next: ofOtherOrders } = await buyers.selectKeyset({ size: 1, orders: OrderItem.descs('name') });
    const contents = [
      null,
      {},
      [2, 'name,id', ['a', 1]],
      [1, 'name,id', ['a']],
      [1, 'name,id', [{ a: 1 }, 1]],
      [1, 'name,id', [[1], 1]],
    ];
    queries.length = 0;
    for (const after of ['%%%', 'abc', 7, ['x'], ofOtherOrders, ...contents.map(token)])
      expect(await failureOf(read(after))).toMatchObject({
        code: 'INVALID_PARAMETER',
        message: expect.stringContaining('"after"'),
      });
    expect(queries).toEqual([]);
    expect((await read(token([1, 'name,id', ["z' or '1'='1", 1]]))).records).toEqual([]);
  });
});

// Clients keep these between requests, and so across releases.
test('a position keeps its stored form', () => {
  const stored =
    'WzEsIi1hdCxiaWcsZ29uZSxvayxkYXRhLG1heCxpZCIsWyIyMDI0LTAxLTAxIDAwOjAwOjAwLjAwMDAwMSIsIjkwMDcxOTkyNTQ3NDA5OTMiLG51bGwsdHJ1ZSxbIkFQOD0iXSx7ImRpZ2l0cyI6IjkwMDcxOTkyNTQ3NDA5OTUifSw3XV0';
  const orders = [OrderItem.desc('at'), ...OrderItem.ascs('big', 'gone', 'ok', 'data', 'max', 'id')];
  const values = [
    '2024-01-01 00:00:00.000001',
    '9007199254740993',
    null,
    true,
    Buffer.from([0, 255]),
    { digits: '9007199254740995' },
    7,
  ];
  expect(decodePosition(orders, stored)).toEqual(values);
  expect(encodePosition(orders, values)).toBe(stored);
});
