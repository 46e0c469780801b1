import { expect, test } from 'vitest';
import { DIALECTS } from '../../src/dialect/built-in.js';
import { tableUseIn } from '../../src/sql/table-use.js';

function tablesIn(sql, dialect = 'postgresql') {
  const use = tableUseIn(sql, DIALECTS[dialect].syntax);
  const names = (tables) =>
    [...new Set(tables.map(({ name }) => name))].filter((name) => !use.commonTables.has(name as string)).join(' ');
  return [names(use.reads), names(use.writes)];
}

test.each([
  ['select b, c from a as d, s.E f join "G" on f.x = h(i, j), k where l in (1, 2) order by m, n', 'a e g k'],
  ['select (select 1 from a) from (b left join (c, d) on 1 = 1), (select x, y from e) z, f', 'a b c d e f'],
  [
    'with recursive r (n) as (select 1 from a union all select n from r), q as materialized (table b) select * from r, q, c',
    'a b c',
  ],
  ['select * from a union (select * from b) except select * from only c', 'a b c'],
  ['select extract(year from x), trim(both from y) from a where z is distinct from w', 'a'],
  ['select * from a join b using (id), lateral (select * from c) l, generate_series(1, 2) g, d', 'a b c d'],
  [`select 'from x' /* from y */ from a t join b on t.order = t.limit, c`, 'a b c'],
  ['select * from (values (1), (2)) v (x), a', 'a'],
])('finds what is read in: %s', (sql, reads) => {
  expect(tablesIn(sql)).toEqual([reads, '']);
});

test.each([
  ['postgresql', 'insert into s.a (x, y) select x, y from b on conflict (x) do update set x = 1, y = 2', 'b', 'a'],
  ['postgresql', 'update only a set x = 1, y = (select 1 from b) from c, d where 1 = 1 returning x, y', 'b c d', 'a'],
  ['postgresql', 'with gone as (delete from a using b returning *) insert into c select * from gone', 'b', 'a c'],
  [
    'postgresql',
    'merge into a using b on 1 = 1 when matched then update set x = 1, y = 2 when not matched then insert values (1)',
    'b',
    'a',
  ],
  ['mysql', 'insert ignore `A` set x = 1, y = 2 on duplicate key update x = 1, y = 2', '', 'a'],
  ['mysql', 'replace a values (1), (2)', '', 'a'],
  ['mysql', 'update low_priority a join b on 1 = 1, c set b.x = replace(x, 1, 2), y = 2', '', 'a b c'],
  ['mysql', 'delete x from a x join b on 1 = 1 where id in (select id from c)', 'c', 'a b'],
  ['mysql', 'select straight_join x from a use index for order by (i), b straight_join c', 'a b c', ''],
  ['sqlite', `insert or replace into [A] select * from 'b' where x in c`, 'b c', 'a'],
  [
    'sqlite',
    'create trigger t after update of x, y on a begin update or ignore b set x = 1; delete from c; end',
    '',
    'b c',
  ],
])('finds what is written on %s in: %s', (dialect, sql, reads, writes) => {
  expect(tablesIn(sql, dialect)).toEqual([reads, writes]);
});

test.each([
  ['postgresql', 'select f(a), count(*) filter (where b in (1)) over (order by g(c)) from t', 'f g'],
  ['postgresql', 'with c (n) as (values (1)) select n::vector(3), cast(n as numeric(5)) from c, (select 1) d (e)', ''],
  ['postgresql', 'select distinct on (a) f(b) from s.g(1) with ordinality x (a, b)', 'f g'],
  ['postgresql', 'insert into t (a) values ("F"(1)) on conflict (a) do nothing', 'f'],
  ['mysql', 'select convert(a, char(5)) from t use index (i) where match (a) against (f(1))', 'convert f'],
  ['sqlite', 'create view v (a) as select f(1)', 'f'],
])('finds the functions to ask about on %s in: %s', (dialect, sql, functions) => {
  expect([...tableUseIn(sql, DIALECTS[dialect].syntax).functions].join(' ')).toBe(functions);
});

test.each([
  ['mysql', String.raw`select replace(a, '\', '/') from t`, true],
  ['mysql', String.raw`select '\', a from t -- '`, true],
  ['mysql', String.raw`select 'it\'s', '\\', 'a\_b' from t -- why`, false],
  ['postgresql', String.raw`select replace(a, '\', '/'), replace(b, '\', '/') from t`, false],
  ['postgresql', 'select $$ from t', true],
  ['sqlite', 'select 1 /* from t', true],
  ['sqlite', '', false],
])('on %s, whether %s may be read in two ways is %s', (dialect, sql, isAmbiguous) => {
  expect(tableUseIn(sql, DIALECTS[dialect].syntax).isAmbiguous).toBe(isAmbiguous);
});
