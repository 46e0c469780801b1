import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { queriesOn } from '../../src/dialect/catalog-queries.js';
import { dataSourceAt, openDriver } from '../../src/dialect/driver/open-driver.js';
import type { SchemaIndex, SchemaTable } from '../../src/dialect/schema.js';
import { SqlText } from '../../src/sql/sql-text.js';
import { TimeZone } from '../../src/support/time-zone.js';
import { columnType } from '../../src/tools/column-type.js';
import { readSchema } from '../../src/tools/describe/read-schema.js';
import { commentsIn } from '../../src/dialect/sqlite/sqlite-comments.js';
import { withConnection } from '../../src/tools/describe/with-connection.js';
import { onEachDatabase } from '../support/databases.js';
import { tempFolder } from '../support/folders.js';
import { ownDatabase as emptyDatabase } from '../support/more-databases.js';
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

const indexText = ({ isPrimary, isUnique, isPartial, parts, included = [] }: SchemaIndex): string =>
  [
    isPrimary ? 'primary' : isUnique ? 'unique' : 'index',
    parts.map(({ column, length }) => `${column ?? '?'}${length ? `(${length})` : ''}`).join(),
    ...included.map((column) => `+${column}`),
    ...(isPartial ? ['partial'] : []),
  ].join(' ');

const homeOf = (url: string): string =>
  /tb[\da-f]{8}/.exec(url)?.[0] ?? (url.startsWith('pglite:') ? 'public' : 'main');

/** MySQL 8 lists the indexes of a whole schema by name. */
const withSortedIndexes = (table: SchemaTable | undefined) =>
  table && { ...table, indexes: table.indexes.toSorted((one, other) => one.name.localeCompare(other.name)) };

onEachDatabase('the schema reader', ({ dialect }) => {
  /** Gives `work` the reader on the connection of an empty database, on which `script` has run. */
  async function after(script: string, work: (reader: Awaited<ReturnType<typeof readerOn>>) => Promise<void>) {
    const url = dialect === 'sqlite' ? 'sqlite::memory:' : await emptyDatabase(dialect);
    const settings = {
      poolSize: 1,
      acquireTimeout: undefined,
      timeZone: new TimeZone('UTC'),
      showValuesInErrors: true,
    };
    const pool = await openDriver(dataSourceAt(url), settings);
    const connection = await pool.acquire();
    try {
      await work(await readerOn(script, homeOf(url), connection, pool.dialect));
    } finally {
      connection.release();
      await pool.close();
    }
  }

  async function readerOn(
    script: string,
    home: string,
    ...[connection, { schema, syntax }]: Parameters<typeof readSchema>
  ) {
    const run = async (statements: string) => {
      for (const one of statements.split(/;(?! end)/)) if (one.trim()) await connection.run(new SqlText(one, syntax));
    };
    await run(script);
    const send = queriesOn(connection, syntax);
    return {
      connection,
      home,
      run,
      table: (name: string) => schema.table(send, name),
      // A PostgreSQL database also holds the schemas of other tests.
      tables: async () => (await schema.tables(send, [])).filter((table) => table.schema === home),
      facts: () => schema.facts(send, []),
      columnNames: async (name: string) => (await schema.table(send, name))?.columns.map((column) => column.name),
    };
  }

  const quoted = (name: string) => (dialect === 'mysql' ? `\`${name.replaceAll('`', '``')}\`` : `"${name}"`);

  test('gives for one table what it gives for all', () =>
    after(
      `create table every (${[...COMMON, ...COLUMNS[dialect]].map(([type], at) => `c${at} ${type}`).join()})`
        .replaceAll('$<t>', '')
        .replace(/^/, dialect === 'postgresql' ? `create type mood as enum ('ok'); create domain count as int;` : '') +
        `; create table line (b int, a int, note varchar(9) default 'it''s', made timestamp default current_timestamp,
           primary key (a, b), unique (note, a));
         create index by_made on line (made);
         create table ${quoted("Odd. `'name")} (id int primary key);
         create view notes as select note from line`,
      async ({ table, tables }) => {
        const all = await tables();
        expect(all).toHaveLength(4);
        for (const one of all) {
          for (const name of [quoted(one.name), `${quoted(one.schema)} . ${quoted(one.name)}`])
            expect(withSortedIndexes(await table(name))).toEqual(withSortedIndexes(one));
        }
      },
    ));

  test('tells indexes, the primary key first, and how rows are stored', () => {
    const [own, expected] = {
      mysql: ['create unique index c on item (name(3))', ['unique name(3)']],
      postgresql: [
        'create unique index c on item (lower(name)) where a > 0; create index d on item (a) include (name)',
        ['unique ? partial', 'index a +name'],
      ],
      sqlite: ['create unique index c on item (lower(name)) where a > 0', ['unique ? partial']],
    }[dialect] as [string, string[]];
    const other = {
      mysql: 'partition by hash (id)',
      postgresql: 'partition by hash (id)',
      sqlite: 'without rowid',
    }[dialect];
    return after(
      `create table item (a int, b int, name varchar(9), primary key (b, a)); create index a on item (name, a); ${own};
       create table other (id int primary key) ${other}; create view names as select name from item`,
      async ({ table }) => {
        const { indexes, storage } = (await table('item'))!;
        const [first, ...rest] = indexes.map(indexText);
        expect([first, rest.toSorted()]).toEqual(['primary b,a', ['index name,a', ...expected].toSorted()]);
        expect(storage).toBe({ mysql: 'primary-key', postgresql: 'heap', sqlite: 'row-number' }[dialect]);
        expect(await table('other')).toMatchObject({ storage: undefined, primaryKey: ['id'] });
        expect(await table('names')).toMatchObject({ storage: undefined, indexes: [] });
      },
    );
  });

  test('finds a temporary table before the one that it hides, and lists only that one', () =>
    after(
      `create table item (kept int); create temporary table item (id int primary key, name varchar(9) default 'x')`,
      async ({ table, tables }) => {
        expect(await table('item')).toMatchObject({
          isVisible: true,
          primaryKey: ['id'],
          columns: [{ name: 'id' }, { name: 'name', defaultSql: expect.stringMatching(/^'x'/) }],
        });
        expect(await tables()).toMatchObject([{ columns: [{ name: 'kept' }] }]);
      },
    ));

  test('takes a name in the case that a statement would', () =>
    after(`create table item (a int); create table ${quoted('Mixed')} (b int)`, async ({ run, table }) => {
      for (const name of ['item', 'ITEM', quoted('ITEM'), 'Mixed', 'mixed', quoted('Mixed')]) {
        const works = await run(`select * from ${name}`).then(
          () => true,
          () => false,
        );
        expect([name, (await table(name)) !== undefined]).toEqual([name, works]);
      }
    }));

  test('gives nothing for a missing table, and leaves the open transaction alone', () =>
    after('create table item (a int)', async ({ connection, run, table }) => {
      await connection.begin({});
      await run('insert into item values (1)');
      expect([await table('missing'), await table('missing.item')]).toEqual([undefined, undefined]);
      expect(await table('item')).toBeDefined();
      expect(connection).toMatchObject({ isInTransaction: true, transactionFailed: false, hasCommittedEarly: false });
      await connection.rollback();
    }));

  test('tells the cache of views, cascades and triggers', () => {
    // The facts of a PostgreSQL database cover the tables of other tests too.
    const t = `t${randomBytes(4).toString('hex')}_`;
    const trigger = {
      mysql: `create trigger t after insert on ${t}parent for each row delete from ${t}child`,
      postgresql: `create function f() returns trigger language plpgsql as 'begin delete from ${t}child; end';
        create trigger t after insert on ${t}parent execute function f()`,
      sqlite: `create trigger t after insert on ${t}parent begin delete from ${t}child; end`,
    }[dialect];
    return after(
      `create table ${t}parent (id int primary key);
       create table ${t}child (id int, foreign key (id) references ${t}parent (id) on delete cascade);
       create table ${t}other (id int, foreign key (id) references ${t}parent (id));
       create view ${t}ids as select id from ${t}child; ${trigger}`,
      async ({ facts, home }) => {
        const found = (await facts()).filter(({ name }) => name.startsWith(t));
        const namesChild = expect.stringContaining(`${t}child`);
        expect(new Set(found)).toEqual(
          new Set([
            ...['parent', 'child', 'other', 'ids'].map((name) => ({
              kind: 'table',
              name: `${t}${name}`,
              detail: home,
            })),
            { kind: 'cascade', name: `${t}child`, detail: `${t}parent` },
            { kind: 'view', name: `${t}ids`, detail: namesChild },
            { kind: 'trigger', name: `${t}parent`, detail: namesChild },
          ]),
        );
      },
    );
  });

  test.runIf(dialect === 'postgresql')('follows the search path, and domains down to their type', async () => {
    const other = homeOf(await emptyDatabase(dialect));
    await after(
      `create domain small as int not null default 7; create domain tiny as small; create table item (a int);
       create table ${other}.item (gone int, b tiny); alter table ${other}.item drop gone`,
      async ({ run, table, columnNames, home }) => {
        expect(await columnNames('item')).toEqual(['a']);
        expect(await table(`${other}.item`)).toMatchObject({
          isVisible: false,
          columns: [{ position: 2, kind: 'number', isNullable: false, rejectsNull: false, defaultSql: '7' }],
        });
        await run(`set search_path = ${other}, ${home}`);
        expect(await columnNames('item')).toEqual(['b']);
      },
    );
  });

  test.runIf(dialect === 'sqlite')('looks in attached databases last, and knows which keys may hold NULL', () =>
    after(
      `attach ':memory:' as extra; create table extra.item (b text primary key on conflict replace);
       create table extra.far (c int); create table item (a integer primary key)`,
      async ({ table, columnNames }) => {
        expect(await table('item')).toMatchObject({
          replacesOnConflict: false,
          indexes: [],
          columns: [{ name: 'a', rejectsNull: true }],
        });
        expect(await table('EXTRA.item')).toMatchObject({
          isVisible: false,
          replacesOnConflict: true,
          columns: [{ name: 'b', isNullable: false, rejectsNull: false }],
        });
        expect(await columnNames('far')).toEqual(['c']);
      },
    ),
  );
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
