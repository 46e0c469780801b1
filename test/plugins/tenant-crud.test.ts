import { expect, it } from 'vitest';
import {
  BaseMapper,
  decorate,
  IdType,
  ignoring,
  QueryWrapper,
  TableId,
  TableLogic,
  tenantLine,
  UpdateWrapper,
} from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';
import { company, currentTenant, tenant } from './company.js';

class Person {
  id!: number;
  tenantId?: number | null;
  teamId?: number;
  name!: string;
  deleted?: number;
}
decorate(Person, [], { id: TableId({ type: IdType.AUTO }), deleted: TableLogic() });

/** It does not know of the tenant column. */
class Team {
  id!: number;
  name!: string;
}

class People extends BaseMapper(Person) {}
class Teams extends BaseMapper(Team) {}

const OTHERS = ['4:2:Di:0', '5:2:Ed:0', '6:0:Flo:0'];
const xml = `
  <insert id="add">insert into $<t>person (name) values (#{name})</insert>
  <insert id="next">
    <selectKey keyProperty="name" resultType="string" order="BEFORE">select max(name) from $<t>person</selectKey>
    insert into $<t>person (name) values (#{name})
  </insert>`;

onEachDatabase('BaseMapper under tenantLine', ({ open }) => {
  async function setUp() {
    const opened = await company(open, { xml, plugins: [tenantLine({ tenantId: () => currentTenant() ?? 1 })] });
    return { ...opened, mapper: opened.db.getMapper(People), teams: opened.db.getMapper(Teams) };
  }

  it('reads only the own rows, in joins too', async () => {
    const { mapper } = await setUp();
    expect([await mapper.selectById(4), await mapper.selectCount(), await mapper.exists({ name: 'Di' })]).toEqual([
      null,
      3,
      false,
    ]);
    expect(await mapper.selectList(new QueryWrapper(Person).eq('id', 1).or().eq('id', 4))).toMatchObject([{ id: 1 }]);
    const joined = await mapper.selectList(
      new QueryWrapper(Person).leftJoin(Team, 'team', { id: 'teamId' }).orderByAsc('id'),
    );
    expect(joined.map(({ team }) => team?.name)).toEqual(['red', 'blue', undefined]);
  });

  it('inserts with the tenant, and gives the generated keys', async () => {
    const { mapper, teams, people, read } = await setUp();
    const added = [{ name: 'G' }, { name: 'H', tenantId: 1 }, { name: 'I', tenantId: null }] as Person[];
    await mapper.insert(added);
    await tenant.run(2, () => teams.insert({ id: 9, name: 'new' }));
    expect((await people()).slice(6).toSorted()).toEqual(added.map(({ id, name }) => `${id}:1:${name}:0`).toSorted());
    expect(await tenant.run(2, () => read('select id from $<t>team order by id'))).toEqual(['3', '9']);
  });

  it('saves objects that it has read, singly and in a batch', async () => {
    const { mapper, people } = await setUp();
    const own = (await mapper.selectByIds([1, 2, 4])).map((one) => Object.assign(one, { name: `${one.name}!` }));
    expect(await mapper.updateById([...own, { id: 4, tenantId: 1, teamId: 1, name: 'mine' }])).toBe(2);
    expect(await mapper.updateById({ id: 5, name: 'mine' })).toBe(0);
    expect(await people()).toEqual(['1:1:Ada!:0', '2:1:Bo!:0', '3:1:Cy:0', ...OTHERS]);
  });

  it("refuses an object or a wrapper with another tenant's id", async () => {
    const { mapper, people } = await setUp();
    const before = await people();
    for (const attempt of [
      () => mapper.insert([{ name: 'G' }, { name: 'H', tenantId: 2 }]),
      () =>
        mapper.updateById([
          { id: 1, tenantId: 1 },
          { id: 2, tenantId: 0 },
        ]),
      () => mapper.update(new UpdateWrapper(Person).set('tenantId', 2).eq('id', 1)),
      () => mapper.upsert({ id: 1, tenantId: 2, name: 'moved' }),
    ])
      expect((await failureOf(attempt))['code']).toBe('ROW_NOT_ALLOWED');
    expect(await people()).toEqual(before);
  });

  it('deletes and restores only the own rows', async () => {
    const { mapper, people } = await setUp();
    expect(await mapper.delete(new QueryWrapper(Person).allRows())).toBe(3);
    expect([await tenant.run(2, () => mapper.restoreById(1)), await mapper.hardDeleteById(4)]).toEqual([0, 0]);
    expect(await people()).toEqual(['1:1:Ada:1', '2:1:Bo:1', '3:1:Cy:1', ...OTHERS]);
  });

  it("upserts the own rows, and fails on another tenant's key", async () => {
    const { mapper, teams, people } = await setUp();
    for (const name of ['Eve', 'Eve']) for (const id of [1, 9]) await mapper.upsert({ id, name });
    await teams.upsert({ id: 1, name: 'same' }, { update: [] });
    expect((await failureOf(mapper.insertOrUpdate({ id: 4, name: 'mine' })))['code']).toBe('UNIQUE_VIOLATION');
    expect(await failureOf(mapper.upsert({ id: 4, name: 'mine' }))).toMatchObject({
      code: 'UNIQUE_VIOLATION',
      statementId: 'People.upsert',
    });
    expect((await failureOf(teams.upsert({ id: 3, name: 'mine' }, { update: [] })))['code']).toBe('UNIQUE_VIOLATION');
    expect(await people()).toEqual(['1:1:Eve:0', '2:1:Bo:0', '3:1:Cy:0', ...OTHERS, '9:1:Eve:0']);
  });

  it('leaves a selectKey unfiltered in an exempt block', async () => {
    const { session, people } = await setUp();
    await ignoring({ tenantLine: true }, () => session.insert('m.next', {}));
    expect((await people()).slice(6)).toEqual(['7::Flo:0']);
  });

  it('filters a selectKey, and gives each write of a batch the tenant that asked for it', async () => {
    const { db, session, people } = await setUp();
    await session.insert('m.next', {});
    await using batch = db.openSession({ executorType: 'BATCH' });
    for (const id of [2, 3]) await tenant.run(id, () => batch.insert('m.add', { name: 'B' }));
    await batch.commit();
    expect((await people()).slice(6)).toEqual(['7:1:Cy:0', '8:2:B:0', '9:3:B:0']);
  });
});
