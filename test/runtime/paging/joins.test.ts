import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OrderItem, Page, type QueryEvent, raw, tenantLine } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { allPages, anyQuery, SHOP } from './shop.js';

const SALE = '<id property="id" column="sale_id"/><result property="amount" column="amount"/>';
const xml = `
  <resultMap id="bare" type="map"><id property="id" column="id"/><result property="limit" column="credit_limit"/></resultMap>
  <resultMap id="plain" type="map" extends="bare"><collection property="sales" ofType="map">${SALE}</collection></resultMap>
  <resultMap id="prefixed" type="map" extends="bare">
    <collection property="sales" ofType="map" columnPrefix="sale_" autoMapping="true"/>
  </resultMap>
  <resultMap id="cases" type="map" extends="bare">
    <discriminator javaType="int" column="credit_limit"><case value="3" resultMap="plain"/><case value="5" resultMap="plain"/></discriminator>
  </resultMap>
  <resultMap id="byLimit" type="map"><id property="limit" column="credit_limit"/><collection property="ids" ofType="map"><id property="id" column="id"/></collection></resultMap>
  <resultMap id="otherKeys" type="map" extends="bare">
    <discriminator javaType="int" column="credit_limit"><case value="3" resultMap="byLimit"/><case value="5" resultMap="byLimit"/></discriminator>
  </resultMap>
  ${['plain', 'prefixed', 'cases', 'byLimit', 'otherKeys'].map((id) => `<select id="${id}" resultMap="${id}">\${sql}</select>`).join('')}
  <select id="rows" resultType="map">\${sql}</select>`;

const TOWNS = `${SHOP}
  create table $<t>town (code varchar(20) primary key, zone int, nr int, label varchar(20), tenant_id int, unique (tenant_id, nr));
  insert into $<t>town values ('c0', 1, 1, 'a', 1), ('c1', 1, 2, 'A', 1), ('c2', 2, 1, 'a', 2), ('1', 3, 3, 'b', 2), ('01', 3, 4, 'b', 2);
  create view $<t>seen as select * from $<t>buyer;`;
const isWindowed = ({ sql }: QueryEvent) => sql.includes('ROW_NUMBER');

onEachDatabase('paging over joins', ({ dialect, open }) => {
  test('gives the slices of selectList, whatever the select returns and the map gathers', async () => {
    const { session, expand, queries } = await open({ script: TOWNS, xml, localCacheScope: 'STATEMENT' });
    const query = fc.record({
      map: fc.constantFrom('plain', 'plain', 'plain', 'prefixed', 'cases', 'byLimit', 'otherKeys'),
      list: fc.constantFrom(
        'b.id, b.credit_limit',
        'b.*',
        'b.credit_limit, b.id as id, coalesce(b.city, #{word}) as place',
      ),
      children: fc.constantFrom('', ', s.id as sale_id, s.amount'),
      parent: fc.constantFrom('buyer', 'buyer', 'seen'),
      town: fc.constantFrom(
        '',
        'left join $<t>town t on t.code = b.city',
        'join $<t>town t on t.zone = b.credit_limit',
      ),
      sale: fc.constantFrom('left join', 'left join', 'join', undefined),
      where: fc.constantFrom('', 'where b.id > #{n} or city is null', 'where amount > 1'),
      sort: fc.constantFrom('', '', 'credit_limit desc,', 'b.city,', 'amount desc,', 'abs(b.credit_limit - #{n}),'),
      orders: fc.constantFrom([], [], [OrderItem.desc('b.name')]),
      size: fc.integer({ min: 3, max: 6 }),
      searchCount: fc.boolean(),
    });
    const property = fc.asyncProperty(query, async ({ map, list, children, parent, town, sale, ...rest }) => {
      const { where, sort, orders, size, searchCount } = rest;
      fc.pre(sale !== undefined || !`${children}${where}${sort}`.includes('amount'));
      const join = sale ? `${sale} $<t>sale s on s.buyer_id = b.id` : '';
      const sorted = (first: string) =>
        anyQuery(
          expand(`select ${list}${children} from $<t>${parent} b ${town} ${join} ${where}
            order by ${first}${sort} b.id desc${sale ? ', s.id' : ''}`),
        );
      const unpaged = await session.selectList(`m.${map}`, sorted(orders.length > 0 ? 'b.name desc, ' : ''));
      const { records, total } = await allPages(session, `m.${map}`, sorted(''), size, { searchCount, orders });
      expect([records, total]).toEqual([unpaged, searchCount ? unpaged.length : 0]);
    });
    await fc.assert(property, { seed: 16, numRuns: 30, endOnFailure: true });
    expect(queries.filter(({ sql }) => / IN \(/.test(sql)).length).toBeGreaterThan(10);
  });

  test('numbers no rows when the select returns nothing of the collection, or on request', async () => {
    const { session, expand, queries } = await open({ script: TOWNS, xml, localCacheScope: 'STATEMENT' });
    const joined = 'from $<t>buyer b join $<t>sale s on s.buyer_id = b.id';
    for (const sql of [
      'select * from $<t>buyer',
      'select b.id, t.label from $<t>buyer b left join $<t>town t on b.city = t.code where b.id > #{n}',
      'select * from $<t>seen order by credit_limit + id * 10',
      `select distinct b.id, b.city ${joined} order by 1`,
      `select b.id ${joined} order by s.id`,
    ]) {
      for (const [id, searchCount] of [
        ['m.plain', true],
        ['m.cases', false],
      ] as const) {
        const params = anyQuery(expand(sql.replace('b.id', 'b.id, b.credit_limit')));
        const isRepeated = searchCount && sql.endsWith('s.id');
        const { records } = await allPages(session, isRepeated ? 'm.prefixed' : id, params, 4, { searchCount });
        expect(records).toEqual(await session.selectList(id, params));
      }
    }
    const params = anyQuery(expand(`select b.id, s.id as sale_id ${joined} order by s.id`));
    const page = await session.selectPage('m.plain', new Page(1, 2, { byRows: true }), params);
    expect([page.total, page.records]).toEqual([17, [2, 5].map((id, at) => ({ id, sales: [{ id: at + 1 }] }))]);
    expect(queries.filter(isWindowed)).toEqual([]);
  });

  test('reads about a page of a large table, by the plans of the database', async () => {
    const digits = '(select id - 1 as d from $<t>buyer where id <= 10)';
    const analyze = dialect === 'mysql' ? 'analyze table $<t>hive, $<t>bee' : 'analyze $<t>hive; analyze $<t>bee';
    const { db, expand, queries } = await open({
      localCacheScope: 'STATEMENT',
      xml,
      script: `${SHOP} create table $<t>hive (id int primary key, credit_limit int); create table $<t>bee (id int primary key, hive_id int, amount int);
        insert into $<t>hive select a.d * 1000 + b.d * 100 + c.d * 10 + e.d, 1 from ${digits} a, ${digits} b, ${digits} c, ${digits} e where a.d < 4;
        insert into $<t>bee select id * 2 + d, id, d from $<t>hive, ${digits} a where d < 2;
        create index $<t>bee_hive on $<t>bee (hive_id); ${analyze}`,
    });
    const session = db.openSession();
    const run = (sql: string) => session.selectList<Record<string, unknown>>('m.rows', { sql: raw(sql) });
    const literal = ({ sql, values }: QueryEvent) =>
      values.reduce<string>((text, value) => text.replace('?', String(value)), sql);
    const handlerReads = async () =>
      (await run(`show session status like 'Handler_read%'`)).reduce((sum, row) => sum + Number(row['Value']), 0);
    /** SQLite counts nothing, so a sort of all rows or an unlimited scan stands for the table. */
    const rowsRead = async (sql: string): Promise<number> => {
      if (dialect === 'mysql') {
        const before = await handlerReads();
        return (await run(sql), (await handlerReads()) - before);
      }
      const plan = JSON.stringify(await run(`explain ${dialect === 'sqlite' ? 'query plan' : 'analyze'} ${sql}`));
      if (dialect === 'sqlite') return (/LIMIT/.test(sql) ? /B-TREE FOR ORDER BY/ : /SCAN/).test(plan) ? 4000 : 0;
      const nodes = [...plan.matchAll(/Scan[^"]*? rows=([\d.]+) loops=(\d+)/g)];
      return nodes.reduce((sum, [, rows, loops]) => sum + Number(rows) * Number(loops), 0);
    };
    const costOf = async (order: string) => {
      const sql = `select h.id, b.id as sale_id from $<t>hive h left join $<t>bee b on b.hive_id = h.id order by ${order}`;
      queries.length = 0;
      const page = await session.selectPage('m.plain', new Page(2, 10, false), anyQuery(expand(sql)));
      expect(page.records).toHaveLength(10);
      let cost = 0;
      for (const sent of queries.slice(1).map(literal)) cost += await rowsRead(sent);
      return cost;
    };
    expect(await costOf('h.id desc, b.amount, b.id')).toBeLessThan(200);
    expect(await costOf('b.amount, b.id')).toBeGreaterThanOrEqual(4000);
    await session.close();
  });

  test('drops from the count just the left joins that cannot change it', async () => {
    const { session, expand, queries } = await open({ script: TOWNS, xml, localCacheScope: 'STATEMENT' });
    const joins: [on: string, isToOne: boolean][] = [
      ['t.code = b.city', true],
      ['(city = code and t.zone > #{n})', true],
      ['t.nr = b.credit_limit and (t.tenant_id = #{n})', true],
      ['t.tenant_id = 1 and b.id = t.nr', true],
      ['t.nr = b.credit_limit', false],
      ['t.label = #{word}', false],
      ['t.code = b.city or t.zone = 1 and t.code = b.city or t.zone = 3', false],
      ['t.code = t.code', false],
      ['not t.code = b.city', false],
      ['t.nr = b.id and t.tenant_id = t.zone', false],
      ...(dialect === 'postgresql' ? [] : ([['t.code = b.id', false]] as [string, boolean][])),
    ];
    const query = fc.record({
      join: fc.constantFrom(...joins),
      list: fc.constantFrom(
        'b.id, t.label',
        '*',
        'distinct b.city',
        'distinct label',
        'upper(b.name) as shout',
        'count(t.code) as n',
      ),
      next: fc.constantFrom('', '', 'left join $<t>buyer o on o.id = t.zone', 'join $<t>sale s on s.amount = t.zone'),
      where: fc.constantFrom('', 'where b.id > #{n}', 'where zone = 1', 'where exists (select 1 where t.nr = 2)'),
    });
    const property = fc.asyncProperty(query, async ({ join: [on, isToOne], list, next, where }) => {
      fc.pre(!(next.startsWith('left') && on.includes('(city')));
      const params = anyQuery(expand(`select ${list} from $<t>buyer b left join $<t>town t on ${on} ${next} ${where}`));
      const { length } = await session.selectList('m.rows', params);
      queries.length = 0;
      expect((await session.selectPage('m.rows', new Page(99, 99), params)).total).toBe(length);
      const isUsed = /distinct label|count|^join|zone = 1|t.nr = 2/m.test([list, next, where].join('\n'));
      expect(queries.at(-1)!.sql.includes('town')).toBe(!isToOne || isUsed);
    });
    await fc.assert(property, { seed: 16, numRuns: 50, endOnFailure: true });
  });

  test('keeps a join whose key does not hold under the comparison, and takes a row filter as part of a key', async () => {
    const [loose, exact] = {
      mysql: ['collate utf8mb4_bin', 'character set latin1'],
      sqlite: ['collate nocase', ''],
      postgresql: ['', ''],
    }[dialect];
    const { session, expand, queries } = await open({
      xml,
      plugins: [tenantLine({ tenantId: () => 2, ignoreTables: (name) => !name.endsWith('town') })],
      script: `${TOWNS} create table $<t>word (w ${dialect === 'postgresql' ? 'char(5)' : 'varchar(5)'} ${loose}); insert into $<t>word values ('a');
        create table $<t>spelling (w varchar(5) ${exact} ${dialect === 'mysql' ? 'collate latin1_bin' : ''} primary key);
        insert into $<t>spelling values ('a'), ('A') ${dialect === 'postgresql' ? ", ('a ')" : ''}`,
    });
    const counted = async (sql: string, options = {}) => {
      const params = anyQuery(expand(sql));
      const { length } = await session.selectList('m.rows', params);
      expect((await session.selectPage('m.rows', new Page(99, 99, options), params)).total).toBe(length);
      return queries.at(-1)!.sql;
    };
    expect(await counted('select a.w from $<t>word a left join $<t>spelling s on a.w = s.w')).toContain('spelling');
    const filtered = 'select b.id from $<t>buyer b left join $<t>town t on t.nr = b.id order by t.label';
    expect(await counted(filtered)).not.toContain('town');
    expect(await counted(filtered, { optimizeCountSql: false })).toContain('town');
  });
});
