import Sqlite from 'better-sqlite3';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DIALECTS } from '../../../src/dialect/built-in.js';
import type { DialectName } from '../../../src/dialect/dialect.js';
import { hasIdleWhere, unfilteredTables } from '../../../src/sql/conditions/unfiltered-tables.js';
import { sqlText } from '../sql-text-of.js';

function judged(sql: string, dialect: DialectName, values: unknown[] = []) {
  const given = [sqlText(sql, dialect), values, DIALECTS[dialect].capabilities] as const;
  return { tables: unfilteredTables(...given).tables.map(({ name }) => name.key), isIdle: hasIdleWhere(...given) };
}

test('the capabilities of a database decide how texts compare and join', () => {
  const refusedOn = (condition: string) =>
    (['mysql', 'postgresql'] as const).filter(
      (name) => judged(`delete from t where ${condition}`, name, [null]).isIdle,
    );
  expect(refusedOn(`id = 1 or 'a' = 'A'`)).toEqual(['mysql']);
  expect(refusedOn(`name like concat('%', ?, '%')`)).toEqual(['postgresql']);
  expect(refusedOn(`name like '%' || ? || '%' and id = id`)).toEqual(['mysql']);
});

test('terms that differ only in a type or an operator are not taken for the same', () => {
  for (const condition of ['cast(n as int) = cast(n as real)', 'n::int = n::real', 'f(n = 1) = f(n <> 1)'])
    expect([condition, judged(`delete from t where ${condition}`, 'postgresql').tables]).toEqual([condition, []]);
});

test.each<[string, string[], boolean]>([
  ['update a set n = 1', ['a'], false],
  ['update a join b on a.id = b.id set a.n = 1 where b.n = 1', [], false],
  ['update a join b on a.id = b.id set a.n = 1 where 1 = 1', [], true],
  ['update a, b set a.n = 1 where b.n = 1', ['a'], true],
  ['update a set n = 1 where id = 1; delete from b where (true)', ['b'], true],
  ['update /*! low_priority */ a set n = 1 where (0 = 0) limit 5', [], true],
  ['update /*! low_priority */ a set n = 1 where id = 1', [], false],
])('%s', (sql, tables, isIdle) => {
  expect(judged(sql, 'mysql')).toEqual({ tables, isIdle });
});

test('a condition that is judged to pick no rows out takes every row, and one without columns is judged exactly', () => {
  const db = new Sqlite(':memory:');
  db.exec('create table t (a int, b int); insert into t values (0, 0), (0, 2), (1, 1), (2, 0), (-1, 3)');
  const { condition } = fc.letrec<{ value: string; condition: string }>((tie) => {
    const form = (template: string) =>
      fc
        .tuple(
          ...template
            .split(' ')
            .map((part) => (part === 'V' ? tie('value') : part === 'C' ? tie('condition') : fc.constant(part))),
        )
        .map((parts) => parts.join(' '));
    const tests = ['V = V', 'V <> V', 'V < V', 'V >= V', 'V in ( V , V )', 'V not between V and V', 'V is not null'];
    return {
      value: fc.oneof(
        { maxDepth: 1 },
        { arbitrary: fc.constantFrom('a', 'b', '0', '1', '2', '?'), weight: 6 },
        ...['V + V', 'V * V', '- V', 'coalesce( null , V )'].map(form),
      ),
      condition: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(...tests.map(form)),
        ...['C and C', 'C or C', 'not C', '( C )', '( C ) is true'].map(form),
      ),
    };
  });
  let refused = 0;
  fc.assert(
    fc.property(condition, fc.integer({ min: 0, max: 2 }), (text, value) => {
      const values = Array.from(text.matchAll(/\?/g), () => value);
      const takesAll = db.prepare(`select count(*) from t where ${text}`).pluck().get(values) === 5;
      const { tables, isIdle } = judged(`delete from t where ${text}`, 'sqlite', values);
      expect(isIdle).toBe(tables.length > 0);
      if (isIdle) refused++;
      // With columns, a condition may take every row for reasons that are not looked for.
      return isIdle === takesAll || (!isIdle && /\b[ab]\b/.test(text));
    }),
    { seed: 14, numRuns: 1000 },
  );
  db.close();
  expect(refused).toBeGreaterThan(100);
});

test.each([
  ['(', ')', 450],
  ['(a or b and c = ', ')', 180],
  ['x f(', ')', 300],
  ['case when a then ', ' end', 450],
  ['(', `${' + 1'.repeat(50)})`, 18],
  ['a in (select a from t where b = 1 and ', ')', 199],
])('%s…%s is judged %i levels deep, and refused at ten times that', (before, after, depth) => {
  const nested = (levels: number) => `delete from t where ${before.repeat(levels)}n${after.repeat(levels)}`;
  expect(judged(nested(depth), 'postgresql')).toEqual({ tables: [], isIdle: false });
  expect(() => judged(nested(depth * 10), 'postgresql')).toThrow('would change every row: it is nested too deeply');
});

test('a long flat condition is not taken for a deep one', () => {
  const condition = Array.from({ length: 2000 }, (_, at) => `(a = ${at}. and b = 1.)`).join(' or ');
  expect(judged(`delete from t where ${condition}`, 'postgresql')).toEqual({ tables: [], isIdle: false });
});
