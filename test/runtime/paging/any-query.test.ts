import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type KeysetPage, OrderItem } from '../../../src/index.js';
import { type Dialect, onEachDatabase } from '../../support/databases.js';
import { allPages, ANY_QUERY, anyQuery, SHOP } from './shop.js';

interface Shape {
  /** `{where}` stands for a condition on `b`. */
  sql: string;
  /** Labels that tell all rows apart. */
  unique: string[];
  /** Other things to sort by. */
  sorts?: string[];
  /** The label of a column for a page's own orders. */
  label?: string;
  locks?: boolean;
  only?: Dialect[];
}

const BUYERS = '$<t>buyer b';
const JOIN = '$<t>buyer b left join $<t>sale s on s.buyer_id = b.id';
const BY_PARAMETER = ['case when b.name = #{word} then 0 else 1 end', 'abs(b.credit_limit - #{n}) desc'];
const SERVERS: Dialect[] = ['mysql', 'postgresql'];

// prettier-ignore
const SHAPES: Shape[] = [
  { sql: `select * from ${BUYERS} where {where}`, unique: ['id'], sorts: BY_PARAMETER, label: 'city', locks: true },
  { sql: `select b.id, #{word} as tag, b.credit_limit + #{n} as more from ${BUYERS} where {where}`, unique: ['id'], sorts: BY_PARAMETER, label: 'more', locks: true },
  { sql: `select b.id, 'order by; limit 1' as note, (select count(*) from $<t>sale where buyer_id = b.id limit 1) as sales from ${BUYERS} where {where}`, unique: ['id'], label: 'sales' },
  { sql: `select /* from */ b.id, -- limit #{n}\n b.city from ${BUYERS} where {where}`, unique: ['id'], label: 'city', locks: true },
  { sql: `select distinct b.city, b.name from ${JOIN} where {where}`, unique: ['city', 'b.name'], label: 'name' },
  { sql: `select b.city, count(*) as n, max(s.amount) as top from ${JOIN} where {where} group by b.city`, unique: ['city'], sorts: ['count(*) desc', 'n'], label: 'top' },
  { sql: `select b.id as id, count(s.id), sum(s.amount) from ${JOIN} where {where} group by b.id having count(*) >= #{n}`, unique: ['id'], sorts: ['sum(s.amount)'] },
  { sql: `select b.id, coalesce(b.city, b.name, 'an expression whose text is far too long to serve as the name of a column') from ${BUYERS} where {where}`, unique: ['id'] },
  { sql: `select sql_no_cache sql_calc_found_rows b.id, lower(b.name) as name from ${BUYERS} where {where}`, unique: ['id'], only: ['mysql'] },
  { sql: `select count(*) as n, max(b.id) from ${BUYERS} where {where}`, unique: ['n'] },
  { sql: `select b.id, row_number() over (order by b.name, b.id) as place from ${BUYERS} where {where}`, unique: ['place'], label: 'id' },
  { sql: `select b.id, s.id as sale_id, s.amount from ${JOIN} where {where}`, unique: ['b.id', 'sale_id'], sorts: BY_PARAMETER, label: 'amount' },
  { sql: `select b.id as buyer, s.id as sale, b.name, s.name from ${JOIN} where {where}`, unique: ['buyer', 'sale'], sorts: BY_PARAMETER },
  { sql: `select b.id as buyer, s.id as sale, b.*, s.* from ${JOIN} where {where}`, unique: ['buyer', 'sale'], sorts: ['s.name'], label: 'amount' },
  { sql: `select distinct b.id as buyer, b.name, s.name, s.name as item from ${JOIN} where {where}`, unique: ['buyer', 'item'], label: 'item' },
  { sql: `select b.id as buyer, b.name, b.name, count(*) as n from ${JOIN} where {where} group by b.id, b.name`, unique: ['buyer'], sorts: ['n desc'], label: 'n' },
  { sql: `select b.id, b.name from ${BUYERS} where {where} union select amount, name from $<t>sale`, unique: ['id', 'name'], label: 'name' },
  { sql: `select b.id, b.name, b.name from ${BUYERS} where {where} union all select id + 20, name, name from $<t>sale where amount > #{n}`, unique: ['id'] },
  { sql: `select b.id from ${BUYERS} where {where} except select buyer_id from $<t>sale`, unique: ['id'] },
  { sql: `(select b.id, b.name from ${BUYERS} where {where} order by b.id desc limit 4) union all (select id + 20, name from $<t>sale order by id limit #{n})`, unique: ['id'], label: 'name', only: SERVERS },
  { sql: `(select b.id, b.name from ${BUYERS} where {where}) union select amount, name from $<t>sale`, unique: ['id', 'name'], label: 'name', only: SERVERS },
  { sql: `with rich as (select * from ${BUYERS} where {where} order by b.id limit 9) select id, city from rich`, unique: ['id'], label: 'city' },
  { sql: `with a as (select b.id from ${BUYERS} where {where}), c as (select buyer_id as id from $<t>sale) select distinct a.id as buyer, a.id, c.id from a left join c on c.id = a.id`, unique: ['buyer'] },
  { sql: `with recursive up (i) as (select 1 union all select i + 1 from up where i < 7 + #{n}) select i, b.name from up left join ${BUYERS} on b.id = i and {where}`, unique: ['i'], label: 'name' },
  { sql: `select * from (select b.id, b.city from ${BUYERS} where {where} order by b.id limit 8) x`, unique: ['id'], label: 'city' },
  { sql: `select b.id, b.credit_limit * 2 as twice from ${BUYERS} where {where} and twice > 4`, unique: ['id'], label: 'twice', only: ['sqlite'] },
  { sql: `select b.id, b.credit_limit * 2 as twice, b.id from ${BUYERS} where {where} having twice > 4`, unique: ['b.id'], label: 'twice', only: ['mysql'] },
  { sql: `select b.id, b.name from ${BUYERS} use index for order by (primary) where {where}`, unique: ['id'], label: 'name', only: ['mysql'] },
  { sql: `select b.id, b.city is distinct from b.name as differs, b.name as limit from ${BUYERS} where {where}`, unique: ['id'], label: 'differs', only: ['postgresql'] },
  { sql: `select b.id, generate_series(1, 2) as copy from ${BUYERS} where {where}`, unique: ['id', 'copy'], only: ['postgresql'] },
];

function queriesFor(dialect: Dialect, isMysqlItself: boolean) {
  const onServer = <Item>(...items: Item[]) => (dialect === 'sqlite' ? [] : items);
  const limits = [
    '',
    '',
    '',
    ' limit 7',
    ' limit #{n}',
    ' limit 6 offset #{n}',
    ...onServer(isMysqlItself ? ' limit 2, 5' : ' fetch first 5 rows only'),
  ];
  return fc.constantFrom(...SHAPES.filter(({ only }) => only?.includes(dialect) ?? true)).chain((shape) =>
    fc
      .record({
        where: fc.constantFrom('1 = 1', '1 = 1', 'b.credit_limit >= #{n}', 'b.name <> #{word}', 'b.id < 0'),
        sorts: fc.subarray(shape.sorts ?? []),
        direction: fc.constantFrom('', ' desc'),
        limit: fc.constantFrom(...limits),
        lock: fc.constantFrom('', ...(shape.locks ? onServer(' for update') : [])),
        // MariaDB takes no WITH in parentheses.
        isParenthesised: fc.constantFrom(
          false,
          false,
          ...onServer(dialect !== 'mysql' || isMysqlItself || !shape.sql.startsWith('with')),
        ),
        end: fc.constantFrom('', ';', ' -- the end', ' /* limit 1 */ ;\n-- done'),
      })
      .map(({ where, sorts, direction, limit, lock, isParenthesised, end }) => {
        const order = [...sorts, ...shape.unique.map((label) => label + direction)].join(', ');
        const body = shape.sql.replace('{where}', where);
        const query = `${body} order by ${order}${limit}${lock}`;
        return { shape, sql: (isParenthesised ? `(${query})` : query) + end };
      }),
  );
}

const SETTINGS = { seed: 4, numRuns: 150, endOnFailure: true };

onEachDatabase('paging a generated query', ({ dialect, open, isMysqlItself }) => {
  const size = fc.integer({ min: 2, max: 9 });

  test('counts what the unpaged query gives, and its pages join up to that list', async () => {
    const { session, expand } = await open({ script: SHOP, xml: ANY_QUERY });
    const options = fc.record({ optimizeCountSql: fc.boolean(), searchCount: fc.constantFrom(true, true, false) });
    const property = fc.asyncProperty(
      queriesFor(dialect, isMysqlItself),
      size,
      options,
      async ({ sql }, pageSize, given) => {
        const params = anyQuery(expand(sql));
        const unpaged = await session.selectList('m.any', params);
        const { records, total } = await allPages(session, 'm.any', params, pageSize, given);
        expect(records).toEqual(unpaged);
        expect(total).toBe(given.searchCount ? unpaged.length : 0);
      },
    );
    await fc.assert(property, SETTINGS);
  });

  /** A stable sort of rows, with NULLs where the database puts them. */
  function sorted(rows: Record<string, unknown>[], { column, asc }: OrderItem) {
    const nulls = dialect === 'postgresql' ? 1 : -1;
    const compare = (a, b) => (a === b ? 0 : a === null ? nulls : b === null ? -nulls : a < b ? -1 : 1);
    return rows.toSorted((a, b) => (asc ? 1 : -1) * compare(a[column] ?? null, b[column] ?? null));
  }

  test("sorts the same rows by the page's orders, and then by the query's own", async () => {
    const { session, expand } = await open({ script: SHOP, xml: ANY_QUERY });
    const queries = queriesFor(dialect, isMysqlItself).filter(({ shape }) => shape.label !== undefined);
    const property = fc.asyncProperty(queries, size, fc.boolean(), async ({ shape, sql }, pageSize, asc) => {
      const params = anyQuery(expand(sql));
      const order = { column: shape.label!, asc };
      const { records } = await allPages(session, 'm.any', params, pageSize, { orders: [order] });
      expect(records).toEqual(sorted(await session.selectList('m.any', params), order));
    });
    await fc.assert(property, SETTINGS);
  });

  test('gives the same rows by keyset', async () => {
    const { session, expand } = await open({ script: SHOP, xml: ANY_QUERY });
    const queries = queriesFor(dialect, isMysqlItself).filter(({ shape }) =>
      /^(id|buyer|i|place)$/.test(shape.unique.join()),
    );
    const property = fc.asyncProperty(queries, size, fc.boolean(), async ({ shape, sql }, pageSize, asc) => {
      const params = anyQuery(expand(sql));
      const key = OrderItem.asc(shape.unique[0]!);
      const orders = shape.label ? [{ column: shape.label, asc }, key] : [key];
      const records: unknown[] = [];
      let after: string | null = null;
      do {
        const page: KeysetPage<unknown> = await session.selectKeyset(
          'm.any',
          { size: pageSize, orders, after },
          params,
        );
        records.push(...page.records);
        after = page.next;
      } while (after !== null);
      expect(records).toEqual(orders.reduceRight(sorted, await session.selectList('m.any', params)));
    });
    await fc.assert(property, SETTINGS);
  });
});
