import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { insert, Mapper, selectList, Transactional, type TransactionOptions } from '../../../src/index.js';
import { project, runNode } from '../../support/compile.js';
import { onEachDatabase } from '../../support/databases.js';

const script = 'create table $<t>note (id int primary key)';
const xml = `<cache/>
  <insert id="add">insert into $<t>note values (#{id})</insert>
  <select id="ids" resultType="int">select id from $<t>note order by id</select>`;

@Mapper('m')
class Notes {
  add = insert<number>();
  ids = selectList<number>();
}

const STOP = new Error('stop');
const stop = () => Promise.reject(STOP);
const codeOf = (promise) =>
  promise.then(
    () => 'done',
    (error) => (error === STOP ? 'stopped' : error.code),
  );

onEachDatabase('a transaction', ({ open }) => {
  const scene = async () => {
    const opened = await open({ script, xml });
    return { ...opened, notes: opened.db.getMapper(Notes) };
  };

  test.each([
    ['REQUIRED', 'stopped', []],
    ['REQUIRES_NEW', 'stopped', [1]],
    ['NESTED', 'stopped', []],
    ['SUPPORTS', 'stopped', []],
    ['NOT_SUPPORTED', 'stopped', [1]],
    ['MANDATORY', 'stopped', []],
    ['NEVER', 'TRANSACTION_STATE', []],
  ] as const)('with %s, inside one that then fails, ends as %s and leaves %j', async (propagation, outcome, left) => {
    const { db, notes } = await scene();
    const outer = db.transaction(() => db.transaction(() => notes.add(1), { propagation }).then(stop));
    expect([await codeOf(outer), await notes.ids()]).toEqual([outcome, left]);
  });

  test.each([
    ['REQUIRED', 'stopped', []],
    ['REQUIRES_NEW', 'stopped', []],
    ['NESTED', 'stopped', []],
    ['SUPPORTS', 'stopped', [1]],
    ['NOT_SUPPORTED', 'stopped', [1]],
    ['MANDATORY', 'TRANSACTION_STATE', []],
    ['NEVER', 'stopped', [1]],
  ] as const)('with %s, failing by itself, ends as %s and leaves %j', async (propagation, outcome, left) => {
    const { db, notes } = await scene();
    const alone = db.transaction(() => notes.add(1).then(stop), { propagation });
    expect([await codeOf(alone), await notes.ids()]).toEqual([outcome, left]);
  });

  test('that has committed says so, though a part that nobody awaited fails during its COMMIT', async () => {
    const { db, notes } = await scene();
    let failPart = () => {};
    let part;
    // Its tables are invalidated just before the COMMIT is sent.
    const onInvalidation = () => failPart();
    subscribe('tybatis:cache', onInvalidation);
    const whole = await codeOf(
      db.transaction(async () => {
        await notes.add(1);
        part = codeOf(db.transaction(() => new Promise((_, reject) => (failPart = () => reject(STOP)))));
      }),
    );
    unsubscribe('tybatis:cache', onInvalidation);
    expect([whole, await part, await notes.ids()]).toEqual(['done', 'stopped', [1]]);
  });

  test('that is NESTED fails by itself, also among concurrent ones and at depth', async () => {
    const { db, notes } = await scene();
    const nested = (work) => codeOf(db.transaction(work, { propagation: 'NESTED' }));
    const outcomes = await db.transaction(() =>
      Promise.all([
        notes.add(1),
        nested(() =>
          notes
            .add(2)
            .then(() => sleep(5))
            .then(() => notes.ids())
            .then(stop),
        ),
        nested(() => Promise.all([notes.add(3), nested(() => notes.add(4).then(stop)), nested(() => notes.add(5))])),
        nested(() => notes.add(6).then(() => notes.add(6))),
        sleep(2).then(() => notes.add(7)),
      ]).then(async (results) => [results, await notes.ids()]),
    );
    expect(outcomes).toEqual([
      [1, 'stopped', 'done', 'UNIQUE_VIOLATION', 1],
      [1, 3, 5, 7],
    ]);
    expect(await notes.ids()).toEqual([1, 3, 5, 7]);
  });

  test('that is REPEATABLE_READ keeps its snapshot, whatever the cache holds', async () => {
    const { db, notes } = await scene();
    const session = db.openSession({ isolation: 'REPEATABLE_READ' });
    expect(await session.selectList('m.ids')).toEqual([]);
    await notes.add(1);
    expect(await notes.ids()).toEqual([1]);
    expect(await session.selectList('m.ids')).toEqual([]);
    await session.commit();
    expect([await session.selectList('m.ids'), await notes.ids()]).toEqual([[1], [1]]);
  });

  test('that is READ_COMMITTED sees what others commit', async () => {
    const { db, notes } = await scene();
    const session = db.openSession({ isolation: 'READ_COMMITTED' });
    await session.selectList('m.ids');
    await notes.add(1);
    expect(await session.selectList('m.ids')).toEqual([1]);
  });

  test('that is SERIALIZABLE, with retries, loses no update', async () => {
    const { db, notes } = await scene();
    const addNext = () =>
      db.transaction(async () => notes.add((await notes.ids()).length + 1), { isolation: 'SERIALIZABLE', retries: 20 });
    await Promise.all([addNext(), addNext(), addNext()]);
    expect(await notes.ids()).toEqual([1, 2, 3]);
  });

  test('that is read-only refuses writes, also where it only joins', async () => {
    const { db, notes } = await scene();
    const readOnly = () => db.transaction(() => notes.ids().then(() => notes.add(1)), { readOnly: true });
    expect([await codeOf(readOnly()), await codeOf(db.transaction(readOnly))]).toEqual(['READ_ONLY', 'READ_ONLY']);
    expect(await notes.ids()).toEqual([]);
  });

  test('is rolled back at its timeout or its signal, even while it waits for something else', async () => {
    const { db, notes } = await scene();
    const controller = new AbortController();
    const hanging = (onAdded) => () =>
      notes
        .add(1)
        .then(onAdded)
        .then(() => new Promise(() => undefined));
    expect(await codeOf(db.transaction(hanging(undefined), { timeout: 0.05 }))).toBe('TIMEOUT');
    expect(
      await codeOf(
        db.transaction(
          hanging(() => controller.abort()),
          { signal: controller.signal },
        ),
      ),
    ).toBe('ABORTED');
    expect(await codeOf(db.withSignal(controller.signal, () => notes.add(2)))).toBe('ABORTED');
    expect(await notes.ids()).toEqual([]);
  });

  test('runs its hooks after the commit and outside it, and drops those that were rolled back', async () => {
    const { db, notes } = await scene();
    const seen: unknown[] = [];
    const hook = (name) => db.afterCommit(async () => seen.push([name, await notes.ids()]));
    await db.transaction(async () => {
      hook('outer');
      await db.transaction(() => hook('kept'), { propagation: 'NESTED' });
      await codeOf(db.transaction(() => (hook('dropped'), stop()), { propagation: 'NESTED' }));
      await notes.add(1);
    });
    await codeOf(db.transaction(() => (hook('failed'), stop())));
    expect(seen).toEqual([
      ['outer', [1]],
      ['kept', [1]],
    ]);
  });

  test('comes from @Transactional, which finds the only open factory', async () => {
    const { db, notes, connect } = await scene();
    class Service {
      db = db;

      @Transactional()
      async addTwo(first: number, second: number) {
        return (await notes.add(first)) + (await notes.add(second));
      }

      @Transactional({ factory: (self: Service) => self.db, readOnly: true })
      async list() {
        return notes.ids();
      }
    }
    const service = new Service();
    expect([await service.addTwo(1, 2), await codeOf(service.addTwo(3, 1))]).toEqual([2, 'UNIQUE_VIOLATION']);
    await connect();
    expect(await service.list()).toEqual([1, 2]);
    await expect(service.addTwo(4, 5)).rejects.toThrow(/Several factories/);
  });

  test.each([
    [{ propagation: 'REQUIRE' }, /propagation must be/],
    [{ timeout: 0 }, /timeout must be/],
    [{ readonly: true }, /Did you mean "readOnly"/],
    [{ isolation: 'SERIALIZABLE' }, /does not have the isolation/],
  ])('refuses %j when it joins another', async (options, reason) => {
    const { db } = await scene();
    await expect(db.transaction(() => db.transaction(() => 1, options as TransactionOptions))).rejects.toThrow(reason);
  });
});

test('@Transactional and await using work with standard decorators', () => {
  const main = `
    import { createSqlSessionFactory, Insert, insert, Select, selectList, Transactional } from 'tybatis';
    class Notes {
      @Insert('insert into note values (#{id})') add = insert<number>();
      @Select('select id from note') ids = selectList<number>();
    }
    await using db = await createSqlSessionFactory({ url: 'sqlite::memory:' });
    await db.runScript('create table note (id int primary key)');
    class Service {
      notes = db.getMapper(Notes);
      @Transactional() async addAll(...ids: number[]): Promise<void> { for (const id of ids) await this.notes.add(id); }
    }
    await new Service().addAll(1);
    await new Service().addAll(2, 1).catch(() => undefined);
    {
      await using session = db.openSession();
      await session.getMapper(Notes).add(3);
    }
    console.log(await db.getMapper(Notes).ids());`;
  const { folder, compile } = project({ 'main.ts': main }, { lib: ['esnext'], skipLibCheck: true });
  expect(compile()).toEqual({ status: 0, output: '' });
  expect(runNode([`${folder}/out/main.js`], { env: { NO_COLOR: '1', FORCE_COLOR: '0' } }).output).toContain('[ 1 ]');
});
