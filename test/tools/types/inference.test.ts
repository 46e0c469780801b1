import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { captionedEnum, createSqlSessionFactory } from '../../../src/index.js';
import { type Dialect, onEachDatabase } from '../../support/databases.js';
import { ownDatabase } from '../../support/own-database.js';
import { COMPILES, generated, mapper } from './generated.js';

const schema = (dialect: Dialect) => `
  create table team (id int primary key, n int not null, m int, s varchar(20) not null, t varchar(20), unique (s), unique (n, m));
  create table member (id int primary key, n int not null, m int, s varchar(20) not null, t varchar(20));
  create table note (id int primary key, price decimal(8, 2) not null, meta ${dialect === 'postgresql' ? 'jsonb' : 'json'} not null);
  insert into team values (1, 0, null, '', null), (2, 5, 2, 'Ab', 'c');
  insert into member values (1, 0, null, 'x', null), (3, 2, 0, '', 'y'), (4, 2, null, 'z', null);`;

const select = (id: string, sql: string) => `<select id="${id}" resultType="map"><![CDATA[${sql}]]></select>`;

function typesOf(url: string, statements: readonly string[], generate: object = { strict: true }, files = {}) {
  const config = JSON.stringify({ url, generate });
  return generated({ 'M.xml': mapper(statements.join('\n')), 'tybatis.config.json': config, ...files });
}

/** Whether a value is of a type that is made of keywords, unions and arrays. */
function fits(value: unknown, type: string): boolean {
  return type.match(/\(.*\)\[\]|[^ |]+/g)!.some((one) => {
    if (!one.endsWith('[]')) return one === 'unknown' || one === (value === null ? 'null' : typeof value);
    return Array.isArray(value) && value.every((item) => fits(item, one.slice(0, -2).replace(/^\(|\)$/g, '')));
  });
}

/** Selects that give an `id`, the numbers `n` and `m`, and the texts `s` and `t`. */
function selects(dialect: Dialect): fc.Arbitrary<string> {
  const pick = fc.constantFrom;
  const fill = (forms: string[], parts: Record<string, fc.Arbitrary<string>>) =>
    pick(...forms).chain((form) =>
      fc
        .tuple(...form.split(/\$(\w)/).map((part, at) => (at % 2 ? parts[part]! : fc.constant(part))))
        .map((all) => all.join('')),
    );
  const joined = dialect === 'mysql' ? 'concat($S, $S)' : '($S || $S)';
  const terms = (depth: number): Record<'N' | 'S' | 'B', fc.Arbitrary<string>> => {
    const [N, S] = [pick('a.n', 'a.m', 'b.n', 'b.m', 'a.id', '0', '2'), pick('a.s', 'a.t', 'b.s', 'b.t', `'k'`)];
    if (depth === 0) return { N, S, B: fill(['$N = $N', '$S is null'], { N, S }) };
    const inner = terms(depth - 1);
    const choices = (x: string) => [
      x,
      `coalesce(${x}, ${x})`,
      `nullif(${x}, ${x})`,
      `case when $B then ${x} end`,
      `case when $B then ${x} else ${x} end`,
    ];
    const divided = dialect === 'postgresql' ? [] : ['($N % $N)'];
    const scalars = [
      '(select count(*) from member z where z.n = $N)',
      '(select max(z.n) from member z where z.id = $N)',
    ];
    return {
      N: fill(
        [...choices('$N'), '($N + $N)', '($N * $N)', '($N % 2)', 'abs($N)', 'length($S)', ...divided, ...scalars],
        inner,
      ),
      S: fill([...choices('$S'), joined, 'upper($S)', 'trim($S)'], inner),
      B: fill(
        [
          '($N < $N)',
          '($N is not null)',
          '($B and $B)',
          '(not $B)',
          '($N in (0, $N))',
          'exists (select 1 from team z where z.n = $N)',
        ],
        inner,
      ),
    };
  };
  const J = pick('join', 'left join', 'right join', ...(dialect === 'mysql' ? [] : ['full join']));
  const from = 'from $T a $J $T b on a.id = b.id';
  const plain = `select a.id, $N as n, $N as m, $S as s, $S as t ${from}`;
  const inner = { ...terms(1), J, T: pick('team', 'member') };
  const body = fill(
    [
      plain,
      `${plain} union all ${plain}`,
      `select a.id, count(*) n, max($N) m, min($S) s, max($S) t ${from} group by a.id`,
      `select max(a.id) id, count(b.m) n, max($N) m, min($S) s, coalesce(max($S), 'k') t ${from} where a.id > 9`,
      'select id, n, m, s, t from team union all select id + 2, m, n, t, s from c where id < 3',
    ],
    inner,
  );
  const arrays =
    dialect === 'postgresql'
      ? [
          `select array_agg($S) p, array_agg($N) filter (where $B) q, array_remove(array_agg($S), null) r ${from} group by a.id`,
          `select array[$N, $N] p ${from}`,
        ]
      : [];
  const outer = [
    `select $N as p, $S as q, $B as r, a.n, b.s ${from}`,
    `select max($N) p, count($S) q ${from}`,
    `select max($N) p, min($S) q ${from} group by a.id`,
    'select * from c',
    ...arrays,
  ];
  const parts = {
    ...terms(2),
    J,
    T: fc.oneof(pick('team', 'member', 'c', 'c'), fill(['($Q)'], { Q: fill([plain], inner) })),
  };
  return fc.tuple(body, fill(outer, parts)).map(([named, rest]) => `with recursive c as (${named}) ${rest}`);
}

onEachDatabase('inferred types', ({ dialect }) => {
  test('real results fit them, whatever the joins, WITH queries and expressions', async () => {
    const { url } = await ownDatabase(
      dialect,
      schema(dialect) + (dialect === 'postgresql' ? 'analyze team, member' : ''),
    );
    const all = fc.sample(selects(dialect), { seed: 1, numRuns: 60 });
    const { type, field, folder, stderr } = await typesOf(
      url,
      all.map((sql, at) => select(`list${at}`, sql)),
    );
    expect(stderr).toBe('');
    const db = await createSqlSessionFactory({ url, mappers: join(folder, 'M.xml') });
    onTestFinished(() => db.close());
    const session = db.openSession({ autoCommit: true });
    const misfits: string[] = [];
    let required = 0;
    for (const [at, sql] of all.entries()) {
      const properties = [...type(`MList${at}Row`)!.matchAll(/(\w+): (.*?)(?:;| \})/g)];
      required += properties.filter(([, , own]) => !/null$|unknown/.test(own!)).length;
      for (const row of await session.selectList<Record<string, unknown> | null>(`list${at}`)) {
        if (row === null && !/^selectOne|\| null/.test(field(`list${at}`)!)) misfits.push(`a null row in ${sql}`);
        for (const [text, name, own] of row ? properties : [])
          if (!fits(row![name!], own!)) misfits.push(`${JSON.stringify(row![name!])} as ${text} in ${sql}`);
      }
    }
    expect(misfits).toEqual([]);
    expect(required).toBeGreaterThan(30);
  });

  test('expressions, parameters, unique keys and overrides', async () => {
    const { url } = await ownDatabase(dialect, schema(dialect));
    const lookups = {
      one: [
        'team where s = #{s}',
        'team where (m = #{m} and 1 = n) and t is null',
        'team where s = lower(#{s})',
        'team a left join member b on b.id = a.m where a.s = #{s}',
        'member b join team a on a.id = b.m where b.id = #{id}',
      ],
      many: [
        'team where n = #{n}',
        'team where s = #{s} or t = #{s}',
        'team where s != #{s}',
        'team where s = t',
        'team where lower(s) = #{s}',
        'team a join member b on b.n = a.id where a.s = #{s}',
        'team a left join member b on b.id = a.m and a.s = #{s}',
      ],
    };
    const statements = [
      ...Object.entries(lookups).flatMap(([kind, all]) =>
        all.map((rest, at) => select(`is_${kind}${at}`, `select 1 as x from ${rest}`)),
      ),
      '<select id="optional" resultType="map">select id from team <where><if test="s != null">s = #{s}</if></where></select>',
      '<select id="looped" resultType="map">select id from team where <foreach collection="all" item="s" separator="or">s = #{s}</foreach></select>',
      ...['a', 'b'].map(
        (
          first,
        ) => `<resultMap id="${first}" type="Team"><id property="id" column="k"/><collection property="members" columnPrefix="b_"><id property="id" column="id"/></collection></resultMap>
          <select id="folded_${first}" resultMap="${first}">select ${first}.id k, b.id b_id from team a join member b on b.n = a.id where a.s = #{s}</select>`,
      ),
      select(
        'sure',
        `with c as (select id, coalesce(t, s) as a, case when m > 0 then s else 'k' end as b, m is null as e from team)
        select a, upper(b) as b, case when e then s end as d, (select count(*) from team) as total from c join member using (id)`,
      ),
      select(
        'find',
        `select id from member where lower(s) = lower(#{email}) and substr(t, #{start}) = #{rest} and n = coalesce(#{maybe}, n)`,
      ),
      select(
        'named',
        'with c as (select price as cost, meta from note) select meta from c where cost > #{least} and #{most} > cost',
      ),
      '<insert id="copy">insert into member (id, n, s, t) select id, #{n}, #{s}, #{t} from team</insert>',
      '<update id="tag">update note set meta = #{meta} where id = #{id}</update>',
    ];
    const types = { 'note.meta': './meta.ts#Meta', decimal: 'number' };
    const files = { 'meta.ts': 'export interface Meta { tag: string }' };
    const { type, field } = await typesOf(url, statements, { strict: true, types }, files);
    for (const [kind, all] of Object.entries(lookups))
      all.forEach((rest, at) =>
        expect([rest, field(`is_${kind}${at}`)!.startsWith('selectOne')]).toEqual([rest, kind === 'one']),
      );
    for (const id of ['optional', 'looped', 'folded_b']) expect(field(id)).toMatch(/^selectList/);
    expect(field('folded_a')).toMatch(/^selectOne/);
    expect(type('MSureRow')).toMatch(/^\{ a: string; b: string; d: string \| null; total: number( \| string)? \}$/);
    expect(type('MFindParams')).toBe('{ email: string; start: number; rest: string; maybe: number | null }');
    expect(type('MNamedParams')).toBe('{ least: string | number; most: string | number }');
    expect(type('MCopyParams')).toBe('{ n: number; s: string; t: string | null }');
    expect(type('MNamedRow')).toBe(`{ meta: import('./meta.js').Meta }`);
    expect(type('MTagParams')).toBe(`{ meta: import('./meta.js').Meta; id: number }`);

    // What an existing program was written against.
    const loose = await typesOf(url, statements, { types }, files);
    expect(loose.field('is_one0')).toMatch(/^selectList/);
    expect(loose.type('MFindParams')).toContain('email: unknown');
    expect(loose.type('MTagParams')).toBe('{ meta: unknown; id: number }');
    expect(loose.type('MNamedRow')).toBe(type('MNamedRow'));
  });

  test.runIf(dialect === 'postgresql')('arrays, enums and JSON operators', async () => {
    const { url } = await ownDatabase(
      dialect,
      `create type mood as enum ('a', 'b');
      create table p (id int primary key, name text not null, nick text, mood mood not null, moods mood[] not null, tags text[] not null, meta jsonb)`,
    );
    const { type } = await typesOf(url, [
      select(
        'folded',
        `select array_agg(name) a, array_agg(nick order by id) b, array_agg(tags) c, array_agg(mood) d,
        coalesce(array_agg(nick) filter (where nick is not null), '{}') e from p group by id`,
      ),
      '<resultMap id="listed" type="Listed" autoMapping="true"><result property="list" column="list" jdbcType="ARRAY"/></resultMap>',
      '<select id="stored" resultMap="listed">select moods as list, moods, tags from p</select>',
      select(
        'find',
        `select id from p where mood = any(#{moods}) and meta->>#{key} = #{value} and tags && #{tags}
        and to_tsvector(name) @@ websearch_to_tsquery('english', #{words})`,
      ),
    ]);
    expect(type('MFoldedRow')).toBe(
      '{ a: string[]; b: (string | null)[]; c: (string | null)[][]; d: string; e: string[] }',
    );
    expect(type('Listed')).toBe(`{ list: ('a' | 'b' | null)[]; moods: string; tags: (string | null)[] }`);
    expect(type('MFindParams')).toBe(
      `{ moods: List<'a' | 'b'>; key: string | number; value: string | number; tags: List<string>; words: string }`,
    );
  });
});

onEachDatabase(
  'overrides and handlers',
  ({ dialect }) => {
    test('a column has their type only where the mapping converts it', async () => {
      const { url } = await ownDatabase(
        dialect,
        'create table lamp (state int not null, tags text not null, meta json not null)',
      );
      vi.stubGlobal('handlers', { state: captionedEnum({ DARK: 0, LIT: 1 }, { DARK: 'Dark', LIT: 'Lit' }) });
      onTestFinished(() => void vi.unstubAllGlobals());
      const types = { 'lamp.tags': { type: './x.ts#Tag[]', typeHandler: 'tags' }, 'lamp.meta': './x.ts#Tag' };
      const { type, use } = await generated({
        'x.ts': 'export interface Tag { name: string }',
        'M.xml': mapper(`<resultMap id="lamp" type="Lamp"><result property="state" column="state" typeHandler="state"/>
          <result property="tags" column="tags" typeHandler="tags"/><result property="meta" column="meta" javaType="string"/></resultMap>
        <select id="mapped" resultMap="lamp">select * from lamp</select>${select('bare', 'select * from lamp')}`),
        'tybatis.config.mjs': `export default { url: ${JSON.stringify(url)}, generate: ${JSON.stringify({ types })}, typeHandlers: globalThis.handlers };`,
      });
      expect(type('Lamp')).toBe(`{ state: 0 | 1; tags: import('./x.js').Tag[]; meta: string }`);
      expect(type('MBareRow')).toBe(`{ state: number; tags: string; meta: import('./x.js').Tag }`);
      expect(use('export {};')).toEqual(COMPILES);
    });
  },
  ['sqlite'],
);
