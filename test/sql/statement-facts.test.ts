import { expect, test } from 'vitest';
import type { DialectName } from '../../src/dialect/dialect.js';
import * as facts from '../../src/sql/statement-facts.js';
import { tableUseOf } from '../../src/sql/table-use.js';
import { textOf } from './reader/reading.js';

test.each<[DialectName, string]>([
  ['sqlite', 'select id, merge, replace from t'],
  ['sqlite', 'select a replace from t merge where merge.a = 1 order by replace'],
  ['mysql', 'select a as merge from t'],
  ['postgresql', 'select delete, insert, update, 1 as into from t where key = share'],
  ['postgresql', 'with delete as (select * from t) select * from delete update'],
])('names like verbs leave a read of one table in %s: %s', (dialect, sql) => {
  const text = textOf(sql, dialect);
  const { reads, writes, commonTables } = tableUseOf(text);
  expect([facts.effectOf(text), facts.verbOf(text), facts.takesLocks(text)]).toEqual(['read', 'SELECT', false]);
  expect([reads.map(({ name }) => name).filter((name) => !commonTables.has(name)), writes]).toEqual([['t'], []]);
});

test.each<[DialectName, string, string, string]>([
  ['sqlite', 'select * from merge join replace', 'read', 'rows'],
  ['mysql', 'describe merge', 'volatile', 'nothing'],
  ['mysql', 'show columns from merge', 'volatile', 'nothing'],
  ['postgresql', 'explain select delete from t', 'volatile', 'unknown'],
  ['postgresql', 'explain analyze delete from t', 'write', 'unknown'],
  ['postgresql', 'explain analyze with a as (update t set n = 1) select 1', 'write', 'unknown'],
  ['postgresql', 'explain analyze execute p (1)', 'write', 'unknown'],
  ['postgresql', 'explain (analyze, format json) create table u as select 1', 'write', 'unknown'],
  ['postgresql', 'explain (analyze, format json) select 1', 'volatile', 'unknown'],
  ['postgresql', 'explain analyze verbose (select 1)', 'volatile', 'unknown'],
  ['postgresql', "commit prepared 'x'", 'write', 'schema'],
  ['postgresql', 'analyze t', 'write', 'nothing'],
  ['mysql', 'analyze table t', 'write', 'nothing'],
  ['mysql', 'analyze format=json delete from t', 'write', 'unknown'],
  ['mysql', 'analyze select f()', 'write', 'unknown'],
  ['mysql', 'explain analyze format=tree select 1', 'volatile', 'unknown'],
  ['mysql', 'describe analyze update t, u set n = 1', 'write', 'unknown'],
  ['mysql', 'begin update t set n = 1', 'write', 'unknown'],
  ['postgresql', 'select * from (select * from t for share) a', 'volatile', 'rows'],
  ['postgresql', 'select a into u from t', 'write', 'rows'],
  ['postgresql', 'with a as (delete from t where current of c) select 1', 'write', 'rows'],
  ['postgresql', 'select * from final table (insert into t values (1))', 'write', 'rows'],
  ['postgresql', 'begin read only', 'write', 'nothing'],
  ['mysql', 'select * from t for system_time all', 'read', 'rows'],
  ['mysql', 'select * from t /*!50000 for update */', 'volatile', 'rows'],
  ['mysql', "select * from t /*! into outfile 'f' */", 'write', 'rows'],
  ['mysql', '/*!99999 select */ call p()', 'write', 'schema'],
  ['mysql', 'begin not atomic select 1; end', 'write', 'schema'],
  ['mysql', '{? = call f()}', 'write', 'unknown'],
])('in %s, %s is a %s that reaches %s', (dialect, sql, effect, reach) => {
  const text = textOf(sql, dialect);
  expect([facts.effectOf(text), facts.reachOf(text)]).toEqual([effect, reach]);
});

test.each([
  ['insert into t values (1) returning a, b', 'one-row', false],
  ['insert into t set duplicate = 1, value = 2', 'one-row', false],
  ['insert into t values (1), (2)', 'listed-rows', false],
  ['insert ignore into t values (1), (2)', 'uncertain-rows', false],
  ['insert into t values (1), (2) on duplicate key update a = 1', 'uncertain-rows', true],
  ['insert into t select value from u', 'uncertain-rows', false],
  ['insert into t values (1) union select 2', 'uncertain-rows', false],
])('%s has the form %s', (sql, form, upserts) => {
  const text = textOf(sql, 'mysql');
  expect([facts.insertForm(text), facts.isUpsert(text)]).toEqual([form, upserts]);
});

test.each([
  ['insert into t (a, b) values (?, f(1))', ' (\0, f(1))'],
  ['insert into t values (?), (?)', undefined],
  ['insert into t values row(?)', undefined],
  ['insert ignore into t values (?)', undefined],
  ['insert into t values (?) -- why', undefined],
  ['insert into t values (?, (select max(a) from t))', undefined],
  ['insert into t values (?, last_insert_id())', undefined],
  ['insert into t values (?) on duplicate key update a = 1', undefined],
])('the row that can be repeated in %s', (sql, row) => {
  expect(facts.repeatableRow(textOf(sql, 'mysql'))).toBe(row);
});
