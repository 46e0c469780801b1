import { describe, expect, it } from 'vitest';
import {
  BaseMapper,
  DataScope,
  dataScope,
  type DataScopeOptions,
  decorate,
  ignoring,
  InterceptorIgnore,
  type Lazy,
  Mapper,
  Page,
  raw,
  type ScopeProvider,
  selectList,
  sql,
  tenantLine,
  update,
} from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';
import { company, TEAMS } from './company.js';

const WITH_PEOPLE = 'select t.id from $<t>team t left join $<t>person p on false order by t.id';
const xml = `<cache/>${TEAMS}
  <select id="teams" resultMap="team">${WITH_PEOPLE}</select>
  <select id="lazy" resultMap="lazyTeam">${WITH_PEOPLE}</select>
  <select id="any" resultType="string">\${sql}</select>
  <update id="write">\${sql}</update>`;
const BY_ALIAS = { type: 'team', columns: [{ alias: 'p', name: 'team_id' }] };
const inFirstTeam: ScopeProvider = ({ column }) => sql`${column} in (${[1, 9]}) -- the user's teams`;
const FIRST_TEAM = ['Ada', 'Ed', 'Flo'];

onEachDatabase('data scope', ({ dialect, open }) => {
  /** Puts the scope on each field but `members`, or on the class. */
  async function setUp(team = inFirstTeam, scope: DataScopeOptions = BY_ALIAS, where = 'fields') {
    class Scoped {
      names = selectList();
      teams = selectList();
      lazy = selectList();
      any = selectList();
      write = update();
    }
    const fields = ['names', 'teams', 'lazy', 'any', 'write'].map((name) => [name, DataScope(scope)]);
    if (where === 'class') decorate(Scoped, [Mapper('m'), DataScope(scope)]);
    else decorate(Scoped, [Mapper('m')], Object.fromEntries(fields));
    const opened = await company(open, { xml, mappers: [Scoped], plugins: [dataScope({ providers: { team } })] });
    const any = (text: string) => opened.session.selectList('m.any', { sql: raw(opened.expand(text)) });
    const write = (text: string) => opened.session.update('m.write', { sql: raw(opened.expand(text)) });
    return { ...opened, any, write };
  }

  it('restricts only the statements that have the annotation', async () => {
    const { session } = await setUp();
    expect([await session.selectList('m.names'), await session.selectOne('m.count')]).toEqual([FIRST_TEAM, 6]);
    expect(await ignoring({ dataScope: true }, () => session.selectList('m.names'))).toHaveLength(6);
  });

  it("hides the rows wherever the statement names the alias's table", async () => {
    const { any } = await setUp();
    expect(
      await any('select (select min(name) from $<t>person where id > p.id) from $<t>person p where id = 1'),
    ).toEqual(['Ed']);
  });

  it.each(['fields', 'class'])('passes from %s to nested selects and countId', async (where) => {
    const { session } = await setUp(inFirstTeam, BY_ALIAS, where);
    const teams = await session.selectList<{ people: string[] }>('m.teams');
    const lazy = await session.selectList<{ people: Lazy<string[]> }>('m.lazy');
    for (const list of [teams, lazy])
      expect(await Promise.all(list.map(({ people }) => people))).toEqual([FIRST_TEAM, [], []]);
    expect((await session.selectPage('m.names', new Page(1, 2, { countId: 'count' }))).total).toBe(3);
  });

  it('gives a provider each column, and takes a promise, true or false', async () => {
    let answer: boolean | undefined;
    const { session } = await setUp(
      async ({ columns: [team, name] }) => answer ?? sql`${team} = ${2} or ${name} = ${'Di'}`,
      { type: 'team', columns: ['team_id', 'name'] },
    );
    const seen = [];
    for (answer of [undefined, true, false, undefined]) seen.push((await session.selectList('m.names')).join(''));
    expect(seen).toEqual(['BoDi', 'AdaBoCyDiEdFlo', '', 'BoDi']);
  });

  it('refuses to run where the scope would have no effect', async () => {
    const { any, write } = await setUp();
    for (const text of ['select name from $<t>person q', 'select name from (select * from $<t>person) p', 'call p()'])
      expect((await failureOf(any(text)))['code']).toBe('UNSUPPORTED_SQL');
    expect([await any("select 'no table'"), await write('insert into $<t>plan values (3)')]).toEqual([['no table'], 1]);
  });

  it.each([
    [() => undefined, BY_ALIAS, 'must give sql`…`, true or false, not undefined'],
    [() => 'team_id = 1', BY_ALIAS, 'not a string'],
    [inFirstTeam, { ...BY_ALIAS, type: 'toString' }, 'no provider for "toString". It has: team.'],
  ])('refuses what is not a condition (%#)', async (provider, scope, message) => {
    const { session } = await setUp(provider as never, scope);
    await expect(session.selectList('m.names')).rejects.toThrow(message);
  });

  it('lets an upsert move a visible row out of the scope, whole, and leaves a hidden one', async () => {
    const { write, people } = await setUp(inFirstTeam, { type: 'team', columns: ['team_id'] });
    const tail = dialect === 'mysql' ? 'on duplicate key update' : 'on conflict (id) do update set';
    const upsert = (rows: string) =>
      write(`insert into $<t>person (id) values ${rows} ${tail} team_id = 2, name = 'new'`);
    await upsert('(1), (5)');
    expect(await upsert('(2)').catch((error) => error.code)).toBe(dialect === 'mysql' ? 'UNIQUE_VIOLATION' : 0);
    expect((await people()).filter((row) => row.includes('new'))).toEqual(['1:1:new:0', '5:2:new:0']);
  });

  it("holds for BaseMapper's methods, from the mapper or from the entity", async () => {
    class Person {
      id!: number;
      name!: string;
    }
    decorate(Person, [DataScope({ type: 'early', columns: ['id'] })]);
    class People extends BaseMapper(Person) {}
    decorate(People, [DataScope(BY_ALIAS)], { selectCount: InterceptorIgnore({ dataScope: true }) });
    const early: ScopeProvider = ({ column }) => sql`${column} < 6`;
    const { db } = await company(open, { plugins: [dataScope({ providers: { team: inFirstTeam, early } })] });
    const mapper = db.getMapper(People);
    expect((await mapper.selectList()).map(({ name }) => name)).toEqual(['Ada', 'Ed']);
    expect([await mapper.deleteByIds([1, 2, 6]), await mapper.selectCount()]).toEqual([1, 5]);
  });

  it('has its own subqueries filtered by tenantLine, in either order', async () => {
    const Scoped = decorate(class {}, [Mapper('m'), DataScope(BY_ALIAS)]);
    const { connect, prefix } = await company(open, { xml });
    const team: ScopeProvider = ({ column }) => sql`${column} in (select max(id) from ${raw(`${prefix}team`)})`;
    const plugins = [tenantLine({ tenantId: () => 1 }), dataScope({ providers: { team } })];
    for (const order of [plugins, plugins.toReversed()]) {
      const db = await connect({ plugins: order });
      db.getMapper(Scoped);
      expect(await db.openSession({ autoCommit: true }).selectList('m.names')).toEqual(['Bo']);
    }
  });

  it('needs its plugin', async () => {
    const { db } = await company(open, { xml });
    expect(() => db.getMapper(decorate(class {}, [Mapper('m'), DataScope(BY_ALIAS)]))).toThrow('needs dataScope(…)');
  });
});

describe('the options of @DataScope', () => {
  it.each([
    [{ type: 't', columns: [] }, 'needs a type and a column'],
    [{ type: 't', columns: ['a or 1'] }, 'name must be a name'],
    [{ type: 't', columns: [{ name: 'a', alias: 'b', table: 'c' }] }, 'not both'],
    [{ type: 't', column: ['a'] }, 'columns'],
  ])('refuse %j', (options, message) => {
    expect(() => DataScope(options as never)).toThrow(message);
  });
});
