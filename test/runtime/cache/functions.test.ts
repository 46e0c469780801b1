import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { DIALECTS } from '../../../src/dialect/built-in.js';
import { raw } from '../../../src/index.js';
import { sql as tagged } from '../../../src/sql/sql-tag.js';
import { onEachDatabase } from '../../support/databases.js';
import { mapperXml } from '../../support/mappers.js';

const tables = 'create table $<t>a (n int); insert into $<t>a values (0); create table $<t>b (n int);';
const select = '<select id="read" resultType="string">${sql}</select>';
const mappers = [mapperXml('<update id="write">${sql}</update>', 'plain')];

/** The first level is tried in one session with no `<cache>`, and the second in a new session for each call. */
async function scene(open, level, script = '') {
  const opened = await open({ script: tables + script, xml: (level === 'second' ? '<cache/>' : '') + select, mappers });
  const { db, session, expand, queries } = opened;
  const read = async (sql, own = level === 'first' ? session : db.openSession({ autoCommit: true })) =>
    own.selectOne('m.read', { sql: raw(expand(sql)) }).finally(() => own === session || own.close());
  const write = (sql) => session.update('plain.write', { sql: raw(expand(sql)) });
  const isCached = async (sql) => {
    await read(sql);
    const before = queries.length;
    await read(sql);
    return queries.length === before;
  };
  /** Those of the queries whose repeat is not sent. */
  const cachedOf = async (list: string[]) => {
    const cached: string[] = [];
    for (const sql of list) if (await isCached(sql)) cached.push(sql);
    return cached;
  };
  return { ...opened, read, write, isCached, cachedOf };
}

function spyOnCatalog(dialect) {
  const spy = vi.spyOn(DIALECTS[dialect].schema, 'facts');
  onTestFinished(() => spy.mockRestore());
  return spy;
}

const VOLATILE = {
  sqlite: ['total_changes()', 'random()'],
  mysql: ['sysdate(6)', 'hex(random_bytes(8))', 'sleep(0)', 'is_free_lock("x")'],
  postgresql: ['clock_timestamp()', 'timeofday()', 'txid_current()', 'pg_catalog."random"()'],
};
const ORDINARY = {
  sqlite: [`datetime('now')`, 'group_concat(n)', `(select count(*) from json_each('[1]'))`, 'rank() over (order by n)'],
  mysql: ['now()', 'group_concat(n)', `date_format(now(), '%Y')`, 'cast(if(n, 1, 2) as decimal(5, 2))', 'ifnull(n, 1)'],
  postgresql: [
    'now()',
    `to_char(now(), 'YYYY')`,
    'json_agg(n)',
    'n::numeric(5, 2)',
    '(select x from unnest(array[1]) as u (x))',
  ],
};
const selecting = (list: string[]) => list.map((expression) => `select ${expression} from $<t>a where n in (0, 1)`);

onEachDatabase('a cache', ({ open, dialect }) => {
  const [volatile] = VOLATILE[dialect];

  describe.each(['first', 'second'])('at the %s level', (level) => {
    test('keeps nothing from a volatile function, even if the query declares its tables', async () => {
      const { cachedOf } = await scene(open, level);
      expect(await cachedOf(selecting([...VOLATILE[dialect], `${volatile} /* tybatis:reads $<t>b */`]))).toEqual([]);
    });

    test('keeps the results of ordinary functions, and reads the catalog once for them all', async () => {
      const { cachedOf } = await scene(open, level);
      const catalog = spyOnCatalog(dialect);
      const queries = selecting([...ORDINARY[dialect], 'coalesce(max(n), 0)']);
      expect(await cachedOf(queries)).toEqual(queries);
      expect(catalog).toHaveBeenCalledTimes(1);
    });

    test('looks into views, and again when one is redefined', async () => {
      const { cachedOf, write } = await scene(
        open,
        level,
        `create view $<t>inner as select ${volatile} as v; create view $<t>outer as select v from $<t>inner;
         create view $<t>calm as select round(avg(n)) as v from $<t>a join (select 1 as m) o on (m > n);`,
      );
      const queries = ['select v from $<t>outer', 'select v from $<t>calm'];
      expect(await cachedOf(queries)).toEqual([queries[1]]);
      await write('drop view $<t>calm; create view $<t>calm as select v from $<t>inner');
      expect(await cachedOf(queries)).toEqual([]);
    });

    test.skipIf(dialect === 'sqlite')('judges a stored function by its body, also one that is new', async () => {
      const create = (name, body) =>
        dialect === 'mysql'
          ? `create function $<t>${name} () returns char(40) deterministic return ${body};`
          : `create function $<t>${name} () returns text stable language plpgsql as $$ begin return ${body}; end $$;`;
      const script = [
        create('calm', '(select max(n) from $<t>a)'),
        create('inner', volatile),
        create('outer', '$<t>inner()'),
        create('late', '1'),
        'drop function $<t>late;',
      ];
      const { cachedOf, connect, expand } = await scene(open, level, script.join(''));
      const queries = selecting(['$<t>calm()', '$<t>outer()', '$<t>outer() /* tybatis:reads $<t>a */']);
      expect(await cachedOf(queries)).toEqual([queries[0]]);
      await (await connect()).runScript(expand(create('late', volatile)));
      expect(await cachedOf(['select $<t>late()'])).toEqual([]);
    });
  });

  test('does not read the catalog for a factory with no <cache> until a query is repeated', async () => {
    const { read, write } = await scene(open, 'first');
    const catalog = spyOnCatalog(dialect);
    for (const sql of selecting(ORDINARY[dialect])) await read(sql);
    await write('update $<t>a set n = 1');
    expect(catalog).not.toHaveBeenCalled();
  });

  test('leaves a transaction whole when the catalog cannot be read', async () => {
    const { db, expand, rows } = await scene(open, 'first');
    const catalog = spyOnCatalog(dialect).mockImplementation((send) => send(tagged`select no_such_column`) as never);
    await using session = db.openSession();
    await session.update('plain.write', { sql: raw(expand('update $<t>a set n = 1')) });
    const read = () => session.selectOne('m.read', { sql: raw(expand('select max(n) from $<t>a')) });
    expect([await read(), await read()]).toEqual(['1', '1']);
    await session.commit();
    expect([catalog.mock.calls.length, await rows('select n from $<t>a')]).toEqual([1, [{ n: 1 }]]);
  });
});

onEachDatabase(
  'a cached result',
  ({ open }) => {
    const COUNT = 'select n from $<t>a';

    test('from dynamic SQL is kept only if the query declares its tables', async () => {
      const { cachedOf } = await scene(
        open,
        'second',
        `create function $<t>f () returns int language plpgsql as $$ declare v int; begin execute '${COUNT}' into v; return v; end $$;`,
      );
      const queries = ['select $<t>f()', 'select $<t>f() /* tybatis:reads $<t>a */'];
      expect(await cachedOf(queries)).toEqual([queries[1]]);
    });

    test('from a built-in function that takes a table by its name goes when that is written', async () => {
      const { read, write } = await scene(open, 'second');
      const query = `select table_to_xml('$<t>a', true, true, '')::text`;
      await read(query);
      await write('update $<t>a set n = 7');
      expect(await read(query)).toContain('<n>7</n>');
    });

    test.each([
      ['a default', 'n int default $<t>next()', 'insert into $<t>c default values'],
      ["a domain's default", 'n $<t>number', 'insert into $<t>c default values'],
      ['a check', 'n int check ($<t>next() > 0)', 'insert into $<t>c values (1)'],
      ['a view that is read', 'n int', 'insert into $<t>c select * from $<t>drawing'],
    ])('goes when the function of %s writes its table', async (_, column, change) => {
      const { read, write } = await scene(
        open,
        'second',
        `create function $<t>next () returns int language sql as 'update $<t>a set n = n + 1 returning n';
         create domain $<t>number as int default $<t>next(); create view $<t>drawing as select $<t>next();
         create table $<t>c (${column});`,
      );
      expect(await read(COUNT)).toBe('0');
      await write(change);
      expect(await read(COUNT)).toBe('1');
    });

    test('stays when defaults only draw numbers', async () => {
      const { read, write, queries } = await scene(
        open,
        'second',
        `create sequence $<t>s start 1; create function $<t>id () returns bigint language sql as $$ select nextval('$<t>s') $$;
         create table $<t>c (a serial, b uuid default gen_random_uuid(), c bigint default $<t>id());`,
      );
      await read(COUNT);
      await write('insert into $<t>c default values');
      await read(COUNT);
      expect(queries).toHaveLength(2);
    });

    test.each(['x'.repeat(52), 'é'.repeat(26), `x${'é'.repeat(25)}`])(
      'goes when its table is written or invalidated by a name that the server cuts to %s',
      async (name) => {
        const { read, write, isCached, db, prefix, queries } = await scene(
          open,
          'second',
          `create table $<t>${name} (n int);`,
        );
        const query = `select count(*) from $<t>${name}`;
        expect(await isCached(query)).toBe(true);
        await write(`insert into $<t>${name}éé values (1)`);
        expect(await read(query)).toBe('1');
        await db.invalidate(`${prefix}${name}éé`);
        await read(query);
        expect(queries).toHaveLength(4);
      },
    );

    test('goes at EXPLAIN ANALYZE of a prepared write, also from a select', async () => {
      const { db, read, expand } = await scene(open, 'second');
      await using session = db.openSession({ autoCommit: true });
      const run = (sql) => session.selectList('direct.rows', { sql: raw(expand(sql)) });
      await run('prepare $<t>p as update $<t>a set n = 1');
      await read(COUNT);
      await run('explain analyze execute $<t>p');
      expect(await read(COUNT)).toBe('1');
    });
  },
  ['postgresql'],
);

onEachDatabase(
  'a cached result',
  ({ open, isMysqlItself }) => {
    test.skipIf(isMysqlItself)('goes at ANALYZE UPDATE', async () => {
      const { read, write } = await scene(open, 'second');
      await read('select n from $<t>a');
      await write('analyze update $<t>a set n = 1');
      expect(await read('select n from $<t>a')).toBe('1');
    });

    test('takes the safe side where NO_BACKSLASH_ESCAPES hides a table', async () => {
      const { db, read, expand } = await scene(open, 'second');
      await using session = db.openSession({ autoCommit: true });
      const run = (id, sql) => session.selectOne(id, { sql: raw(expand(sql)) });
      await run('direct.rows', `set sql_mode = 'NO_BACKSLASH_ESCAPES'`);
      const hiding = String.raw`select concat('\', n) from $<t>a`;
      expect([await run('m.read', hiding), await read('select n from $<t>a')]).toEqual(['\\0', '0']);
      await run(
        'direct.rows',
        String.raw`update $<t>b b right join (select '\') s on true, $<t>a a set a.n = 1 -- ') s set n = 1`,
      );
      expect([await run('m.read', hiding), await read('select n from $<t>a')]).toEqual(['\\1', '1']);
    });
  },
  ['mysql'],
);

onEachDatabase(
  'a volatile function',
  ({ open }) => {
    test('is seen behind an operator and a row security policy', async () => {
      const { cachedOf } = await scene(
        open,
        'second',
        `create schema $<t>s ; create type $<t>s.die as (n int);
        create function $<t>s.roll(int) returns $<t>s.die language sql as 'select (random() * $1)::int';
        create operator $<t>s.#~# (rightarg = int, function = $<t>s.roll);
        create table $<t>s.c (n int); alter table $<t>s.c enable row level security;
        create policy some_rows on $<t>s.c using (random() < 0.5);`,
      );
      const plain = 'select n + 1 from $<t>a';
      const hidden = ['select operator($<t>s.#~#) n from $<t>a', 'select count(*) from $<t>s.c'];
      expect(await cachedOf([plain, ...hidden])).toEqual([plain]);
    });
  },
  ['postgresql'],
);
