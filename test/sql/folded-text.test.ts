import { expect, test } from 'vitest';
import { standardSyntax } from '../../src/dialect.js';
import { foldedOf } from '../../src/sql/folded-text.js';
import { VALUE_MARK } from '../../src/sql/marks.js';
import { SqlText } from '../../src/sql/sql-text.js';
import { meetingsOf } from '../../src/sql/usage/meetings.js';

const textOf = (sql: string) => new SqlText(sql.replaceAll('?', VALUE_MARK), standardSyntax);
const times = (count: number, member: string, separator = ', ') => Array(count).fill(member).join(separator);
const columnsOf = (sql: string) =>
  meetingsOf(textOf(sql)).byValue.map((meeting) => meeting?.columns[0]?.column as string);

test.each<[string, (count: number) => string, (count: number) => string]>([
  ['a list', (n) => `select 1 from t where a in (${times(n, '?')}) and b = ?`, (n) => `${'a'.repeat(n)}b`],
  [
    'rows of several forms',
    (n) => `insert into t (a, b) values ${times(n, `(?, coalesce(?, '), (')), (default, ?)`)} returning a`,
    (n) => 'abb'.repeat(n),
  ],
  ['pairs', (n) => `delete from t where (a, b) in (${times(n, '(?, ?)')})`, (n) => 'ab'.repeat(n)],
  [
    'arms, with lists in them',
    (n) =>
      `update t set a = case b ${times(n, 'when ? then ?', ' ')} end, c = case ${times(n, `when d in (${times(n, '?')}) then ?`, ' ')} end`,
    (n) => 'ba'.repeat(n) + `${'d'.repeat(n)}c`.repeat(n),
  ],
])('every length of %s is read as one text, and each value keeps its column', (_, sql, columns) => {
  expect(foldedOf(textOf(sql(20)))!.text).toBe(foldedOf(textOf(sql(33)))!.text);
  for (const count of [2, 20]) expect(columnsOf(sql(count)).join('')).toBe(columns(count));
});

test('values whose place matters stay', () => {
  const many = times(20, '?');
  for (const sql of [
    `insert into t values (${many})`,
    `select 1 from t where (a, b) in (select ${many})`,
    `insert into t values (1) on duplicate key update a = values(a), ${times(20, 'b = ?')}`,
    `insert into t select ${times(20, 'case when ? then 1 end')}`,
  ])
    expect(foldedOf(textOf(sql))).toBeUndefined();
});
