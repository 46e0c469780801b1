import { expect, test } from 'vitest';
import { type Plugin, sql, tenantLine } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { library } from '../../mapping/result/library.js';

const writers = (members: string) => `
  <resultMap id="r" type="x.Writer" autoMapping="false"><id property="id" column="id"/>${members}</resultMap>
  <select id="all" resultMap="r">select * from $<t>writer order by id</select>`;
const withBooks = (query: string, attributes = '') =>
  `${writers('<collection property="books" column="id" select="books"/>')}
   <select id="books" resultType="map" ${attributes}>${query}</select>`;
const TITLES = 'select title from $<t>book where writer_id = #{id}';
const titlesOf = (list) => list.map(({ books }) => books.map(({ title }) => title));

onEachDatabase('batched nested selects', ({ open }) => {
  /** The objects, which must equal the unbatched ones, and how many queries the nested selects took. */
  async function load(xml: string, { before = '', ...options } = {} as Record<string, unknown>) {
    const { db, session, queries, connect, expand } = await library(open, xml, options);
    await db.runScript(expand(before as string));
    const list = await session.selectList('m.all');
    const unbatched = (await connect({ batchNestedSelects: false })).openSession({ autoCommit: true });
    expect(list).toStrictEqual(await unbatched.selectList('m.all'));
    return { list, queries, nested: queries.length - 1 };
  }

  test('the children of all parents come with one query, in their order, and without the key', async () => {
    const { list, queries } = await load(withBooks(`${TITLES} order by id desc`));
    expect(list).toEqual([
      { id: 1, books: [{ title: 'Moss' }, { title: 'Salt' }] },
      { id: 2, books: [{ title: 'Rain' }] },
      { id: 3, books: [] },
    ]);
    expect(queries.slice(1)).toMatchObject([{ statementId: 'm.books', values: [1, 2, 3, 3] }]);
    expect(queries[1].sql).toContain('writer_id IN (?, ?, ?, ?)');
  });

  test('with batchNestedSelects off, each key has its query', async () => {
    expect((await load(withBooks(`${TITLES} order by id`), { batchNestedSelects: false })).nested).toBe(3);
  });

  test.each([
    'select * from $<t>book where #{id} = writer_id order by 1;',
    'select b.* from $<t>book as b where (b.id between 1 and 99 and (b.writer_id=#{id})) order by b.title -- #{id}',
    'select upper(title) as name from $<t>book where writer_id = #{id} and (pages > 50 or pages is null) order by name',
    'select b.title, w.name from $<t>book b join $<t>writer w on w.id = b.writer_id where w.id = #{id} order by -b.id',
    'select id, (select count(*) from $<t>book) as n from $<t>book <where>and writer_id = #{id}</where> order by id',
    'select b.* from $<t>book b join $<t>writer w on w.id = b.writer_id where w.id = #{id} order by id',
    TITLES,
  ])('one query serves %s', async (query) => {
    expect((await load(withBooks(query))).nested).toBe(1);
  });

  test.each([
    `${TITLES} order by id limit 1`,
    `${TITLES} or pages = 40 order by id`,
    `${TITLES} and id > #{id} order by id`,
    `${TITLES} union select 'Snow' order by 1`,
    `${TITLES} <if test="id == 1">and pages > 0</if> <if test="id == 2">and id > 0</if> order by id`,
    'select count(*) as n from $<t>book where writer_id = #{id} order by 1',
    'select distinct kind from $<t>book where writer_id = #{id} order by kind',
    'select kind from $<t>book where writer_id = #{id} group by kind order by kind',
    'select row_number() over (order by id) as n from $<t>book where writer_id = #{id} order by id',
    'select id from $<t>book where not writer_id = #{id} order by id',
    'select id from $<t>book where case when id > 7 and writer_id = #{id} and id > 0 then 1 else 0 end = 0 order by id',
    'select b.id from $<t>book b join $<t>writer w on w.id = b.writer_id where w.id = #{id}',
  ])('each key has its query for %s', async (query) => {
    expect((await load(withBooks(query))).nested).toBe(3);
  });

  test('a select that flushes the cache runs for each key', async () => {
    expect((await load(withBooks(`${TITLES} order by id`, 'flushCache="true"'))).nested).toBe(3);
  });

  test('a key whose rows tie in the order is asked for again', async () => {
    const before = `update $<t>book set kind = 'NOVEL' where id = 9`;
    const { queries } = await load(withBooks(`${TITLES} order by kind`), { before });
    expect(queries.slice(1).map(({ values }) => values)).toEqual([[1, 2, 3, 3], [1]]);
  });

  test('with no ORDER BY, an index on the key alone allows one query, also after an update', async () => {
    const before = 'create index $<t>i on $<t>book (writer_id); update $<t>book set pages = 1 where id = 7';
    expect((await load(withBooks(TITLES), { before })).nested).toBe(1);
  });

  test('with no ORDER BY, an index that sorts the rows of a key rules a batch out', async () => {
    const before = 'create index $<t>i on $<t>book (writer_id, title)';
    expect((await load(withBooks(TITLES), { before })).nested).toBe(3);
  });

  test('a text column is not taken for an integer key, and is tried only once', async () => {
    const xml = withBooks('select title from $<t>book where kind = #{id} order by id');
    const { db, session, queries, expand } = await library(open, xml);
    await db.runScript(expand(`update $<t>book set kind = case id when 7 then '1' when 8 then '02' else '3' end`));
    const expected = [['Salt'], [], ['Moss']];
    expect([titlesOf(await session.selectList('m.all')), queries.splice(0).length]).toEqual([expected, 5]);
    session.clearCache();
    expect([titlesOf(await session.selectList('m.all')), queries.length]).toEqual([expected, 4]);
  });

  test.each(['auto', 'string', 'bigint'])('BIGINT keys beyond 2^53 stay apart with bigint: %s', async (bigint) => {
    const script = `create table $<t>n (id bigint primary key, next_id bigint);
      insert into $<t>n values (5, 9007199254740993), (9007199254740992, 5), (9007199254740993, 9007199254740992);`;
    const xml = `<resultMap id="r" type="x.N"><association property="next" column="next_id" select="one"/></resultMap>
      <select id="all" resultMap="r">select next_id from $<t>n order by id</select>
      <select id="one" resultType="string">select id from $<t>n where id = #{id}</select>`;
    const { session, queries } = await open({ script, xml, bigint: bigint as 'auto' });
    const list = await session.selectList<{ next: string }>('m.all');
    expect(list.map(({ next }) => next)).toEqual(['9007199254740993', '5', '9007199254740992']);
    expect(queries).toHaveLength(2);
  });

  test('each level takes one query, for properties and for constructors', async () => {
    const xml = `${writers('<constructor><arg name="books" column="id" select="books" javaType="list"/></constructor>')}
      <resultMap id="book" type="x.Book" autoMapping="false">
        <constructor><arg name="by" column="writer_id" select="name"/></constructor>
        <association property="title" column="id" select="title"/>
      </resultMap>
      <select id="books" resultMap="book">select * from $<t>book where writer_id = #{id} order by id</select>
      <select id="name" resultType="string">select name from $<t>writer where id = #{id}</select>
      <select id="title">select title from $<t>book where id = #{id}</select>`;
    const { list, nested } = await load(xml);
    expect([list[1], nested]).toEqual([{ id: 2, books: [{ by: 'Jon', title: 'Rain' }] }, 3]);
  });

  test('joined rows are grouped for each key by themselves', async () => {
    const xml = `${writers('<association property="coach" column="coach_id" select="coach"/>')}
      <resultMap id="coach" type="x.Coach"><id property="name" column="name"/>
        <collection property="titles" ofType="string"><result column="title"/></collection></resultMap>
      <select id="coach" resultMap="coach">select w.name, b.title from $<t>writer w
        left join $<t>book b on b.writer_id = w.id where w.id = #{id} order by b.id</select>`;
    const { list, nested } = await load(xml);
    expect([list[1], nested]).toEqual([{ id: 2, coach: { name: 'Ida', titles: ['Salt', 'Moss'] } }, 1]);
  });

  test('a circle of references ends at the same objects', async () => {
    const xml = `${writers('<association property="coach" column="coach_id" select="one"/>')}
      <select id="one" resultMap="r">select * from $<t>writer where id = #{id}</select>`;
    const { session, queries } = await library(open, xml);
    const [ida, jon] = await session.selectList<{ coach: { coach: unknown } }>('m.all');
    expect(ida.coach.coach).toBe(jon.coach);
    expect(queries).toHaveLength(2);
  });

  test('a plugin sees each select with its parameter and parent, and what it adds holds', async () => {
    const seen: unknown[] = [];
    const filter: Plugin = {
      name: 'filter',
      rewrite(bound, { parameter, parent }) {
        if (!parent) return undefined;
        seen.push([parameter, parent.statement.id]);
        const hidden = parameter === 2 ? 8 : 7;
        return bound.edit([{ start: bound.text.indexOf(' order by'), sql: sql` and id <> ${hidden}` }]);
      },
    };
    const { list, queries } = await load(withBooks(`${TITLES} order by id`), { plugins: [filter] });
    expect(titlesOf(list)).toEqual([['Moss'], [], []]);
    expect(seen.slice(0, 3)).toEqual([1, 2, 3].map((id) => [id, 'm.all']));
    expect(queries.slice(1).map(({ values }) => values)).toEqual([
      [1, 3, 7],
      [2, 8],
    ]);
  });

  test.each([`${TITLES} order by id`, TITLES])('the tenant filter holds in a batch of %s', async (query) => {
    const before = `alter table $<t>writer add tenant_id int default 1; alter table $<t>book add tenant_id int default 1;
      create index $<t>i on $<t>book (writer_id); update $<t>book set tenant_id = 2 where id = 7`;
    const { list, nested } = await load(withBooks(query), { before, plugins: [tenantLine({ tenantId: () => 1 })] });
    expect([titlesOf(list), nested]).toEqual([[['Moss'], ['Rain'], []], 1]);
  });

  test.each([`${TITLES} order by id`, TITLES])('a cached batch of %s is outdated by a write', async (query) => {
    const rename = `<update id="rename" flushCache="false">update $<t>book set title = 'Snow' where id = 8</update>`;
    const { db, queries, expand } = await library(open, `<cache/>${withBooks(query)}${rename}`);
    await db.runScript(expand('create index $<t>i on $<t>book (writer_id)'));
    const read = async () => titlesOf(await db.openSession({ autoCommit: true }).selectList('m.all'))[1];
    expect([await read(), await read(), queries.length]).toEqual([['Rain'], ['Rain'], 2]);
    await db.openSession({ autoCommit: true }).update('m.rename');
    expect(await read()).toEqual(['Snow']);
  });

  test('a cursor fetches the children of each batch of rows together', async () => {
    const { session, queries } = await library(open, withBooks(`${TITLES} order by id`));
    const list: unknown[] = [];
    for await (const writer of session.selectCursor('m.all')) list.push(writer);
    expect([titlesOf(list), queries.length]).toEqual([[['Salt', 'Moss'], ['Rain'], []], 2]);
  });

  test('more keys than one statement takes are split', async () => {
    const digits = Array.from({ length: 91 }, (_, n) => `(${n})`).join();
    const script = `create table $<t>d (n int); insert into $<t>d values ${digits};
      create table $<t>n (id int primary key); insert into $<t>n select a.n * 91 + b.n from $<t>d a, $<t>d b;`;
    const xml = `<resultMap id="r" type="x.N"><association property="twice" column="id" select="twice"/></resultMap>
      <select id="all" resultMap="r">select id from $<t>n order by id</select>
      <select id="twice" resultType="int">select id * 2 from $<t>n where id = #{id}</select>`;
    const { session, queries } = await open({ script, xml });
    const list = await session.selectList<{ twice: number }>('m.all');
    expect(list.map(({ twice }) => twice)).toEqual(Array.from({ length: 91 * 91 }, (_, id) => id * 2));
    expect(queries.map(({ values }) => values.length)).toEqual([0, 8192, 128]);
  });
});
