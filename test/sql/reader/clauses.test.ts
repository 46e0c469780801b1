import { describe, expect, it } from 'vitest';
import type { DialectName } from '../../../src/dialect/dialect.js';
import type { Change, Query, Select } from '../../../src/sql/reader/model.js';
import { read } from './reading.js';

describe('an item of a select list', () => {
  function itemOf(item: string, dialect: DialectName) {
    const { statements, cut } = read(`select ${item} from t`, dialect);
    return { ...((statements[0] as Query).terms[0] as Select).items[0]!, cut };
  }

  it.each<[DialectName, string, string]>([
    ['postgresql', 'a + 1', 'as "B"'],
    ['postgresql', 't.a', 'b'],
    ['postgresql', 't.and', 'b'],
    ['postgresql', '1', 'as from'],
    ['postgresql', '?', 'v'],
    ['postgresql', 'a[1]', 'b'],
    ['postgresql', 'case when a then b end', 'c'],
    ['postgresql', 'sum(a) over w', 'total'],
    ['postgresql', '(select 1 as x)', 'y'],
    ['mysql', 'count(*)', "'the count'"],
    ['mysql', 'a + interval 1 day', 'day'],
    ['mysql', 'date(a)', 'day'],
    ['mysql', 'a', 'end'],
    ['postgresql', 'filter', 'f'],
    ['postgresql', 'a::time with time zone', 'b'],
    ['sqlite', 'a is null', '[b c]'],
  ])('has an alias in %s: %s %s', (dialect, expression, alias) => {
    const item = itemOf(`${expression} ${alias}`, dialect);
    expect([item.cut(item.expression), item.alias?.text]).toEqual([expression, alias.replace('as ', '')]);
  });

  it.each<[DialectName, string]>([
    ['postgresql', 'a and b'],
    ['postgresql', 'a is distinct from b'],
    ['postgresql', 'a is not null'],
    ['postgresql', 'a notnull'],
    ['postgresql', 'a::double precision'],
    ['postgresql', 'a::timestamp with time zone'],
    ['postgresql', 'a at time zone b'],
    ['postgresql', 'a collate "C"'],
    ['postgresql', 'sum(a) over w'],
    ['postgresql', 'case when a then b end'],
    ['mysql', '0 - amount'],
    ['mysql', 'a + interval 1 day'],
    ['mysql', 'binary a'],
    ['mysql', 'a div b'],
    ['mysql', "date '2024-01-01'"],
    ['mysql', "'a' 'b'"],
    ['mysql', "x'1f'"],
    ['sqlite', 'a match b'],
  ])('has no alias in %s: %s', (dialect, item) => {
    expect(itemOf(item, dialect)).toMatchObject({ alias: undefined, column: undefined });
  });

  it.each([
    ['a', 'a', undefined],
    ['t."A" as b', 'a', 't'],
    ['*', '*', undefined],
    ['t.*', '*', 't'],
    ['null', undefined, undefined],
    ['1e5', undefined, undefined],
    ['a * b', undefined, undefined],
    ['f(a)', undefined, undefined],
  ])('tells the column that %s is', (sql, key, source) => {
    const { column, cut } = itemOf(sql, 'postgresql');
    expect([column?.column.key, cut(column?.source)]).toEqual([key, source]);
  });

  it('has its own calls, and not those of its subqueries', () => {
    const { calls, cut } = itemOf('s.f(g(), (1, 2)) filter (where a in (1)) over () + (select max(b))', 'postgresql');
    expect(calls.map((call) => [cut(call), call.arguments.map(cut), call.isWindow])).toEqual([
      ['s.f(g(), (1, 2))', ['g()', '(1, 2)'], true],
      ['g()', [], false],
    ]);
  });
});

describe('the clauses of a query', () => {
  it('are found in a select', () => {
    const { statements, cut } = read(
      `select distinct on (a) a from t group by a, b having count(*) > 1 window w as (order by b)
       order by a desc nulls last, f(b, c), ? for update of t limit 5 offset 2`,
    );
    const { terms, orderBy, limit, lock } = statements[0] as Query;
    const { distinctOn, groupBy, having, window } = terms[0] as Select;
    expect([distinctOn, groupBy, having, window, lock, limit].map(cut)).toEqual([
      'on (a)',
      'group by a, b',
      'having count(*) > 1',
      'window w as (order by b)',
      'for update of t',
      'limit 5 offset 2',
    ]);
    expect(orderBy!.terms.map((term) => [cut(term.expression), term.valueIndex])).toEqual([
      ['a', undefined],
      ['f(b, c)', undefined],
      ['?', 0],
    ]);
  });

  it('belong to the parentheses that they stand in', () => {
    const { statements, cut } = read('(select 1 limit 1) union all (values (2) except table t) order by 1');
    const { operands, operators, terms, orderBy, limit } = statements[0] as Query;
    expect([operators, terms.map(cut)]).toEqual([['UNION ALL'], ['select 1 limit 1', 'values (2)', 'table t']]);
    expect([orderBy, limit, (operands[0] as Query).limit].map(cut)).toEqual(['order by 1', undefined, 'limit 1']);
  });

  it.each(['select a into @x from t', 'select a from t limit 1 into @x'])('include the INTO of %s', (sql) => {
    const { queries, cut } = read(sql, 'mysql');
    expect(cut(queries[0]!.into)).toBe('into @x');
  });

  it('include the definitions of WITH', () => {
    const { commonTables, tables, cut } = read('with a (n) as (select 1), b as (delete from t returning *) table a');
    expect(commonTables.map(({ name, columns, body }) => [name.key, columns.length, cut(body)])).toEqual([
      ['a', 1, 'select 1'],
      ['b', 0, 'delete from t returning *'],
    ]);
    expect(tables.at(-1)!.commonTable).toBe(commonTables[0]!.name);
  });

  it('give each expression its role', () => {
    const { expressions, cut } = read(
      'insert into t select a b from u join f(c) on d group by e order by g desc on conflict (h) do update set i = j returning k l',
    );
    expect(expressions.map((expression) => `${expression.role} ${cut(expression)}`).join(', ')).toBe(
      'item a, other f(c), condition d, group e, order g, conflict (h), other j, item k',
    );
  });
});

describe('a tolerant reading', () => {
  it.each([
    'select a, b from t for system_time all where c order by d',
    'select a, b from { oj t left join u on x } where c order by d',
    'select a, b from "t" where c order by d',
    'select a, b from t /*!50000 force index for order by (i) */ where c order by d',
    'select a, b from (select from) x where c order by d',
  ])('has the other clauses of %s', (sql) => {
    const { problem, statements, cut } = read(sql, 'mysql', 'tolerant');
    const { terms, orderBy } = statements[0] as Query;
    const { items, where } = terms[0] as Select;
    expect([...items, where.condition, orderBy].map(cut)).toEqual(['a', 'b', 'c', 'order by d']);
    expect(problem).toEqual(expect.any(String));
    expect(read(sql, 'mysql')).toMatchObject({ problem, statements: [], tables: [] });
  });

  it('has the WHERE of a change with a clause that it does not know', () => {
    const { statements, cut } = read('delete from t for portion of p from 1 to 2 where c', 'mysql', 'tolerant');
    expect(cut((statements[0] as Change).where.condition)).toBe('c');
  });

  it('goes on after a statement that it gives up on', () => {
    const { statements } = read('insert into; select 1', 'mysql', 'tolerant');
    expect(statements).toMatchObject([{ kind: 'other', verb: 'INSERT' }, { kind: 'query' }]);
  });
});

describe('deep nesting', () => {
  const nested = (open: string, inner: string, close: string) => open.repeat(3000) + inner + close.repeat(3000);

  it.each<[string, string, DialectName?]>([
    ['subqueries', `select ${nested('(select ', '1', ')')}`],
    ['derived tables', nested('select * from (', 'select 1', ') x')],
    ['WITH clauses', nested('with a as (', 'select 1', ') select 1')],
    ['parenthesised joins', `select * from ${nested('(', 't', ')')}`],
    ['joins in subqueries', `${`select * from a ${'join b '.repeat(400)} join (`.repeat(30)}select 1${')'.repeat(30)}`],
    ['tables after IN', `select ${nested('a in f(', '1', ')')}`, 'sqlite'],
  ])('of %s is a problem, and does not overflow the stack', (_, sql, dialect = 'mysql') => {
    for (const mode of ['strict', 'tolerant'] as const)
      expect(read(sql, dialect, mode).problem).toMatch(/nested too deeply|joins more than/);
  });

  it('of an expression is read', () => {
    expect(read(`select ${nested('(1 + f(', '(table t)', '))')}`).tables).toHaveLength(1);
  });
});
