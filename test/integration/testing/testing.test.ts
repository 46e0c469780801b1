import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DatabaseError, raw } from '../../../src/index.js';
import { redisStore } from '../../../src/redis.js';
import { beginTestTransaction, rollbackTestTransaction, withTestTransaction } from '../../../src/testing.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { OTHER_DRIVER } from '../../support/other-driver.js';
import { hasRedis, redisScratch } from '../../support/redis.js';
import { fail, ignoringOwn, openInTest } from './kit.js';

const NEW = { propagation: 'REQUIRES_NEW' } as const;
const refusal = (code: string, words: string) => ({ code, message: expect.stringContaining(words) });

onEachDatabase('a test transaction', ({ open, dialect }) => {
  const hasServer = dialect !== 'sqlite' && OTHER_DRIVER !== 'pglite';

  test('lets transactions, caught errors and hooks behave as usual, and leaves nothing', async () => {
    const { db, add, items, namesAndLeft } = await openInTest(open);
    const hooks: string[] = [];
    await expect(add('seed')).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION', outcomeUnknown: false });
    await add('plain');
    await db.transaction(async () => {
      db.afterCommit(async () => hooks.push(...(await items.names())));
      await add('committed');
      const nested = db.transaction(() => add('nested').then(() => add('seed')), { propagation: 'NESTED' });
      await expect(nested).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    });
    await ignoringOwn(db.transaction(() => (db.afterCommit(() => hooks.push('no')), add('undone').then(fail))));
    let attempts = 0;
    const conflicting = async () => {
      await add('retried');
      if (attempts++ === 0) throw new DatabaseError('DEADLOCK', 'Deadlock');
    };
    await db.transaction(conflicting, { retries: 1, isolation: 'SERIALIZABLE' });
    await expect(db.transaction(() => add('no'), { readOnly: true })).rejects.toMatchObject({ code: 'READ_ONLY' });
    const late = db.transaction(() => add('late').then(() => sleep(200)), { timeout: 0.05 });
    await expect(late).rejects.toMatchObject({ code: 'TIMEOUT' });
    const swallowing = await db.transaction(() => add('seed').catch(() => 0)).catch(({ code }) => code);

    expect(swallowing).toBe(dialect === 'postgresql' ? 'ROLLED_BACK' : 0);
    expect(hooks).toEqual(['seed', 'plain', 'committed']);
    expect(await namesAndLeft()).toEqual([['seed', 'plain', 'committed', 'retried'], ['seed']]);
    expect(db.poolStats().primary.inUse).toBe(0);
  });

  test('covers concurrent HTTP requests, of which some roll back', async () => {
    const { db, add, namesAndLeft } = await openInTest(open);
    const server = createServer(({ url }, response) => {
      const nth = Number(url!.slice(1));
      const work = async () => (await add(`a${nth}`), await sleep(1), await add(`b${nth}`), nth % 2 && fail());
      void (nth < 6 ? db.transaction(work) : add('c')).then(
        () => response.end('kept'),
        ({ message }) => response.end(message),
      );
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const get = async (nth) =>
      (await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/${nth}`)).text();

    expect(await Promise.all([0, 1, 2, 3, 6].map(get))).toEqual(['kept', 'on purpose', 'kept', 'on purpose', 'kept']);
    const [names, left] = await namesAndLeft();
    expect([names.toSorted(), left]).toEqual([['a0', 'a2', 'b0', 'b2', 'c', 'seed'], ['seed']]);
  });

  test("hides a session's writes until it commits, and closes one that is left open", async () => {
    const { db, items, add, namesAndLeft } = await openInTest(open);
    const [session, batch] = [db.openSession(), db.openSession({ executorType: 'BATCH' })];
    await session.insert('m.add', { name: 'a' });
    expect(await items.names()).toEqual(['seed']);
    await session.commit();
    for (const name of ['b', 'c']) await batch.insert('m.add', { name });
    await batch.commit();
    for await (const name of items.each()) await add(`${name}2`);
    await session.insert('m.add', { name: 'open' });
    await batch.insert('m.add', { name: 'unsent' });

    expect(await namesAndLeft()).toEqual([['seed', 'a', 'b', 'c', 'seed2', 'a2', 'b2', 'c2'], ['seed']]);
    for (const left of [session, batch]) await expect(left.commit()).rejects.toMatchObject({ code: 'CLOSED' });
  });

  test.runIf(dialect !== 'sqlite')('keeps REQUIRES_NEW apart from the transaction around it', async () => {
    const { db, add, items, read, write, namesAndLeft } = await openInTest(open);
    const outer = { id: 0, name: 'outer' };
    await db.transaction(async () => {
      await items.add(outer);
      await write(`insert into $<t>item (name) values ('x'), ('y')`);
      const rows = await read('select * from $<t>item order by id');
      expect(await db.transaction(() => add('inner').then(() => items.names()), NEW)).toEqual(['seed', 'inner']);
      await ignoringOwn(db.transaction(() => add('failed').then(fail), NEW));
      expect(rows[1]).toMatchObject(outer);
    });
    await ignoringOwn(
      db.transaction(() => add('undone').then(() => db.transaction(() => add('audit'), NEW).then(fail))),
    );

    expect(await read(`select id, name from $<t>item where name = 'outer'`)).toEqual([outer]);
    expect(await namesAndLeft()).toEqual([['seed', 'outer', 'x', 'y', 'inner', 'audit'], ['seed']]);
  });

  test.runIf(dialect !== 'sqlite')('refuses a transaction that cannot be replayed', async () => {
    const { db, add, warnings, namesAndLeft } = await openInTest(open);
    const clashing = db.transaction(() => add('same').then(() => db.transaction(() => add('same'), NEW)));

    await expect(clashing).rejects.toMatchObject(refusal('TRANSACTION_STATE', 'was set aside'));
    expect(warnings).toEqual([expect.stringContaining('was set aside')]);
    expect(await namesAndLeft()).toEqual([['seed', 'same'], ['seed']]);
  });

  test('makes a row lock wait, and keeps a snapshot or refuses', async () => {
    const { db, add, items, read, write, expand } = await openInTest(open);
    const increment = (pauseMs: number) =>
      db.transaction(async () => {
        const [{ n }] = await read('select n from $<t>item for update');
        await sleep(pauseMs);
        await write(`update $<t>item set n = ${Number(n) + 1}`);
      });
    await Promise.all([increment(250), increment(0)]);
    expect(await read('select n from $<t>item')).toEqual([{ n: 2 }]);

    const session = db.openSession({ isolation: 'REPEATABLE_READ' });
    expect(await session.selectList('m.names')).toEqual(['seed']);
    await add('later');
    expect([await session.selectList('m.names'), await items.names()]).toEqual([['seed'], ['seed', 'later']]);
    const other = session.selectList('m.read', { sql: raw(expand('select count(*) from $<t>item')) });
    await expect(other).rejects.toMatchObject(refusal('TRANSACTION_STATE', 'has a snapshot'));
  });

  test("gives no call the key of another's insert", async () => {
    const last = { mysql: 'last_insert_id()', postgresql: 'lastval()', sqlite: 'last_insert_rowid()' }[dialect];
    const xml = `<insert id="keyed"><selectKey keyProperty="id" resultType="int">select ${last}</selectKey>
      insert into $<t>item (name) values (#{name})</insert>`;
    const { db, add, read, session } = await openInTest(open, { xml });
    const rows = ['a', 'b', 'c'].map((name) => ({ name }));
    const sessions = rows.map(() => db.openSession({ autoCommit: true }));
    await Promise.all(rows.map((row, nth) => sessions[nth].insert('m.keyed', row)));
    expect(await read(`select id, name from $<t>item where name <> 'seed' order by name`)).toEqual(rows);

    await session.insert('m.add', { name: 'd' });
    await add('e');
    const asking = session.selectList('m.read', { sql: raw(`select ${last}`) });
    await expect(asking).rejects.toMatchObject(refusal('TRANSACTION_STATE', 'last write'));
  });

  test('refuses what would commit', async () => {
    const isMysql = dialect === 'mysql';
    const script = isMysql
      ? `create table $<t>heap (n int) engine = MyISAM; create procedure $<t>commits() commit;`
      : '';
    const { db, add, write, read, expand, namesAndLeft } = await openInTest(open, { script });
    const own = {
      mysql: [
        'truncate $<t>item',
        'alter table $<t>item add x int',
        'call $<t>commits()',
        'lock tables $<t>item write',
        'set autocommit = 1',
        'insert into $<t>heap values (1)',
      ],
      postgresql: ['vacuum $<t>item', 'do $$ begin commit; end $$', 'notify news'],
      sqlite: ['vacuum', 'pragma foreign_keys = off'],
    }[dialect];
    await add('a');
    for (const sql of ['commit', '/* a */ rollback', 'begin', 'select 1; commit', ...own])
      expect([sql, await failureOf(write(sql))]).toMatchObject([sql, refusal('UNSUPPORTED_SQL', 'tybatis/testing')]);
    await db.runScript(expand('create temporary table $<t>made (n int)'));

    expect(await namesAndLeft()).toEqual([['seed', 'a'], ['seed']]);
    await expect(read('select * from $<t>made')).rejects.toMatchObject({ code: 'QUERY_FAILED' });
  });

  test.runIf(dialect !== 'mysql')('checks deferred constraints at each commit', async () => {
    const script = 'create table $<t>part (item int references $<t>item deferrable initially deferred);';
    const { db, write, read } = await openInTest(open, { script });
    const orphan = () => write('insert into $<t>part values (99)');
    const violation = { code: 'FOREIGN_KEY_VIOLATION' };
    let hasReturned = false;
    await expect(orphan()).rejects.toMatchObject(violation);
    await write('insert into $<t>part values (1)');
    await expect(db.transaction(() => orphan().then(() => (hasReturned = true)))).rejects.toMatchObject(violation);
    await db.transaction(() => orphan().then(() => write(`insert into $<t>item (id, name) values (99, 'p')`)));

    expect([hasReturned, await read('select * from $<t>part')]).toEqual([true, [{ item: 1 }, { item: 99 }]]);
  });

  test.runIf(dialect === 'postgresql')('ends local settings and read-only with their transaction', async () => {
    const script = `create table $<t>log (id int generated always as identity primary key, n int);
      create function $<t>logs() returns int language sql as 'insert into $<t>log (n) values (1) returning n';`;
    const { db, add, read, write } = await openInTest(open, { script });
    const settings = () => read(`select current_setting('app.a', true) a, current_setting('app.b', true) b`);
    await db.transaction(async () => {
      await write(`set local app.a = 'x'`);
      await read(`select set_config('app.b', 'y', true)`);
      const rows = await read('insert into $<t>log (n) values (0) returning *');
      await db.transaction(() => add('inner'), NEW);
      expect([await settings(), await read('select * from $<t>log')]).toEqual([[{ a: 'x', b: 'y' }], rows]);
    });
    const logs = () => read('select $<t>logs() n');

    expect(await settings()).toEqual([{ a: '', b: '' }]);
    await expect(db.transaction(logs, { readOnly: true })).rejects.toMatchObject({ code: 'READ_ONLY' });
    expect(await logs()).toEqual([{ n: 1 }]);
  });

  test.runIf(hasServer)('survives a timeout, and fails every call once its connection is lost', async () => {
    const [sleeps, id, kill] =
      dialect === 'mysql'
        ? ['sleep(9)', 'connection_id()', (n) => `kill ${n}`]
        : ['pg_sleep(9)', 'pg_backend_pid()', (n) => `select pg_terminate_backend(${n}, 5000)`];
    const { db, add, read, items, connect } = await openInTest(open);
    await add('a');
    const slow = db.withSignal(AbortSignal.timeout(50), () => read(`select ${sleeps}`));
    await expect(slow).rejects.toMatchObject({ code: 'TIMEOUT' });
    expect(await items.names()).toEqual(['seed', 'a']);

    await (await connect()).runScript(kill((await read(`select ${id} n`))[0].n));
    for (const name of ['b', 'c'])
      await expect(add(name)).rejects.toMatchObject(refusal('TRANSACTION_STATE', 'is lost'));
    await rollbackTestTransaction(db);
    expect(await withTestTransaction(db, () => add('d').then(() => items.names()))).toEqual(['seed', 'd']);
    expect(await items.names()).toEqual(['seed']);
  });

  test.runIf(OTHER_DRIVER !== 'pglite')('covers replicas and other data sources', async () => {
    const { db, url, add, items, namesAndLeft } = await openInTest(open);
    await db.addDataSource('replica', { url, replicaOf: 'primary' });
    await db.addDataSource('other', url);
    await add('a');
    await db.withDataSource('other', () => add('b'));

    expect(await db.withDataSource('replica', () => items.names())).toEqual(['seed', 'a', 'b']);
    const migrating = db.addDataSource('late', { url, migrations: 'none' });
    await expect(migrating).rejects.toMatchObject(refusal('TRANSACTION_STATE', 'migrations of late'));
    expect(await namesAndLeft()).toEqual([['seed', 'a', 'b'], ['seed']]);
  });

  test.each(hasRedis ? ['memory', 'Redis'] : ['memory'])('leaves no rows in a cache in %s', async (store) => {
    const shared = store === 'Redis' ? redisScratch() : undefined;
    const cacheStore = shared && redisStore({ url: shared.url, prefix: shared.prefix });
    const { db, add, items, itemsOf, connect, namesAndLeft } = await openInTest(open, { xml: '<cache/>', cacheStore });
    const other = itemsOf(await connect());
    await add('a');
    await items.names();

    expect(OTHER_DRIVER === 'pglite' ? ['seed'] : await other.names()).toEqual(['seed']);
    expect(await namesAndLeft()).toEqual([['seed', 'a'], ['seed']]);
    expect([db.cacheStats().m.hits > 0, await other.names()]).toEqual([true, ['seed']]);
  });

  test('waits for work that nobody awaited, also under fake timers', async () => {
    const { db, add, items } = await openInTest(open);
    const running = db.transaction(async () => (await add('a'), await sleep(30), await add('b')));
    db.afterCommit(() => sleep(10).then(() => add('c')));
    vi.useFakeTimers();
    await rollbackTestTransaction(db).finally(() => vi.useRealTimers());

    expect([await running, await items.names()]).toEqual([1, ['seed']]);
  });
});

onEachDatabase(
  'the test kit',
  ({ open }) => {
    test('refuses a second test, and anything but a factory', async () => {
      const { db, add, items } = await openInTest(open);
      await expect(beginTestTransaction(db)).rejects.toMatchObject(refusal('TRANSACTION_STATE', 'already running'));
      await expect(beginTestTransaction({} as never)).rejects.toMatchObject({ code: 'INVALID_PARAMETER' });
      await rollbackTestTransaction(db);
      await expect(withTestTransaction(db, () => add('a').then(fail))).rejects.toThrow('on purpose');
      expect(await items.names()).toEqual(['seed']);
    });

    test('refuses what waits for good: a lock, a connection from before, and work after the end', async () => {
      const [locking, early, late] = await Promise.all([1, 2, 3].map(() => openInTest(open)));
      await rollbackTestTransaction(early.db);
      await early.db.openSession().selectList('m.names');
      let goOn!: () => void;
      const hanging = late.db.transaction(() => new Promise<void>((end) => (goOn = end)).then(() => late.add('a')));
      const failures = await Promise.all(
        [
          locking.db.transaction(() =>
            locking.add('a').then(() => locking.db.transaction(() => locking.add('b'), NEW)),
          ),
          beginTestTransaction(early.db),
          rollbackTestTransaction(late.db),
        ].map((work) => failureOf(work)),
      );
      goOn();

      expect([...failures, await failureOf(hanging)]).toMatchObject(
        ['may need a lock', 'from before the test', 'still running', 'after its test had ended'].map((words) =>
          refusal('TRANSACTION_STATE', words),
        ),
      );
      await vi.waitFor(async () => expect(await late.items.names()).toEqual(['seed']));
    });
  },
  ['sqlite'],
);
