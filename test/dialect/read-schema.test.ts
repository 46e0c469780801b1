import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { columnType } from '../../src/dialect/column-type.js';
import { readSchema } from '../../src/tools/describe/read-schema.js';
import { commentsIn } from '../../src/dialect/sqlite/sqlite-comments.js';
import { withConnection } from '../../src/tools/describe/with-connection.js';
import { onEachDatabase } from '../support/databases.js';
import { tempFolder } from '../support/folders.js';
import { ownDatabase } from '../support/own-database.js';

const visibleTables = async (url: string) =>
  (await withConnection({ url }, readSchema)).filter(({ isVisible }) => isVisible);

const COMMON = [
  ['int', '1', 'number'],
  ['smallint', '1', 'number'],
  ['bigint', '1', 'number | string'],
  ['decimal(5,2)', '1.5', 'string'],
  ['real', '1.5', 'number'],
  ['double precision', '1.5', 'number'],
  ['boolean', 'true', 'boolean'],
  ['varchar(5)', "'1'", 'string'],
  ['text', "'a'", 'string'],
  ['date', "'2024-03-01'", 'string'],
  ['time', "'12:30:00'", 'string'],
  ['timestamp', "'2024-03-01 12:30:00'", 'Date'],
  ['json', "'[1]'", 'unknown'],
];
const COLUMNS = {
  sqlite: [
    ['blob', "x'01'", 'Buffer'],
    ['uuid', "'a-b'", 'string'],
    ['', '1', 'unknown'],
  ],
  mysql: [
    ['bit(1)', '1', 'boolean'],
    ['bit(8)', '1', 'Buffer'],
    ['tinyint', '1', 'number'],
    ['int unsigned', '1', 'number'],
    ['year', '2024', 'number'],
    ['longtext', "'[1]'", 'string'],
    ['varbinary(4)', "'a'", 'Buffer'],
    ["set('a','b')", "'a,b'", 'string'],
    [String.raw`enum('it''s','a\\b','c,d')`, "'it''s'", String.raw`'it\'s' | 'a\\b' | 'c,d'`],
  ],
  postgresql: [
    ['bytea', "'a'", 'Buffer'],
    ['timestamptz', 'now()', 'Date'],
    ['uuid', 'gen_random_uuid()', 'string'],
    ['money', '1', 'string'],
    ['int[]', "'{1}'", 'number[]'],
    ['text[][]', "'{{a}}'", 'string[][]'],
    ['bigint[]', "'{1}'", '(number | string)[]'],
    ['$<t>mood', "'ok'", "'sad' | 'ok'"],
    ['$<t>mood[]', "'{ok}'", 'string'],
    ['$<t>count', '1', 'number'],
  ],
};

function fits(value: unknown, type: string): boolean {
  if (type.endsWith('[]')) return Array.isArray(value) && fits(value[0], type.slice(0, -2).replace(/^\(|\)$/g, ''));
  if (type.startsWith("'")) return type.includes(`'${String(value).replace("'", "\\'")}'`);
  const actual = typeof value === 'object' ? value?.constructor.name : typeof value;
  return type === 'unknown' || type.split(' | ').includes(actual!);
}

onEachDatabase('the schema', ({ dialect, open }) => {
  test('gives each column the type that its values are read as', async () => {
    const columns = [...COMMON, ...COLUMNS[dialect]];
    const types = `create type $<t>mood as enum ('sad', 'ok'); create domain $<t>count as int;`;
    const { url } = await ownDatabase(
      dialect,
      `${dialect === 'postgresql' ? types : ''}
       create table every (${columns.map(([type], at) => `c${at} ${type} not null`).join()});
       insert into every values (${columns.map(([, value]) => value).join()})`.replaceAll('$<t>', ''),
    );
    const [row] = await (await open({ url })).rows('select * from every');
    const [table] = await visibleTables(url);
    expect(table!.columns.map((column) => columnType(column))).toEqual(columns.map(([, , type]) => type));
    expect(table!.columns.filter((column) => !fits(row![column.name], columnType(column)))).toEqual([]);
  });

  test('tells keys, defaults, generated columns, comments and views', async () => {
    const serial = { sqlite: 'integer', mysql: 'int auto_increment', postgresql: 'serial' }[dialect];
    const note = { sqlite: '/* Shown */', mysql: "comment 'Shown'", postgresql: '' }[dialect];
    const { url } = await ownDatabase(
      dialect,
      `create table item (id ${serial} primary key, name varchar(9) default null ${note}, price int not null default 5,
         twice int generated always as (price * 2) stored);
       ${dialect === 'postgresql' ? "comment on column item.name is 'Shown';" : ''}
       create table line (b int, a int, primary key (a, b));
       create view names as select name from item`,
    );
    const plain = { isAutoIncrement: false, isGenerated: false, defaultSql: undefined, comment: undefined };
    expect(await visibleTables(url)).toMatchObject([
      {
        name: 'item',
        isView: false,
        primaryKey: ['id'],
        columns: [
          { name: 'id', position: 1, isAutoIncrement: true, isNullable: false },
          { ...plain, name: 'name', isNullable: true, comment: 'Shown' },
          { ...plain, name: 'price', isNullable: false, defaultSql: expect.stringMatching(/^'?5'?$/) },
          { ...plain, name: 'twice', isGenerated: true },
        ],
      },
      { name: 'line', primaryKey: ['a', 'b'], columns: [plain, plain] },
      { name: 'names', isView: true, comment: undefined, primaryKey: [], columns: [{ name: 'name', kind: 'string' }] },
    ]);
  });
});

test("a column's type follows the factory's settings and its nullability", () => {
  expect(columnType({ kind: 'bigint', isNullable: true }, { bigint: 'bigint' })).toBe('bigint | null');
  expect(columnType({ kind: 'tinyint1' }, { tinyInt1isBit: false })).toBe('number');
  expect(columnType({ kind: 'json', isNullable: true })).toBe('unknown');
});

test('reading an SQLite file neither changes nor creates it, and passes over a broken view', async () => {
  const folder = tempFolder();
  const file = join(folder, 'a.db');
  new Sqlite(file).exec('create table gone (a); create view v as select a from gone; drop table gone').close();
  const before = readFileSync(file);
  expect(await visibleTables(`sqlite:${file}`)).toMatchObject([{ name: 'v', columns: [] }]);
  expect([readFileSync(file).equals(before), readdirSync(folder)]).toEqual([true, ['a.db']]);
  await expect(visibleTables(`sqlite:${file}x`)).rejects.toThrow('There is no SQLite database at');
  expect(existsSync(`${file}x`)).toBe(false);
});

test('comments in an SQLite table belong to the column on their line, or else to the next', () => {
  const sql = `create table t ( -- The table
    a decimal(5, 2), -- First
    -- Second,
    /* continued */
    b text default '--',
    c int -- Third
  )`;
  expect(commentsIn(sql)).toEqual({ table: 'The table', columns: ['First', 'Second,\ncontinued', 'Third'] });
});
