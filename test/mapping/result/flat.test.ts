import { expect, test } from 'vitest';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { library, mapped } from './library.js';

const IDA = 'select * from $<t>writer where id = 1';

onEachDatabase('flat results', ({ open, dialect }) => {
  test('an unregistered type gives camel-case properties, and a map keeps the labels', async () => {
    const { session } = await library(
      open,
      `<select id="object" resultType="x.Writer">select id, home_town, name as penName from $<t>writer where id = 2</select>
       <select id="map" resultType="java.util.HashMap">select id, home_town from $<t>writer where id = 1</select>`,
    );
    expect(await session.selectOne('m.object')).toStrictEqual({ id: 2, homeTown: null, penName: 'Jon' });
    expect(await session.selectOne('m.map')).toStrictEqual({ id: 1, home_town: 'Bern' });
  });

  test('columns match in any case, the first of two labels wins, and an absent one is passed over', async () => {
    const map = `<resultMap id="r" type="x.W"><result property="who" column="NAME"/><result property="x" column="gone"/></resultMap>`;
    expect(await mapped(open, map, `select name, 'other' as name from $<t>writer where id = 1`)).toStrictEqual([
      { who: 'Ida' },
    ]);
  });

  test('automatic mapping leaves a mapped property alone', async () => {
    const map = '<resultMap id="r" type="x.W"><result property="name" column="home_town"/></resultMap>';
    expect(await mapped(open, map, IDA)).toEqual([{ id: 1, name: 'Bern', coachId: 2 }]);
  });

  test('autoMapping on a map wins over autoMappingBehavior', async () => {
    const map = (more: string) => `<resultMap id="r" type="x.W" ${more}><id property="id" column="id"/></resultMap>`;
    const none = { autoMappingBehavior: 'NONE' } as const;
    expect(await mapped(open, map('autoMapping="false"'), IDA)).toEqual([{ id: 1 }]);
    expect(await mapped(open, map(''), IDA, none)).toEqual([{ id: 1 }]);
    expect(await mapped(open, map('autoMapping="true"'), IDA, none)).toMatchObject([{ name: 'Ida' }]);
  });

  test('a row of NULLs is null, unless returnInstanceForEmptyRow is on', async () => {
    const [map, sql] = ['<resultMap id="r" type="x.W"/>', 'select home_town from $<t>writer where id = 2'];
    expect(await mapped(open, map, sql)).toEqual([null]);
    expect(await mapped(open, map, sql, { returnInstanceForEmptyRow: true })).toEqual([{ homeTown: null }]);
  });

  test('of two columns for one property, the last one written that is not NULL wins', async () => {
    const map = `<resultMap id="r" type="x.W" autoMapping="false">
      <result property="label" column="name"/><result property="label" column="home_town"/></resultMap>`;
    expect(await mapped(open, map, 'select home_town, name from $<t>writer order by id')).toEqual([
      { label: 'Bern' },
      { label: 'Jon' },
      { label: 'Pune' },
    ]);
  });

  test('dotted properties and labels build objects, but not for NULL', async () => {
    const map = '<resultMap id="r" type="x.W"><result property="home.town.name" column="home_town"/></resultMap>';
    const sql = 'select home_town, name as "pen.full_name" from $<t>writer where id &lt; 3 order by id';
    expect(await mapped(open, map, sql)).toStrictEqual([
      { home: { town: { name: 'Bern' } }, pen: { fullName: 'Ida' } },
      { pen: { fullName: 'Jon' } },
    ]);
  });

  test('extends inherits mappings through several levels, and a property is replaced', async () => {
    const maps = `
      <resultMap id="r" type="x.W" extends="b" autoMapping="false"><result property="n" column="home_town"/></resultMap>
      <resultMap id="b" type="x.W" extends="a"><result property="n" column="name"/></resultMap>
      <resultMap id="a" type="x.W"><id property="key" column="id"/></resultMap>`;
    expect(await mapped(open, maps, IDA)).toEqual([{ key: 1, n: 'Bern' }]);
  });

  test('a value that does not fit names the column and the place, and not the value', async () => {
    const map = '<resultMap id="r" type="x.W"><result property="n" column="name" javaType="int"/></resultMap>';
    const error = await failureOf(mapped(open, map, IDA));
    expect(error.code).toBe('MAPPING_FAILED');
    expect(error.message).toMatch(/m\.xml:1:\d+.*m\.s[^]*Column "name".*not a number/);
    expect(error.message).not.toContain('Ida');
  });

  test.each(['map', 'x.Plain', 'Open'])('no label reaches a prototype of %s', async (type) => {
    class Open {
      greet() {}
    }
    const labels = ['__proto__.bad', 'constructor.prototype.bad', 'toString.bad', 'a.__proto__.bad', 'greet.bad'];
    // mysql2 refuses this label itself.
    const bare = dialect === 'mysql' ? '' : ', null as "__proto__"';
    const sql = `select ${labels.map((label) => `1 as "${label}"`).join(', ')}${bare}`;
    const [result] = await mapped(open, `<resultMap id="r" type="${type}"/>`, sql, { typeAliases: [Open] });
    expect(Object.getPrototypeOf(result)).toBe(type === 'Open' ? Open.prototype : Object.prototype);
    const shared = [
      Object.prototype,
      Open.prototype,
      Reflect.get({}, 'toString'),
      Reflect.get(Open.prototype, 'greet'),
    ];
    expect(shared.filter((one) => 'bad' in one)).toEqual([]);
  });
});

onEachDatabase('discriminators', ({ open }) => {
  const BOOKS = 'select * from $<t>book order by id';
  const around = (discriminator: string) =>
    `<resultMap id="r" type="x.B" autoMapping="false"><id property="id" column="id"/>${discriminator}</resultMap>`;

  test('an inline case adds to its owner, a named map replaces it, and NULL is the case "null"', async () => {
    const maps = `${around(`<discriminator column="kind" javaType="string">
        <case value="novel" resultMap="titled"/>
        <case value="null"><result property="unsorted" column="title"/></case></discriminator>`)}
      <resultMap id="titled" type="x.B" autoMapping="false"><result property="title" column="title"/></resultMap>`;
    expect(await mapped(open, maps, 'select id, title, kind from $<t>book order by id')).toEqual([
      { title: 'Salt' },
      { id: 8 },
      { id: 9, unsorted: 'Moss', kind: null },
    ]);
  });

  test('cases chain, and end where they lead back', async () => {
    const maps = `${around('<discriminator column="kind" javaType="string"><case value="novel" resultMap="b"/></discriminator>')}
      <resultMap id="b" type="x.B"><discriminator column="pages" javaType="int"><case value="300" resultMap="c"/></discriminator></resultMap>
      <resultMap id="c" type="x.B" autoMapping="false"><result property="long" column="title"/>
        <discriminator column="id" javaType="int"><case value="7" resultMap="c"/></discriminator></resultMap>`;
    expect(await mapped(open, maps, BOOKS)).toEqual([{ long: 'Salt' }, { id: 8 }, { id: 9 }]);
  });

  test('a case is compared as Java prints it: an enum by its name, and a double with its point', async () => {
    const hit = '<result property="hit" column="title"/>';
    const byEnum = around(
      `<discriminator column="kind" javaType="Kind"><case value="poems">${hit}</case></discriminator>`,
    );
    const byDouble = around(
      `<discriminator column="pages" javaType="double"><case value="40.0">${hit}</case></discriminator>`,
    );
    const hits = [undefined, 'Rain', undefined];
    const typeAliases = { Kind: { novel: 1, poems: 2 } };
    expect((await mapped(open, byEnum, BOOKS, { typeAliases })).map((book) => book.hit)).toEqual(hits);
    expect((await mapped(open, byDouble, BOOKS)).map((book) => book.hit)).toEqual(hits);
  });

  test('a case whose map does not exist is passed over, as in MyBatis', async () => {
    const map = around(
      '<discriminator column="kind" javaType="string"><case value="novel" resultMap="gone"/></discriminator>',
    );
    expect(await mapped(open, map, BOOKS)).toEqual([{ id: 7 }, { id: 8 }, { id: 9 }]);
  });

  test('a missing column is named, with the nearest one', async () => {
    const map = around('<discriminator column="kinds" javaType="string"><case value="a"/></discriminator>');
    await expect(mapped(open, map, BOOKS)).rejects.toThrow(/no column "kinds".*Did you mean "kind"/);
  });
});
