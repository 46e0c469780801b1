import { expect } from 'vitest';
import { OrderItem, type SqlSessionFactory } from '../../src/index.js';
import { TimeZone } from '../../src/support/time-zone.js';

/** Both seasons, both passes through Berlin's and New York's repeated hours, and Monrovia's offset with seconds. */
const INSTANTS = [
  '1971-06-01T12:00Z',
  '2024-01-15T12:00:00.5Z',
  '2024-07-15T12:00Z',
  '2024-10-27T00:30Z',
  '2024-10-27T01:30Z',
  '2024-11-03T05:30Z',
  '2024-11-03T06:30Z',
].map((text) => new Date(text));

const visits = (epoch: string, localNow: string) => ({
  script: 'create table $<t>visit (id int, at $<instant>, wall $<timestamp>)',
  xml: `<delete id="clear">delete from $<t>visit where id >= 0</delete>
    <insert id="add">insert into $<t>visit values (#{id}, #{at}, #{at})</insert>
    <select id="all" resultType="map">select id, at from $<t>visit order by id</select>
    <select id="epochs" resultType="double">select ${epoch} * 1000 from $<t>visit order by id</select>
    <select id="texts" resultType="string">select at from $<t>visit order by id</select>
    <select id="walls" resultType="date">select wall from $<t>visit order by id</select>
    <select id="find" resultType="int">select id from $<t>visit where at = #{at}</select>
    <select id="now" resultType="date">select ${localNow}</select>
    <select id="offset" resultType="int">select timestampdiff(minute, utc_timestamp(), now()), #{day}</select>
    <update id="moveSession">set time_zone = '+09:00'</update>`,
});

export const VISITS = {
  mysql: visits('unix_timestamp(at)', 'now()'),
  postgresql: visits('extract(epoch from at)', 'localtimestamp'),
};

/** Stores, reads and compares instants through a factory that has the statements above. */
export function checkInstants(db: SqlSessionFactory, timeZone: string, { hasClock = true } = {}) {
  return check(db, new TimeZone(timeZone), hasClock).catch((error: Error) => {
    error.message = `In ${timeZone}: ${error.message}`;
    throw error;
  });
}

async function check(db: SqlSessionFactory, zone: TimeZone, hasClock: boolean) {
  const session = db.openSession({ autoCommit: true });
  await session.delete('m.clear');
  for (const [id, at] of INSTANTS.entries()) await session.insert('m.add', { id, at });
  const rows = INSTANTS.map((at, id) => ({ id, at }));
  expect(await session.selectList('m.epochs')).toEqual(INSTANTS.map(Number));
  expect(await session.selectList('m.all')).toEqual(rows);
  expect(await session.selectList('m.walls')).toEqual(INSTANTS.map((at) => zone.parse(zone.format(at))));
  const texts = await session.selectList<string>('m.texts');
  expect(texts.map((text) => zone.parse(text))).toEqual(INSTANTS);
  for (const { id, at } of rows) expect(await session.selectList('m.find', { at })).toEqual([id]);
  expect(await session.selectList('m.find', { at: texts[4] })).toEqual([4]);
  if (hasClock) {
    expect(await session.selectList('m.find', { at: zone.format(INSTANTS[2]!).replaceAll('-', '/') })).toEqual([2]);
    const now = zone.parse(zone.format(new Date()));
    expect(Math.abs(Number(await session.selectOne('m.now')) - Number(now))).toBeLessThan(10 * 60_000);
  }
  const paged: unknown[] = [];
  for (let after: string | null | undefined; after !== null && paged.length < 20;) {
    const page = await session.selectKeyset('m.all', { size: 2, orders: [OrderItem.asc('at')], after });
    paged.push(...page.records);
    after = page.next;
  }
  expect(paged).toEqual(rows);
  for await (const row of session.selectCursor<{ id: number }>('m.all'))
    if (row.id < 3) expect(row).toEqual(rows[row.id]);
  await session.close();
}
