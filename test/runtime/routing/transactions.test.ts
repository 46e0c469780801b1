import { expect, test } from 'vitest';
import { PartialCommitError } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { faultyLine } from '../../support/faulty-line.js';
import { SERVERS } from '../../support/find-servers.js';
import { mapperXml } from '../../support/mappers.js';
import { runOn } from '../../support/more-databases.js';
import { Items, places } from './places.js';

async function setUp(dialect, urlOfA = async (url) => url) {
  const { urls, connect, stored } = await places(dialect, 'a', 'b');
  const dataSources = { a: await urlOfA(urls.a), b: urls.b! };
  const { db, items } = await connect({ dataSources });
  const add = (name: string, id: number, mapper = items) => db.withDataSource(name, () => mapper.insert({ id }));
  return { db, items, add, stored, urls, connect, dataSources };
}

onEachDatabase('a transaction across data sources', ({ dialect }) => {
  test('commits on all, or rolls back on all', async () => {
    const { db, add, stored } = await setUp(dialect);
    await db.transaction(() => Promise.all([add('b', 1), add('primary', 1)]));
    const failing = db.transaction(async () => {
      await Promise.all([add('a', 2), add('b', 2)]);
      throw new Error('no');
    });
    await expect(failing).rejects.toThrow('no');
    expect(await stored()).toEqual({ primary: [1], a: [], b: [1] });
  });

  test('commits nowhere after a joined part has thrown', async () => {
    const { db, add, stored } = await setUp(dialect);
    const running = db.transaction(async () => {
      await add('primary', 1);
      await db.transaction(() => add('b', 1).then(() => add('b', 1))).catch(() => undefined);
      await expect(add('a', 1)).rejects.toMatchObject({ code: 'ROLLED_BACK' });
    });
    await expect(running).rejects.toMatchObject({ code: 'ROLLED_BACK' });
    expect(await stored()).toEqual({ primary: [], a: [], b: [] });
  });

  test('undoes a nested part on each', async () => {
    const { db, add, stored } = await setUp(dialect);
    await db.transaction(async () => {
      await add('a', 1);
      const nested = async () => [await add('a', 2), await add('b', 2), await add('a', 1)];
      await db.transaction(nested, { propagation: 'NESTED' }).catch(() => undefined);
      await db.transaction(() => Promise.all([add('a', 3), add('b', 3)]), { propagation: 'NESTED' });
    });
    expect(await stored()).toEqual({ primary: [], a: [1, 3], b: [3] });
  });

  test('is what a session has too, with its batches', async () => {
    const { connect, dataSources, stored } = await setUp(dialect);
    const mappers = [mapperXml('<insert id="add">insert into item (id) values (#{id})</insert>', 'w')];
    const { db } = await connect({ dataSources, mappers });
    await using session = db.openSession({ executorType: 'BATCH' });
    const addEverywhere = (id: number) =>
      Promise.all(['a', 'b'].map((name) => db.withDataSource(name, () => session.insert('w.add', { id }))));
    await addEverywhere(1);
    await session.rollback();
    await addEverywhere(2);
    await session.commit();
    await db.withDataSource('a', () => session.getMapper(Items).insert({ id: 3 }));
    await session.close();
    expect(await stored()).toEqual({ primary: [], a: [2], b: [2] });
  });
});

onEachDatabase(
  'a commit that fails half-way',
  ({ dialect }) => {
    const refusingAtCommit = `drop table item; create table other (id int primary key);
      create table item (id int primary key references other (id) deferrable initially deferred, name text)`;

    test('says what was committed, in the order of the data sources', async () => {
      const { db, add, stored, urls } = await setUp(dialect);
      await runOn(urls.a!, refusingAtCommit);
      let hooks = 0;
      const running = db.transaction(async () => {
        for (const name of ['b', 'a', 'primary']) await add(name, 1);
        db.afterCommit(() => hooks++);
      });
      await expect(running).rejects.toThrow(PartialCommitError);
      await expect(running).rejects.toMatchObject({
        committed: ['primary'],
        inDoubt: [],
        rolledBack: ['a', 'b'],
        cause: { code: 'FOREIGN_KEY_VIOLATION' },
      });
      expect([await stored(), hooks]).toEqual([{ primary: [1], a: [], b: [] }, 0]);
    });

    test('is an ordinary failure if only reads came before', async () => {
      const { db, items, add, urls } = await setUp(dialect);
      await runOn(urls.a!, refusingAtCommit);
      const running = db.transaction(async () => [await items.where(), await add('a', 1), await add('b', 1)]);
      await expect(running).rejects.toMatchObject({ code: 'FOREIGN_KEY_VIOLATION' });
    });
  },
  ['sqlite', 'postgresql'],
);

onEachDatabase(
  'a connection that is lost',
  ({ dialect }) => {
    async function withLine() {
      let line;
      const made = await setUp(dialect, async (url) => (line = await faultyLine(url, SERVERS[dialect].port)).url);
      return { ...made, line };
    }

    test('in its COMMIT leaves that data source in doubt', async () => {
      const { db, add, line } = await withLine();
      line.losesAnswerTo = (sent) => sent.includes('COMMIT');
      const running = db.transaction(() => Promise.all(['primary', 'a', 'b'].map((name) => add(name, 1))));
      await expect(running).rejects.toMatchObject({ committed: ['primary'], inDoubt: ['a'], rolledBack: ['b'] });
    });

    test('earlier keeps every data source from committing', async () => {
      const { db, add, line, stored } = await withLine();
      const running = db.transaction(async () => {
        await Promise.all([add('primary', 1), add('a', 1)]);
        line.cut();
        await add('a', 2).catch(() => undefined);
      });
      await expect(running).rejects.toMatchObject({ code: 'ROLLED_BACK' });
      expect(await stored()).toEqual({ primary: [], a: [], b: [] });
    });
  },
  ['mysql', 'postgresql'],
);
