import { expect, test } from 'vitest';
import { COMPILES, generated, mapper } from './generated.js';

const USER = `<resultMap id="user" type="app.User">
  <id property="id" column="user_id" jdbcType="INTEGER"/><result property="name" column="user_name" jdbcType="VARCHAR"/>
</resultMap>`;
const select = (attributes: string, sql: string, id = 's') => `<select id="${id}" ${attributes}>${sql}</select>`;
const config = (options: object) => ({ 'tybatis.config.json': JSON.stringify(options) });

test.each([
  ['string', 'name', 'string | null'],
  ['java.lang.Long', 'id', 'number | string | null'],
  ['long', 'count(*)', 'number'],
  ['string', 'count(*)', 'string'],
  ['java.math.BigDecimal', 'price', 'string | null'],
  ['date', 'born', 'Date | null'],
  ['java.time.LocalDate', 'born', 'string | null'],
  ['_byte[]', 'photo', 'Buffer | null'],
  ['object', 'x', 'unknown'],
  ['${type}', 'x', 'unknown'],
])('resultType %s reads %s as %s', async (type, column, expected) => {
  const { field } = await generated(select(`resultType="${type}"`, `select ${column} from t group by 1`));
  expect(field('s')).toBe(`selectList<${expected}>()`);
});

test('a select list gives the properties of a map and of an unknown class', async () => {
  const list = `u.user_name, count(*) as Total, "a b", x "home.zip_code" <if test="all">, note</if>`;
  const { type } = await generated(
    select('resultType="map"', `select ${list} from u`) +
      select('resultType="app.Sum"', `select ${list} from u`, 'sums') +
      select('resultType="map"', 'select id, a + b from u', 'unnamed') +
      select('resultType="map"', 'select ${columns} from u', 'pasted'),
  );
  expect(type('MSRow')).toBe(
    `{ user_name: unknown; Total: number; 'a b': unknown; home?: { zip_code?: unknown }; note?: unknown }`,
  );
  expect(type('Sum')).toBe(
    `{ userName: unknown; total: number; 'a b': unknown; home?: { zipCode?: unknown }; note?: unknown }`,
  );
  expect(type('MUnnamedRow')).toBe('{ id: unknown; [name: string]: unknown }');
  expect(type('MPastedRow')).toBe('Record<string, unknown>');
});

test('a result map gives each statement the properties that it has columns for', async () => {
  const { type } = await generated(
    USER +
      select('resultMap="user"', 'select * from users') +
      select('resultMap="user"', 'select user_id, user_name from users', 'same') +
      select('resultMap="user"', 'select user_id from users', 'fewer') +
      select('resultType="User"', 'select user_name, other from users', 'automatic'),
  );
  expect(type('User')).toBe('{ id: number; name: string | null }');
  expect([type('MSRow'), type('MSameRow'), type('MFewerRow')]).toEqual(['User', 'User', '{ id: number }']);
  expect(type('MAutomaticRow')).toBe('{ userName: string | null; other: unknown }');
});

test('nested maps, nested selects, arguments and extends give nested types', async () => {
  const { type } = await generated(`${USER}
    <resultMap id="post" type="app.Post">
      <constructor><idArg column="post_id" javaType="int"/><arg name="title" column="t" javaType="string"/></constructor>
      <association property="author" resultMap="user" columnPrefix="a_"/>
      <association property="parent" select="one" column="parent_id" fetchType="lazy"/>
      <collection property="replies" select="one" column="post_id"/>
      <collection property="tags" ofType="string"><result column="tag"/></collection>
      <association property="injected" select="selectById" column="x"/>
    </resultMap>
    <resultMap id="admin" type="app.Admin" extends="user"><collection property="staff" resultMap="admin" columnPrefix="s_"/></resultMap>
    ${select('resultMap="post"', 'select * from post', 'one')}
    ${select('resultMap="post,user"', '{call both()}', 'both')}`);
  expect(type('Post')).toBe(
    '{ postId: number; title: string | null; author: User | null; parent: Lazy<Post | null>; replies: Post[]; tags: string[]; injected: unknown }',
  );
  expect(type('Admin')).toBe('{ staff: Admin[]; id: number; name: string | null }');
  expect(type('MBothRow')).toBe('Post[] | User[]');
});

test("the factory's settings and registered types count", async () => {
  const { type } = await generated({
    'tybatis.config.mjs': `export default { bigint: 'bigint', mapUnderscoreToCamelCase: false, typeAliases: { Size: { S: 's', L: 'l' } } };`,
    'M.xml':
      mapper(`<resultMap id="r" type="R"><id property="id" column="id" jdbcType="BIGINT"/><result property="size" column="size" javaType="app.Size"/></resultMap>
      ${select('resultMap="r"', 'select id, size, home_city from t where size = #{size,javaType=Size}')}`),
  });
  expect(type('R')).toBe(`{ id: bigint; size: 's' | 'l' | null; home_city: unknown }`);
  expect(type('MSParams')).toBe(`{ size: 's' | 'l' } | 's' | 'l'`);
});

test('a discriminated union narrows by its column, and keeps the rows that no case takes', async () => {
  const { use } = await generated(`
    <resultMap id="pet" type="Pet">
      <id property="id" column="id" javaType="int"/><result property="kind" column="kind"/>
      <discriminator column="kind" javaType="string">
        <case value="cat" resultType="Cat"><result property="lives" column="lives" javaType="int"/></case>
        <case value="dog" resultMap="dog"/><case value="puppy" resultMap="dog"/>
      </discriminator>
    </resultMap>
    <resultMap id="dog" type="Dog" extends="pet">
      <result property="job" column="job" jdbcType="INTEGER"/>
      <discriminator column="job" javaType="int"><case value="1" resultType="Guide" resultMap="guide"/></discriminator>
    </resultMap>
    <resultMap id="guide" type="Guide" extends="dog"><result property="owner" column="owner" javaType="string"/></resultMap>
    ${select('resultMap="pet"', 'select * from pet')}`);
  const program = `
    import type { Cat, Pet } from './out.js';
    export function describe(pet: Pet): string | number | null {
      // @ts-expect-error
      pet.lives;
      if (pet.kind === 'cat') return (pet satisfies Cat).lives;
      if (pet.kind === 'dog' || pet.kind === 'puppy') return pet.job === 1 ? pet.owner : pet.job;
      // @ts-expect-error
      pet satisfies never;
      return pet.kind satisfies string | null;
    }`;
  expect(use(program)).toEqual(COMPILES);
});

test.each([
  ['One', 's', 'select a from t where id = #{id}'],
  ['One', 's', 'select a from t x where x.id = #{id} <if test="b">and (b = 1 or c = 2)</if>'],
  ['One', 's', 'select a from t order by a limit 1'],
  ['One', 's', 'select a from t fetch first 1 row only'],
  ['One', 'countAll', 'select count(*) from t ${ew.customSqlSegment}'],
  ['One', 's', 'select now()'],
  ['One', 'selectByPrimaryKey', 'select a from t where code = #{code}'],
  ['One', 'findOneByName', 'select a from t where name = #{name}'],
  ['List', 's', 'select a from t'],
  ['List', 's', 'select a from t where id = #{id} or b = 1'],
  ['List', 's', 'select a from t <if test="id != null">where id = #{id}</if>'],
  ['List', 's', 'select a from t join u on u.t = t.id where t.id = #{id}'],
  ['List', 's', 'select a from t where a in (select b from u limit 1)'],
  ['List', 's', 'select count(*) from t group by a'],
  ['List', 's', 'select count(*) over () from t'],
  ['List', 's', 'select 1 union select 2'],
  ['List', 'selectByUserId', 'select a from t where user_id = #{id}'],
  ['List', 'listNewest', 'select a from t limit 1'],
  ['List', 'findOnes', 'select a from t'],
])('select%s is chosen for %s: %s', async (kind, id, sql) => {
  expect((await generated(select('resultType="int"', sql, id))).field(id)).toMatch(`select${kind}<`);
});

test("a result map's id makes a select give one, also where joined rows fold into it", async () => {
  const { field } = await generated(`${USER}
    <resultMap id="team" type="Team"><id property="id" column="team_id"/><collection property="users" resultMap="user"/></resultMap>
    ${select('resultMap="user"', 'select * from users where user_id = #{id}')}
    ${select('resultMap="team"', 'select t.id team_id, u.* from team t left join users u on 1 = 1 where t.id = #{id}', 'team')}
    ${select('resultMap="user"', 'select * from users where id = #{id}', 'notTheKey')}`);
  expect(['s', 'team', 'notTheKey'].map((id) => field(id)?.split('<')[0])).toEqual([
    'selectOne',
    'selectOne',
    'selectList',
  ]);
});

test('a comment chooses the kind of field, and the config wins over it', async () => {
  const users = (id: string, inside = '') => select('resultMap="user"', `${inside} select * from users`, id);
  const { field, code, use } = await generated({
    ...config({ types: { returns: { 'app.M.overruled': 'cursor', 'elsewhere.M.x': 'one' } } }),
    'M.xml': mapper(`${USER}
      <!-- The newest. tybatis:returns one -->
      ${users('before')} <!-- tybatis:returns page -->
      ${users('plain')}
      ${users('inside', '<!-- tybatis:returns page -->')}
      <!-- tybatis:returns map id -->${users('keyed')}
      <!-- tybatis:returns one -->${users('overruled')}
      <!-- tybatis:returns many -->
      <delete id="purge">delete from users returning user_name as name</delete>`),
  });
  expect(['before', 'plain', 'inside', 'keyed', 'overruled', 'purge'].map(field)).toEqual([
    'selectOne<MBeforeRow>()',
    'selectList<MPlainRow>()',
    'selectPage<MInsideRow>()',
    "selectMap<MKeyedRow['id'], MKeyedRow>('id')",
    'selectCursor<MOverruledRow>()',
    'selectList<MPurgeRow>()',
  ]);
  expect(code()).toContain('  /** The newest. */\n  before =');
  expect(use('')).toEqual(COMPILES);
});

test.each([
  ['<!-- tybatis:returns mnay -->', {}, 1, /M\.xml:\d+:\d+[^]*not "mnay"\. Did you mean "many"\?/],
  ['<!-- tybatis:returns map nmae -->', {}, 1, /no property "nmae" to key a map by\. Did you mean "name"\?/],
  ['', { 'app.M.serch': 'one' }, 2, /no statement "app\.M\.serch"\. Did you mean "app\.M\.search"\?/],
  ['', { search: 'one' }, 2, /Did you mean "app\.M\.search"\?/],
  ['', { 'app.M.search': 'map' }, 2, /or map and a property/],
  ['', ['one'], 2, /must be an object/],
])('a wrong choice is refused: %s %j', async (comment, returns, status, message) => {
  const xml = mapper(USER + comment + select('resultMap="user"', 'select * from users', 'search'));
  const result = await generated({ ...config({ types: { returns } }), 'M.xml': xml });
  expect([result.status, result.stderr]).toEqual([status, expect.stringMatching(message)]);
});
