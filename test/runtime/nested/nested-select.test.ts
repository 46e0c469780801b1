import { expect, test } from 'vitest';
import type { Lazy } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { library, mapped } from '../../mapping/result/library.js';

const WRITERS = 'select * from $<t>writer order by id';
const writer = (members: string, type = 'x.Writer') => `
  <resultMap id="r" type="${type}" autoMapping="false"><id property="id" column="id"/>${members}</resultMap>
  <select id="all" resultMap="r">${WRITERS}</select>
  <select id="one" resultMap="r">select * from $<t>writer where id = #{id}</select>
  <select id="name" resultType="string">select name from $<t>writer where id = #{id}</select>
  <select id="titles" resultType="string">select title from $<t>book where writer_id = #{id} order by id</select>`;

onEachDatabase('nested selects', ({ open }) => {
  test('no row gives null or an empty list, and a NULL column gives null with no query', async () => {
    const members = `<association property="coach" column="coach_id" select="name"/>
      <collection property="own" column="id" select="titles"/><collection property="read" column="coach_id" select="m.titles"/>`;
    const { session, queries } = await library(open, writer(members), { batchNestedSelects: false });
    expect(await session.selectList('m.all')).toEqual([
      { id: 1, coach: 'Jon', own: ['Salt', 'Moss'], read: ['Rain'] },
      { id: 2, coach: 'Ida', own: ['Rain'], read: ['Salt', 'Moss'] },
      { id: 3, coach: null, own: [], read: null },
    ]);
    expect(queries).toHaveLength(1 + 2 + 3);
  });

  test.each(['{a=id, b=coach_id}', 'a=id,b=coach_id', 'a,id,b,coach_id'])(
    'the columns %s make one parameter',
    async (column) => {
      const pair =
        '<select id="pair" resultType="string">select name from $<t>writer where id in (#{a}, #{b}) order by id</select>';
      const results = await mapped(
        open,
        writer(`<collection property="p" column="${column}" select="pair"/>`) + pair,
        WRITERS,
      );
      expect(results.map(({ p }) => p)).toEqual([['Ida', 'Jon'], ['Ida', 'Jon'], ['Kim']]);
    },
  );

  test('a select inside a joined child reads its columns by the prefix', async () => {
    const child = `<association property="c" javaType="x.C" columnPrefix="c_">
      <association property="name" column="{id=id}" select="name"/></association>`;
    expect(await mapped(open, writer(child), 'select 1 as id, 3 as c_id')).toEqual([{ id: 1, c: { name: 'Kim' } }]);
  });

  test('selects that lead in a circle end at the same object, even with no first-level cache', async () => {
    const xml = writer('<association property="coach" column="coach_id" select="one"/>');
    const { session, queries } = await library(open, xml, { localCacheScope: 'STATEMENT' });
    const ida = await session.selectOne<{ coach: { coach: unknown } }>('m.one', 1);
    expect(ida!.coach.coach).toBe(ida);
    expect(queries).toHaveLength(2);
  });

  test('several rows for an association are refused by name', async () => {
    await expect(
      mapped(open, writer('<association property="t" column="id" select="titles"/>'), WRITERS),
    ).rejects.toThrow(/"titles" gave 2 results for "t"/);
  });

  test('in a map, a select with no javaType gives its whole list, as in MyBatis', async () => {
    const members = `<association property="a" column="id" select="name"/>
      <association property="b" column="id" select="name" javaType="string"/>`;
    expect((await mapped(open, writer(members, 'map'), WRITERS))[0]).toEqual({ id: 1, a: ['Ida'], b: 'Ida' });
  });

  test('a lazy property loads once, when it is awaited, and shows in JSON from then on', async () => {
    const { session, queries } = await library(
      open,
      writer('<collection property="t" column="id" select="titles" fetchType="lazy"/>'),
    );
    const jon = (await session.selectOne<{ t: Lazy<string[]> }>('m.one', 2))!;
    expect([JSON.stringify(jon), queries.length]).toEqual(['{"id":2}', 1]);
    expect(await Promise.all([jon.t, jon.t])).toEqual([['Rain'], ['Rain']]);
    expect([JSON.stringify(jon), queries.length]).toEqual(['{"id":2,"t":["Rain"]}', 2]);
  });

  test('lazyLoadingEnabled yields to fetchType, and a lazy property outlives its session', async () => {
    const members = `<association property="later" column="id" select="name"/>
      <association property="now" column="id" select="name" fetchType="eager"/>`;
    const { db } = await library(open, writer(members), { lazyLoadingEnabled: true });
    const session = db.openSession();
    const kim = (await session.selectOne<{ now: string; later: Lazy<string> }>('m.one', 3))!;
    await session.close();
    expect([kim.now, typeof kim.later, await kim.later]).toEqual(['Kim', 'object', 'Kim']);
  });

  test('a lazy load that failed can be tried again', async () => {
    const late = '<select id="late" resultType="int">select #{id} + count(*) from $<t>late</select>';
    const lazy = '<association property="n" column="id" select="late" fetchType="lazy"/>';
    const { db, session, expand } = await library(open, writer(lazy) + late);
    const kim = (await session.selectOne<{ n: Lazy<number> }>('m.one', 3))!;
    await expect(kim.n.then()).rejects.toThrow(/m\.late/);
    await db.runScript(expand('create table $<t>late (id int)'));
    try {
      expect(await kim.n).toBe(3);
    } finally {
      await db.runScript(expand('drop table $<t>late'));
    }
  });
});
