import { expect, test } from 'vitest';
import { onEachDatabase } from '../../support/databases.js';

const tables = `
  create table $<t>blog (id int primary key, title varchar(20));
  create table $<t>post (id int primary key, blog_id int);
  insert into $<t>blog values (1, 'tea'), (2, 'maps');
  insert into $<t>post values (10, 1), (11, 2), (12, 1);`;

const ROUTINES = {
  mysql: `
    create procedure $<t>add (in a int, inout b int, out sum int, out at datetime, out note varchar(9))
      begin set sum = a + b; set b = b * 2; set at = '2024-03-01 12:00:00'; set note = 'é'; end;
    create function $<t>twice (a int) returns int deterministic return a * 2;
    create procedure $<t>both (in least int) begin select * from $<t>blog where id >= least; select * from $<t>post; end;`,
  postgresql: `
    create procedure $<t>add (in a int, inout b int, out sum int, out at timestamp, out note text) language plpgsql
      as $$ begin sum := a + b; b := b * 2; at := '2024-03-01 12:00:00'; note := 'é'; end $$;
    create function $<t>twice (a int) returns int language sql as 'select a * 2';
    create function $<t>both (lowest int) returns setof refcursor language plpgsql as $$ declare a refcursor; b refcursor;
      begin open a for select * from $<t>blog where id >= lowest; return next a; open b for select * from $<t>post; return next b; end $$;
    create function $<t>blogs (lowest int, out blogs refcursor, out total int) language plpgsql
      as $$ begin open blogs for select * from $<t>blog where id >= lowest; total := 2; end $$;`,
};

const maps = `
  <resultMap id="post" type="Post"><id property="id" column="id"/></resultMap>
  <resultMap id="blog" type="Blog"><id property="id" column="id"/></resultMap>
  <resultMap id="withPosts" type="Blog" extends="blog">
    <collection property="posts" resultMap="post" resultSet="posts" column="id" foreignColumn="blog_id"/>
  </resultMap>`;
const posts = [
  { id: 10, blogId: 1 },
  { id: 11, blogId: 2 },
  { id: 12, blogId: 1 },
];
const related = [
  { id: 1, title: 'tea', posts: [posts[0], posts[2]] },
  { id: 2, title: 'maps', posts: [posts[1]] },
];

onEachDatabase(
  'a stored procedure',
  ({ open, dialect }) => {
    const script = tables + ROUTINES[dialect];
    const outputs = { a: 2, b: 6, sum: 5, at: new Date('2024-03-01T12:00:00Z'), note: 'é' };
    const args = `#{a}, #{b,mode=INOUT,jdbcType=INTEGER}, #{sum,mode=OUT,jdbcType=INTEGER},
      #{at,mode=OUT,jdbcType=TIMESTAMP}, #{note,mode=OUT,jdbcType=VARCHAR}`;

    test('writes OUT and INOUT values into the parameter, on every call', async () => {
      const xml = `<cache/><select id="braced" statementType="CALLABLE">{ call $<t>add(${args}) }</select>
        <update id="bare" statementType="CALLABLE">call $<t>add(${args});</update>`;
      const { session } = await open({ script, xml });
      const params = [1, 2, 3].map(() => ({ a: 2, b: 3 }));
      expect(await session.selectOne('m.braced', params[0])).toBeNull();
      await session.selectOne('m.braced', params[1]);
      await session.update('m.bare', params[2]);
      expect(params).toEqual([outputs, outputs, outputs]);
    });

    test('takes its parameters from a parameterMap', async () => {
      const xml = `<parameterMap id="p" type="map">
          <parameter property="a"/><parameter property="b" mode="INOUT"/><parameter property="sum" mode="OUT"/>
          <parameter property="at" mode="OUT" jdbcType="TIMESTAMP"/><parameter property="note" mode="OUT"/>
        </parameterMap>
        <update id="s" parameterMap="p" statementType="CALLABLE">{call $<t>add(?, ?, ?, ?, ?)}</update>`;
      const { session } = await open({ script, xml });
      const params = new Map([
        ['a', 2],
        ['b', 3],
      ]);
      await session.update('m.s', params);
      expect(Object.fromEntries(params)).toEqual(outputs);
    });

    test("gives a function's result to the first placeholder", async () => {
      const xml =
        '<select id="s" statementType="CALLABLE">{#{result,mode=OUT,jdbcType=INTEGER} = call $<t>twice(#{a})}</select>';
      const { session } = await open({ script, xml });
      const params = { a: 21 };
      await session.selectList('m.s', params);
      expect(params).toEqual({ a: 21, result: 42 });
    });

    test('gives a list for each result map, or relates its result sets', async () => {
      const xml = `${maps}
        <select id="lists" resultMap="blog,post" statementType="CALLABLE">{call $<t>both(#{id})}</select>
        <select id="related" resultMap="withPosts" resultSets="blogs,posts" statementType="CALLABLE">{call $<t>both(#{id})}</select>`;
      const { session } = await open({ script, xml });
      expect(await session.selectList('m.lists', 2)).toEqual([[{ id: 2, title: 'maps' }], posts]);
      expect(await session.selectList('m.related', 1)).toEqual(related);
    });
  },
  ['mysql', 'postgresql'],
);

onEachDatabase(
  'a stored function',
  ({ open }) => {
    test('has the rows of an OUT cursor mapped', async () => {
      const xml = `${maps}<update id="s" statementType="CALLABLE">{call $<t>blogs(#{id},
        #{blogs,mode=OUT,jdbcType=OTHER,javaType=java.sql.ResultSet,resultMap=blog}, #{total,mode=OUT,jdbcType=INTEGER})}</update>`;
      const { session } = await open({ script: tables + ROUTINES.postgresql, xml });
      const params = { id: 2 };
      await session.update('m.s', params);
      expect(params).toEqual({ id: 2, blogs: [{ id: 2, title: 'maps' }], total: 2 });
    });
  },
  ['postgresql'],
);

onEachDatabase(
  'a stored procedure',
  ({ open }) => {
    test('is refused by name', async () => {
      const { session } = await open({ xml: '<select id="s" statementType="CALLABLE">{call p()}</select>' });
      await expect(session.selectList('m.s')).rejects.toThrow('SQLite has no stored procedures');
    });
  },
  ['sqlite'],
);

onEachDatabase('two queries in one statement', ({ open }) => {
  test('give two result sets', async () => {
    const xml = `${maps}<select id="s" resultMap="withPosts" resultSets="blogs,posts">
      select * from $<t>blog where id >= #{id}; select * from $<t>post where blog_id >= #{id}</select>`;
    const { session } = await open({ script: tables, xml });
    expect(await session.selectList('m.s', 1)).toEqual(related);
  });
});
