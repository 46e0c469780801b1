import fc from 'fast-check';
import mysql from 'mysql2/promise';
import { expect, onTestFinished, test } from 'vitest';
import { useFlatTimestamps } from '../../src/dialect/mysql/flat-timestamps.js';
import { onEachDatabase } from '../support/databases.js';

const TYPES = ['date', 'datetime', 'timestamp null', ...[1, 2, 3, 4, 5, 6].map((digits) => `datetime(${digits})`)];

const part = (max: number, digits = 2) => fc.nat(max).map((number) => String(number).padStart(digits, '0'));
const joined = (separator: string, ...parts: fc.Arbitrary<string>[]) =>
  fc.tuple(...parts).map((texts) => texts.join(separator));
const day = joined('-', fc.oneof(part(9999, 4), fc.constant('2024')), part(12), part(28));
const time = joined(':', part(23), part(59), part(59));
const timestamp = fc.oneof(day, joined(' ', day, time), joined('.', joined(' ', day, time), part(999_999, 6)));

onEachDatabase(
  'timestamps made in one piece',
  ({ open }) => {
    test("equal mysql2's own, also with zero parts and early years", async () => {
      const script = `create table $<t>d (id int, ${TYPES.map((type, at) => `c${at} ${type}`).join(', ')})`;
      const { url, expand } = await open({ script });
      const connection = await mysql.createConnection({ uri: url, dateStrings: true });
      onTestFinished(() => connection.end());
      const texts = [null, '0000-00-00', ...fc.sample(timestamp, { seed: 8, numRuns: 400 })];
      await connection.query("set sql_mode = ''");
      await connection.query(expand('insert into $<t>d values ?'), [
        texts.map((text, id) => [id, ...TYPES.map(() => text)]),
      ]);
      const read = async () => (await connection.execute(expand('select * from $<t>d order by id')))[0];
      const usual = await read();
      expect(useFlatTimestamps(Reflect.get(connection, 'connection'))).toBe(true);
      expect(await read()).toEqual(usual);
    });
  },
  ['mysql'],
);

test('a mysql2 that reads timestamps in another way is left alone', () => {
  class Packet {
    readDateTimeString = () => 'other';
  }
  const packet = new Packet();
  expect(useFlatTimestamps({ packetParser: { _reusablePacket: packet } } as never)).toBe(false);
  expect(packet.readDateTimeString()).toBe('other');
  expect(useFlatTimestamps({} as never)).toBe(false);
});
