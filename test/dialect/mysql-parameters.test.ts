import mysql from 'mysql2';
import { expect, onTestFinished, test } from 'vitest';
import { all } from '../support/cursors.js';
import { onEachDatabase } from '../support/databases.js';

const script = `create table $<t>k (id bigint primary key, token varchar(9), paid decimal(30, 18));
  insert into $<t>k values (1, 'abc', 0.000000000000000001), (2, 'xyz', 0), (9007199254740992, '01', 0);`;
const xml = `
  <select id="byToken" resultType="long">select id from $<t>k where token = #{v} order by id</select>
  <select id="byId" resultType="long">select id from $<t>k where id = #{v}</select>
  <select id="sum" resultType="decimal">select paid + #{v} from $<t>k where id = 1</select>
  <select id="prepares" resultType="map">show session status like 'Com_stmt_prepare'</select>`;
const options = { script, xml, poolSize: 1, localCacheScope: 'STATEMENT' } as const;

async function byList(db, v: unknown) {
  await using session = db.openSession({ autoCommit: true });
  return await session.selectList('m.byToken', { v });
}

async function byCursor(db, v: unknown) {
  await using session = db.openSession({ autoCommit: true });
  return await all(session.selectCursor('m.byToken', { v }));
}

onEachDatabase(
  'a prepared statement',
  ({ open }) => {
    test.each([0, 1.5, 0n, false])('compares text as text, after it has had %s', async (earlier) => {
      const { session } = await open(options);
      await session.selectList('m.byToken', { v: earlier });
      await session.selectList('m.byToken', { v: null });
      expect(await session.selectList('m.byToken', { v: 'abc' })).toEqual([1]);
      expect(await session.selectList('m.byToken', { v: '1' })).toEqual([]);
    });

    test('keeps integers exact, after it has had a fraction', async () => {
      const { session } = await open(options);
      for (const id of ['m.byId', 'm.sum']) await session.selectList(id, { v: 1.5 });
      expect(await session.selectList('m.byId', { v: '9007199254740993' })).toEqual([]);
      expect(await session.selectOne('m.sum', { v: 7 })).toMatch(/^7\.0000000000000000010*$/);
    });

    test('is not misled by the values of a cursor, or of another factory on its pool', async () => {
      const { connect, url } = await open(options);
      const pool = mysql.createPool({ uri: url, connectionLimit: 1 });
      onTestFinished(() => pool.promise().end());
      const onPool = () => connect({ url: undefined, poolSize: undefined, pool });
      const own = await connect();
      for (const [one, other] of [
        [own, own],
        [await onPool(), await onPool()],
      ])
        for (const [mislead, ask] of [
          [byCursor, byList],
          [byList, byCursor],
        ]) {
          await ask(one, 'abc');
          await mislead(other, 0);
          expect([await ask(one, 'abc'), await mislead(one, 'abc')]).toEqual([[1], [1]]);
        }
    });

    test('is prepared once while its values keep their kinds', async () => {
      const { session } = await open(options);
      const prepares = async () => Number((await session.selectOne<{ Value: string }>('m.prepares'))!.Value);
      const before = await prepares();
      for (const v of [null, 'a', 'b', null, '1']) await session.selectList('m.byToken', { v });
      expect((await prepares()) - before).toBe(1);
    });
  },
  ['mysql'],
);
