import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OrderItem, Page } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { allPages, anyQuery, SHOP } from './shop.js';

const xml = `
  <resultMap id="buyer" type="map">
    <id property="id" column="id"/>
    <result property="limit" column="credit_limit"/>
    <collection property="sales" ofType="map">
      <id property="id" column="sale_id"/>
      <result property="amount" column="amount"/>
    </collection>
  </resultMap>
  <select id="any" resultMap="buyer">\${sql}</select>`;
const FROM = 'from $<t>buyer b left join $<t>sale s on s.buyer_id = b.id';
const JOIN = `select b.id, b.credit_limit, s.id as sale_id, s.amount ${FROM}`;

onEachDatabase('paging a joined collection', ({ dialect, open }) => {
  test('counts parents, and gives each with all its children in the order of the unpaged query', async () => {
    const { session, expand } = await open({ script: SHOP, xml });
    const query = fc
      .tuple(
        fc.constantFrom(
          JOIN,
          `select s.amount, s.id as sale_id, b.*, s.name, s.id ${FROM}`,
          `with b as (select * from $<t>buyer where id > #{n}) select s.id as sale_id, b.* , s.amount from b left join $<t>sale s on s.buyer_id = b.id`,
        ),
        fc.constantFrom('', ' where s.amount >= #{n}', ' where b.id < 0'),
        fc.shuffledSubarray(['b.city desc', 'amount', 'abs(b.credit_limit - #{n})', 's.name desc']),
        fc.shuffledSubarray(['b.id desc', 'sale_id desc'], { minLength: 2 }),
        fc.constantFrom('', '', ' limit 12', ' limit 9 offset #{n};'),
      )
      .map(([select, where, sorts, keys, limit]) => `${select}${where} order by ${[...sorts, ...keys].join()}${limit}`);
    const property = fc.asyncProperty(
      query,
      fc.integer({ min: 2, max: 6 }),
      fc.boolean(),
      async (sql, size, searchCount) => {
        const params = anyQuery(expand(sql));
        const unpaged = await session.selectList('m.any', params);
        const { pages, records, total } = await allPages(session, 'm.any', params, size, { searchCount });
        expect(records).toEqual(unpaged);
        expect(total).toBe(searchCount ? unpaged.length : 0);
        expect(pages).toHaveLength(Math.max(1, Math.ceil(unpaged.length / size)));
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 60, endOnFailure: true });
  });

  test('keeps the order of thousands of wide rows', async () => {
    const digits = '(select id - 1 as d from $<t>buyer where id <= 10)';
    const { session, expand } = await open({
      xml,
      script: `${SHOP} create table $<t>wide (id int primary key, owner int, body text);
        insert into $<t>wide select a.d * 1000 + b.d * 100 + c.d * 10 + e.d, (a.d * 7 + c.d * 13 + e.d * 31) % 97, '${'x'.repeat(200)}'
        from ${digits} a, ${digits} b, ${digits} c, ${digits} e where a.d < 4`,
    });
    const params = anyQuery(
      expand('select owner as id, id as sale_id, body as amount from $<t>wide w order by (w.id * 37) % 4001'),
    );
    const page = await session.selectPage('m.any', new Page(3, 5), params);
    expect(page.total).toBe(97);
    expect(page.records).toEqual((await session.selectList('m.any', params)).slice(10, 15));
  });

  test.each([
    ['a property', OrderItem.desc('limit'), 'b.credit_limit desc'],
    ['a label that both tables have', OrderItem.desc('id'), 'b.id desc'],
    ["a child's column", OrderItem.asc('s.amount'), 's.amount'],
    ['a column that is not selected', OrderItem.asc('b.name'), 'b.name'],
  ])('sorts by %s', async (_, order, sql) => {
    const { session, expand } = await open({ script: SHOP, xml });
    const { records } = await allPages(session, 'm.any', anyQuery(expand(`${JOIN} order by b.id, s.id desc`)), 4, {
      orders: [order],
    });
    expect(records).toEqual(
      await session.selectList('m.any', anyQuery(expand(`${JOIN} order by ${sql}, b.id, s.id desc`))),
    );
  });

  test("sorts the rows within the query's own LIMIT", async () => {
    const { session, expand } = await open({ script: SHOP, xml });
    const params = anyQuery(expand(`${JOIN} order by b.id, s.id desc limit 9`));
    const { records } = await allPages(session, 'm.any', params, 2, { orders: [OrderItem.desc('b.id')] });
    expect(records).toEqual((await session.selectList('m.any', params)).toReversed());
  });

  test('tells parents apart as the result map does: by case, and each row that has no key', async () => {
    const { session, expand } = await open({
      xml,
      script: `create table $<t>tag (id varchar(5), credit_limit int, sale_id int);
        insert into $<t>tag values ('a', 1, 1), ('A', 2, 2), (null, 3, 3), ('a', 1, 4), (null, 3, 5)`,
    });
    const params = anyQuery(expand('select * from $<t>tag order by sale_id'));
    const { records, total } = await allPages(session, 'm.any', params, 1);
    expect(total).toBe(4);
    expect(records).toEqual(await session.selectList('m.any', params));
  });

  test('keeps the types of values, a key of two columns, and nested selects', async () => {
    const { session, queries } = await open({
      script: `${SHOP}
        create table $<t>kinds (a int, b varchar(5), big bigint, price decimal(8, 2), born date, seen $<timestamp>,
          ok boolean, doc $<json>, data $<bytes>, ratio float);
        insert into $<t>kinds values
          (2, 'x', 9007199254740993, 1.50, '2024-02-29', '2024-03-01 10:20:30.123', true, '{"k": [1]}', 'ab', 0.5),
          (2, 'y', 5, 2, null, null, false, null, null, null), (1, 'x', 6, 3, null, null, false, null, null, null)`,
      xml: `
        <resultMap id="kinds" type="map" autoMapping="true">
          <id property="a" column="a"/><id property="b" column="b"/>
          <association property="buyer" column="a" javaType="map" select="buyer"/>
          <collection property="sales" ofType="map"><id property="id" column="sale_id"/></collection>
        </resultMap>
        <select id="kinds" resultMap="kinds">
          select k.*, s.id as sale_id from $<t>kinds k left join $<t>sale s on s.buyer_id = k.a order by a desc, b, s.id
        </select>
        <select id="buyer" resultType="map">select id, name from $<t>buyer where id = #{id}</select>`,
    });
    const page = await session.selectPage('m.kinds', new Page(1, 2));
    expect(queries.filter(({ statementId }) => statementId === 'm.buyer').map(({ values }) => values)).toEqual([[2]]);
    expect(page.total).toBe(3);
    expect(page.records[0]).toMatchObject({
      big: '9007199254740993',
      price: '1.50',
      seen: new Date('2024-03-01T10:20:30.123Z'),
      ok: true,
      doc: { k: [1] },
      data: Buffer.from('ab'),
      buyer: { id: 2, name: 'n4' },
    });
    expect(page.records).toEqual((await session.selectList('m.kinds')).slice(0, 2));
  });

  test.skipIf(dialect === 'sqlite')('locks the rows when the query asks for that', async () => {
    const { db, connect, expand } = await open({ script: SHOP, xml });
    const lock = (more = '') => anyQuery(expand(`select id from $<t>buyer where id = 1 for update ${more}`));
    const holder = db.openSession();
    await holder.selectPage('m.any', new Page(1, 1), lock());
    const other = (await connect()).openSession({ autoCommit: true });
    const failure = await failureOf(other.selectList('m.any', lock('nowait'))).finally(() => holder.close());
    expect(failure.code).toBe('TIMEOUT');
  });
});
