import { expect, test } from 'vitest';
import { Mapper, selectCursor, selectOne, update } from '../../../src/index.js';
import { all } from '../../support/cursors.js';
import { onEachDatabase } from '../../support/databases.js';

const ROWS = 25;
const ids = Array.from({ length: ROWS }, (_, at) => at + 1);
const script = `
  create table $<t>n (id int primary key, team int, seen int);
  insert into $<t>n values ${ids.map((id) => `(${id}, ${Math.ceil(id / 7)}, 0)`).join()};`;
// Too many rows to hold: a cursor that did not stream would never give its first. Nor would MySQL's hash join.
const endless = 'select /*+ NO_BNL() */ a.id from $<t>n a, $<t>n b, $<t>n c, $<t>n d, $<t>n e, $<t>n f, $<t>n g';
const xml = `
  <select id="ids" resultType="int" fetchSize="4">select id from $<t>n where id >= #{from} order by id</select>
  <select id="endless" resultType="int">${endless}</select>
  <select id="broken">select nope from $<t>n</select>
  <select id="seen" resultType="int">select sum(seen) from $<t>n</select>
  <update id="see">update $<t>n set seen = 1 where id = #{id}</update>
  <resultMap id="team" type="Team">
    <id property="team" column="team"/>
    <association property="seen" column="team" select="seen"/>
    <collection property="ids" ofType="int"><result column="id"/></collection>
  </resultMap>
  <select id="teams" resultMap="team" resultOrdered="true" fetchSize="3">select team, id from $<t>n order by id</select>`;

@Mapper('m')
class Numbers {
  ids = selectCursor<number, number>();
  endless = selectCursor<number>();
  broken = selectCursor();
  teams = selectCursor();
  seen = selectOne<number>();
  see = update<number>();
}

onEachDatabase('a cursor', ({ open }) => {
  test('gives every result in order, within its bounds, as one reported query', async () => {
    const { db, session, queries } = await open({ script, xml });
    expect(await all(db.getMapper(Numbers).ids(1))).toEqual(ids);
    expect(queries).toHaveLength(1);
    expect(await all(session.selectCursor('m.ids', 1, { offset: 3, limit: 6 }))).toEqual(ids.slice(3, 9));
    expect(await all(session.selectCursor('m.ids', 99))).toEqual([]);
  });

  test('streams, and frees its connection when the loop is left early', async () => {
    const { db } = await open({ script, xml, poolSize: 1 });
    const numbers = db.getMapper(Numbers);
    const takeSome = async () => {
      let count = 0;
      for await (const _ of numbers.endless()) if (++count === 1200) break;
      return [count, await numbers.seen()];
    };
    expect(await takeSome()).toEqual([1200, 0]);
    expect(await db.transaction(takeSome)).toEqual([1200, 0]);
  });

  test('frees its connection when the loop throws or the query fails', async () => {
    const { db } = await open({ script, xml, poolSize: 1 });
    const numbers = db.getMapper(Numbers);
    const throwing = async () => {
      for await (const id of numbers.ids(1)) throw new RangeError(`at ${id}`);
    };
    await expect(throwing()).rejects.toThrow(RangeError);
    await expect(all(numbers.broken())).rejects.toMatchObject({ code: 'QUERY_FAILED', statementId: 'm.broken' });
    expect(await numbers.seen()).toBe(0);
  });

  test.each(['outside', 'inside'])('lets the loop write, %s a transaction', async (where) => {
    const { db } = await open({ script, xml });
    const numbers = db.getMapper(Numbers);
    const work = async () => {
      await numbers.see(1);
      for await (const id of numbers.ids(2)) await numbers.see(id);
    };
    await (where === 'inside' ? db.transaction(work) : work());
    expect(await numbers.seen()).toBe(ROWS);
  });

  test('gives whole objects when their rows span batches, with their nested selects', async () => {
    const { db } = await open({ script, xml });
    const teams = [1, 2, 3, 4].map((team) => ({ team, seen: 0, ids: ids.slice(team * 7 - 7, team * 7) }));
    expect(await all(db.getMapper(Numbers).teams())).toEqual(teams);
    expect(await db.transaction(() => all(db.getMapper(Numbers).teams()))).toEqual(teams);
  });

  test('fails, rather than ending early, when its transaction ends first', async () => {
    const { db } = await open({ script, xml, poolSize: 1 });
    const session = db.openSession();
    const cursor = session.selectCursor('m.ids', 1);
    await cursor.next();
    await session.commit();
    await expect(all(cursor)).rejects.toMatchObject({ code: 'CLOSED' });
    expect(await db.getMapper(Numbers).seen()).toBe(0);
  });

  test('that is left open does not keep the factory from closing', async () => {
    const { db } = await open({ script, xml });
    const cursor = db.getMapper(Numbers).endless();
    await cursor.next();
    await db.close();
    await expect(all(cursor)).rejects.toMatchObject({ code: 'CLOSED' });
  });
});
