import { expect, test } from 'vitest';
import type { DialectName } from '../../../src/dialect/dialect.js';
import { usageOf } from '../../../src/sql/usage/read-usage.js';
import { sqlText } from '../sql-text-of.js';

test.each<[string, string[], DialectName?]>([
  ['insert into t (a, b) values (?, lower(?)), (cast(? as int), null)', ['stored t.a', 'part t.b', 'stored t.a']],
  ['insert into t values (1, ?)', ['stored t.1']],
  ['insert into t (a, b) select ? as x, c from u union select d, ? from v', ['stored t.a', 'stored t.b']],
  ['insert into t (a) values (1) on conflict (a) do update set b = ? where t.c < ?', ['stored t.b', 'compared t.c']],
  [
    'update t set a = case when b = ? then ?::text else coalesce(?, a) end',
    ['compared t.b', 'stored t.a', 'stored t.a'],
  ],
  ['update t set (a, b) = (?, a + ?)', ['stored t.a', 'part t.b']],
  ['update t join u on t.id = u.id set u.a = ?, b = if(?, ?, 0)', ['stored u.a', '', 'stored u|t.b'], 'mysql'],
  ['merge into t using u on t.a = ? when not matched then insert (b) values (?)', ['compared t.a', 'stored t.b']],
  ['select 1 from t x, u where ? < x.a and b between ? and now()', ['compared t.a', 'compared t|u.b']],
  ['select 1 from t where a not in (?, b) or c like ? escape ?', ['compared t.a', 'compared t.c', '']],
  ['select 1 from t where a in (select b from u where c = ?) limit ?', ['compared u.c', '']],
  ['select 1 from (select a from t) d where a = ?', ['compared .a']],
  ['select 1 from t where ? is null or a + 1 = ? or a = ? + 1', ['null-tested', '', '']],
  ['select position(? in a) from t where a = ? like b', ['', '']],
  ['select 1 from t where a = ? || b', [''], 'mysql'],
  ['call p(?)', ['']],
  ['select 1 from t where (a = ?', ['']],
])('the values of %s', (sql, expected, dialect) => {
  const found = usageOf(sqlText(sql, dialect)).values.map(({ how = '', tables = [], column }) => {
    const name = typeof column === 'object' ? column.key : column;
    return name === undefined ? how : `${how} ${tables.map((table) => table.name.key).join('|')}.${name}`;
  });
  expect(found).toEqual(expected);
});

test('a value in a comment keeps its index, and a stored string is listed after the bound values', () => {
  const { values } = usageOf(sqlText(`update t set a = 'it''s' /* ? */, b = ?`));
  expect(values).toMatchObject([
    { valueIndex: 1, column: { key: 'b' } },
    { literal: `it's`, column: { key: 'a' } },
  ]);
});

test.each<[string, object]>([
  ['select a from t', { how: 'whole', clause: 'other', caller: undefined, isSoleGroup: false }],
  ['select distinct a from t', { isSoleGroup: true }],
  ['select 1 from t group by a with rollup', { how: 'whole', isSoleGroup: true }],
  ['select count(distinct a) from t', { how: 'counted', isSoleGroup: true }],
  ['select rank() over (order by a desc) from t', { how: 'whole', clause: 'order' }],
  ['select 1 from t, json_each(a)', { caller: 'JSON_EACH' }],
  ['select 1 from t where lower((a)) = ?', { how: 'whole', clause: 'condition', caller: 'LOWER' }],
  ['select 1 from t where a is not null', { how: 'null-tested' }],
  ['select 1 from t where a collate "C" = ?', { how: 'operand', comparison: undefined }],
  ['select 1 from t where a <> ?', { comparison: { operator: '=', isNegated: true, hasOnlyValues: true } }],
  ['select 1 from t where a in (?, b)', { comparison: { operator: 'IN', hasOnlyValues: false } }],
  ['select 1 from t where b in (select a from u)', { how: 'equated', other: { column: { key: 'b' } } }],
  ['select 1 from t where exists (select a from u)', { how: 'whole', clause: 'other' }],
  ['insert into t (a) values (1) on conflict (a) do nothing', { clause: 'conflict' }],
])('the column a in %s', (sql, expected) => {
  const { mentions } = usageOf(sqlText(sql));
  expect(mentions.filter(({ use }) => use.column.key === 'a')).toMatchObject([expected]);
});
