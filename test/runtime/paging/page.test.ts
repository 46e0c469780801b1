import { describe, expect, test } from 'vitest';
import { BaseMapper, OrderItem, Page, QueryWrapper, Select, selectPage } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { ANY_QUERY, anyQuery, SHOP } from './shop.js';

class Buyer {
  id!: number;
  name!: string;
  city!: string | null;
  creditLimit!: number;
}

class BuyerMapper extends BaseMapper(Buyer) {
  @Select('select * from $<t>buyer $<ew.customSqlSegment>')
  matching = selectPage<Buyer, { ew: QueryWrapper<Buyer> }>();
}

const xml = `${ANY_QUERY}
  <select id="all" resultType="map">select id from $<t>buyer order by id</select>
  <select id="from" resultType="map">select id from $<t>buyer where id >= #{page} order by id</select>
  <select id="named" resultType="map">select id from $<t>buyer where name = #{name} order by id</select>
  <select id="estimate">select count(*) + 100 from $<t>buyer where name = #{name}</select>
  <delete id="wipe">delete from $<t>buyer</delete>`;
const ids = ({ records }: { records: unknown[] }) => records.map((row) => (row as { id: number }).id);

onEachDatabase('a page', ({ dialect, open, isMysqlItself }) => {
  const shop = (more = {}) => open({ script: SHOP, xml, ...more });

  test('is filled and given back', async () => {
    const { session, queries } = await shop();
    const page = new Page('3', '4');
    expect(await session.selectPage('m.all', page)).toBe(page);
    expect(JSON.parse(JSON.stringify(page))).toEqual({
      records: [{ id: 9 }, { id: 10 }, { id: 11 }],
      total: 11,
      size: 4,
      current: 3,
      pages: 3,
    });
    expect([page.hasPrevious(), page.hasNext()]).toEqual([true, false]);
    expect(queries).toHaveLength(2);
    page.current = 1;
    await session.selectPage('m.all', page);
    expect([ids(page), page.hasPrevious(), page.hasNext()]).toEqual([[1, 2, 3, 4], false, true]);
  });

  test("overflows by the factory's option, unless it has its own", async () => {
    const { session } = await shop({ overflow: true });
    const pages = [
      new Page(4, 4),
      new Page(4, 4, { overflow: false }),
      Object.assign(new Page(4, 4), { overflow: false }),
    ];
    for (const page of pages) await session.selectPage('m.all', page);
    expect(pages.map(ids)).toEqual([[1, 2, 3, 4], [], []]);
  });

  test('serves injected statements and decorated ones', async () => {
    const buyers = (await shop()).db.getMapper(BuyerMapper);
    const ew = new QueryWrapper(Buyer).gt('id', 3).orderByAsc('id');
    const page = () => Page.of(2, 3).addOrder(OrderItem.descs('creditLimit'));
    const pages = [
      await buyers.selectPage(page(), ew),
      await buyers.selectMapsPage(page(), ew),
      await buyers.matching(page(), { ew }),
    ];
    for (const one of pages) expect([one.total, ids(one)]).toEqual([8, [5, 9, 6]]);
  });

  test('pages selectList when it is among the parameters, or is the parameter', async () => {
    const { session } = await shop();
    const page = new Page(2, 1);
    expect(await session.selectList('m.named', { name: 'n2', any: page })).toEqual([{ id: 6 }]);
    expect(page.total).toBe(3);
    class Search extends Page {
      name = 'n2';
    }
    expect(await session.selectList('m.named', new Search(3, 1))).toEqual([{ id: 11 }]);
  });

  test('holds single values, and the groups of a wrapper', async () => {
    const { db, session } = await open({
      script: SHOP,
      xml: '<select id="names">select distinct name from $<t>buyer order by name limit 4</select>',
    });
    expect(await session.selectPage('m.names', new Page(2, 3))).toMatchObject({ total: 4, records: ['n3'] });
    const names = new QueryWrapper(Buyer).select('name').groupBy('name').having('count(*) = {0}', 2).orderByAsc('name');
    const page = await db.getMapper(BuyerMapper).selectPage(new Page(2, 3), names);
    expect(page).toMatchObject({ total: 4, records: [{ name: 'n4' }] });
  });

  test('does not hide a parameter that is called page', async () => {
    const { session } = await shop();
    expect(ids(await session.selectPage('m.from', new Page(1, 2), { page: 7 }))).toEqual([7, 8]);
  });

  test('past the last is empty and costs only the count, unless it overflows to the first', async () => {
    const { session, queries } = await shop();
    expect(await session.selectPage('m.all', new Page(4, 4))).toMatchObject({ records: [], total: 11, current: 4 });
    expect(queries).toHaveLength(1);
    for (const searchCount of [true, false]) {
      const page = await session.selectPage('m.all', new Page(4, 4, { overflow: true, searchCount }));
      expect([page.current, ids(page)]).toEqual([1, [1, 2, 3, 4]]);
    }
  });

  test('without searchCount takes one query, and still knows whether another follows', async () => {
    const { session, queries } = await shop();
    const [first, only] = [new Page(1, 10, false), new Page(1, 11, false)];
    await session.selectPage('m.all', first);
    await session.selectPage('m.all', only);
    expect([first.total, first.records.length, first.hasNext(), only.hasNext()]).toEqual([0, 10, true, false]);
    expect(queries).toHaveLength(2);
  });

  test('counts without the select list, unless optimizeCountSql is false', async () => {
    const { session, queries, prefix } = await shop();
    await session.selectPage('m.all', new Page(9, 9));
    await session.selectPage('m.all', new Page(9, 9, { optimizeCountSql: false }));
    expect(queries.map(({ sql }) => sql)).toEqual([
      `select COUNT(*) from ${prefix}buyer`,
      `SELECT COUNT(*) FROM (select id from ${prefix}buyer) tybatis_source`,
    ]);
  });

  test('takes its total from the countId statement, which gets the same parameter', async () => {
    const { session, rows } = await shop();
    const count = (countId: string) => session.selectPage('m.named', new Page(1, 2, { countId }), { name: 'n2' });
    expect([(await count('estimate')).total, (await count('m.estimate')).total]).toEqual([103, 103]);
    expect((await failureOf(count('estimat'))).code).toBe('UNKNOWN_REFERENCE');
    for (const id of ['all', 'wipe'])
      await expect(count(id)).rejects.toThrow(`m.${id} must be a select that gives one`);
    expect(await rows('select id from $<t>buyer')).toHaveLength(11);
  });

  test("is cut down to its own maxLimit, or else to the factory's", async () => {
    const { session } = await shop({ maxLimit: 3 });
    const page = await session.selectPage('m.all', new Page(2, 100));
    expect([page.size, page.pages, ids(page)]).toEqual([3, 4, [4, 5, 6]]);
    expect((await session.selectPage('m.all', new Page(1, 100, { maxLimit: 5 }))).size).toBe(5);
    expect((await session.selectKeyset('m.all', { size: 100, orders: OrderItem.ascs('id') })).records).toHaveLength(3);
  });

  test.each([
    ['a property', 'select b.* from $<t>buyer b order by id', 'creditLimit'],
    ['a property after a table alias', 'select b.* from $<t>buyer b order by id', 'b.creditLimit'],
    ['an alias', 'select id, credit_limit as topUp from $<t>buyer order by id', 'topUp'],
    ['an alias in quotes', 'select id, credit_limit as "topUp" from $<t>buyer order by id', 'topUp'],
    [
      'a column that an expression ends with',
      'select id, 0 - credit_limit, credit_limit from $<t>buyer order by id limit 11',
      'credit_limit',
    ],
    ['a reserved word', 'select id, credit_limit as "order" from $<t>buyer order by id', 'order'],
    [
      'a column of a UNION',
      'select b.id, b.credit_limit as c from $<t>buyer b union select 0, 0 order by id',
      'b.credit_limit',
    ],
    [
      'a column within a LIMIT',
      'select b.id, b.credit_limit as c from $<t>buyer b order by id limit 11',
      'b.credit_limit',
    ],
    [
      'the second column of one name',
      'select b.id, c.id, b.id as credit_limit, c.credit_limit from $<t>buyer b join $<t>buyer c on c.id = b.id order by b.id limit 11',
      'c.credit_limit',
    ],
  ])('sorts by %s', async (_, sql, column) => {
    const { session, expand } = await shop();
    const page = new Page(1, 4, { orders: [OrderItem.desc(column)] });
    expect(ids(await session.selectPage('m.any', page, anyQuery(expand(sql))))).toEqual([4, 11, 1, 8]);
  });

  test('refuses a sort item that an entity, or a query with its own LIMIT, does not have', async () => {
    const { db, session, expand, queries } = await shop();
    const page = () => new Page(1, 4, { orders: [OrderItem.desc('nmae')] });
    await expect(db.getMapper(BuyerMapper).selectPage(page())).rejects.toThrow('Buyer has no field "nmae"');
    expect(queries).toEqual([]);
    await expect(
      session.selectPage('m.any', page(), anyQuery(expand('select id from $<t>buyer limit 5'))),
    ).rejects.toThrow('the sort item nmae is not in its select list');
  });

  test('is checked again when it is used', async () => {
    const { session, queries } = await shop();
    for (const change of [{ current: -1 }, { size: '1; --' }, { orders: [{ column: 'id; --' }] }, { maxLimit: 0 }]) {
      const failure = await failureOf(session.selectPage('m.all', Object.assign(new Page(), change)));
      expect([failure.statementId, failure.message.includes('--')]).toEqual(['m.all', false]);
    }
    await expect(session.selectPage('m.all', { current: 1, size: 2 } as Page)).rejects.toThrow('must be a Page');
    expect(queries).toEqual([]);
  });

  test('takes only a single query', async () => {
    const { session, queries } = await shop();
    await expect(session.selectPage('m.wipe', new Page())).rejects.toThrow(/query can be paged|select/);
    await expect(session.selectPage('m.any', new Page(), anyQuery('select 1; select 2'))).rejects.toThrow(
      'single query',
    );
    expect(queries).toEqual([]);
  });

  test.runIf(dialect === 'sqlite')('has no standard form, and says so', async () => {
    await expect(shop({ pagingDialect: 'offset-fetch' })).rejects.toThrow(/SQLite .* 'offset-fetch'/);
  });

  test.skipIf(dialect === 'sqlite' || isMysqlItself)('uses the standard form when asked', async () => {
    const { session, queries } = await shop({ pagingDialect: 'offset-fetch' });
    expect(ids(await session.selectPage('m.all', new Page(2, 2)))).toEqual([3, 4]);
    expect(queries[1]).toMatchObject({
      sql: expect.stringMatching(/OFFSET \? ROWS FETCH NEXT \? ROWS ONLY$/),
      values: [2, 2],
    });
  });

  test('uses a dialect of your own, which must keep the query', async () => {
    const pagingDialect = (sql: string, limit: number, offset: number) => `${sql} limit ${limit} offset ${offset}`;
    const { session, queries, connect } = await shop({ pagingDialect });
    expect(ids(await session.selectPage('m.named', new Page(2, 2), { name: 'n2' }))).toEqual([11]);
    expect(queries[1]).toMatchObject({ sql: expect.stringMatching(/limit 2 offset 2$/), values: ['n2'] });
    const broken = (await connect({ pagingDialect: () => 'select 1' })).openSession({ autoCommit: true });
    await expect(broken.selectPage('m.all', new Page())).rejects.toThrow('must give SQL that holds the given SQL');
  });

  test.skipIf(dialect === 'sqlite').each(['for update', 'limit 5 for update'])(
    'keeps the lock of "%s"',
    async (end) => {
      const { db, connect, expand } = await shop();
      const holder = db.openSession();
      await holder.selectPage('m.any', new Page(1, 2), anyQuery(expand(`select id from $<t>buyer order by id ${end}`)));
      const other = (await connect()).openSession({ autoCommit: true });
      const attempt = other.selectList(
        'm.any',
        anyQuery(expand('select id from $<t>buyer where id = 1 for update nowait')),
      );
      expect((await failureOf(attempt).finally(() => holder.close())).code).toBe('TIMEOUT');
    },
  );

  test
    .runIf(dialect === 'postgresql')
    .each([
      'select distinct on (name) name, id from $<t>buyer order by name, id desc',
      'select id from $<t>buyer b order by id desc for update of b limit 5',
      'with b as (select * from $<t>buyer) (select id from b order by id desc limit 5)',
    ])('pages the rows of: %s', async (sql) => {
    const { session, expand } = await shop();
    const [params, orders] = [anyQuery(expand(sql)), OrderItem.ascs('id')];
    const page = await session.selectPage('m.any', new Page(2, 2, { orders }), params);
    expect([page.total, ids(page)]).toEqual([5, [9, 10]]);
    expect(ids(await session.selectKeyset('m.any', { size: 2, orders }, params))).toEqual([7, 8]);
  });
});

describe('new Page', () => {
  test.each([0, -1, 1.5, NaN, Infinity, 2 ** 53, '', ' 1', '1e3', '0x10', '1 or 1', null, true, [1], {}, 1n])(
    'refuses %o as a page number or size',
    (value) => {
      expect(() => new Page(value as never)).toThrow('The current of a page must be a whole number');
      expect(() => new Page(1, value as never)).toThrow('The size of a page must be a whole number');
    },
  );

  test.each([
    '',
    '1',
    'id desc',
    'id,name',
    'id;',
    'id--',
    'id\n',
    'sleep(5)',
    '(select 1)',
    '"a""b"',
    '`a`b`',
    'a..b',
    7,
    null,
    ['id'],
  ])('refuses %o as a sort column', (column) => {
    expect(() => new Page().addOrder(OrderItem.asc('id'), { column, asc: true } as never)).toThrow(
      'Sort item 2 does not name a column.',
    );
  });

  test.each([
    [{ serchCount: false }, 'Did you mean "searchCount"?'],
    [{ searchCount: 'false' }, 'searchCount of a page must be true or false'],
    [{ overflow: 1 }, 'overflow of a page must be true or false'],
    [{ maxLimit: -1 }, 'maxLimit of a page must be a whole number'],
    [{ countId: 5 }, 'countId of a page'],
    [{ orders: 'id' }, 'must be a list'],
    [{ orders: [{ column: 'id', asc: 'desc' }] }, '"asc" of sort item 1'],
    [50, 'third argument'],
  ])('refuses the options %o', (options, message) => {
    expect(() => new Page(1, 1, options as never)).toThrow(message);
  });

  test('starts at the first ten, and converts its records in place', () => {
    const page = Object.assign(new Page<number>(), { records: [1, 2] });
    expect(page.convert(String)).toBe(page);
    expect(page).toMatchObject({ current: 1, size: 10, records: ['1', '2'] });
  });
});
