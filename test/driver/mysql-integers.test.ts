import { expect, test } from 'vitest';
import { comparedKeys, insertedValues } from '../../src/driver/mysql/plain-integers.js';
import { VALUE_MARK } from '../../src/sql/marks.js';
import { SqlText } from '../../src/sql/sql-text.js';
import { SYNTAXES } from '../../src/sql/syntax.js';
import { onEachDatabase } from '../support/databases.js';

const textOf = (sql: string) => new SqlText(sql.replaceAll('?', VALUE_MARK), SYNTAXES.mysql);

test.each([
  ['where id = ? and t.`user_id` in (?, ?) and (deptId = ?) limit ?', [true, true, true, true, false]],
  ['where paid = ? and id = ? + 1 and 1 + id = ? and id >= ?', [false, false, false, false]],
  ['where id in (?, ? * 2) and id in (select ?)', [false, false, false]],
  ['update t set id = ?, user_id = ? where id = ?', [false, false, true]],
])('only a plain comparison with a key may be a DOUBLE: %s', (sql, expected) => {
  expect(comparedKeys(textOf(sql))).toEqual(expected);
});

test('only a value that is stored as it is belongs to a column', () => {
  const sql = 'insert into s.t (a, `b`) values (?, ? + 1), (f(1, ?), ?) on duplicate key update a = if(a, ?, ?)';
  expect(insertedValues(textOf(sql))).toEqual({
    describingSql: 'SELECT a, `b` FROM  s.t  LIMIT 0',
    columns: [0, -1, -1, 1, -1, -1],
  });
  expect(insertedValues(textOf('insert into t values (?)'))).toBeUndefined();
  expect(insertedValues(textOf('insert into t (a) select (?)'))).toBeUndefined();
});

onEachDatabase(
  'integers',
  ({ open }) => {
    const script = 'create table $<t>n (id bigint primary key, code varchar(5), paid decimal(30, 18))';
    const xml = `
      <insert id="add">insert into $<t>n (id, code, paid) values
        <foreach collection="list" item="row" separator=",">(#{row.id}, #{row.code}, 0.000000000000000001 + #{row.id} % 2)</foreach>
      </insert>
      <select id="byIds" resultType="string">select id from $<t>n where id in
        <foreach collection="list" item="id" open="(" separator="," close=")">#{id}</foreach> order by id</select>
      <select id="count" resultType="int">select count(*) from $<t>n</select>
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

    test("in a long insert do not start the transaction's snapshot", async () => {
      const { db, session } = await open({ script, xml });
      const writer = db.openSession();
      await writer.insert('m.add', many(1));
      await session.insert('m.add', [{ id: 1, code: 1 }]);
      expect(await writer.selectOne('m.count')).toBe(301);
    });
  },
  ['mysql'],
);
