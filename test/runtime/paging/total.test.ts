import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Page, raw } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

const TERMS = [
  '1',
  'n',
  'n + 1',
  'abs(n)',
  'count(*)',
  'max(n)',
  'row_number() over (order by id)',
  'sum(count(*)) over ()',
  '(select 1)',
];
const POSTGRES_TERMS = ['generate_series(1, 2)', 'generate_series(1, n)', '$<t>twice(n)', 'unnest(array[n, n, n])'];

onEachDatabase('the total of a page', ({ open, dialect }) => {
  test('is the length of the list, whatever the select list and the ORDER BY hold', async () => {
    const isPostgres = dialect === 'postgresql';
    const twice = `create function $<t>twice(int) returns setof int language sql as 'values ($1), ($1)';`;
    const { session, expand } = await open({
      script: `create table $<t>bolt (id int, n int); insert into $<t>bolt values (1, 0), (2, 3), (3, 3); ${isPostgres ? twice : ''}`,
      xml:
        '<select id="s" resultType="map">select ${head} as v from $<t>bolt where id > #{least} ${tail}, abs(#{least} + 0)</select>' +
        '<select id="t" resultType="map">select ${head} as v from $<t>bolt where id > #{least} ${tail}</select>',
    });
    const term = fc.constantFrom(...TERMS, ...(isPostgres ? POSTGRES_TERMS : []));
    const query = fc.record({
      id: fc.constantFrom('m.s', 'm.t', 'm.t'),
      lead: fc.constantFrom('', '', '', 'distinct', isPostgres ? 'distinct on (n)' : ''),
      item: fc.oneof(fc.constant('1'), term),
      group: fc.constantFrom('', '', 'group by n'),
      sorts: fc.array(term, { minLength: 1, maxLength: 2 }),
      limit: fc.constantFrom('', '', '', 'limit 2'),
      least: fc.constantFrom(0, 0, 9),
      optimizeCountSql: fc.boolean(),
    });
    await fc.assert(
      fc.asyncProperty(query, async ({ id, lead, item, group, sorts, limit, least, optimizeCountSql }) => {
        const tail = `${group} order by ${sorts.join()} ${id === 'm.t' ? limit : ''}`;
        const parameter = { head: raw(expand(`${lead} ${item}`)), tail: raw(expand(tail)), least };
        const list = await session.selectList(id, parameter).catch(() => undefined);
        // Not every database takes every combination.
        fc.pre(list !== undefined);
        const page = await session.selectPage(id, new Page(1, 99, { optimizeCountSql }), parameter);
        expect([page.total, page.records.length]).toEqual([list!.length, list!.length]);
      }),
      { seed: 15, numRuns: 60 },
    );
  });
});
