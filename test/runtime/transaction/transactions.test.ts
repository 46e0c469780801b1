import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { insert, Mapper, selectList } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

const script = 'create table $<t>note (id int primary key)';
const xml = `
  <insert id="add">insert into $<t>note values (#{id})</insert>
  <select id="ids" resultType="int">select id from $<t>note order by id</select>`;

@Mapper('m')
class Notes {
  add = insert<number>();
  ids = selectList<number>();
}

onEachDatabase('a session', ({ open }) => {
  test('shows its writes to others only after commit', async () => {
    const { db } = await open({ script, xml });
    const session = db.openSession();
    await session.insert('m.add', 1);
    expect(await session.selectList('m.ids')).toEqual([1]);
    expect(await db.getMapper(Notes).ids()).toEqual([]);
    await session.commit();
    expect(await db.getMapper(Notes).ids()).toEqual([1]);
  });

  test('undoes its writes at rollback and at close, and goes on after either end of a transaction', async () => {
    const { db } = await open({ script, xml });
    const session = db.openSession();
    const notes = session.getMapper(Notes);
    await notes.add(1);
    await session.rollback();
    await notes.add(2);
    await session.commit();
    await notes.add(3);
    await session.close();
    expect(await db.getMapper(Notes).ids()).toEqual([2]);
    await expect(notes.ids()).rejects.toMatchObject({ code: 'CLOSED' });
    await expect(session.commit()).rejects.toMatchObject({ code: 'CLOSED' });
  });

  test('takes a connection only when it needs one, and gives it back even after a failure', async () => {
    const { db } = await open({ script, xml, poolSize: 1, acquireTimeout: 2000 });
    const sessions = [db.openSession(), db.openSession({ autoCommit: true }), db.openSession()];
    await db.getMapper(Notes).add(1);
    for (const session of sessions) {
      await expect(session.insert('m.add', 1)).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
      await session.close();
    }
    await expect(db.getMapper(Notes).add(1)).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    expect(await db.getMapper(Notes).ids()).toEqual([1]);
  });

  test('that is never closed makes others fail in bounded time, with the reason', async () => {
    const { db } = await open({ script, xml, poolSize: 1, acquireTimeout: 500 });
    const hog = db.openSession();
    await hog.insert('m.add', 1);
    await expect(db.getMapper(Notes).add(2)).rejects.toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringMatching(/session.*never/),
    });
    await hog.close();
    expect(await db.getMapper(Notes).add(2)).toBe(1);
  });

  test('with autoCommit keeps its connection, so a temporary table lasts', async () => {
    const { session } = await open({
      xml: `${xml}<update id="make">create temporary table $<t>note (id int)</update>`,
    });
    await session.update('m.make');
    await session.insert('m.add', 1);
    await session.commit();
    expect(await session.selectList('m.ids')).toEqual([1]);
  });
});

onEachDatabase('db.transaction', ({ open, dialect }) => {
  test('commits when its function returns, and rolls back when it throws', async () => {
    const { db } = await open({ script, xml });
    const notes = db.getMapper(Notes);
    const fault = new Error('stop');
    expect(await db.transaction(async () => (await notes.add(1)) + 1)).toBe(2);
    await expect(db.transaction(() => notes.add(2).then(() => Promise.reject(fault)))).rejects.toBe(fault);
    expect(await notes.ids()).toEqual([1]);
  });

  test('keeps concurrent transactions apart, with Promise.all inside each', async () => {
    const { db } = await open({ script, xml, poolSize: 3 });
    const notes = db.getMapper(Notes);
    const run = (base) =>
      db.transaction(async () => {
        await Promise.all([notes.add(base), notes.add(base + 1), notes.ids()]);
        await sleep(2);
        if (base % 20 === 10) throw new Error('stop');
      });
    await Promise.allSettled([0, 10, 20, 30, 40, 50].map(run));
    expect(await notes.ids()).toEqual([0, 1, 20, 21, 40, 41]);
  });

  test('inside another joins it, and a caught failure still rolls back the whole', async () => {
    const { db } = await open({ script, xml });
    const notes = db.getMapper(Notes);
    const fault = new Error('inner');
    const outer = db.transaction(async () => {
      await db.transaction(() => notes.add(1));
      await db.transaction(() => Promise.reject(fault)).catch(() => undefined);
    });
    await expect(outer).rejects.toMatchObject({ code: 'ROLLED_BACK', cause: fault });
    expect(await notes.ids()).toEqual([]);
  });

  test('refuses a call that outlives it', async () => {
    const { db } = await open({ script, xml });
    const notes = db.getMapper(Notes);
    let late;
    await db.transaction(() => {
      late = failureOf(sleep(20).then(() => notes.add(1)));
    });
    expect(await late).toMatchObject({ code: 'CLOSED' });
    expect(await notes.ids()).toEqual([]);
  });

  test('never reports a commit that did not happen, when a failed statement was caught', async () => {
    const { db } = await open({ script, xml });
    const notes = db.getMapper(Notes);
    const outcome = await db
      .transaction(async () => {
        await notes.add(1);
        await notes.add(1).catch(() => undefined);
        return 'committed';
      })
      .catch((error) => error.code);
    expect([outcome, await notes.ids()]).toEqual(dialect === 'postgresql' ? ['ROLLED_BACK', []] : ['committed', [1]]);
  });

  test('is let finish by close(), after which calls are refused', async () => {
    const { db, connect } = await open({ script, xml });
    const notes = db.getMapper(Notes);
    const running = db.transaction(async () => {
      await sleep(20);
      await notes.add(1);
    });
    const call = notes.add(2);
    await db.close();
    await Promise.all([running, call]);
    await expect(notes.ids()).rejects.toMatchObject({ code: 'CLOSED' });
    expect(await (await connect()).getMapper(Notes).ids()).toEqual([1, 2]);
  });
});

onEachDatabase('runScript', ({ open }) => {
  test('stops at the first failure, and names its line', async () => {
    const { db, expand, queries } = await open({ script, xml });
    const failing = db.runScript(
      expand('\ufeffinsert into $<t>note values (1);\r\n  oops;\r\ninsert into $<t>note values (2);'),
    );
    await expect(failing).rejects.toMatchObject({ position: { line: 2, column: 3 }, sql: 'oops' });
    expect(queries).toEqual([]);
    expect(await db.getMapper(Notes).ids()).toEqual([1]);
  });

  test("runs the script's own transaction, and never leaves one open", async () => {
    const { db, expand } = await open({ script, xml, poolSize: 1 });
    await db.runScript(expand('begin; insert into $<t>note values (1); commit;'));
    await expect(db.runScript(expand('begin; insert into $<t>note values (2); oops; commit;'))).rejects.toThrow(/oops/);
    await expect(db.runScript(expand('begin; insert into $<t>note values (3);'))).rejects.toThrow(/never ends it/);
    expect(await db.getMapper(Notes).ids()).toEqual([1]);
  });

  test('joins the surrounding transaction', async () => {
    const { db, expand } = await open({ script, xml });
    const work = () =>
      db.runScript(expand('insert into $<t>note values (1)')).then(() => Promise.reject(new Error('stop')));
    await expect(db.transaction(work)).rejects.toThrow('stop');
    expect(await db.getMapper(Notes).ids()).toEqual([]);
  });
});
