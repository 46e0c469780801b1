import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createSqlSessionFactory } from '../../../src/index.js';
import { tybatis } from '../../support/cli.js';
import { type Dialect, onEachDatabase } from '../../support/databases.js';
import { ownDatabase, runScriptAt } from '../../support/own-database.js';
import { COMPILES, generated, literalOf, mapper } from './generated.js';

function schema(dialect: Dialect) {
  const pick = (sqlite: string, mysql: string, postgresql: string) => ({ sqlite, mysql, postgresql })[dialect];
  const serial = pick('integer primary key', 'int auto_increment primary key', 'serial primary key');
  return `
    create table author (id ${serial}, full_name varchar(20) not null, email varchar(40), born date,
      joined ${pick('datetime', 'datetime', 'timestamp')} not null, credit decimal(8, 2) not null, visits bigint not null,
      active boolean not null, photo ${pick('blob', 'blob', 'bytea')}, extra ${pick('json', 'json', 'jsonb')}, score double precision);
    create table post (id ${serial}, author_id int not null, title varchar(40) not null, kind int not null, url varchar(40), parent_id int);
    insert into author (full_name, email, born, joined, credit, visits, active, photo, extra, score) values
      ('Ada', 'a@x', '1990-01-02', '2020-01-02 03:04:05', 1.5, 9007199254740993, true, 'ab', '{"a": 1}', 1.5),
      ('Bob', null, null, '2021-01-02 03:04:05', 2, 3, false, null, null, null);
    insert into post (author_id, title, kind, url, parent_id) values (1, 'First', 1, null, null), (1, 'Second', 2, 'u', 1), (1, 'Third', 9, null, 1);`;
}

const XML = `
  <resultMap id="post" type="Post"><id property="id" column="id"/><result property="title" column="title"/><result property="url" column="url"/></resultMap>
  <resultMap id="blogger" type="Blogger">
    <id property="id" column="id"/><result property="contact.email" column="email"/><result property="gone" column="gone"/>
    <collection property="posts" resultMap="post" columnPrefix="p_"/>
    <collection property="titles" select="titles" column="id" fetchType="lazy"/>
  </resultMap>
  <resultMap id="signed" type="Signed" extends="post">
    <association property="author" columnPrefix="a_"><result property="name" column="name"/></association>
    <association property="parent" resultMap="post" columnPrefix="up_"/>
  </resultMap>
  <resultMap id="entry" type="Entry" autoMapping="true">
    <discriminator column="kind" javaType="int">
      <case value="1" resultType="Note"/><case value="2" resultType="Link"><result property="target" column="url"/></case>
    </discriminator>
  </resultMap>
  <select id="authors" resultType="Author">select * from author</select>
  <select id="titles" resultType="string">select title from post where author_id = #{id}</select>
  <select id="joined" resultType="map">select a.full_name, p.title from author a left join post p on p.author_id = a.id</select>
  <select id="emails" resultType="map">select email from author</select>
  <select id="totals" resultType="Total">select count(*) as posts, max(title) as lastTitle from post group by author_id</select>
  <select id="some" resultType="Some">select id <if test="wide">, email</if> from author <if test="sort != null">order by \${sort}</if></select>
  <select id="bloggers" resultMap="blogger">
    select a.id, a.email, p.id p_id, p.title p_title, p.url p_url from author a left join post p on p.author_id = a.id
  </select>
  <select id="signed" resultMap="signed">
    select p.id, p.title, p.url, a.full_name a_name, up.id up_id, up.title up_title, up.url up_url
    from post p join author a on a.id = p.author_id left join post up on up.id = p.parent_id
  </select>
  <select id="orphans" resultMap="blogger">
    select a.id, p.id p_id, p.title p_title from post p left join author a on a.id = p.parent_id + 100
  </select>
  <select id="entries" resultMap="entry">select kind, url from post</select>
  <select id="search" resultType="int">
    select a.id from author a join post p on p.author_id = a.id where a.joined between #{from} and #{to} and title != #{title}
    <if test="ids != null">and a.visits in <foreach collection="ids" item="id" open="(" separator="," close=")">#{id}</foreach></if>
  </select>
  <insert id="add" useGeneratedKeys="true" keyProperty="id">
    insert into post <trim prefix="(" suffix=")" suffixOverrides=",">author_id, title, <if test="kind != null">kind,</if> url,</trim>
    values <trim prefix="(" suffix=")" suffixOverrides=",">#{authorId}, #{title}, <if test="kind != null">#{kind},</if> #{url},</trim>
  </insert>
  <update id="edit">update author set email = #{email}, credit = #{credit} where id = #{id}</update>
  <delete id="wipe">delete from post</delete>`;

onEachDatabase('types from a database', ({ dialect }) => {
  test('a column of a joined subquery may be null, though its table is also read directly', async () => {
    const { url } = await ownDatabase(dialect, schema(dialect));
    const xml = `<select id="pairs" resultType="Pair">
      select p.id, other from post p left join (select id as k, title as other from post) x on x.k = p.parent_id</select>`;
    expect((await generated(xml, ['--url', url])).type('Pair')).toBe('{ id: number; other: string | null }');
  });

  test('columns give types and nullability, which hold for the objects that really come out', async () => {
    const { url } = await ownDatabase(dialect, schema(dialect));
    const { type, field, status, stderr, folder, use } = await generated(XML, ['--url', url]);
    expect([status, stderr]).toEqual([0, '']);
    expect(type('Author')).toBe(
      '{ id: number; fullName: string; email: string | null; born: string | null; joined: Date; credit: string; ' +
        'visits: number | string; active: boolean; photo: Buffer | null; extra: unknown; score: number | null }',
    );
    expect(type('MJoinedRow')).toBe('{ full_name: string; title: string | null }');
    expect(field('emails')).toBe('selectList<MEmailsRow | null>()');
    expect(type('Total')).toBe('{ posts: number; lastTitle: string | null }');
    expect(type('Some')).toBe('{ id: number; email?: string | null }');
    expect(type('Post')).toBe('{ id: number; title: string; url: string | null }');
    expect(type('Blogger')).toBe(
      '{ id: number; contact?: { email?: string | null }; posts: Post[]; titles: Lazy<string[]> }',
    );
    expect(type('Signed')).toBe(
      '{ author: SignedAuthor; parent: Post | null; id: number; title: string; url: string | null }',
    );
    expect(type('Link')).toBe('{ target: string | null; kind: 2 }');
    expect(type('MSearchParams')).toBe(
      '{ from: Date | string; to: Date | string; title: string; ids?: List<number | string | bigint> | null }',
    );
    expect(type('MAddParams')).toBe(
      '{ kind?: number | null; authorId: number; title: string; url: string | null; id?: number | null }',
    );
    expect(type('MEditParams')).toBe('{ email: string | null; credit: string | number; id: number }');

    const db = await createSqlSessionFactory({ url, mappers: join(folder, 'M.xml') });
    onTestFinished(() => db.close());
    const session = db.openSession({ autoCommit: true });
    const lines = [`import type { M } from './out.js';`];
    for (const id of ['authors', 'joined', 'emails', 'totals', 'some', 'bloggers', 'signed', 'orphans', 'entries']) {
      const results = await session.selectList(id);
      // Describing the delete has not run it.
      expect(results).not.toEqual([]);
      const literal = (await literalOf(results)).replace('"kind": 9', '"kind": 9 as never');
      lines.push(`export const ${id}: Awaited<ReturnType<M['${id}']>> = ${literal};`);
    }
    expect(use(lines.join('\n'))).toEqual(COMPILES);
  });

  test('the compiler catches a renamed column, whether the SQL names it or not', async () => {
    const { url } = await ownDatabase(dialect, schema(dialect));
    const xml = `<select id="all" resultType="Author">select * from author</select>
      <select id="names" resultType="string">select full_name from author order by \${sort}</select>
      <update id="rename">update author set full_name = #{name}</update>`;
    const { folder, use, compile } = await generated(xml, ['--url', url]);
    const program = `import type { M } from './out.js'; declare const m: M;
      (await m.all())[0]?.fullName;
      await m.names('id');
      await m.rename({ name: 'x' });`;
    writeFileSync(join(folder, 'use.ts'), program);
    expect(use(program)).toEqual(COMPILES);

    await runScriptAt(url, 'alter table author rename column full_name to name');
    const command = ['types', '.', '--out', 'out.ts', '--url', url];
    expect((await tybatis(folder, [...command, '--check'])).stderr).toContain('out.ts is stale');
    const { status, stderr } = await tybatis(folder, command);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/M\.xml:3:7 +app\.M\.names\n.*full_name/)]);
    expect(compile().output.match(/(?<=use\.ts\()\d+/g)).toEqual(['2', '3', '4']);
  });

  test('what the database cannot describe gets its types from the XML', async () => {
    const { url } = await ownDatabase(dialect, schema(dialect));
    const xml = `<select id="pasted" resultType="map">select id from \${table}</select>
      <select id="foreign" resultType="map" databaseId="oracle">select rownum n from nowhere</select>
      <!-- tybatis:offline -->
      <select id="temporary" resultType="map">select a from made_later</select>
      <select id="columns" resultType="map">select id, \${more} from author</select>
      <select id="broken" resultType="map">select id from author where where</select>`;
    const { type, status, stderr } = await generated({ 'M.xml': mapper(xml) }, ['--url', url]);
    expect([status, stderr.match(/^warning .*/gm)]).toEqual([0, [expect.stringContaining('app.M.broken')]]);
    expect(['Pasted', 'Foreign', 'Temporary', 'Columns', 'Broken'].map((name) => type(`M${name}Row`))).toEqual([
      '{ id: unknown }',
      '{ n: unknown }',
      '{ a: unknown }',
      '{ id: number; [name: string]: unknown }',
      '{ id: number | null }',
    ]);
  });
});

onEachDatabase(
  'computed columns',
  ({ dialect }) => {
    test('they have a type where SQLite stores only one kind of value', async () => {
      const { url } = await ownDatabase(dialect, schema(dialect));
      const list = `coalesce(sum(credit), 0) total, ifnull(max(email), 0) mixed, max(joined) latest, upper(min(email)) first, max(id) + 1 next`;
      const { type } = await generated(`<select id="s" resultType="map">select ${list} from author</select>`, [
        '--url',
        url,
      ]);
      expect(type('MSRow')).toBe(
        '{ total: number; mixed: unknown; latest: unknown; first: string | null; next: unknown }',
      );
    });
  },
  ['sqlite'],
);

onEachDatabase(
  'enums',
  ({ dialect }) => {
    test('their members become literals, in results and in parameters', async () => {
      const script =
        dialect === 'mysql'
          ? `create table shirt (size enum('s', 'it''s l') not null)`
          : `create type size as enum ('s', 'it''s l'); create table shirt (size size not null)`;
      const { url } = await ownDatabase(dialect, script);
      const { type } = await generated(
        '<select id="s" resultType="map">select size from shirt where size = #{a} or size = #{b}</select>',
        ['--url', url],
      );
      expect(type('MSRow')).toBe(String.raw`{ size: 's' | 'it\'s l' }`);
      expect(type('MSParams')).toBe(String.raw`{ a: 's' | 'it\'s l'; b: 's' | 'it\'s l' }`);
    });
  },
  ['mysql', 'postgresql'],
);

onEachDatabase(
  'what only PostgreSQL has',
  ({ dialect }) => {
    test('arrays, and the types that it expects of values', async () => {
      const { url } = await ownDatabase(dialect, 'create table t (id int not null, tags text[] not null)');
      const sql = 'select tags from t where id = any(#{ids}) and id + 1 > #{least}';
      const { type } = await generated(`<select id="s" resultType="map">${sql}</select>`, ['--url', url]);
      expect([type('MSRow'), type('MSParams')]).toEqual([
        '{ tags: string[] }',
        '{ ids: List<number> | null; least: number }',
      ]);
    });
  },
  ['postgresql'],
);
