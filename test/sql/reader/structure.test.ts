import { describe, expect, it } from 'vitest';
import { scan } from '../../../src/sql/scan.js';
import type { Change, Insert, Select, Source, Span } from '../../../src/sql/reader/model.js';
import { readStructure } from '../../../src/sql/reader/read-structure.js';
import { DIALECTS } from '../../../src/dialect/built-in.js';
import type { DialectName } from '../../../src/dialect/dialect.js';

function read(sql: string, dialect: DialectName = 'postgresql') {
  const { syntax } = DIALECTS[dialect];
  const structure = readStructure(scan(sql.replaceAll('?', '\0'), syntax), syntax, sql);
  const stored = structure.tables.filter((table) => !table.commonTable).map((table) => table.path.text);
  return { ...structure, stored: stored.join(' '), cut: (span?: Span) => span && sql.slice(span.start, span.end) };
}

function shape(source: Source): string {
  if (source.kind === 'join') return `(${shape(source.left)} ${source.type} ${shape(source.right)})`;
  if (source.kind === 'group') return shape(source.inner);
  return source.kind === 'table' ? source.name.text : 'derived';
}

describe('the structure of a statement', () => {
  it.each<[DialectName, string, string]>([
    ['postgresql', 'select (select 1 from a), extract(day from x) from b where x is distinct from y', 'a b'],
    ['postgresql', 'select 1 as from, t.table from only s.a t order by (select 1 from b)', 's.a b'],
    ['postgresql', 'select 1. from a', 'a'],
    ['postgresql', 'select * from a join b on x = any(array[1, (table c)]), lateral (select from d) e', 'a b c d'],
    ['postgresql', 'select ((select 1 from a) union select 2 from b), ((select 1 from c) + 1)', 'a b c'],
    ['postgresql', 'select * from ((select * from a) x join b using (id)), unnest(y) with ordinality u(v, n)', 'a b'],
    ['postgresql', 'with a as (select * from a), b as (select * from a, c) select * from a, b, s.a', 'a c s.a'],
    ['postgresql', 'with recursive a as (select * from b), b as (select * from b, c) table a', 'c'],
    ['postgresql', 'with "A" as (select 1) select * from A, "A"', 'A'],
    ['postgresql', 'select * from (with a as (select 1) select * from a) x, a', 'a'],
    ['postgresql', 'with a as (delete from b returning *) update a set x = 1 from a y', 'b a'],
    ['postgresql', 'merge into a using b on x when matched and case when p then q end then delete', 'a b'],
    ['mysql', 'select /*!40001 sql_no_cache */ @from from a force index for join (i) straight_join b, dual', 'a b'],
    ['mysql', 'insert a set x = (select y as z from b) as n (w) on duplicate key update x = w', 'a b'],
    ['mysql', 'insert a (x) select x from b join c on duplicate key update x = (values(x) + 1)', 'a b c'],
    ['mysql', 'delete x from a x left join b on left(x.n, 1) = b.n; set @n = (select 1 from c)', 'a b c'],
    ['sqlite', "select * from 'a' indexed by i, json_each(x), docs('y') where x in b and offset in (1)", "'a' docs b"],
    ['sqlite', 'select * from a lımıt, b offset, rows', 'a b rows'],
    ['sqlite', 'with a as (select * from b), b as (select * from c) select * from A', 'c'],
  ])('has the stored tables in %s: %s', (dialect, sql, tables) => {
    expect(read(sql, dialect)).toMatchObject({ problem: undefined, stored: tables });
  });

  it.each<[DialectName, string, string]>([
    ['postgresql', 'a, b right join c on x', '(a inner (b right c))'],
    ['sqlite', 'a, b right join c on x', '((a inner b) right c)'],
    ['postgresql', 'a left join b join c on x on y', '(a left (b inner c))'],
    ['postgresql', 'a cross join b full join c using (x)', '((a inner b) full c)'],
    ['mysql', 'a join b right join c on x', '((a inner b) right c)'],
    ['mysql', 'a full join b on x', '(a inner b)'],
    ['mysql', 'a natural left join (b, c)', '(a left (b inner c))'],
  ])('nests joins as %s does: %s', (dialect, from, expected) => {
    expect(shape((read(`select * from ${from}`, dialect).blocks[0] as Select).from!)).toBe(expected);
  });

  it('has the parts of an insert', () => {
    const { statements, cut } = read(
      'insert into t as x (a, b) /* ? */ values (?, f(?, 1)), (default, ?) on conflict (a) where c do update set b = ? where d returning a',
    );
    const { targets, columns, source, upserts, returning } = statements[0] as Insert;
    const rows = source.kind === 'values' ? source.rows : [];
    expect([cut(targets[0]), cut(columns), cut(returning)]).toEqual(['t as x', '(a, b)', 'returning a']);
    expect(rows.map(({ values }) => values.map((value) => value.valueIndex ?? cut(value)))).toEqual([
      [1, 'f(?, 1)'],
      ['default', 3],
    ]);
    expect([upserts[0]!.assignments[0]!.value!.valueIndex, cut(upserts[0]!.where!.condition)]).toEqual([4, 'd']);
  });

  it('has the parts of an update', () => {
    const { statements, cut } = read(
      'update t set a = 1, (b, "C") = (2, ?), (d) = (select 1) where x or y -- why\n order by a limit 1',
      'sqlite',
    );
    const { assignments, where, tail } = statements[0] as Change;
    expect(assignments.map(({ column, value }) => `${column.key}=${cut(value)}`).join()).toBe(
      'a=1,b=2,c=?,d=undefined',
    );
    expect([cut(where.condition), cut(tail)]).toEqual(['x or y', 'order by a limit 1']);
  });

  it("has the tables that MySQL's UPDATE sets", () => {
    const { statements, cut } = read('update s.t, r.t, u set r.t.a = 1', 'mysql');
    expect((statements[0] as Change).targets.map(cut)).toEqual(['r.t']);
  });

  it('tells which table a qualifier stands for', () => {
    const { columns, cut } = read('select a.x, s.b.* from a, s.b where exists (select a.y, b.z from c a)');
    const qualified = columns.filter(({ source }) => source);
    expect(qualified.map(({ source }) => cut(source))).toEqual(['a', 's.b', 'c a', 's.b']);
  });

  it.each<[DialectName, string]>([
    ['mysql', 'select * from a /*! , b */'],
    ['mysql', 'select 1e0from a'],
    ['mysql', 'select 1.e0from a'],
    ['mysql', 'select \\Nfrom a'],
    ['mysql', 'select * from "a"'],
    ['mysql', 'select * from { oj a left join b on x }'],
    ['mysql', 'select * from a --\u0002 x'],
    ['mysql', 'delete history from a'],
    ['sqlite', 'select * \ufefffrom a'],
    ['postgresql', 'select * from a set, b'],
    ['postgresql', 'select * from U&"a"'],
    ['postgresql', 'select * from a where (x'],
    ['postgresql', 'select * from a where x) or (y'],
    ['postgresql', 'select f(1, select x from a)'],
    ['postgresql', 'delete from a where current of c'],
  ])('is a problem in %s: %s', (dialect, sql) => {
    expect(read(sql, dialect)).toMatchObject({ problem: expect.any(String), statements: [] });
  });
});
