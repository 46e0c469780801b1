import mysql from 'mysql2/promise';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { Mapper, raw, selectList, update } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { sqlitePoolAt } from '../support/other-driver.js';
import { failureOf } from '../support/mappers.js';

const script = 'create table $<t>note (id int primary key);';
const xml = `
  <insert id="add">insert into $<t>note values (#{id})</insert>
  <select id="ids" resultType="int">select id from $<t>note order by id</select>
  <update id="sql">\${sql}</update>`;

@Mapper('m')
class Notes {
  add = update<number>();
  ids = selectList<number>();
  sql = update<{ sql: unknown }>();
}

/** One connection, so that every call meets what the last one left. `stored` reads through another factory. */
async function onOneConnection(open, more = {}) {
  const opened = await open({ script, xml, ...more });
  const warnings: string[] = [];
  const logger = { debug() {}, info() {}, warn: (_, message) => warnings.push(message), error() {} };
  const db = await opened.connect({ poolSize: 1, logger });
  const sql = (text: string) => ({ sql: raw(opened.expand(text)) });
  const stored = () => opened.db.getMapper(Notes).ids();
  return { ...opened, db, notes: db.getMapper(Notes), sql, stored, warnings };
}

onEachDatabase('a connection', ({ open, dialect }) => {
  test('does not take a transaction that a call has begun back into the pool', async () => {
    const { notes, sql, stored } = await onOneConnection(open);
    await expect(notes.sql(sql('begin'))).rejects.toMatchObject({ code: 'TRANSACTION_STATE' });
    await notes.add(1);
    expect(await stored()).toEqual([1]);
  });

  test("keeps a transaction that an autoCommit session's own SQL begins, and rolls it back at close", async () => {
    const { db, notes, sql, stored, warnings } = await onOneConnection(open);
    const session = db.openSession({ autoCommit: true });
    for (const text of [
      'begin',
      'insert into $<t>note values (1)',
      'commit',
      'begin',
      'insert into $<t>note values (2)',
    ])
      await session.update('m.sql', sql(text));
    await session.close();
    await notes.add(3);
    expect([await stored(), warnings]).toEqual([[1, 3], [expect.stringContaining('rolled back')]]);
  });

  test('does not commit such a transaction for a call of several statements', async () => {
    const { db, sql, stored } = await onOneConnection(open);
    await using session = db.openSession({ autoCommit: true });
    for (const text of ['begin', 'insert into $<t>note values (1); insert into $<t>note values (2)', 'rollback'])
      await session.update('m.sql', sql(text));
    expect(await stored()).toEqual([]);
  });

  test("does not take our own transaction for an autoCommit session's, when two calls overlap", async () => {
    const { connect, sql, stored } = await onOneConnection(open);
    const addTwo = (id: number) =>
      session.update('m.sql', sql(`insert into $<t>note values (${id}); insert into $<t>note values (${id + 1})`));
    let second;
    const execute = (_, proceed) => {
      second ??= Promise.resolve().then(() => addTwo(3));
      return proceed();
    };
    const db = await connect({ plugins: [{ name: 'overlapping', execute }] });
    await using session = db.openSession({ autoCommit: true });
    await addTwo(1);
    await second;
    expect(await stored()).toEqual([1, 2, 3, 4]);
  });

  test("says so when the user's own COMMIT has kept a part of a failed transaction, and commits no more", async () => {
    const { db, notes, sql, stored } = await onOneConnection(open);
    const work = async () => {
      await notes.add(1);
      await notes.sql(sql('commit'));
      await notes.add(2);
      await notes.add(2);
    };
    expect((await failureOf(db.transaction(work))).outcomeUnknown).toBe(true);
    expect(await stored()).toEqual([1]);
  });

  test.runIf(dialect === 'postgresql')(
    "fails the user's own COMMIT when the server turns it into a rollback",
    async () => {
      const { db, sql } = await onOneConnection(open);
      await using session = db.openSession({ autoCommit: true });
      await session.update('m.sql', sql('begin'));
      await session.insert('m.add', 1);
      await failureOf(session.insert('m.add', 1));
      const error = await failureOf(session.update('m.sql', sql('commit')));
      expect(error).toMatchObject({ code: 'ROLLED_BACK', outcomeUnknown: false });
    },
  );
});

onEachDatabase(
  "a connection of the user's own pool",
  ({ open, dialect }) => {
    test('is rolled back first if their code left it in a transaction', async () => {
      const { connect, url, expand, stored } = await onOneConnection(open);
      const pool =
        dialect === 'mysql'
          ? mysql.createPool({ uri: url, connectionLimit: 1 })
          : new pg.Pool({ connectionString: url, max: 1 });
      onTestFinished(() => pool.end());
      const notes = (await connect({ url: undefined, pool })).getMapper(Notes);
      for (const id of [1, 2]) {
        const own = await ('getConnection' in pool ? pool.getConnection() : pool.connect());
        for (const text of ['begin', 'insert into $<t>note values (9)']) await own.query(expand(text));
        if (id === 1) await own.query('oops').catch(() => undefined);
        own.release();
        await notes.add(id);
      }
      expect(await stored()).toEqual([1, 2]);
    });

    test.runIf(dialect === 'mysql')(
      'commits our writes though autocommit is off, and goes back as it was',
      async () => {
        const { connect, url, stored } = await onOneConnection(open);
        const pool = mysql.createPool({ uri: url, connectionLimit: 1 });
        onTestFinished(() => pool.end());
        await pool.query("set autocommit = 0, completion_type = 'CHAIN'");
        const db = await connect({ url: undefined, pool });
        await db.getMapper(Notes).add(1);
        await db.transaction(() => db.getMapper(Notes).add(2));
        await db.getMapper(Notes).add(3);
        expect(await stored()).toEqual([1, 2, 3]);
        expect((await pool.query('select @@autocommit as mode'))[0]).toEqual([{ mode: 0 }]);
      },
    );
  },
  ['mysql', 'postgresql'],
);

onEachDatabase(
  "a Database of the user's own",
  ({ open }) => {
    test('is refused while their code has a transaction open on it, which stays as it is', async () => {
      const { connect, url, expand, stored } = await onOneConnection(open);
      const pool = sqlitePoolAt(url);
      onTestFinished(() => void pool.close());
      const notes = (await connect({ url: undefined, pool })).getMapper(Notes);
      pool.exec(expand('begin; insert into $<t>note values (1)'));
      await expect(notes.add(2)).rejects.toMatchObject({ code: 'TRANSACTION_STATE', outcomeUnknown: false });
      pool.exec('commit');
      await notes.add(3);
      expect(await stored()).toEqual([1, 3]);
    });
  },
  ['sqlite'],
);

onEachDatabase(
  'a procedure',
  ({ open }) => {
    const withProcedure = (body: string) =>
      onOneConnection(open, { script: `${script} create procedure $<t>p() begin ${body} end;` });
    const insert = (id: number) => `insert into $<t>note values (${id});`;

    test.each([
      ['fails in its transaction', `start transaction; ${insert(9)} ${insert(9)}`, 'UNIQUE_VIOLATION'],
      ['returns in its transaction', `start transaction; ${insert(9)}`, 'TRANSACTION_STATE'],
      ['turns autocommit off', `set autocommit = 0; ${insert(9)}`, 'TRANSACTION_STATE'],
    ])('that %s leaves nothing to later calls', async (_, body, code) => {
      const { db, notes, sql, stored } = await withProcedure(body);
      await expect(notes.sql(sql('call $<t>p()'))).rejects.toMatchObject({ code, outcomeUnknown: true });
      await notes.add(1);
      await using session = db.openSession({ autoCommit: true });
      await expect(session.update('m.sql', sql('call $<t>p()'))).rejects.toMatchObject({ code });
      await session.insert('m.add', 2);
      expect(await stored()).toEqual([1, 2]);
    });

    test("that rolls back its caller's writes fails the transaction", async () => {
      const { db, notes, sql, stored } = await withProcedure('rollback;');
      const work = async () => {
        await notes.add(1);
        await notes.sql(sql('call $<t>p()')).catch(() => undefined);
      };
      await expect(db.transaction(work)).rejects.toMatchObject({ code: 'ROLLED_BACK', outcomeUnknown: false });
      expect(await stored()).toEqual([]);
    });

    test("that commits its caller's writes keeps the transaction from being retried", async () => {
      const { db, notes, sql, stored } = await withProcedure(
        `start transaction; signal sqlstate '40001' set mysql_errno = 1213;`,
      );
      let attempts = 0;
      const work = () => notes.add(++attempts).then(() => notes.sql(sql('call $<t>p()')));
      const error = await failureOf(db.transaction(work, { retries: 2 }));
      expect([error.code, error.outcomeUnknown, await stored()]).toEqual(['DEADLOCK', true, [1]]);
    });

    test('that rolls back, then writes and commits, fails the transaction', async () => {
      const { db, notes, sql, stored } = await withProcedure(`rollback; ${insert(9)} commit;`);
      const work = () => notes.add(1).then(() => notes.sql(sql('call $<t>p()')));
      await expect(db.transaction(work)).rejects.toMatchObject({ code: 'ROLLED_BACK', outcomeUnknown: true });
      expect(await stored()).toEqual([9]);
    });

    test('that commits only its own writes leaves the outcome of a later failure unknown', async () => {
      const { db, notes, sql, stored } = await withProcedure(`start transaction; ${insert(9)} commit;`);
      const work = () => notes.sql(sql('call $<t>p()')).then(() => notes.add(1).then(() => notes.add(1)));
      await expect(db.transaction(work)).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION', outcomeUnknown: true });
      expect(await stored()).toEqual([9]);
    });

    test('that hides a deadlock fails the transaction', async () => {
      const { db, notes, sql, stored, connect } = await withProcedure(
        `declare exit handler for sqlexception set @failed = 1; ${insert(100)}`,
      );
      const other = (await connect()).openSession();
      // The server undoes the smaller of the two transactions.
      for (let id = 100; id < 120; id++) await other.insert('m.add', id);
      let blocked;
      const work = async () => {
        await notes.add(1);
        blocked = other.insert('m.add', 1);
        await notes.sql(sql('call $<t>p()'));
        await notes.add(2);
      };
      await expect(db.transaction(work)).rejects.toMatchObject({ code: 'ROLLED_BACK' });
      await blocked;
      await other.close();
      expect(await stored()).toEqual([]);
    });

    test('that only writes is part of the transaction', async () => {
      const { db, notes, sql, stored } = await withProcedure(insert(2));
      const work = () => notes.add(1).then(() => notes.sql(sql('call $<t>p()')).then(() => notes.add(1)));
      await expect(db.transaction(work)).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION', outcomeUnknown: false });
      expect(await stored()).toEqual([]);
    });
  },
  ['mysql'],
);

onEachDatabase(
  'LOCK TABLES',
  ({ open }) => {
    async function locking() {
      const opened = await onOneConnection(open);
      const isLocked = async () =>
        (await opened.rows(`show open tables like '${opened.prefix}note'`)).some((row) => Number(row.In_use) > 0);
      return { ...opened, isLocked, lock: opened.sql('lock tables $<t>note write') };
    }

    test('holds through the commits and rollbacks of a session, until UNLOCK TABLES', async () => {
      const { db, sql, lock, isLocked, stored } = await locking();
      await using session = db.openSession({ isolation: 'SERIALIZABLE' });
      await session.update('m.sql', lock);
      for (const id of [1, 2, 3]) {
        await session.insert('m.add', id);
        await (id === 2 ? session.rollback() : session.commit());
        expect(await isLocked()).toBe(true);
      }
      await session.update('m.sql', sql('unlock tables'));
      await session.insert('m.add', 4);
      await session.rollback();
      expect([await isLocked(), await stored()]).toEqual([false, [1, 3]]);
    });

    test('holds through a transaction that tybatis begins for several statements', async () => {
      const { db, sql, lock, isLocked, stored } = await locking();
      const session = db.openSession({ autoCommit: true });
      await session.update('m.sql', lock);
      await session.update('m.sql', sql('insert into $<t>note values (1); insert into $<t>note values (2)'));
      await session.insert('m.add', 3);
      expect(await isLocked()).toBe(true);
      await session.close();
      expect(await stored()).toEqual([1, 2, 3]);
    });

    test('commits what came before it, also when tables are locked already', async () => {
      const { db, notes, lock, stored } = await locking();
      const work = async () => {
        for (let nth = 0; nth < 2; nth++) await notes.sql(lock).then(() => notes.add(1));
      };
      await expect(db.transaction(work)).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION', outcomeUnknown: true });
      expect(await stored()).toEqual([1]);
    });

    test("ends with a script's own START TRANSACTION", async () => {
      const { db, expand, stored } = await locking();
      await db.runScript(
        expand('lock tables $<t>note write; start transaction; insert into $<t>note values (1); commit'),
      );
      expect(await stored()).toEqual([1]);
    });

    test('ends with its transaction, and is refused where nothing would hold it', async () => {
      const { db, notes, lock, stored } = await locking();
      await db.transaction(() => notes.sql(lock).then(() => notes.add(1)));
      expect(await stored()).toEqual([1]);
      await expect(notes.sql(lock)).rejects.toThrow('Use LOCK TABLES in a session');
      expect(await stored()).toEqual([1]);
    });
  },
  ['mysql'],
);
