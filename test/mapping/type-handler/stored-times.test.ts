import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { BaseMapper, IdType, Mapper, QueryWrapper, TableId, Version } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

const MICROS = "'2024-01-02 03:04:05.123456'";
/** In Berlin: the skipped hour and the repeated one. */
const ODD_HOURS = ["'2024-03-31 02:30:00'", "'2024-10-27 02:30:00'"];

/** Column types, each with literals. */
const VALUES: Record<string, Record<string, string[]>> = {
  mysql: {
    'datetime(6)': [
      MICROS,
      ...ODD_HOURS,
      "'2024-03-31 02:30:00.000001'",
      "'0001-01-01'",
      "'9999-12-31 23:59:59.999999'",
    ],
    'timestamp(6) null': [
      MICROS,
      'from_unixtime(1729989000.000001)',
      'from_unixtime(1729992600.5)',
      'from_unixtime(1)',
    ],
    date: ["'2024-03-31'", "'0001-01-01'"],
    'time(6)': ["'838:59:59'", "'-838:59:59'", "'-00:00:00.000001'", "'24:00:00.05'", "'00:00:00'"],
    year: ['0', '1901', '2155'],
  },
  postgresql: {
    timestamp: [
      MICROS,
      ...ODD_HOURS,
      "'infinity'",
      "'0044-03-15 12:00 BC'",
      "'12345-01-01 00:00:00.000001'",
      "'294276-12-31'",
    ],
    timestamptz: [
      MICROS,
      "'2024-10-27 00:30:00.000001Z'",
      "'2024-10-27 01:30Z'",
      "'1850-01-01 00:00:00.000001Z'",
      "'-infinity'",
      "'0001-01-01 00:00+14'",
      "'275760-09-12'",
    ],
    date: ["'infinity'", "'0044-03-15 BC'", "'5874897-12-31'"],
    time: ["'24:00'", "'01:02:03.000004'"],
    timetz: ["'01:02:03.000004+05:30:15'"],
    interval: ["'-1 year 2 days -00:00:00.000001'"],
    'timestamp[]': [`'{"2024-03-31 02:30:00.000001",infinity,null}'`],
    'timestamptz[]': [`'{{"2024-10-27 01:30:00.000001Z"}}'`],
  },
  sqlite: {
    datetime: [
      MICROS,
      ...ODD_HOURS,
      '1704164645123',
      '2460311.5',
      "'2024-01-02T03:04:05Z'",
      "'2024-01-02T03:04'",
      "'2024-01-02'",
      "'2024-01-02 03:04:05.000'",
      "'2024-01-02 03:04:05+08:00'",
      "'2024-02-31 00:00:00'",
    ],
  },
};

class Doc {
  @TableId({ type: IdType.INPUT }) id!: number;
  title!: string;
  @Version() at!: Date;
}
@Mapper('docs')
class DocMapper extends BaseMapper(Doc) {}

onEachDatabase('a time that was read', ({ open, dialect }) => {
  const timeZone = 'Europe/Berlin';

  test('finds its row, and is saved as it was', async () => {
    const types = Object.entries(VALUES[dialect]!);
    const tables = types.map(([type, literals], nth) => {
      const rows = literals.map((literal, id) => `(${id}, ${literal}, ${literal})`);
      return `create table $<t>t${nth} (id int, v ${type}, was ${type}); insert into $<t>t${nth} values ${rows.join()};`;
    });
    const xml = `<select id="all" resultType="map">select id, v from $<t>t\${nth} order by id</select>
      <select id="find" resultType="int">select id from $<t>t\${nth} where v = #{v}</select>
      <update id="save">update $<t>t\${nth} set v = #{v} where id = #{id}</update>
      <select id="changed" resultType="int">select id from $<t>t\${nth} where v is null or v != was</select>`;
    const { session } = await open({ script: tables.join(''), xml, timeZone });
    for (const [nth, [type, literals]] of types.entries()) {
      for (const { id, v } of await session.selectList<{ id: number; v: unknown }>('m.all', { nth })) {
        expect([type, literals[id], await session.selectList('m.find', { nth, v })]).toEqual([
          type,
          literals[id],
          [id],
        ]);
        await session.update('m.save', { nth, id, v });
      }
      expect([type, await session.selectList('m.changed', { nth })]).toEqual([type, []]);
    }
  });

  test('is a plain Date that serves as a version and a key, until it is changed', async () => {
    const type = dialect === 'mysql' ? 'datetime(6)' : 'timestamp';
    const rows = [1, 2, 3].map((id) => `(${id}, 'a', '2024-01-02 03:04:05.12300${id}')`);
    const { db, session } = await open({
      script: `create table $<t>doc (id int primary key, title text, at ${type}); insert into $<t>doc values ${rows.join()}`,
      xml: `<cache/><select id="idAt" resultType="int">select id from $<t>doc where at = #{at}</select>
        <resultMap id="r" type="map"><collection property="same" column="at" select="idAt"/></resultMap>
        <select id="nested" resultMap="r">select at from $<t>doc order by id</select>`,
      timeZone,
    });
    const docs = db.getMapper(DocMapper);
    const all = await docs.selectList(new QueryWrapper(Doc).orderByAsc('id'));
    const [first, second, third] = all as [Doc, Doc, Doc];
    expect(isDeepStrictEqual(first.at, new Date('2024-01-02T02:04:05.123Z'))).toBe(true);
    for (const { id, at } of all) expect(await session.selectList('m.idAt', { at })).toEqual([id]);
    expect(await session.selectList('m.nested')).toMatchObject([{ same: [1] }, { same: [2] }, { same: [3] }]);
    expect(await docs.selectCount(new QueryWrapper(Doc).in('at', [first.at, third.at]))).toBe(2);
    expect(await docs.updateById({ id: 1, title: 'b', at: second.at })).toBe(0);
    expect(await docs.updateById({ id: 1, title: 'b', at: first.at })).toBe(1);
    expect(await docs.updateById({ id: 2, title: 'b', at: new Date(second.at) })).toBe(1);
    third.at.setTime(third.at.getTime() - 1);
    expect(await session.selectList('m.idAt', { at: third.at })).toEqual([]);
  });
});

onEachDatabase('a Date with no jdbcType', ({ open, dialect }) => {
  test('takes the type of a DATE or TIME column', async () => {
    const { session, rows } = await open({
      script: 'create table $<t>shift (day date, starts time)',
      xml: `<insert id="add">insert into $<t>shift values (#{at}, #{at})</insert>
        <select id="on" resultType="int">select count(*) from $<t>shift where day = #{at}</select>
        <select id="before" resultType="int">select count(*) from $<t>shift where day &lt; #{at}</select>
        <select id="starting" resultType="int">select count(*) from $<t>shift where starts = #{at}</select>
        <select id="starts" resultType="date">select starts from $<t>shift order by starts</select>`,
      timeZone: 'America/New_York',
    });
    const [midnight, noon] = [new Date('2024-03-01'), new Date('2024-03-01T17:00Z')];
    for (const at of [midnight, noon]) await session.insert('m.add', { at });
    expect(await rows('select * from $<t>shift order by starts')).toEqual([
      { day: '2024-03-01', starts: '12:00:00' },
      { day: '2024-03-01', starts: '19:00:00' },
    ]);
    expect(await session.selectOne('m.on', { at: midnight })).toBe(2);
    // pgjdbc leaves the type to the server, which takes the column's.
    expect(await session.selectOne('m.before', { at: noon })).toBe(dialect === 'postgresql' ? 0 : 2);
    const [starts] = await session.selectList('m.starts');
    expect(starts).toEqual(new Date('1970-01-01T17:00Z'));
    for (const at of [noon, starts]) expect(await session.selectOne('m.starting', { at })).toBe(1);
  });
});

onEachDatabase(
  'a stored form',
  ({ open }) => {
    test('does not spread to another column', async () => {
      const { session, rows } = await open({
        script:
          'create table $<t>log (seen datetime, copied datetime); insert into $<t>log values (1704164645123, null)',
        xml: `<select id="get" resultType="date">select seen as other from $<t>log</select>
          <update id="put">update $<t>log set seen = #{at}, copied = #{at}</update>`,
      });
      await session.update('m.put', { at: await session.selectOne('m.get') });
      expect(await rows('select +seen as seen, +copied as copied from $<t>log')).toEqual([
        { seen: 1704164645123, copied: '2024-01-02 03:04:05.123' },
      ]);
    });
  },
  ['sqlite'],
);

onEachDatabase(
  'a date that reads as less than it is',
  ({ open, dialect }) => {
    test('is saved as it was, with the object that was read', async () => {
      const values =
        dialect === 'mysql'
          ? ["'0000-00-00'", "'2024-00-00'", "'2024-02-31'"]
          : ["'2024-03-01 12:00'", '1704164645123'];
      const { session } = await open({
        script: 'create table $<t>old (id int, day date, at datetime, was date)',
        xml: `<update id="allow">set sql_mode = 'ALLOW_INVALID_DATES'</update>
          <insert id="fill">insert into $<t>old values ${values.map((v, id) => `(${id}, ${v}, ${v}, ${v})`).join()}</insert>
          <select id="all" resultType="map">select id, day, at from $<t>old order by id</select>
          <update id="save">update $<t>old set day = #{day}, at = #{at} where id = #{id}</update>
          <select id="same" resultType="int">select count(*) from $<t>old where day = was and at = was</select>`,
        timeZone: 'Europe/Berlin',
      });
      if (dialect === 'mysql') await session.update('m.allow');
      await session.insert('m.fill');
      const rows = await session.selectList<{ day: unknown }>('m.all');
      expect(rows[0]!.day).toBe(dialect === 'mysql' ? null : '2024-03-01');
      for (const row of rows) await session.update('m.save', row);
      expect(await session.selectOne('m.same')).toBe(values.length);
    });
  },
  ['mysql', 'sqlite'],
);
