import fc from 'fast-check';
import { expect, test } from 'vitest';
import { raw } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { JOINED, library, mapped } from './library.js';

const ID = '<id property="id" column="id"/>';
const BOOK = `<resultMap id="book" type="x.Book">${ID}</resultMap>`;
const BOOKS = '<collection property="books" resultMap="book" columnPrefix="b_"/>';
const writer = (members: string, attributes = 'type="x.Writer"') =>
  `<resultMap id="r" ${attributes}>${members}</resultMap>${BOOK}`;

onEachDatabase('joined results', ({ open }) => {
  test('rows that are apart join one object, and no child gives an empty list', async () => {
    expect(await mapped(open, writer(ID + BOOKS), JOINED)).toStrictEqual([
      { id: 1, books: [{ id: 7 }, { id: 9 }] },
      { id: 2, books: [{ id: 8 }] },
      { id: 3, books: [] },
    ]);
  });

  test('resultOrdered forgets an object when the next one starts', async () => {
    const select = `<select id="s" resultMap="r" resultOrdered="true">${JOINED}</select>`;
    const { session } = await library(open, writer(ID + BOOKS) + select);
    expect((await session.selectList<{ id: number }>('m.s')).map(({ id }) => id)).toEqual([1, 2, 1, 3]);
  });

  test('a child whose map does not exist fails at its own line', async () => {
    const map = writer(`${ID}\n<association property="b" resultMap="boko"/>`);
    await expect(mapped(open, map, JOINED)).rejects.toThrow(/m\.xml:2:1[^]*boko/);
  });

  test('RowBounds counts whole objects', async () => {
    const { session } = await library(open, `${writer(ID + BOOKS)}<select id="s" resultMap="r">${JOINED}</select>`);
    expect(await session.selectList('m.s', null, { limit: 1 })).toEqual([{ id: 1, books: [{ id: 7 }, { id: 9 }] }]);
  });

  test('with no <id> all mapped columns tell objects apart, and with none each row is an object', async () => {
    expect(await mapped(open, writer(`<result property="name" column="name"/>${BOOKS}`), JOINED)).toHaveLength(3);
    expect(await mapped(open, writer(BOOKS), JOINED)).toEqual([
      { books: [{ id: 7 }] },
      { books: [{ id: 8 }] },
      { books: [{ id: 9 }] },
      null,
    ]);
  });

  test('an association keeps the last of several rows, and is null with none', async () => {
    const results = await mapped(
      open,
      writer(`${ID}<association property="b" resultMap="book" columnPrefix="B_"/>`),
      JOINED,
    );
    expect(results.map(({ b }) => b)).toEqual([{ id: 9 }, { id: 8 }, null]);
  });

  test('one map used twice on the same columns fills only the first property, as in MyBatis', async () => {
    const twice = ['first', 'second'].map(
      (name) => `<association property="${name}" resultMap="book" columnPrefix="b_"/>`,
    );
    expect((await mapped(open, writer(ID + twice.join('')), JOINED))[1]).toEqual({
      id: 2,
      first: { id: 8 },
      second: null,
    });
    expect((await mapped(open, writer(twice.join('')), JOINED))[1]).toEqual({ first: { id: 8 }, second: { id: 8 } });
  });

  test('an absent association leaves what a dotted property put there', async () => {
    const members = `${ID}<result property="b.by" column="name"/><association property="b" resultMap="book" columnPrefix="b_"/>`;
    expect((await mapped(open, writer(members), JOINED))[2]).toEqual({ id: 3, b: { by: 'Kim' } });
  });

  test.each(['kind, pages', '{kind,pages}'])(
    'notNullColumn="%s" takes the prefix, and one column will do',
    async (names) => {
      const books = `<collection property="books" resultMap="book" columnPrefix="b_" notNullColumn="${names}"/>`;
      expect((await mapped(open, writer(ID + books), JOINED))[0].books).toEqual([{ id: 7 }]);
    },
  );

  test.each([
    '<result column="b_title"/>',
    '<result property="title" column="b_title"/>',
    '<constructor><arg column="b_title"/></constructor>',
  ])('a collection of strings takes its column from %s', async (member) => {
    const map = writer(`${ID}<collection property="titles" ofType="java.lang.String">${member}</collection>`);
    expect((await mapped(open, map, JOINED)).map(({ titles }) => titles)).toEqual([['Salt', 'Moss'], ['Rain'], []]);
  });

  test('javaType decides between a list and one object, whichever tag is used', async () => {
    const list = writer(
      `${ID}<association property="b" javaType="java.util.List" resultMap="book" columnPrefix="b_"/>`,
    );
    const one = writer(`${ID}<collection property="b" javaType="x.Book" resultMap="book" columnPrefix="b_"/>`);
    expect((await mapped(open, list, JOINED))[1].b).toEqual([{ id: 8 }]);
    expect((await mapped(open, one, JOINED))[1].b).toEqual({ id: 8 });
  });

  test('in a map, a named collection is a list only by its javaType, as in MyBatis', async () => {
    const typed = BOOKS.replace('/>', ' javaType="list"/>');
    expect((await mapped(open, writer(ID + BOOKS, 'type="map"'), JOINED))[0].books).toEqual({ id: 9 });
    expect((await mapped(open, writer(ID + typed, 'type="map"'), JOINED))[0].books).toEqual([{ id: 7 }, { id: 9 }]);
  });

  test('a map with no mappings is told apart by the whole row', async () => {
    const books = '<collection property="kinds" ofType="map" javaType="list" columnPrefix="k_" autoMapping="true"/>';
    const sql = 'select writer_id as id, title, 1 as k_n from $<t>book where writer_id = 1';
    expect(await mapped(open, writer(ID + books), sql)).toEqual([{ id: 1, kinds: [{ n: 1 }, { n: 1 }] }]);
  });

  test('a child points back at the very object that holds it', async () => {
    const books = `<collection property="books" ofType="x.Book"><id property="id" column="b_id"/>
      <association property="writer" resultMap="r"/></collection>`;
    const [ida] = await mapped(open, writer(ID + books), JOINED);
    expect(ida.books.map((book: { writer: unknown }) => book.writer === ida)).toEqual([true, true]);
  });

  test('a map that holds itself by a prefix goes as deep as the columns do', async () => {
    const map = writer(`${ID}<association property="coach" resultMap="r" columnPrefix="c_"/>`);
    expect(await mapped(open, map, 'select 1 as id, 2 as c_id, 3 as c_c_id')).toEqual([
      { id: 1, coach: { id: 2, coach: { id: 3, coach: null } } },
    ]);
  });

  test('a discriminator works in a child, and a join in a case groups the rows', async () => {
    const maps = `<resultMap id="r" type="x.W">${ID}<discriminator column="name" javaType="string"><case value="Ida">
      <collection property="books" ofType="x.B" columnPrefix="b_">${ID}<discriminator column="kind" javaType="string">
        <case value="novel"><result property="pages" column="pages"/></case></discriminator></collection>
      </case></discriminator></resultMap>`;
    expect(await mapped(open, maps, JOINED)).toEqual([
      { id: 1, books: [{ id: 7, pages: 300 }, { id: 9 }] },
      { id: 2 },
      { id: 3 },
    ]);
  });

  test('returnInstanceForEmptyRow gives one empty child, however many rows lack it', async () => {
    const sql = 'select writer_id as id, null as b_id from $<t>book where writer_id = 1';
    expect(await mapped(open, writer(ID + BOOKS), sql, { returnInstanceForEmptyRow: true })).toEqual([
      { id: 1, books: [{ id: null }] },
    ]);
  });

  test('FULL maps every level, and a prefix keeps its columns from the levels above', async () => {
    expect((await mapped(open, writer(ID + BOOKS), JOINED, { autoMappingBehavior: 'FULL' }))[1]).toEqual({
      id: 2,
      name: 'Jon',
      books: [{ id: 8, title: 'Rain', kind: 'poems', pages: 40 }],
    });
  });

  test('a longer prefix keeps its columns from a sibling', async () => {
    const members = `${ID}<association property="x" resultMap="book" columnPrefix="a_"/>
      <association property="b" resultMap="book" columnPrefix="a_b_"/>`;
    expect(
      await mapped(open, writer(members), 'select 1 as id, 2 as a_id, 3 as a_b_id', { autoMappingBehavior: 'FULL' }),
    ).toEqual([{ id: 1, x: { id: 2 }, b: { id: 3 } }]);
  });

  test('the key of a join is mapped on both of its sides', async () => {
    const full = { autoMappingBehavior: 'FULL' } as const;
    const byWriter = writer(`${ID}<association property="writer" resultMap="book" columnPrefix="writer_"/>`);
    expect(await mapped(open, byWriter, `select 7 as id, 1 as writer_id, 'Ida' as writer_name`, full)).toEqual([
      { id: 7, writerId: 1, writer: { id: 1, name: 'Ida' } },
    ]);
    const byBook = writer(`<id property="id" column="writer_id"/><result property="name" column="name"/>
      <collection property="books" ofType="x.B"><id property="id" column="book_id"/></collection>`);
    expect(await mapped(open, byBook, `select 1 as writer_id, 'Ida' as name, 7 as book_id`, full)).toEqual([
      { id: 1, name: 'Ida', books: [{ id: 7, writerId: 1 }] },
    ]);
  });

  test('a child with no type and a lone <id> is still an object when it maps automatically', async () => {
    const books = '<collection property="books" columnPrefix="b_" autoMapping="true"><id column="id"/></collection>';
    expect((await mapped(open, writer(ID + books), JOINED))[1].books).toEqual([
      { title: 'Rain', kind: 'poems', pages: 40 },
    ]);
  });

  test('any rows fold into what grouping them by hand gives', async () => {
    const list = (name: string) => `<collection property="${name}" ofType="int"><id column="${name}"/></collection>`;
    const map = writer(`<id property="a" column="a"/><id property="b" column="b"/>${list('x')}${list('y')}`);
    const { session } = await open({ xml: `${map}<select id="s" resultMap="r">\${sql}</select>` });
    const [key, child] = [fc.constantFrom(1, 11, 111), fc.option(fc.nat(2))];
    const folds = fc.asyncProperty(fc.array(fc.tuple(key, key, child, child), { minLength: 1 }), async (rows) => {
      const selects = rows.map(
        ([a, b, x, y], n) => `select ${n} as n, ${a} as a, ${b} as b, 0 + ${x} as x, 0 + ${y} as y`,
      );
      const groups = [...new Set(rows.map(([a, b]) => `${a} ${b}`))].map((id) =>
        rows.filter(([a, b]) => `${a} ${b}` === id),
      );
      const distinct = (group: typeof rows, at: number) =>
        [...new Set(group.map((row) => row[at]))].filter((one) => one !== null);
      expect(await session.selectList('m.s', { sql: raw(`${selects.join(' union all ')} order by n`) })).toEqual(
        groups.map((group) => ({ a: group[0]![0], b: group[0]![1], x: distinct(group, 2), y: distinct(group, 3) })),
      );
    });
    await fc.assert(folds, { seed: 3, numRuns: 40 });
  });
});
