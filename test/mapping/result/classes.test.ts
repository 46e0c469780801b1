import { expect, test } from 'vitest';
import { onEachDatabase } from '../../support/databases.js';
import { JOINED, mapped } from './library.js';

const JON = 'select * from $<t>writer where id = 2';
const NAME = '<select id="name" resultType="string">select name from $<t>writer where id = #{id}</select>';
const map = (members = '', type = 'com.shop.Writer') => `<resultMap id="r" type="${type}">${members}</resultMap>`;

class Pair {
  left: unknown;
  right: unknown;

  constructor(name: unknown, id: unknown) {
    this.left = name;
    this.right = id;
  }
}

onEachDatabase('registered classes', ({ open }) => {
  test('an instance gets only the columns that it has fields or setters for, and NULL keeps a default', async () => {
    class Writer {
      id?: number;
      homeTown = 'nowhere';
      shout = '';
      set name(name: string) {
        this.shout = name.toUpperCase();
      }
    }
    const [jon] = await mapped(open, map(), JON, { typeAliases: [Writer] });
    expect(jon).toStrictEqual(Object.assign(new Writer(), { id: 2, shout: 'JON' }));
    const [cleared] = await mapped(open, map(), JON, {
      typeAliases: { 'com.shop.Writer': Writer },
      callSettersOnNulls: true,
    });
    expect(cleared.homeTown).toBeNull();
  });

  test('a class that only assigns fields takes every column, except over a method', async () => {
    function Writer(this: { id: unknown }) {
      this.id = undefined;
    }
    Writer.prototype.name = () => 'method';
    const [jon] = await mapped(open, map(), JON, { typeAliases: { Writer } });
    expect({ ...jon }).toEqual({ id: 2, homeTown: null, coachId: 1 });
  });

  test('a field that starts as an array or a Set stays one, joined or selected', async () => {
    class Writer {
      joined = new Set();
      selected = new Set();
      listed = [];
    }
    const members = `<id column="id"/><collection property="joined" ofType="int"><id column="b_id"/></collection>
      <collection property="selected" column="id" select="name"/><association property="listed" column="id" select="name"/>`;
    const [ida] = await mapped(open, map(members) + NAME, JOINED, { typeAliases: [Writer] });
    expect({ ...ida }).toEqual({ joined: new Set([7, 9]), selected: new Set(['Ida']), listed: ['Ida'] });
  });

  test.each([
    ['in order', '<constructor><arg column="name"/><idArg column="id"/></constructor>'],
    ['by name', '<constructor><idArg name="id" column="id"/><arg name="name" column="name"/></constructor>'],
    ['by the labels, with no <constructor>', ''],
    ['from a select', '<constructor><arg column="id" select="name"/><arg column="id"/></constructor>'],
  ])('constructor arguments go %s', async (_, members) => {
    expect(await mapped(open, map(members, 'Pair') + NAME, JON, { typeAliases: [Pair] })).toStrictEqual([
      new Pair('Jon', 2),
    ]);
  });

  test('a constructor with one parameter gets named arguments as an object', async () => {
    class Writer {
      given: unknown;
      constructor(given: unknown) {
        this.given = given;
      }
    }
    const members = '<constructor><arg name="a" column="id"/><arg name="b" column="name"/></constructor>';
    expect((await mapped(open, map(members), JON, { typeAliases: [Writer] }))[0].given).toEqual({ a: 2, b: 'Jon' });
  });

  test('the arguments of an unregistered type become properties, and all NULL gives null', async () => {
    const members =
      '<constructor><arg column="home_town"/><arg name="n" column="coach_id" javaType="string"/></constructor>';
    const sql = 'select home_town, coach_id from $<t>writer where id = 1 union all select null, null';
    expect(await mapped(open, map(members), sql)).toEqual([{ homeTown: 'Bern', n: '2' }, null]);
  });

  test('a constructor never sees an argument whose select has not run yet', async () => {
    class Writer {
      letters: number;
      constructor(pair: Pair) {
        this.letters = (pair.left as string).length;
      }
    }
    const maps = `${map('<constructor><arg resultMap="pair" columnPrefix="p_"/></constructor>')}${NAME}
      <resultMap id="pair" type="Pair"><constructor><arg column="id" select="name"/><arg column="id"/></constructor></resultMap>`;
    expect(await mapped(open, maps, 'select 1 as p_id', { typeAliases: [Writer, Pair] })).toMatchObject([
      { letters: 3 },
    ]);
  });

  test('constructors that need each other are refused', async () => {
    const maps = `${map('<constructor><arg column="coach_id" select="one"/></constructor>')}
      <select id="one" resultMap="r">select * from $<t>writer where id = #{id}</select>`;
    await expect(mapped(open, maps, JON)).rejects.toThrow(/m\.one[^]*needed to construct that same result/);
  });

  test('a joined list as a constructor argument is refused', async () => {
    const maps = `${map('<constructor><arg resultMap="b" javaType="list"/></constructor>')}<resultMap id="b" type="x.B"/>`;
    await expect(mapped(open, maps, JON)).rejects.toThrow(/cannot gather a list/);
  });
});
