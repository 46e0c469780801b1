import mysql from 'mysql2';
import { expect, onTestFinished, test } from 'vitest';
import { onEachDatabase } from '../support/databases.js';

onEachDatabase(
  'integers',
  ({ open, isMysqlItself }) => {
    // MySQL itself pads a sum with a bound value to 30 places.
    const addition = isMysqlItself ? 'round(0.000000000000000001 + #{n}, 18)' : '0.000000000000000001 + #{n}';
    const script = 'create table $<t>n (id bigint primary key, code varchar(5), paid decimal(30, 18))';
    const xml = `
      <insert id="add">insert into $<t>n (id, code, paid) values
        <foreach collection="list" item="row" separator=",">(#{row.id}, #{row.code}, 0.000000000000000001 + #{row.id} % 2)</foreach>
      </insert>
      <select id="byIds" resultType="string">select id from $<t>n where id in
        <foreach collection="list" item="id" open="(" separator="," close=")">#{id}</foreach> order by id</select>
      <select id="sum" resultType="string">select ${addition}</select>
      <select id="byPaid" resultType="int">select count(*) from $<t>n where paid = #{paid}</select>`;
    const MAX = Number.MAX_SAFE_INTEGER;
    const many = (code: number) => Array.from({ length: 300 }, (_, at) => ({ id: MAX - at, code }));

    test('stay exact in a long insert, and in comparisons', async () => {
      const { db, session, rows, expand } = await open({ script, xml });
      await session.insert('m.add', many(10_000));
      await db.runScript(expand('insert into $<t>n (id) values (9007199254740992), (9007199254740993)'));
      expect(await rows(`select * from $<t>n where id = ${MAX}`)).toEqual([
        { id: MAX, code: '10000', paid: '1.000000000000000001' },
      ]);
      expect(await session.selectList('m.byIds', [MAX, MAX - 1])).toEqual([String(MAX - 1), String(MAX)]);
      expect(await session.selectOne('m.byPaid', 1)).toBe(0);
    });

    test('that are too long for a text column are refused, not rounded', async () => {
      const { session } = await open({ script, xml });
      await expect(session.insert('m.add', many(123_456))).rejects.toThrow(/too long/);
    });

    test.each([7, -7, MAX, -MAX, 7n, 2n ** 62n + 1n])('stay exact in a sum, also in a cursor: %s', async (n) => {
      const { session } = await open({ xml });
      const expected = n > 0 ? `${n}.000000000000000001` : `${BigInt(n) + 1n}.999999999999999999`;
      expect(await session.selectOne('m.sum', n)).toBe(expected);
      const streamed = [];
      for await (const sum of session.selectCursor('m.sum', n)) streamed.push(sum);
      expect(streamed).toEqual([expected]);
    });

    test("are exact on a user's pool, whose own queries do not change", async () => {
      const { connect, url } = await open({ xml });
      const pool = mysql.createPool({ uri: url, connectionLimit: 1 });
      onTestFinished(() => pool.promise().end());
      const own = async () => (await pool.promise().execute('select 0.000000000000000001 + ? as n', [7]))[0];
      const before = await own();
      const session = (await connect({ url: undefined, pool })).openSession({ autoCommit: true });
      expect(await session.selectOne('m.sum', 7)).toBe('7.000000000000000001');
      await session.close();
      expect(await own()).toEqual(before);
    });
  },
  ['mysql'],
);
