import { expect, test } from 'vitest';
import { Page, QueryWrapper, tenantLine, UpdateWrapper } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { mapperXml } from '../../support/mappers.js';
import { Dept, idsOf, openStaff, Person, PersonMapper } from './staff.js';

const query = () => new QueryWrapper(Person);
const one = (id: number) => query().eq('id', id);
const xml = '<select id="own" resultType="map">select id from $<t>person ${ew.customSqlSegment}</select>';
/** PGlite has a single connection. */
const hasOneConnection = process.env['TYBATIS_TEST_DRIVER'] === 'pglite';

onEachDatabase('a row lock', (database) => {
  test('works in each kind of select, and is refused where it would lock nothing', async () => {
    const plugins = [tenantLine({ column: 'id', tenantId: () => 1 })];
    const { db, people, session, connect } = await openStaff(database, { xml });
    const locked = () => query().le('id', 3).orderByAsc('id').forUpdate();
    await expect(people.selectList(locked())).rejects.toMatchObject({ code: 'TRANSACTION_STATE' });
    await expect(session.getMapper(PersonMapper).exists(one(1).forShare())).rejects.toThrow('need a transaction');
    await expect(session.selectList('PersonMapper.selectList', locked())).rejects.toThrow("BaseMapper's own selects");
    expect(await people.selectCount(query().forUpdate(false))).toBe(5);
    const joined = one(1).leftJoin(Dept, 'dept', { id: 'deptId' }).forUpdate();
    await db.transaction(async () => {
      expect(idsOf(await people.selectList(locked().last('limit 2 -- two')))).toEqual([1, 2]);
      expect(await people.selectList(query().forShare())).toHaveLength(5);
      expect([await people.selectCount(locked()), await people.exists(locked())]).toEqual([3, true]);
      expect(await people.selectPage(new Page(2, 2), locked())).toMatchObject({ total: 3, records: [{ id: 3 }] });
      expect(await people.selectOne(joined)).toMatchObject({ dept: { name: 'lab' } });
      const streamed: unknown[] = [];
      for await (const person of people.selectCursor(locked())) streamed.push(person);
      expect(idsOf(streamed)).toEqual([1, 2, 3]);
    });
    for (const misuse of [() => people.delete(locked()), () => session.selectList('m.own', locked())])
      await expect(db.transaction(misuse as never)).rejects.toThrow("BaseMapper's own selects");
    await expect(db.transaction(() => people.selectKeyset({ size: 1 }, query().forUpdate()))).rejects.toThrow(
      'more rows',
    );
    if (hasOneConnection) return;
    const filtered = await connect({ plugins });
    expect(await filtered.transaction(() => filtered.getMapper(PersonMapper).selectOne(joined))).toMatchObject({
      id: 1,
    });
  });

  test.skipIf(hasOneConnection)('loses no update between two factories, whatever is cached', async () => {
    const { db, people, connect } = await openStaff(database, {
      mappers: mapperXml('<cache/>', 'PersonMapper'),
    });
    const factories = [db, await connect()];
    const increment = (factory: typeof db) =>
      factory.transaction(async () => {
        const mapper = factory.getMapper(PersonMapper);
        await mapper.selectOne(one(1));
        const { age } = (await mapper.selectOne(one(1).forUpdate()))!;
        await mapper.update(new UpdateWrapper(Person).set('age', age! + 1).eq('id', 1));
      });
    await Promise.all([...factories, ...factories, ...factories].map(increment));
    expect((await people.selectById(1))!.age).toBe(36);

    // The second count may come from a cache or a snapshot, and must not hide the row.
    await db.transaction(async () => {
      await people.selectPage(new Page(1, 5), one(7));
      await factories[1]!.getMapper(PersonMapper).insert({ id: 7 });
      expect(idsOf((await people.selectPage(new Page(1, 5), one(7).forUpdate())).records)).toEqual([7]);
    });
  });
});

onEachDatabase(
  'a row lock that does not wait',
  (database) => {
    test.skipIf(hasOneConnection)('fails, skips or shares', async () => {
      const { db } = await openStaff(database);
      const [first, second] = [db.openSession(), db.openSession()];
      const [mine, theirs] = [first.getMapper(PersonMapper), second.getMapper(PersonMapper)];
      const isFree = async (wrapper: ReturnType<typeof one>) => {
        const outcome = await theirs.selectList(wrapper).then(
          () => true,
          (error) => error.code,
        );
        await second.rollback();
        return outcome;
      };
      try {
        // The count of a page locks nothing.
        expect((await mine.selectPage(new Page(1, 1), query().orderByAsc('id').forUpdate())).total).toBe(5);
        await mine.selectOne(one(5).forShare());
        expect(await isFree(one(1).forUpdate('NOWAIT'))).toBe('TIMEOUT');
        expect(await isFree(one(1).forShare('NOWAIT'))).toBe('TIMEOUT');
        expect(await isFree(one(5).forUpdate('NOWAIT'))).toBe('TIMEOUT');
        expect(await isFree(one(5).forShare('NOWAIT'))).toBe(true);
        const next = () => query().orderByAsc('id').forUpdate('SKIP LOCKED');
        expect(idsOf(await theirs.selectList(next().last('limit 2')))).toEqual([2, 3]);
        expect(await theirs.selectCount(next())).toBe(3);
        expect(idsOf((await mine.selectPage(new Page(1, 5), next())).records)).toEqual([1, 5]);
        expect(idsOf(await mine.selectList(query().forShare('SKIP LOCKED').orderByAsc('id')))).toEqual([1, 5]);
      } finally {
        await Promise.all([first.close(), second.close()]);
      }
    });
  },
  ['mysql', 'postgresql'],
);

onEachDatabase(
  'a row lock',
  (database) => {
    test("takes the database's write lock, also in a snapshot, and refuses what needs single rows", async () => {
      const { db, people, connect } = await openStaff(database);
      const other = (await connect({ acquireTimeout: 20 })).getMapper(PersonMapper);
      for (const options of [{}, { isolation: 'REPEATABLE_READ' } as const]) {
        await db.transaction(async () => {
          await people.selectOne(one(1).forShare());
          await expect(other.updateById({ id: 1, age: 1 })).rejects.toMatchObject({ code: 'TIMEOUT' });
        }, options);
        expect(await other.updateById({ id: 1, age: 2 })).toBe(1);
      }
      await expect(db.transaction(() => people.selectList(query().forUpdate('SKIP LOCKED')))).rejects.toThrow(
        'The dialect sqlite has no SKIP LOCKED',
      );
    });
  },
  ['sqlite'],
);
