import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Audited, TableName } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { audited } from './audit-setup.js';

@Audited()
@TableName({ value: 'c', keepGlobalPrefix: true })
export class Odd {
  k!: unknown;
}

onEachDatabase('audit of hand-written SQL', ({ open, dialect, isMysqlItself }) => {
  const onConflict = (column: string, set: string) =>
    dialect === 'mysql' ? `on duplicate key update ${set}` : `on conflict (${column}) do update set ${set}`;
  const skipping = (rest: string) =>
    dialect === 'mysql' ? `insert ignore into ${rest}` : `insert into ${rest} on conflict do nothing`;

  const FORMS = [
    `insert into A (login_name, n) values (@name, @n)`,
    `insert into A (n) values (@n), (@n) -- two`,
    `insert into A (id, n) values (1000 + @id, @n)`,
    ...(isMysqlItself
      ? [
          'insert into A (login_name, n) values (@name, @n), (@name, 1) as new on duplicate key update n = new.n',
          'insert into A set login_name = @name as new (called) on duplicate key update n = length(called)',
          'insert into A (login_name, n) values row(@name, @n), row(null, 1)',
          'with x as (select @id i) update A set n = @n where id in (table x)',
          'with x as (select @id i) delete from A as gone where gone.id in (select i from x)',
        ]
      : ['insert into A (n) select m + @n from B']),
    `insert into A (login_name, n) values (@name, 0), (@name, 1) ${onConflict('login_name', 'n = A.n + @n')}`,
    `insert into A (login_name, n) values (null, 0), (lower(@name), 1) ${onConflict('login_name', 'n = @n')}`,
    skipping('A (login_name, n) values (@name, @n), (@name, @n)'),
    `update A set n = n + 1 where n <= @n`,
    `update A as x set n = @n, id = id where x.id in (select id from B) or login_name = @name`,
    `update A set n = null where id = @id; update A set n = 0 where n is null; delete from A where n = 0 and id > 3`,
    `update A set login_name = @name where id = @id`,
    `delete from A where(n = @n)`,
    ...{
      sqlite: [
        'update A set n = m + @n from B where B.id = A.id',
        'with x as (select @id i) delete from A where id in (select i from x) returning id',
        'update or ignore A set login_name = @name',
        'insert into A (id, n) select id, m from B where true on conflict (id) do update set n = @n where n > 1',
      ],
      mysql: [
        'update B left join A on B.id = A.id set A.n = B.m + @n, B.m = 11',
        'delete A from A join B on A.id = B.id + @id',
        'update A set n = n + 1 order by n limit 2',
        'delete from A order by rand() limit 1',
        'replace into A (login_name, n) values (@name, @n)',
        'replace into A set id = @id, login_name = @name',
        'insert into A values (0, @name, @n, null, null, default), (2000 + @id, null, 1, null, null, 0), (null, null, 2, null, null, 0)',
      ],
      postgresql: [
        'update A set n = m + @n from B where B.id = A.id',
        'with x as (select @id::int i) delete from A using x where id = i returning id',
        'update A set n = n + 1 where id = (select id from A order by random() limit 1)',
        'insert into A (id, n) select id, m from B on conflict (id) do update set n = @n where A.n > 1',
      ],
    }[dialect],
  ];

  test('replaying the entries of generated writes gives the table', async () => {
    const { write, rows, entries } = await audited(open);
    const stored = async () => {
      const all = await rows('select id, login_name, n from $<t>a');
      return Object.fromEntries(all.map((row) => [row.id, { loginName: row.login_name ?? null, n: row.n ?? null }]));
    };
    const copy = await stored();
    const recorded = new Set<string>();
    const forms = Array.from({ length: 8 }, () => FORMS).flat();
    for (const [at, form] of fc
      .sample(fc.shuffledSubarray(forms, { minLength: forms.length }), { seed: 6, numRuns: 1 })[0]
      .entries()) {
      const numbers = fc.sample(fc.nat(7), { seed: at, numRuns: 9, unbiased: true });
      const ids = Object.keys(copy).map(Number);
      const values = Array.from(form.matchAll(/@(\w+)/g), ([, kind], nth) => {
        return { id: ids[numbers[nth]] ?? 1, n: numbers[nth], name: `name ${numbers[nth]}` }[kind];
      });
      await write(form.replace(/@\w+/g, '?'), ...values).catch((error) => {
        if (error.code !== 'UNIQUE_VIOLATION' && !/a second time/.test(error.message)) throw error;
      });
      for (const { action, key, changes } of entries.splice(0)) {
        recorded.add(action);
        expect([form, Object.hasOwn(copy, key.id)]).toEqual([form, action !== 'insert']);
        const row = (copy[key.id] ??= { loginName: null, n: null });
        for (const { field, from, to } of changes.filter((change) => change.field in row)) {
          expect([form, row[field]]).toEqual([form, from]);
          row[field] = to;
        }
        if (action === 'delete') delete copy[key.id];
      }
      expect([form, copy]).toEqual([form, await stored()]);
    }
    expect(recorded).toEqual(new Set(['insert', 'update', 'delete']));
  }, 60_000);

  test.skipIf(isMysqlItself)('a write gives its own RETURNING rows and nothing more', async () => {
    const { read, heard } = await audited(open);
    expect(await read('insert into A (n) values (7) returning n')).toEqual([{ n: 7 }]);
    expect(await read('delete from A where id = 3 returning n')).toEqual([{ n: 7 }]);
    expect(heard()).toEqual(['delete 3: n 7>', 'insert 3: n >7']);
  });

  test.runIf(dialect === 'sqlite')('an OFFSET skips its rows once', async () => {
    const { write, heard } = await audited(open);
    expect([await write('update A set n = 0 order by id limit 1 offset 1'), heard()]).toEqual([1, ['update 2: n 2>0']]);
  });

  test('a write that cannot be followed is refused, and changes nothing', async () => {
    const { write, rows, heard } = await audited(open, { script: 'create table $<t>c (k int);' });
    const before = await rows('select * from $<t>a order by id');
    const refused = [
      'update A set id = id + 10',
      'update A set n = (1',
      'truncate table A',
      'insert into C values (1)',
      '/* tybatis:writes A */ update B set m = 1',
      ...(isMysqlItself ? ['insert into A (n) select m from B'] : []),
      ...{
        sqlite: [
          `replace into A (login_name) values ('ann')`,
          `update or replace A set login_name = 'ann'`,
          `insert into A (id, login_name) values (9, 'ann') on conflict (login_name) do update set id = excluded.id`,
        ],
        mysql: [
          'insert into A (id) select id from B on duplicate key update n = 0',
          `insert into A (login_name) values ('ann') on duplicate key update id = 9`,
          'begin not atomic delete from A; end',
        ],
        postgresql: [
          'with x as (delete from A returning id) select * from x',
          'merge into A using B on A.id = B.id when matched then delete',
          'do $$ begin delete from A; end $$',
          'explain analyze delete from A',
        ],
      }[dialect],
    ];
    for (const text of refused)
      expect([text, await write(text).catch(({ code }) => code)]).toEqual([text, 'UNSUPPORTED_SQL']);
    expect([await rows('select * from $<t>a order by id'), heard()]).toEqual([before, []]);
  });

  test.each([
    ['decimal(20, 0)', dialect === 'sqlite' ? '12' : '12345678901234567891'],
    ['date', '2024-02-29'],
    ['$<timestamp>', new Date('2024-02-29T10:00:00.123Z')],
    ['varchar(9)', `01'?\\`],
    [dialect === 'mysql' ? 'binary(2)' : '$<bytes>', Buffer.from([0, 255])],
  ])('a row is followed by a key of the type %s', async (type, key) => {
    const { write, entries } = await audited(open, { script: `create table $<t>c (k ${type} primary key, v int);` });
    await write('insert into C values (?, 1)', key);
    await write(`insert into C values (?, 1) ${onConflict('k', 'v = 2')}`, key);
    expect([await write('update C set v = 3'), await write('delete from C')]).toEqual([1, 1]);
    expect(entries.map(({ changes }) => changes.at(-1).to)).toEqual([1, 2, 3, null]);
    expect(new Set(entries.map((entry) => entry.key.k)).size).toBe(1);
  });

  test('more rows are recorded than one statement could name', async () => {
    const digits = '(select 0 d union select 1 union select 2 union select 3 union select 4 union select 5)';
    const { write, entries } = await audited(open, {
      script: 'create table $<t>c (k int, j int, v int, primary key (k, j));',
    });
    const sources = ['p', 'q', 'r', 's'].map((name) => `${digits} ${name}`).join();
    const listed = `values ${Array.from({ length: 1296 }, (_, at) => `(${Math.floor(at / 36)}, ${at % 36}, 0)`).join()}`;
    const selected = `select p.d * 6 + q.d, r.d * 6 + s.d, 0 from ${sources}`;
    expect(await write(`insert into C ${isMysqlItself ? listed : selected}`)).toBe(1296);
    expect([await write('update C set v = 1'), await write('delete from C where k < 27')]).toEqual([1296, 972]);
    expect(entries).toHaveLength(2 * 1296 + 972);
  });

  test.runIf(dialect === 'mysql').each([
    ['int', '7'],
    ['float', '1.1'],
    ['bit(9)', `b'100110001'`],
    [`enum('2', '1')`, `'1'`],
    ['json', `'"1"'`],
    ['blob', `x'00ff'`],
    ['datetime(6)', `'2024-02-29 10:00:00.123456'`],
  ])('an upsert may overwrite a row that it has just added, and stores a %s as it is', async (type, value) => {
    const { write, rows, entries } = await audited(open, {
      script: `create table $<t>c (id $<serial>, k int unique, v ${type});`,
    });
    await write(`insert into C (k, v) values (1, ${value}), (2, null), (2, null) on duplicate key update v = ${value}`);
    const [plain, overwritten] = await rows('select v from $<t>c order by k');
    expect([overwritten, entries.map(({ action }) => action)]).toEqual([plain, ['insert', 'insert']]);
  });

  test.runIf(dialect === 'mysql')('an upsert that conflicts by a rounded value is not missed', async () => {
    const { write, rows } = await audited(open);
    await expect(write('insert into A (id) values (1.6) on duplicate key update n = 0')).rejects.toThrow(/audit undid/);
    expect(await rows('select n from $<t>a where id = 2')).toEqual([{ n: 2 }]);
  });
});
