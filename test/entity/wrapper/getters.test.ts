import { expect, test } from 'vitest';
import {
  BaseMapper,
  blockAttack,
  ChainWrappers,
  decorate,
  LambdaQueryChainWrapper,
  LambdaQueryWrapper,
  LambdaUpdateChainWrapper,
  LambdaUpdateWrapper,
  OrderBy,
  OrderItem,
  Page,
  QueryChainWrapper,
  QueryWrapper,
  raw,
  TableField,
  TableName,
  tenantLine,
  UpdateChainWrapper,
  UpdateWrapper,
  Wrappers,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { Dept, idsOf, openStaff, Person } from './staff.js';

const query = () => new QueryWrapper(Person);
const xml = `<select id="own" resultType="map">\${ew.sqlFirst} select id from $<t>person \${ew.customSqlSegment} \${ew.sqlComment}</select>`;

@TableName('person', { keepGlobalPrefix: true })
class Ranked {
  @OrderBy({ asc: true }) id!: number;
  @OrderBy({ sort: 1 }) name!: string;
  deptId!: number | null;
}
class RankedMapper extends BaseMapper(Ranked) {}

onEachDatabase('a wrapper', (database) => {
  test('takes getters wherever a column goes, with its class or with that of its mapper', async () => {
    const { people, depts, session } = await openStaff(database, { xml });
    const makers = [
      query,
      () => new LambdaQueryWrapper<Person>(),
      () => Wrappers.lambdaQuery<Person>(),
      () => new QueryWrapper<Person>().lambda(),
    ];
    for (const make of makers) {
      const wrapper = make()
        .select(
          (p) => p.id,
          (p) => p.deptId,
        )
        .and((group) =>
          group
            .eq((p) => p.tags, ['a', 'b'])
            .or()
            .in(true, ({ deptId }) => deptId, [2]),
        )
        .like(false, (p) => p.name, undefined)
        .orderByDesc((p) => p.order);
      expect((await people.selectList(wrapper)).map(({ id, deptId }) => [id, deptId])).toEqual([
        [1, 1],
        [3, 2],
        [5, null],
      ]);
      expect(
        await people.selectObjs(
          make()
            .select((p) => p.deptId)
            .isNotNull((p) => p.deptId)
            .groupBy([(p) => p.deptId])
            .orderBy(true, true, (p) => p.deptId),
        ),
      ).toEqual([1, 2, 3]);
    }
    expect(
      await people.update(
        new LambdaUpdateWrapper<Person>()
          .set((p) => p.tags, ['x', 'y'])
          .setIncrBy(true, (p) => p.bossId, 2)
          .eq((p) => p.id, 2),
      ),
    ).toBe(1);
    expect(await people.selectById(2)).toMatchObject({ tags: ['x', 'y'], bossId: 3 });

    const mixed = new QueryWrapper()
      .eq('dept_id', 1)
      .lambda()
      .eq((p) => p['bossId'], 3);
    expect(idsOf(await people.selectList(mixed))).toEqual([2]);
    await expect(depts.selectList(mixed)).rejects.toThrow('Dept has no field "bossId"');
    await expect(session.selectList('m.own', mixed)).rejects.toThrow('Give it the class');
    expect(idsOf(await session.selectList('m.own', mixed.setEntityClass(Person)))).toEqual([2]);
  });

  test('takes an entity as a condition', async () => {
    const { people, session } = await openStaff(database, { xml });
    const ada = Object.assign(new Person(), { name: 'ada' });
    expect(idsOf(await people.selectList(query().setEntity({ age: 30 }).gt('id', 1)))).toEqual([5]);
    expect(idsOf(await people.selectList(new QueryWrapper().setEntity(ada).eq('dept_id', 1)))).toEqual([1]);
    expect(idsOf(await people.selectList(new QueryWrapper().setEntity({ deptId: 2 })))).toEqual([3]);
    expect(await people.selectCount(query().setEntity(ada).setEntity(null))).toBe(5);
    await expect(people.selectList(new QueryWrapper().setEntity({ dept: 2 }))).rejects.toThrow('no field "dept"');
    await expect(session.selectList('m.own', new QueryWrapper().setEntity({ age: 2 }))).rejects.toThrow('the class');
    await expect(people.delete(new QueryWrapper().setEntity(new Person()))).rejects.toThrow('allRows()');
    await expect(people.delete(query().allRows(false))).rejects.toThrow('allRows()');
  });

  test('keeps a comment a comment, and puts first in front, under guards, row filters and paging', async () => {
    const plugins = [tenantLine({ column: 'dept_id', tenantId: () => 1 }), blockAttack()];
    const { people, queries, session, prefix } = await openStaff(database, { xml, plugins });
    for (const text of [
      'report',
      '*/ or 1=1 /*',
      '! or 1=1',
      'M!1 x',
      '+ hint',
      "/*/ it's ? $1 #{a} \\",
      '\0\n-- ; *',
    ]) {
      const wrapper = query().comment(text).first('-- lead').ge('age', 30).orderByAsc('id');
      const page = await people.selectPage(new Page(2, 1), wrapper);
      expect([page.total, idsOf(page.records), await people.exists(wrapper)]).toEqual([2, [2], true]);
      expect(idsOf(await session.selectList('m.own', wrapper))).toEqual([1, 2]);
      expect(await people.update(new UpdateWrapper(Person).comment(text).set('order', 9).eq('age', 30))).toBe(1);
    }
    expect(queries.filter(({ sql }) => sql.startsWith('-- lead\n/* report */ SELECT'))).toHaveLength(3);
    expect(queries.filter(({ sql }) => sql.startsWith('/* report */ UPDATE'))).toHaveLength(1);
    await expect(people.delete(query().comment('where id = 1').apply('1 = 1'))).rejects.toMatchObject({
      code: 'UNSAFE_SQL',
    });

    const bosses = query()
      .first(`WITH bosses AS (SELECT boss_id FROM ${prefix}person)`)
      .inSql('id', 'SELECT boss_id FROM bosses')
      .last('limit 5');
    expect(idsOf(await people.selectList(bosses))).toEqual([1]);
    expect([await people.selectCount(bosses), (await people.selectPage(new Page(1, 5), bosses)).total]).toEqual([1, 1]);
  });

  test('shows its select test each column, as the factory names it', async () => {
    const { people, connect, queries } = await openStaff(database, {
      script: 'create table $<t>plain (id int, deptId int, age int);',
    });
    await people.selectList(new QueryWrapper().select(Person, ({ column }) => column.endsWith('_id')));
    expect(queries.at(-1)!.sql).toMatch(/^SELECT id,dept_id,boss_id FROM/);
    class Plain {
      id!: number;
      deptId!: number;
      age!: number;
    }
    const db = await connect({ mapUnderscoreToCamelCase: false, onQuery: (event) => queries.push(event) });
    await db
      .getMapper(BaseMapper(Plain))
      .selectList(new QueryWrapper(Plain).select(({ column }) => column !== 'deptId'));
    expect(queries.at(-1)!.sql).toMatch(/^SELECT id,age FROM/);
  });

  test('gives aggregates under their aliases, in the same types everywhere', async () => {
    const { people, depts } = await openStaff(database);
    const totals = query()
      .select('deptId')
      .selectCount('*', 'headCount')
      .selectSum((p) => p.age, 'total')
      .selectAvg('age', 'mean')
      .selectMin('age', 'least')
      .selectMax('name', 'lastName', String)
      .selectSum('age', 'big', BigInt)
      .le('deptId', 3)
      .groupBy('deptId');
    expect(await people.selectList(totals.clone().orderByDesc('headCount').orderByAsc('deptId'))).toEqual([
      { deptId: 1, headCount: 2, total: 70, mean: 35, least: 30, lastName: 'bob', big: 70n },
      { deptId: 2, headCount: 1, total: 20, mean: 20, least: 20, lastName: 'dana', big: 20n },
      { deptId: 3, headCount: 1, total: null, mean: null, least: null, lastName: 'eve', big: null },
    ]);
    expect(await people.selectPage(new Page(1, 1, { orders: OrderItem.descs('headCount') }), totals)).toMatchObject({
      total: 3,
      records: [{ total: 70 }],
    });
    expect(await people.selectOne(query().selectSum('age', 'total').eq('id', 0))).toEqual({ total: null });
    const closed = await depts.selectOne(new QueryWrapper(Dept).withDeleted().selectMax('closedAt', 'latest', Date));
    expect(closed!.latest).toEqual((await depts.withDeleted().selectById(3))!.closedAt);
    const joined = query().innerJoin(Dept, 'dept', { id: 'deptId' }).selectCount('dept.id', 'n').orderByAsc('n');
    expect(await people.selectList(joined)).toEqual([{ n: 3 }]);
  });

  test('runs itself as a chain on a mapper', async () => {
    const { people } = await openStaff(database);
    expect(
      idsOf(
        await new LambdaQueryChainWrapper(people)
          .eq((p) => p.deptId, 1)
          .orderByAsc('id')
          .list(new Page(2, 1)),
      ),
    ).toEqual([2]);
    expect(await new LambdaQueryChainWrapper(people, { age: 30 }).count()).toBe(2);
    expect(await ChainWrappers.lambdaQueryChain(people, query().eq('id', 3)).oneOpt()).toMatchObject({ name: 'dana' });
    expect(
      await new QueryChainWrapper(people)
        .eq('dept_id', 1)
        .lambda()
        .eq((p) => p['bossId'], 1)
        .count(),
    ).toBe(1);
    expect(
      await new LambdaUpdateChainWrapper(people)
        .set((p) => p.age, 1)
        .eq((p) => p.id, 1)
        .update(),
    ).toBe(true);
    await expect(
      ChainWrappers.lambdaUpdateChain(people)
        .gt('id', 0)
        .remove(...([{ id: 1 }] as never as [])),
    ).rejects.toThrow('an argument too many');
    expect(await new UpdateChainWrapper(people).eq('age', 1).remove()).toBe(true);
    expect(await people.selectCount()).toBe(4);
  });

  test('gives way to @OrderBy only where it has no order and no groups', async () => {
    const ranked = (await openStaff(database)).db.getMapper(RankedMapper);
    const all = () => new QueryWrapper(Ranked);
    expect(idsOf(await ranked.selectList())).toEqual([4, 3, 5, 2, 1, 6]);
    expect(await ranked.selectObjs(all().last('limit 2'))).toEqual([4, 3]);
    expect(await ranked.selectObjs(all().last('order by id desc limit 2'))).toEqual([6, 5]);
    expect(await ranked.selectObjs(all().orderByAsc('id'))).toEqual([1, 2, 3, 4, 5, 6]);
    expect(idsOf((await ranked.selectPage(new Page(2, 2))).records)).toEqual([5, 2]);
    expect(idsOf((await ranked.selectPage(new Page(1, 2, { orders: OrderItem.ascs('id') }))).records)).toEqual([1, 2]);
    expect(idsOf((await ranked.selectKeyset({ size: 2 })).records)).toEqual([1, 2]);
    expect(await ranked.selectObjs(all().select('deptId').groupBy('deptId'))).toHaveLength(4);
    expect(await ranked.selectObjs(all().select(raw('distinct dept_id')))).toHaveLength(4);
    expect(idsOf(await ranked.selectList(all().innerJoin(Dept, 'dept', { id: 'deptId' })))).toEqual([3, 2, 1, 6]);
  });
});

test.each<(row) => unknown>([
  (p) => p.name.length,
  (p) => p.name.toUpperCase(),
  (p) => p.age + 1,
  (p) => p.name ?? '',
  (p) => p.name || p.tags,
  (p) => !p.age,
  (p) => p.getName(),
  async (p) => p.name,
])('a function that is not one property read is no column: %s', (getter) => {
  expect(() => query().eq(getter, 1)).toThrow('a getter must only read one property');
  expect(() => query().select(getter as never)).toThrow('a getter must only read one property');
});

test.each<[(wrapper) => unknown, string]>([
  [(w) => w.eq(() => 'name', 1), 'a getter must only read'],
  [(w) => w.select((p) => p.nmae), 'Did you mean "name"?'],
  [(w) => w.setEntity({ age: undefined }), 'is undefined'],
  [(w) => w.setEntity(undefined), 'not undefined'],
  [(w) => w.setEntity(new Dept()), 'for Person, not for Dept'],
  [(w) => w.setEntity(new Person()).isEmptyOfWhere(), 'only a statement knows'],
  [(w) => w.comment(1), 'it takes text'],
  [(w) => w.selectSum('age', 'age'), 'the alias must be'],
  [(w) => w.selectSum('age', 'a; drop'), 'the alias must be'],
  [(w) => w.selectSum('age', 'a', Boolean), 'the type is'],
  [(w) => w.forUpdate('nowait; drop'), "it takes 'NOWAIT'"],
  [(w) => w.withDeleted('no'), 'it takes 0 arguments'],
  [(w) => w.allEq({ id: 1 }, true, 1), 'too many'],
  [(w) => w.alias('a', 'b'), 'too many'],
  [(w) => w.clear(1), 'too many'],
  [(w) => w.leftJoin(Dept, 'd', { id: 'deptId' }, () => {}), 'too many'],
  [() => new QueryWrapper(undefined as never, { id: 1 }), 'only after an entity class'],
  [() => new QueryWrapper(new Person() as never, { id: 1 }), 'only after an entity class'],
  [() => OrderBy({ asc: 'yes' } as never), 'true or false'],
  [
    () =>
      new QueryWrapper(
        decorate(
          class {
            a = 1;
          },
          [],
          { a: [OrderBy(), TableField({ exist: false })] },
        ),
      ),
    'is not a column',
  ],
])('a faulty call is refused (%#)', (call, message) => {
  expect(() => call(query())).toThrow(message);
});

test('a wrapper tells what it holds', () => {
  const wrapper = query();
  expect([wrapper.isEmptyOfWhere(), wrapper.getEntity(), wrapper.getEntityClass()]).toEqual([true, null, Person]);
  expect(wrapper.eq('id', 1).nonEmptyOfWhere()).toBe(true);
});
