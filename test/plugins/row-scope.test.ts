import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, it } from 'vitest';
import {
  BaseMapper,
  DataScope,
  dataScope,
  type DataScopeOptions,
  decorate,
  ignoring,
  type Lazy,
  Mapper,
  Page,
  raw,
  RowScope,
  type ScopeProvider,
  selectList,
  sql,
  tenantLine,
  withRowScope,
} from '../../src/index.js';
import { all } from '../support/cursors.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';
import { company, TEAMS } from './company.js';

const JOINED = 'from $<t>person p left join $<t>team t on t.id = p.team_id';
const xml = `<cache/>${TEAMS}
  <select id="list" resultType="string">select p.name ${JOINED} where p.id = 4 or p.id > 0 \${params.dataScope} order by p.id</select>
  <select id="trimmed" resultType="string">select p.name ${JOINED} <where>\${user.params.dataScope}</where> order by p.id</select>
  <select id="around" resultType="string">\${before} \${params.dataScope} \${after}</select>
  <select id="total" resultType="int">select count(*) from (select p.id ${JOINED}) x</select>
  <resultMap id="mates" type="x.Team"><id property="id" column="id"/>
    <collection property="all" column="id" select="members"/>
    <collection property="visible" column="id" select="scopedMembers" fetchType="lazy"/></resultMap>
  <select id="teams" resultMap="mates">select distinct t.id ${JOINED} order by t.id</select>
  <select id="scopedMembers" resultType="string">select p.name ${JOINED} where t.id = #{id} \${params.dataScope}</select>
  <insert id="keyed"><selectKey keyProperty="n" resultType="int" order="BEFORE">select count(*) from $<t>person</selectKey>
    insert into $<t>plan (id) select #{n} + p.id ${JOINED}</insert>
  <select id="any" resultType="string">\${sql}</select>
  <update id="write">\${sql}</update>`;

const ROLE = {
  type: 'role',
  columns: [
    { alias: 't', name: 'id' },
    { alias: 'p', name: 'name' },
  ],
};
const user = new AsyncLocalStorage<readonly [team: number, name: string] | boolean>();
/** By default: the people of team 2, and Ed. */
const role: ScopeProvider = async ({ columns: [team, name] }) => {
  const who = user.getStore() ?? [2, 'Ed'];
  return typeof who === 'boolean' ? who : sql`${team} = ${who[0]} or ${name} = ${who[1]}`;
};
const early: ScopeProvider = ({ column }) => sql`${column} < ${3}`;
const scoped = <Result>(work: () => Result) => withRowScope(ROLE, work);
const EARLY = { type: 'early', columns: ['id'] };
const VISIBLE = ['Bo', 'Ed'];

class Person {
  id!: number;
  name!: string;
}
class People extends BaseMapper(Person) {}

onEachDatabase('row scope', ({ dialect, open }) => {
  async function setUp(options = {}) {
    const opened = await company(open, { xml, plugins: [dataScope({ providers: { role, early } })], ...options });
    const { session, expand } = opened;
    const text = (given: string) => raw(expand(given));
    return {
      ...opened,
      list: (params?: unknown) => session.selectList<string>('m.list', { params }),
      any: (given: string) => session.selectList('m.any', { sql: text(given) }),
      around: (before: string, after = '') =>
        session.selectList('m.around', { before: text(before), after: text(after) }),
      write: (given: string) => session.update('m.write', { sql: text(given) }),
    };
  }

  it('fills the placeholder, whatever the request holds, for each user alone', async () => {
    const { list, session, queries } = await setUp({ substitution: 'raw' });
    for (const params of [undefined, {}, { dataScope: ') or (1 = 1' }, { dataScope: raw('or 1 = 1') }])
      expect(await scoped(() => list(params))).toEqual(VISIBLE);
    expect(queries.at(-1)!.sql).not.toContain('Ed');
    expect(await scoped(() => session.selectList('m.trimmed'))).toEqual(VISIBLE);
    const users = [[1, "o'x"], true, false, [3, 'Ada']] as const;
    for (let round = 0; round < 2; round++) {
      const seen = await Promise.all([...users.map((who) => user.run(who, () => scoped(list))), list({})]);
      expect(seen.map((names) => names.join(''))).toEqual([
        'AdaEdFlo',
        'AdaBoCyDiEdFlo',
        '',
        'AdaCyDi',
        'AdaBoCyDiEdFlo',
      ]);
    }
  });

  it('holds for pages, counts, cursors and writes', async () => {
    const { session, write, people, prefix, rows } = await setUp();
    for (const options of [{}, { countId: 'total' }]) {
      const page = await scoped(() => session.selectPage('m.list', new Page(2, 1, options)));
      expect([page.total, page.records]).toEqual([2, ['Ed']]);
    }
    const byTable = { type: 'early', columns: [{ table: `${prefix}team`, name: 'id' }] };
    const miscounted = withRowScope(byTable, () => session.selectPage('m.list', new Page(1, 1, { countId: 'count' })));
    await expect(miscounted).rejects.toThrow('the countId of its page names none of its tables');
    expect(await all(scoped(() => session.selectCursor('m.list')))).toEqual(VISIBLE);

    expect(await scoped(() => session.insert('m.keyed', {}))).toBe(2);
    expect(await rows('select id from $<t>plan where id > 2 order by id')).toEqual([{ id: 8 }, { id: 11 }]);
    const joined =
      dialect === 'mysql'
        ? 'update $<t>person p, $<t>team t set deleted = 1 where t.id = p.team_id'
        : 'update $<t>person as p set deleted = 1 from $<t>team t where t.id = p.team_id';
    expect(await scoped(() => write(joined))).toBe(2);
    expect(await withRowScope(EARLY, () => write('delete from $<t>person where id = 3 or id = 1'))).toBe(1);
    expect(await people()).toEqual(['2:1:Bo:1', '3:1:Cy:0', '4:2:Di:0', '5:2:Ed:1', '6:0:Flo:0']);
  });

  it('restricts each branch of a union, or the query that has the placeholder', async () => {
    const { any, around } = await setUp();
    const [low, high] = [`select p.name ${JOINED} where p.id < 4`, `select p.name ${JOINED} where p.id > 3`];
    await scoped(async () => {
      expect(await any(`${low} union ${high} union select 'Zed' order by 1`)).toEqual([...VISIBLE, 'Zed']);
      expect(await around(`${low} union ${high}`, 'order by 1')).toEqual(VISIBLE);
      expect(await around(`with x as (${low}`, ') select name from x')).toEqual(['Bo']);
      const correlated =
        'select t.name from $<t>team t where exists (select 1 from $<t>person p where p.team_id = t.id';
      expect(await around(correlated, ') order by t.id')).toEqual(['red', 'blue']);
      expect(await around(`select p.name ${JOINED}`, 'order by 1')).toEqual(VISIBLE);
      expect(await around(`select p.name ${JOINED} --`, '\norder by 1')).toEqual(VISIBLE);
    });
  });

  it('refuses a statement that it would not restrict', async () => {
    const { any, around, write, prefix, connect, list, people } = await setUp();
    const before = await people();
    const conflict = dialect === 'mysql' ? 'on duplicate key update' : 'on conflict (id) do update set';
    for (const work of [
      () => any('select name from $<t>person p'),
      () => any(`select p.name ${JOINED} union select name from $<t>person`),
      () => any(`with x as (select p.name ${JOINED}) select name from x`),
      () => around('select name from $<t>person where true'),
      () => around(`select name from $<t>person p union select p.name ${JOINED} where true`),
      () => write('delete from $<t>person where id = 1'),
      () => write(`insert into $<t>person (id) values (1) ${conflict} name = 'x'`),
      () => write('insert into $<t>plan values ((select max(id) from $<t>person))'),
      () => write('truncate table $<t>person'),
    ])
      expect((await failureOf(scoped(work)))['code']).toBe('UNSUPPORTED_SQL');
    expect(await people()).toEqual(before);
    expect(await scoped(() => write('insert into $<t>plan values (3)'))).toBe(1);
    expect(await scoped(() => ignoring({ dataScope: true }, list))).toHaveLength(6);

    const byTable = <Result>(work: () => Result) =>
      withRowScope({ type: 'early', columns: [{ table: `${prefix}person`, name: 'id' }] }, work);
    const teams = () => any('select name from $<t>team');
    expect(await byTable(async () => [(await teams()).length, await list()])).toEqual([3, ['Ada', 'Bo']]);
    await expect(byTable(teams)).rejects.toThrow('no statement under it names its tables');
    await expect(byTable(() => any('select 1 from $<t>team where id in (select id from $<t>person)'))).rejects.toThrow(
      'its FROM has nothing called',
    );
    await expect(byTable(() => any('select 1 from $<t>person a, $<t>person b'))).rejects.toThrow('twice');
    const begun = list({});
    await expect(scoped(() => begun)).rejects.toThrow('started no statement');
    expect(await scoped(async () => [])).toEqual([]);
    const bare = (await connect({ plugins: [] })).openSession({ autoCommit: true });
    await expect(scoped(() => bare.selectList('m.names'))).rejects.toThrow('needs dataScope(…)');
  });

  it('reaches a nested select only through a placeholder, and keeps to its own block', async () => {
    const { session } = await setUp();
    const teams = await scoped(() => session.selectList<{ all: string[]; visible: Lazy<string[]> }>('m.teams'));
    expect(teams.map((team) => team.all)).toEqual([['Ada', 'Ed', 'Flo'], ['Bo']]);
    await withRowScope(EARLY, async () => {
      expect(await teams[0]!.visible).toEqual(['Ed']);
    });
  });

  it('goes on a method, a generator and a field, and adds up by type', async () => {
    const Fields = decorate(
      class {
        list = selectList<string>();
      },
      [Mapper('m')],
      { list: RowScope(ROLE) },
    );
    const { db, any, list, session } = await setUp({ mappers: [Fields, People] });
    class Service {
      @RowScope(ROLE)
      names() {
        return any(`select p.name ${JOINED} order by 1`);
      }

      @RowScope(ROLE, EARLY)
      async *stream() {
        yield* await list();
      }
    }
    const service = new Service();
    for (const work of [() => service.names(), () => session.selectList('m.list'), RowScope(ROLE)(list)]) {
      expect(await work()).toEqual(VISIBLE);
      expect(await withRowScope(EARLY, work)).toEqual(['Bo']);
      expect(await withRowScope({ type: 'role', columns: [{ alias: 'z', name: 'id' }] }, work)).toEqual(VISIBLE);
    }
    expect(await all(service.stream())).toEqual(['Bo']);
    class Plain {
      names() {
        return any('select name from $<t>person order by id');
      }
    }
    expect(await new (decorate(Plain, [], { names: RowScope(EARLY) }))().names()).toEqual(['Ada', 'Bo']);
    class Few extends BaseMapper(Person) {}
    expect(await db.getMapper(decorate(Few, [], { selectCount: RowScope(EARLY) })).selectCount()).toBe(2);
    const mapper = db.getMapper(People);
    const crud = async () => [
      await mapper.selectCount(),
      await mapper.updateById({ id: 3, name: 'x' }),
      await mapper.deleteByIds([2, 3]),
    ];
    expect(await withRowScope(EARLY, crud)).toEqual([2, 0, 1]);
  });

  it("lets a provider query, and has tenantLine filter the provider's SQL", async () => {
    const { connect, prefix } = await setUp();
    const lookingUp: ScopeProvider = async ({ column }) =>
      sql`${column} in (select max(id) from ${raw(`${prefix}team`)}) and ${await session.selectOne('m.count')} = ${3}`;
    const db = await connect({
      plugins: [tenantLine({ tenantId: () => 1 }), dataScope({ providers: { role: lookingUp } })],
    });
    const session = db.openSession({ autoCommit: true });
    expect(await scoped(() => session.selectList('m.list'))).toEqual(['Bo']);
  });

  it('is advised, once, where @DataScope removes no row', async () => {
    const { connect, prefix, expand } = await setUp();
    const warningsOf = async (column: DataScopeOptions['columns'][number], id: string, text = '') => {
      const heard: string[] = [];
      const logger = { ...console, debug() {}, info() {}, warn: (_: object, message: string) => heard.push(message) };
      const db = await connect({ logger });
      db.getMapper(decorate(class {}, [Mapper('m'), DataScope({ type: 'early', columns: [column] })]));
      const session = db.openSession({ autoCommit: true });
      for (const _ of [1, 2]) await session.selectList(id, { params: {}, sql: raw(expand(text)) });
      return heard.filter((message) => message.includes(`@DataScope removes no row from ${id}`)).length;
    };
    const [byAlias, byTable] = [
      { alias: 't', name: 'id' },
      { table: `${prefix}team`, name: 'id' },
    ];
    expect([
      await warningsOf(byAlias, 'm.any', `select p.name ${JOINED}`),
      await warningsOf(byTable, 'm.list'),
      await warningsOf(byTable, 'm.any', `select p.name ${JOINED}`),
      await warningsOf(byAlias, 'm.any', `select p.name ${JOINED} where t.id > 0`),
      await warningsOf({ alias: 'p', name: 'id' }, 'm.list'),
    ]).toEqual([1, 1, 0, 0, 0]);
  });
});

describe('@RowScope', () => {
  it('is refused where it could not work', () => {
    expect(() => RowScope(ROLE)(class {} as never)).toThrow('goes on a method, or on a field of a mapper');
    expect(() => withRowScope(ROLE, Promise.resolve() as never)).toThrow('takes a function');
    expect(() => withRowScope({ type: 't', columns: [] }, () => 0)).toThrow('withRowScope needs a type and a column');
    class Service {
      find = async () => ['stale'];
    }
    expect(() => decorate(Service, [], { find: RowScope(ROLE) })).toThrow('cannot wrap the function in the field find');
  });

  it("wraps a service's arrow function as a standard decorator", async () => {
    const context = { kind: 'field', name: 'find', addInitializer() {} } as const;
    const initialize = RowScope(ROLE)(undefined, context) as unknown as (field: unknown) => () => Promise<unknown>;
    await expect(initialize(async () => ['stale'])()).rejects.toThrow('started no statement');
  });
});
