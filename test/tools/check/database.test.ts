import { readdirSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { onEachDatabase } from '../../support/databases.js';
import { check, mapper, select } from './run-check.js';

const SCRIPT = `
  create table $<t>users (id $<serial>, name varchar(30) not null, email varchar(50), status int, dept_id int);
  create table $<t>dept (id int primary key, title varchar(30), parent_id int);
  insert into $<t>users (name) values ('Ada');`;

const CRITERIA = `<where><foreach collection="groups" item="g" separator="or"><if test="g.valid">
  <trim prefix="(" prefixOverrides="and" suffix=")"><foreach collection="g.terms" item="c"><choose>
    <when test="c.bare"> and \${c.sql} </when>
    <when test="c.single"> and \${c.sql} #{c.value} </when>
    <when test="c.range"> and \${c.sql} #{c.value} and #{c.second} </when>
    <when test="c.many"> and \${c.sql} <foreach collection="c.value" item="v" open="(" separator="," close=")">#{v}</foreach></when>
  </choose></foreach></trim></if></foreach></where>`;

const CORRECT = [
  `select <if test="distinct">distinct</if> name from USERS ${CRITERIA} <if test="o != null">order by \${o}</if>`,
  `select u.id <if test="wide">, d.title</if> from USERS u <if test="wide or title != null">join DEPT d on d.id = u.dept_id</if>
   <where><if test="title != null and title != ''">d.title like concat('%', #{title}, '%')</if></where> \${params.dataScope}
   <if test="sort == 1">order by u.id</if> <if test="sort == 2">order by u.name</if>`,
  `insert into USERS <trim prefix="(" suffix=")" suffixOverrides=","><if test="name != null">name,</if><if test="status != null">status,</if></trim>
   <trim prefix="values (" suffix=")" suffixOverrides=","><if test="name != null">#{name},</if><if test="status != null">#{status},</if></trim>`,
  `insert into USERS (<if test="id != null and id != 0">id,</if> name) values (<if test="id != null and id != ''">#{id},</if> #{name})`,
  `<foreach collection="list" item="u" separator=";">update USERS <set><if test="u.name != null">name = #{u.name},</if></set> where id = #{u.id}</foreach>`,
  `update USERS set status = case id <foreach collection="list" item="u"> when #{u.id} then #{u.status} </foreach> end where id > 0`,
  `select * from USERS order by <choose><when test="by == 'id'">id</when><when test="by == 'name'">name</when></choose>`,
  `select * from USERS <where><foreach collection="m" index="k" item="v" separator="and"> \${k} = #{v} </foreach></where>`,
  `select status, count(*) from USERS \${ew.customSqlSegment}`,
  `select name, count(*) from USERS group by \${column} order by \${column} \${direction}`,
  `select x.total from (select \${columns} from USERS) x`,
  `select d.title from USERS u \${joins} where d.id = 1`,
  `select * from USERS <if test="ew.emptyOfWhere">\${ew.sqlSegment}</if>`,
  `select * from USERS where (#{name} is null or name = #{name}) and status > #{a} + #{b}`,
  `select 1 <if test="_databaseId == 'oracle'">from dual connect by rownum</if>`,
  `create temporary table scratch (a int); insert into scratch select id from USERS`,
  `delete from scratch`,
];

onEachDatabase('check', ({ dialect, open }) => {
  async function setUp() {
    const database = await open({ script: SCRIPT });
    const named = (text: string) => text.replace(/USERS|DEPT|USRES/g, (name) => database.prefix + name.toLowerCase());
    const run = (body: string, ...args: string[]) => check(named(body), ['.', '--url', database.url, ...args]);
    return { ...database, named, run };
  }

  it('finds nothing in the idioms of real projects', async () => {
    const { run } = await setUp();
    const { problems } = await run(
      CORRECT.map((sql, at) => select(sql, `s${at}`)).join('\n'),
      '--ignore',
      'number-vs-empty',
    );
    expect(problems).toEqual([]);
  });

  it('finds every misspelt name of a statement, however rare its branch', async () => {
    const { run } = await setUp();
    const { found, messages, status } = await run(`<sql id="cols">id, /* 名前 😀 */ emial</sql>
      ${select(`select <include refid="cols"/> from USERS u where u.stauts &lt; #{n} <!-- a
        note --> <choose><when test="k == 1">and name = 1 || ''</when><when test="k == 2"><if test="rare">and deptId = 1</if></when></choose>
        and id in (select id from DEPT where title = #{t}) and title = #{t} and x.id = 1`)}
      ${select('select <include refid="cols"/> from USERS', 'other')}
      <insert id="i">insert into USERS (nam, emial) values (#{a}, #{b})</insert>
      <update id="u">update USERS <set><if test="a">name = #{a},</if><if test="b">stats = 1</if></set> where di = 1</update>
      <delete id="d">delete from USRES</delete>`);
    expect(found.map((one) => one.replace('unknown-', '').replace(/tb\w+_/, ''))).toEqual(
      'emial u.stauts deptId title x.id nam emial stats di'
        .split(' ')
        .map((name) => `column@${name}`)
        .concat('table@usres'),
    );
    expect(messages.map((message) => /mean "(?:tb\w+_)?(\w+)"/.exec(message)?.[1] ?? '-').join(' ')).toBe(
      'email status dept_id - - name email status id users',
    );
    expect(status).toBe(1);
  });

  it('places a syntax error, also in the second statement of a body and in a selectKey', async () => {
    const { run } = await setUp();
    const { found } = await run(`<insert id="i"><selectKey keyProperty="id">select max(idd) from USERS</selectKey>
      delete from DEPT where id = #{id}; update USERS set name = #{name}, where id = 1</insert>
      ${select('select id from USERS <if test="a">where id = 1 and and 2 = 2</if>')}
      ${select('select id from USERS, DEPT', 't')} ${select('select nofn(id) from USERS', 'u')}`);
    expect(found).toEqual([
      'unknown-column@idd',
      'sql-syntax@where',
      'sql-syntax@and',
      'sql-refused@id',
      'sql-refused@nofn',
    ]);
  });

  it('only warns of what callers can avoid', async () => {
    const { run } = await setUp();
    const { found, messages, status } = await run(`
      ${select('select * from USERS <if test="a">where id = 1</if> <if test="b">and status = 2</if>')}
      <update id="u">update USERS <set><if test="a">name = #{a} </if><if test="b">email = #{b}</if></set> where id = 1</update>
      ${select('select u.id from USERS u <if test="a">join DEPT d on 1 = 1</if> <if test="b">order by d.title</if>', 't')}`);
    expect(found).toEqual(['sql-combination@and', 'sql-combination@email', 'sql-combination@d.title']);
    expect(messages[0]).toMatch(/^When only "b" passes: Syntax error/);
    expect(status).toBe(0);
  });

  it('gives an error for a wrong name in a branch that cannot stand alone', async () => {
    const { run } = await setUp();
    const { found } = await run(
      select('select * from USERS <if test="a">where id = 1</if> <if test="b">and stauts = 2</if>'),
    );
    expect(found).toEqual(['sql-combination@and', 'unknown-column@stauts']);
  });

  it('says what it could not prepare, and takes the missing text from --var', async () => {
    const { run, prefix } = await setUp();
    const body = select('select nmae from ${prefix}users');
    expect(await run(body)).toMatchObject({
      found: [],
      unprepared: [{ statement: 'm.s', reason: 'the SQL depends on ${prefix}' }],
    });
    expect(await run(body, '--var', `prefix=${prefix}`)).toMatchObject({
      found: ['unknown-column@nmae'],
      unprepared: [],
    });
  });

  it('sees past a pasted literal, whatever its type', async () => {
    const { run } = await setUp();
    const body = select("select id from USERS where current_date > '${day}' and nmae = 1");
    expect(await run(body)).toMatchObject({
      found: ['unsafe-substitution@${day}', 'unknown-column@nmae'],
      unprepared: [],
    });
  });

  it.runIf(dialect === 'mysql')('keeps a pasted literal where only a string can stand', async () => {
    const { run } = await setUp();
    const body = select(`select id as '\${a}' from USERS where name = '\${b}' 'c'
      and current_date between '2024-01-01' and '\${d}' and nmae = 1`);
    const { found, unprepared } = await run(body);
    expect([found.filter((one) => !one.startsWith('unsafe')), unprepared]).toEqual([['unknown-column@nmae'], []]);
  });

  it('sees past pasted assignments', async () => {
    const { run } = await setUp();
    const outcome = await run(`<update id="a">update USERS set \${ew.sqlSet} where idd = #{id}</update>
      <update id="b">update USERS <set><foreach collection="m" index="k" item="v">\${k} = #{v},</foreach></set> where di = 1</update>`);
    expect(outcome).toMatchObject({ found: ['unknown-column@idd', 'unknown-column@di'], unprepared: [] });
  });

  it('finds a keyColumn that the table lacks', async () => {
    const { run } = await setUp();
    const insert = (key: string) =>
      `<insert id="${key}" useGeneratedKeys="true" keyProperty="id" keyColumn="${key}">insert into USERS (name) values ('a')</insert>`;
    expect(await run(insert('ID') + insert('uid'))).toMatchObject({
      found: ['unknown-column@uid'],
      errors: dialect === 'mysql' ? 0 : 1,
    });
  });

  it.runIf(dialect === 'mysql')('joins strings to the value between them, as a call does', async () => {
    const { run } = await setUp();
    const like = 'select id from USERS where name like "%"#{k}"%"';
    expect((await run(select(like) + select(`${like} and or 1`, 't'))).found).toEqual(['sql-syntax@or']);
  });

  it('says so if it finds no way into a branch', async () => {
    const { run } = await setUp();
    const { unprepared } =
      await run(`${select('select 1 <if test="false">a b</if><if test="_databaseId == null">a b</if>', 'off')}
      ${select('select 1 <if test="a == 1"><if test="a == 2">a b</if></if>')}`);
    expect(unprepared).toMatchObject([
      { statement: 'm.s', reason: 'no parameter was found that reaches its <if> in line 3' },
    ]);
  });

  it("knows from the column that a value compared with '' is a number", async () => {
    const { run } = await setUp();
    const tests = ['status', 'name'].map((name) => `<if test="${name} != ''">and ${name} = #{${name}}</if>`);
    expect((await run(select(`select id from USERS where 1 = 1 ${tests.join(' ')}`))).found).toEqual([
      'number-vs-empty@status',
    ]);
  });

  it('takes the question marks of a parameterMap as values, and no others', async () => {
    const { run } = await setUp();
    const { found } = await run(`<parameterMap id="p"><parameter property="id"/></parameterMap>
      <select id="a" parameterMap="p">select name from USERS where id = ?</select>
      <select id="b">select name from USERS where id = ? and 1 = 1</select>`);
    expect(found).toHaveLength(1);
    expect(found[0]).toMatch(dialect === 'postgresql' ? 'sql-syntax@' : 'sql-refused@?');
  });

  it('accepts a result map whose queries each return a part of it', async () => {
    const { run } = await setUp();
    const { found } = await run(`
      <resultMap id="user"><id column="id" property="id"/><result column="NAME" property="name"/><result column="email" property="email"/>
        <association property="dept" resultMap="dept" columnPrefix="d_"/>
        <association property="peer" column="dept_id" select="names"/>
        <discriminator column="id"><case value="1"><result column="status" property="status"/></case></discriminator></resultMap>
      <resultMap id="dept"><id column="id" property="id"/><result column="title" property="title"/>
        <association property="parent" resultMap="dept" columnPrefix="p_"/></resultMap>
      <select id="names" resultMap="user">select id, name <if test="all">, email, status, dept_id</if> from USERS</select>
      <select id="joined" resultMap="user">select u.id, d.id d_id, d.title d_title, d.parent_id d_p_id from USERS u, DEPT d</select>`);
    expect(found).toEqual([]);
  });

  it('finds the mapped columns that no query returns', async () => {
    const { run } = await setUp();
    const { found, messages } = await run(`
      <resultMap id="a"><id column="id" property="id"/><result column="nmae" property="name"/><result column="email" property="email"/>
        <association property="dept" columnPrefix="dep_"><id column="id" property="id"/></association>
        <association property="peer" column="{id=id, d=dept_id}" select="a"/>
        <discriminator column="kind"><case value="1" resultMap="a"/></discriminator></resultMap>
      <select id="a" resultMap="a">select id, name, dept_id d_id from USERS</select>
      <resultMap id="b"><result column="caption" property="caption"/></resultMap>
      <select id="b" resultMap="b">select * from DEPT</select>
      <resultMap id="c"><id column="id" property="id"/><result column="label" property="label"/>
        <collection property="users" resultMap="d"/></resultMap>
      <resultMap id="d"><id column="user_id" property="id"/></resultMap>
      <select id="c1" resultMap="c">select id, title as label from DEPT</select>
      <select id="c2" resultMap="c">select id, title as lable from DEPT</select>
      <select id="c3" resultMap="c">select title as label, 1 as user_id from DEPT</select>`);
    expect(found).toEqual([
      'unknown-result-column@nmae',
      'unreturned-column@email',
      'unreturned-column@dep_',
      'unknown-result-column@dept_id',
      'unknown-result-column@kind',
      'unknown-result-column@caption',
      'unreturned-column@id',
      'unreturned-column@label',
    ]);
    expect(messages[0]).toBe('The query does not return the column "nmae". Did you mean "name"?');
  });

  it('checks the decorators and entities of the classes in the config', async () => {
    const { named, url } = await setUp();
    const config =
      named(`import { BaseMapper, decorate, Select, selectList, TableName } from '${resolve('src/index.ts')}';
      class User { id; name; mail; }
      decorate(User, [TableName('USERS')]);
      class UserMapper extends BaseMapper(User) { named = selectList(); inXml = selectList(); nowhere = selectList(); }
      decorate(UserMapper, [], { named: Select('select nmae from USERS') });
      export default { url: '${url}', mappers: ['m.xml', UserMapper] };`);
    const xml = `<resultMap id="r"><association property="a" column="id" select="selectById"/></resultMap>${select('select 1', 'inXml')}`;
    const { problems } = await check({ 'tybatis.config.mjs': config, 'm.xml': mapper(xml, 'UserMapper') }, []);
    expect(problems.map(({ file, column, rule }) => [file, column, rule])).toEqual([
      ['@Select on UserMapper.named', 8, 'unknown-column'],
      ['User.mail', null, 'unknown-column'],
      ['UserMapper.nowhere', null, 'unknown-reference'],
    ]);
  });

  it('changes no row and takes no id', async () => {
    const { run, rows, db, named, url } = await setUp();
    const onDisk = () =>
      dialect === 'sqlite'
        ? readdirSync(dirname(url.slice(7)))
            .filter((name) => !name.endsWith('shm'))
            .map((name) => readFileSync(resolve(dirname(url.slice(7)), name)))
        : [];
    const before = onDisk();
    const writes = [
      "insert into USERS (name) values ('x')",
      "update USERS set name = 'y'",
      'delete from USERS',
      'drop table USERS',
    ];
    expect((await run(writes.map((sql, at) => `<update id="w${at}">${sql}</update>`).join(''))).found).toEqual([]);
    expect(onDisk()).toEqual(before);
    await db.runScript(named("insert into USERS (name) values ('Bo')"));
    expect(await rows('select id, name from $<t>users order by id')).toEqual([
      { id: 1, name: 'Ada' },
      { id: 2, name: 'Bo' },
    ]);
  });

  it.runIf(dialect === 'mysql')('finds the names that the server would look at only when it runs', async () => {
    const { run } = await setUp();
    const { found } = await run(`
      <update id="a">update USERS u join DEPT d on d.id = u.dept_id set u.name = d.titel where u.id = #{id}</update>
      <delete id="b">delete from USERS where id > #{id} order by nmae limit 1</delete>
      <insert id="c">insert into USERS (name) select title from DEPT on duplicate key update emial = 1</insert>
      <update id="d">truncate table nowhere</update> <update id="e">{call no_such_procedure(#{a})}</update>`);
    expect(found).toEqual([
      'unknown-column@d.titel',
      'unknown-column@nmae',
      'unknown-column@emial',
      'unknown-table@nowhere',
      'sql-refused@no_such_procedure',
    ]);
  });

  it.runIf(dialect === 'mysql')('does not blame a statement for what the user may not do', async () => {
    const { run } = await setUp();
    const outcome = await run('<delete id="d">delete from information_schema.tables</delete>');
    expect(outcome).toMatchObject({ found: [], unprepared: [{ reason: expect.stringContaining('denied') }] });
  });

  it.runIf(dialect === 'sqlite')('takes the first data source that has the tables of a statement', async () => {
    const [one, two] = [await setUp(), await setUp()];
    const config = JSON.stringify({ url: one.url, dataSources: { two: two.url } });
    const xml = mapper(select(one.named('select id from USERS')) + select(two.named('select nmae from USERS'), 't'));
    expect((await check({ 'tybatis.config.json': config, 'm.xml': xml })).found).toEqual(['unknown-column@nmae']);
  });
});
