import { resolve } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TimeZone } from '../../../src/support/time-zone.js';
import { runNode } from '../../support/compile.js';
import { onEachDatabase } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { oneColumn } from './one-column.js';

describe('TimeZone', () => {
  const newYork = new TimeZone('America/New_York');

  test.each([
    ['2024-03-10 01:59:59', '2024-03-10T06:59:59Z'],
    ['2024-03-10 02:30:00', '2024-03-10T07:30:00Z'],
    ['2024-03-10 03:00:00', '2024-03-10T07:00:00Z'],
    ['2024-11-03 01:30:00', '2024-11-03T05:30:00Z'],
    ['2024-11-03 02:00:00.123456', '2024-11-03T07:00:00.123Z'],
    ['2024-11-03 01:30:00-05', '2024-11-03T06:30:00Z'],
    ['2024-07-01', '2024-07-01T04:00:00Z'],
    ['2024-07-01 12:30 +0530', '2024-07-01T07:00:00Z'],
    ['2024-07-01T12:30:00.5+01', '2024-07-01T11:30:00.500Z'],
    ['0050-01-01T00:00:00Z', '0050-01-01T00:00:00Z'],
  ])('reads %s in New York as %s', (text, instant) => {
    expect(newYork.parse(text)).toEqual(new Date(instant));
  });

  test.each(['UTC', '-03:30', 'Australia/Lord_Howe', 'Africa/Casablanca'])(
    'reads back any instant that it writes in %s',
    (name) => {
      const zone = new TimeZone(name);
      const dates = fc.date({ min: new Date('1800-01-01'), max: new Date('2100-01-01'), noInvalidDate: true });
      const survives = fc.property(dates, (date) => {
        expect(zone.parse(zone.format(date) + zone.formatOffset(date))).toEqual(date);
        expect(zone.format(zone.parse(zone.format(date))!)).toBe(zone.format(date));
      });
      fc.assert(survives, { seed: 11, numRuns: 200 });
    },
  );

  test.each(['2024-00-00 00:00:00', '2024-13-01', 'soon'])('finds no timestamp in %s', (text) => {
    expect(newYork.parse(text)).toBeUndefined();
  });

  test('refuses an unknown zone', () => {
    expect(() => new TimeZone('Mars/Olympus')).toThrow(/timeZone is .* not "Mars\/Olympus"/);
  });
});

const PROGRAM = `
  import { createSqlSessionFactory } from 'tybatis';
  const { url, table, timeZone } = JSON.parse(process.argv[2]);
  const xml = \`<mapper namespace="m">
    <update id="put">update \${table} set at = #{at}, day = #{day, jdbcType=DATE} where id = 1</update>
    <select id="get" resultMap="r">select at, at as text, day, day as midnight from \${table}</select>
    <resultMap id="r" type="map">
      <result property="text" column="text" javaType="string"/><result property="midnight" column="midnight" javaType="date"/>
    </resultMap></mapper>\`;
  const db = await createSqlSessionFactory({ url, timeZone, mappers: [{ xml }] });
  const session = db.openSession({ autoCommit: true });
  const through = async (at, day) => (await session.update('m.put', { at: new Date(at), day }), session.selectOne('m.get'));
  const first = await through('2024-03-10T02:30:00Z', '2024-03-10');
  const rows = [first, await through('2024-11-03T06:30:00Z', first.midnight), await through(0, new Date(2024, 2, 10))];
  console.log(JSON.stringify(rows.map(({ at, text, day }) => [at, text.slice(0, 16), day])));
  await db.close();`;

onEachDatabase('time zones', ({ open, dialect }) => {
  test.each([
    ['America/New_York', 'UTC', ['2024-03-10 02:30', '2024-11-03 06:30', '1970-01-01 00:00']],
    ['Pacific/Kiritimati', 'UTC', ['2024-03-10 02:30', '2024-11-03 06:30', '1970-01-01 00:00']],
    ['America/Los_Angeles', '+08:00', ['2024-03-10 10:30', '2024-11-03 14:30', '1970-01-01 08:00']],
    ['Asia/Kolkata', 'local', ['2024-03-10 08:00', '2024-11-03 12:00', '1970-01-01 05:30']],
  ])('a process in %s with timeZone %s keeps each instant and each day', async (TZ, timeZone, texts) => {
    const script = 'create table $<t>log (id int, at $<timestamp>, day date); insert into $<t>log (id) values (1)';
    const { url, prefix } = await open({ script });
    const cwd = tempFolder({ 'main.mjs': PROGRAM }, resolve('.scratch'));
    const { output } = runNode(['main.mjs', JSON.stringify({ url, table: `${prefix}log`, timeZone })], {
      cwd,
      env: { TZ },
    });
    const instants = ['2024-03-10T02:30:00Z', '2024-11-03T06:30:00Z', 0].map((at) => new Date(at));
    expect(output.trim()).toBe(JSON.stringify(instants.map((at, nth) => [at, texts[nth], '2024-03-10'])));
  });

  test("the database's clock agrees with ours", async () => {
    const script = 'create table $<t>log (at $<timestamp>); insert into $<t>log values (current_timestamp)';
    // SQLite's clock is always in UTC.
    const { rows } = await open({ script, timeZone: dialect === 'sqlite' ? 'UTC' : 'Asia/Tokyo' });
    const [row] = await rows('select at from $<t>log');
    expect(Math.abs(Number(row!.at) - Date.now())).toBeLessThan(30 * 60_000);
  });
});

onEachDatabase(
  'timestamptz',
  ({ open }) => {
    test('keeps both instants of an hour that occurs twice, and offsets with seconds', async () => {
      const through = await oneColumn(open, 'timestamptz', { timeZone: 'America/New_York' });
      for (const text of ['2024-11-03T05:30:00Z', '2024-11-03T06:30:00Z', '1850-01-01T00:00:00Z'])
        expect(await through(new Date(text))).toEqual(new Date(text));
    });
  },
  ['postgresql'],
);

test('a timestamp of any year is read as the instant that it names', () => {
  const dates = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  const property = fc.property(dates, (date) => {
    const text = date.toISOString();
    const forms = [text, `${text.replace('T', ' ').slice(0, -1)}999`, text.replace('T', ' ').replace('Z', '+00')];
    expect(forms.map((form) => new TimeZone('UTC').parse(form))).toEqual([date, date, date]);
  });
  fc.assert(property, { seed: 7, numRuns: 2000 });
});

test.each([
  ['2024-03-01 12:00:00+08', '2024-03-01T04:00:00.000Z'],
  ['2024-03-01 23:00:00.25-03', '2024-03-02T02:00:00.250Z'],
  ['2024-03-01 12:00:00+05:30', '2024-03-01T06:30:00.000Z'],
])('the offset in %s counts, not the zone', (text, instant) => {
  expect(new TimeZone('Asia/Tokyo').parse(text)).toEqual(new Date(instant));
});
