import { AsyncLocalStorage } from 'node:async_hooks';
import { expect, it } from 'vitest';
import { audit, Audited, BaseMapper, decorate, type Lazy, Page, raw, tenantLine } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';
import { company, TEAMS } from './company.js';

const user = new AsyncLocalStorage<{ home?: number; reads?: unknown }>();
const as = <Result>(home: number | undefined, reads: unknown, work: () => Result) => user.run({ home, reads }, work);
const tenants = tenantLine({
  tenantId: () => user.getStore()?.home,
  readTenantIds: async () => user.getStore()?.reads as number[],
});
const xml = `<cache/>${TEAMS}
  <select id="lazy" resultMap="lazyTeam">select id from $<t>team order by id</select>
  <select id="any" resultType="string">\${sql}</select>
  <insert id="keyed"><selectKey keyProperty="n" resultType="int" order="BEFORE">select count(*) from $<t>person</selectKey>
    insert into $<t>team (id) values (#{n} + 10)</insert>`;

class Person {
  id!: number;
  name!: string;
}
decorate(Person, [Audited()]);
class People extends BaseMapper(Person) {}

onEachDatabase('reads over several tenants', ({ dialect, open }) => {
  it('see the rows of the list, and share no cache entry', async () => {
    const { session, expand } = await company(open, { xml, plugins: [tenants] });
    const names = async (reads: unknown) => (await as(1, reads, () => session.selectList('m.names'))).join('');
    const seen = [];
    for (const reads of [[1, 2], [2, 0], [], undefined, [1, 2], [2]]) seen.push(await names(reads));
    expect(seen).toEqual(['AdaBoCyDiEd', 'DiEdFlo', '', 'AdaBoCy', 'AdaBoCyDiEd', 'DiEd']);
    for (const bad of [2, [1, null], [''], [[1]]]) expect((await failureOf(names(bad)))['code']).toBe('MISSING_TENANT');

    const any = (text: string) => as(1, [0, 2], () => session.selectList('m.any', { sql: raw(expand(text)) }));
    const joined =
      "select coalesce(t.name, '-') from $<t>person p left join $<t>team t on t.id = p.team_id order by p.id";
    expect(await any(joined)).toEqual(['green', '-', '-']);
    const [lock, teams] = dialect === 'sqlite' ? ['', ['green']] : ['for update', ['red', 'blue']];
    expect(await any(`select name from $<t>team order by id ${lock}`)).toEqual(teams);
    expect((await as(undefined, [1, 2], () => session.selectPage('m.names', new Page(1, 2)))).total).toBe(5);

    const list = [1, 2];
    const [red] = await as(1, list, () => session.selectList<{ people: Lazy<string[]> }>('m.lazy'));
    list.push(0);
    expect(await as(0, [0], async () => await red!.people)).toEqual(['Ada', 'Ed']);
  });

  it('leave each write, and each query that serves one, to one tenant', async () => {
    const heard: string[] = [];
    const auditing = audit({
      user: () => 'eve',
      sink: (entries) => heard.push(...entries.map(({ action, tenant }) => `${action} ${tenant}`)),
    });
    const { db, session, people } = await company(open, { xml, mappers: [People], plugins: [tenants, auditing] });
    const mapper = db.getMapper(People);
    const before = await people();
    const homeless = as(undefined, [1], () => mapper.deleteById(1));
    expect((await failureOf(homeless))['code']).toBe('MISSING_TENANT');
    await as(1, [1, 2], async () => {
      expect((await mapper.selectById(4))!.name).toBe('Di');
      expect([await mapper.updateById({ id: 4, name: 'x' }), await mapper.deleteById(4)]).toEqual([0, 0]);
      expect((await failureOf(mapper.upsert({ id: 4, name: 'x' })))['code']).toBe('UNIQUE_VIOLATION');
      expect((await failureOf(mapper.insertOrUpdate({ id: 4, name: 'x' })))['code']).toBe('UNIQUE_VIOLATION');
      const keyed = { n: 0 };
      await session.insert('m.keyed', keyed);
      expect(keyed.n).toBe(3);
    });
    expect([await people(), heard]).toEqual([before, []]);

    const both = () => as(2, [1, 2], () => session.selectList('m.names'));
    await both();
    await as(1, [], async () => {
      await mapper.insertOrUpdate({ id: 1, name: 'Al' });
      await mapper.upsert({ id: 9, name: 'Gus' });
    });
    expect([(await both()).join(''), heard]).toEqual(['AlBoCyDiEdGus', ['update 1', 'insert 1']]);
  });
});
