import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import mysql from 'mysql2';
import { expect, onTestFinished, test } from 'vitest';
import { ExactIntegers, retypeIntegers } from '../../src/dialect/mysql/exact-integers.js';
import { onEachDatabase } from '../support/databases.js';

const require = createRequire(import.meta.url);
const Execute = require(join(dirname(require.resolve('mysql2')), 'lib/packets/execute.js'));
const [UTF8, QUERY_ATTRIBUTES] = [45, 0x08_00_00_00];

const packetOf = (values: unknown[], flags = 0, attributes = {}): Buffer =>
  new Execute(1, values, UTF8, 'Z', attributes, flags).toPacket().buffer;

test.each([
  ['MariaDB', 0, {}],
  ['MySQL 8', QUERY_ATTRIBUTES, {}],
  ['MySQL 8 with query attributes', QUERY_ATTRIBUTES, { traceparent: '00-ab', nth: 1, none: null }],
])('a packet for %s becomes the one that typed parameters give', (_, flags, attributes) => {
  const value = fc.oneof(
    fc.maxSafeInteger(),
    fc.constantFrom(0, -0, -1, 2 ** 31, -(2 ** 32), 2 ** 53, null, true, '', 'é'.repeat(200), 'x'.repeat(70_000)),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.string(),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(mysql.TypedParameter.LONGLONG),
    fc.constant(mysql.TypedParameter.NEWDECIMAL('1.50')),
  );
  const lists = fc.oneof(fc.array(value, { minLength: 1 }), fc.array(fc.integer(), { minLength: 250, maxLength: 253 }));
  const property = fc.property(lists, (values) => {
    const typed = values.map((one) => (Number.isSafeInteger(one) ? mysql.TypedParameter.LONGLONG(one as number) : one));
    const bytes = packetOf(values, flags, attributes);
    expect(retypeIntegers(bytes, values)).toBe(true);
    expect(bytes.subarray(4).equals(packetOf(typed, flags, attributes).subarray(4))).toBe(true);
  });
  fc.assert(property, { seed: 8, numRuns: 300 });
});

test('a packet of another layout is left alone until integers rely on it, and then it is not sent', () => {
  const sent: unknown[] = [];
  const wire = { _command: { parameters: [1, 2] }, writePacket: (packet: unknown) => sent.push(packet) };
  const shared = { isWorking: false };
  ExactIntegers.of(wire as never).retyping = shared;
  const { writePacket } = wire;
  ExactIntegers.of(wire as never);
  expect(wire.writePacket).toBe(writePacket);
  const odd = Buffer.concat([packetOf([1, 2]), Buffer.from([0])]);
  const buffer = Buffer.from(odd);
  wire.writePacket({ buffer });
  expect([shared.isWorking, buffer, sent.length]).toEqual([false, odd, 1]);
  wire.writePacket({ buffer: packetOf([1, 2]) });
  expect(shared.isWorking).toBe(true);
  expect(() => wire.writePacket({ buffer })).toThrow(/not sent/);
  expect(sent).toHaveLength(2);
});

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

    test.each([true, false])("are exact on a user's pool, whose own queries do not change: %s", async (isReadable) => {
      const { connect, url } = await open({ xml });
      const pool = mysql.createPool({ uri: url, connectionLimit: 1 });
      onTestFinished(() => pool.promise().end());
      // As if a later mysql2 sent its packets another way.
      pool.on('acquire', (connection) => {
        if (isReadable) return;
        const writePacket = Reflect.get(connection, 'writePacket');
        Object.defineProperty(connection, 'writePacket', { get: () => writePacket, set() {}, configurable: true });
      });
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
