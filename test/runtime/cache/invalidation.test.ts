import { expect, test } from 'vitest';
import { BaseMapper, raw } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { mapperXml } from '../../support/mappers.js';

const script = `
  create table $<t>team (id int primary key, name varchar(20));
  create table $<t>member (id int primary key, team_id int, foreign key (team_id) references $<t>team (id) on delete cascade);
  create table $<t>badge (id int primary key, member_id int, foreign key (member_id) references $<t>member (id) on delete set null);
  create table $<t>log (n int);
  create table $<t>other (n int);
  create view $<t>names as select id, name from $<t>team;
  create view $<t>shouted as select upper(name) as name from $<t>names;
  insert into $<t>team values (1, 'old');
  insert into $<t>member values (1, 1);
  insert into $<t>badge values (1, 1);`;
const xml = '<cache/><select id="read" resultType="string">${sql}</select>';
const mappers = [mapperXml('<update id="write">${sql}</update>', 'plain')];

class Team {
  id!: number;
  name!: string;
}

/** `read` gives the value, and whether the cache answered. Writes go through a namespace with no cache. */
async function scene(open, more = '', options = {}) {
  const opened = await open({ script: script + more, xml, mappers, ...options });
  const { db, expand, queries } = opened;
  const call = async (method, id, sql) => {
    const session = db.openSession({ autoCommit: true });
    return session[method](id, { sql: raw(expand(sql)) }).finally(() => session.close());
  };
  const read = async (sql) => {
    const before = queries.length;
    return [await call('selectOne', 'm.read', sql), queries.length === before ? 'hit' : 'miss'];
  };
  const write = (sql) => call('update', 'plain.write', sql);
  /** Fills the cache, writes, and reads again. */
  const afterWrite = async (query, change) => {
    await read(query);
    expect((await read(query))[1]).toBe('hit');
    await (typeof change === 'function' ? change() : write(change));
    return read(query);
  };
  return { ...opened, read, write, afterWrite };
}

const RENAME = `update $<t>team set name = 'new'`;

onEachDatabase('a cached result', ({ open, dialect }) => {
  const quote = dialect === 'mysql' ? '`' : '"';
  const schema = { sqlite: 'main', postgresql: 'public' }[dialect as string];

  test.each([
    ['a join', 'select t.name from $<t>member m join $<t>team t on t.id = m.team_id'],
    ['a subquery', 'select (select name from $<t>team) from $<t>member'],
    ['a CTE', 'with c as (select name from $<t>team) select name from c'],
    ['a union', `select 'x' as name from $<t>log union select name from $<t>team`],
    ['a quoted name', `select name from ${quote}$<t>team${quote}`],
    ['a view of a view', 'select lower(name) from $<t>shouted'],
  ])('goes when a table that it reads through %s is written', async (_, query) => {
    expect(await (await scene(open)).afterWrite(query, RENAME)).toEqual(['new', 'miss']);
  });

  test('goes however the table is qualified or cased', async () => {
    const { afterWrite, url, prefix } = await scene(open);
    const table = dialect === 'mysql' ? `${prefix}team` : `${prefix}team`.toUpperCase();
    const query = `select name from ${schema ?? new URL(url).pathname.slice(1)}.${table}`;
    expect(await afterWrite(query, RENAME)).toEqual(['new', 'miss']);
  });

  test('goes after injected CRUD, a script and a rolled-forward transaction', async () => {
    const { afterWrite, db, expand } = await scene(open);
    const query = 'select name from $<t>team';
    const teams = db.getMapper(BaseMapper(Team));
    expect(await afterWrite(query, () => teams.updateById({ id: 1, name: 'a' }))).toEqual(['a', 'miss']);
    expect(await afterWrite(query, () => db.runScript(expand(RENAME)))).toEqual(['new', 'miss']);
    expect(await afterWrite(query, () => db.transaction(() => teams.updateById({ id: 1, name: 'b' })))).toEqual([
      'b',
      'miss',
    ]);
  });

  test('stays after writes to other tables, and after a rollback', async () => {
    const { afterWrite, db, expand } = await scene(open);
    const query = 'select count(*) from $<t>member';
    const undone = async () => {
      await using session = db.openSession();
      await session.update('plain.write', { sql: raw(expand('delete from $<t>member')) });
      expect(await session.selectOne('m.read', { sql: raw(expand(query)) })).toBe('0');
    };
    for (const change of [
      'insert into $<t>other select id from $<t>member',
      `insert into $<t>team values (2, 'two')`,
      () => db.runScript(expand('delete from $<t>other')),
      undone,
    ]) {
      expect(await afterWrite(query, change)).toEqual(['1', 'hit']);
    }
  });

  test('goes when a foreign key carries a delete on to its table', async () => {
    const { afterWrite } = await scene(open);
    expect(await afterWrite('select count(member_id) from $<t>badge', 'delete from $<t>team')).toEqual(['0', 'miss']);
  });

  test('goes when a trigger writes its table, and stays when the trigger writes another', async () => {
    const body = 'insert into $<t>log values (1)';
    const trigger = {
      sqlite: `create trigger $<t>logs after update on $<t>team begin ${body}; end;`,
      mysql: `create trigger $<t>logs after update on $<t>team for each row ${body};`,
      postgresql: `create function $<t>logs () returns trigger language plpgsql as $$ begin ${body}; return new; end $$;
        create trigger logs after update on $<t>team for each row execute function $<t>logs();`,
    };
    const { afterWrite } = await scene(open, trigger[dialect]);
    expect(await afterWrite('select count(*) from $<t>log', RENAME)).toEqual(['1', 'miss']);
    expect(await afterWrite('select count(*) from $<t>other', RENAME)).toEqual(['0', 'hit']);
  });

  test('follows a view that is redefined, or created elsewhere', async () => {
    const { afterWrite, write, connect, expand } = await scene(
      open,
      'create view $<t>late as select 1 as n; drop view $<t>late;',
    );
    const redefine = 'drop view $<t>shouted; create view $<t>shouted as select count(*) as name from $<t>other';
    expect(await afterWrite('select name from $<t>shouted', () => write(redefine))).toEqual(['0', 'miss']);
    expect(await afterWrite('select name from $<t>shouted', 'insert into $<t>other values (1)')).toEqual(['1', 'miss']);
    await (await connect()).runScript(expand('create view $<t>late as select count(*) as n from $<t>log'));
    expect(await afterWrite('select n from $<t>late', 'insert into $<t>log values (1)')).toEqual(['1', 'miss']);
  });

  test('goes for tables that a statement declares, and for db.invalidate', async () => {
    const { afterWrite, db, prefix } = await scene(open);
    expect(
      (
        await afterWrite('select name /* tybatis:reads $<t>log, $<t>other */ from $<t>team', 'delete from $<t>other')
      )[1],
    ).toBe('miss');
    const query = 'select name from $<t>names';
    expect((await afterWrite(query, '/* tybatis:writes $<t>team */ delete from $<t>other'))[1]).toBe('miss');
    expect((await afterWrite(query, () => db.invalidate([`"${prefix}TEAM"`])))[1]).toBe('miss');
    expect((await afterWrite(query, () => db.invalidate([`${prefix}other`])))[1]).toBe('hit');
    expect((await afterWrite(query, () => db.invalidate()))[1]).toBe('miss');
  });

  test('is never one from a temporary table', async () => {
    const { session, expand, queries } = await scene(open);
    await session.update('plain.write', { sql: raw(expand('create temporary table $<t>mine (n int)')) });
    for (let round = 0; round < 2; round++)
      await session.selectOne('m.read', { sql: raw(expand('select count(*) from $<t>mine')) });
    expect(queries).toHaveLength(3);
  });

  test('is fetched once for concurrent misses, and counted', async () => {
    const { db, read, queries } = await scene(open);
    const results = await Promise.all(Array.from({ length: 20 }, () => read('select name from $<t>team')));
    expect(results.map(([name]) => name)).toEqual(Array.from({ length: 20 }, () => 'old'));
    expect(queries).toHaveLength(1);
    expect(db.cacheStats()).toEqual({ m: { hits: 19, misses: 1, evictions: 0 } });
  });

  test('is bounded in memory as well as in entries', async () => {
    const small = xml.replace('<cache/>', '<cache><property name="maxBytes" value="4000"/></cache>');
    const { db, read } = await scene(open, '', { xml: small });
    const long = (letter) => `select '${letter.repeat(500)}' from $<t>team`;
    for (const letter of 'abcde') await read(long(letter));
    expect([(await read(long('e')))[1], (await read(long('a')))[1]]).toEqual(['hit', 'miss']);
    expect(db.cacheStats()['m'].evictions).toBeGreaterThan(2);
  });

  test('can live in a storage of a custom type, and is as fresh there', async () => {
    const storage = new Map<string, string>();
    const made: unknown[] = [];
    const custom = xml.replace(
      '<cache/>',
      '<cache type="com.shop.MapCache" size="5"><property name="host" value="h"/></cache>',
    );
    const { afterWrite } = await scene(open, '', {
      xml: custom,
      cacheTypes: { MapCache: (cache) => (made.push(cache), storage) },
    });
    expect(await afterWrite('select name from $<t>team', RENAME)).toEqual(['new', 'miss']);
    expect([storage.size, made]).toEqual([
      1,
      [{ namespace: 'm', size: 5, eviction: 'LRU', properties: { host: 'h' } }],
    ]);
  });

  test('is not kept, with a warning, for a type that is not registered', async () => {
    const warning = new Promise((resolve) => process.once('warning', resolve));
    const { read } = await scene(open, '', {
      xml: xml.replace('<cache/>', '<cache type="org.mybatis.caches.ehcache.EhcacheCache"/>'),
    });
    await read('select name from $<t>team');
    expect(await read('select name from $<t>team')).toEqual(['old', 'miss']);
    expect(await warning).toHaveProperty('message', expect.stringContaining('EhcacheCache'));
  });
});

onEachDatabase(
  'a cached result',
  ({ open, dialect }) => {
    const routines = {
      mysql: `create function $<t>first () returns varchar(20) reads sql data return (select name from $<t>team);
        create procedure $<t>rename () ${RENAME};`,
      postgresql: `create function $<t>first () returns text language sql as 'select name from $<t>team';
        create procedure $<t>rename () language sql as $$ ${RENAME} $$;`,
    }[dialect as string];

    test('from a stored function goes at any write, unless it declares its tables', async () => {
      const { afterWrite } = await scene(open, routines);
      const declared = 'select $<t>first() -- tybatis:reads $<t>team';
      expect(await afterWrite('select $<t>first()', RENAME)).toEqual(['new', 'miss']);
      expect(await afterWrite(declared, 'delete from $<t>other')).toEqual(['new', 'hit']);
      expect(await afterWrite(declared, `update $<t>team set name = 'newer'`)).toEqual(['newer', 'miss']);
    });

    test('goes at a procedure call or a TRUNCATE, unless the call declares its tables', async () => {
      const { afterWrite } = await scene(open, routines);
      const other = 'select count(*) from $<t>other';
      expect(await afterWrite('select name from $<t>team', '{call $<t>rename()}')).toEqual(['new', 'miss']);
      expect(await afterWrite(other, 'call $<t>rename() /* tybatis:writes $<t>team */')).toEqual(['0', 'hit']);
      expect(await afterWrite('select count(*) from $<t>badge', 'truncate table $<t>badge')).toEqual(['0', 'miss']);
    });

    test('goes at a write through a view', async () => {
      const { afterWrite } = await scene(open);
      expect(await afterWrite('select name from $<t>team', `update $<t>names set name = 'new'`)).toEqual([
        'new',
        'miss',
      ]);
    });
  },
  ['mysql', 'postgresql'],
);

onEachDatabase(
  'a cached result',
  ({ open }) => {
    test('follows writes between a table and its partitions', async () => {
      const { afterWrite } = await scene(
        open,
        `create table $<t>all (n int) partition by range (n);
        create table $<t>low partition of $<t>all for values from (0) to (10);`,
      );
      expect(await afterWrite('select count(*) from $<t>all', 'insert into $<t>low values (1)')).toEqual(['1', 'miss']);
      expect(await afterWrite('select count(*) from $<t>low', 'insert into $<t>all values (2)')).toEqual(['2', 'miss']);
    });
  },
  ['postgresql'],
);
