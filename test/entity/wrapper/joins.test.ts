import { expect, test } from 'vitest';
import { OrderItem, Page, QueryWrapper, raw } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { Dept, idsOf, openStaff, Person } from './staff.js';

const inner = () => new QueryWrapper(Person).innerJoin(Dept, 'dept', { id: 'deptId' });
const left = () => new QueryWrapper(Person).leftJoin(Dept, 'dept', { id: 'deptId' });
const staff = () => new QueryWrapper(Dept).leftJoin(Person, 'member', { deptId: 'id' });

onEachDatabase('a typed join', (database) => {
  test('gives the joined entity under its alias, and leaves out what is deleted on either side', async () => {
    const { people } = await openStaff(database);
    const found = await people.selectList(inner().orderByAsc('id'));
    expect(found.map(({ name, dept }) => `${name} ${dept.name}`)).toEqual(['ada lab', 'bob lab', 'dana shop']);
    expect(found[0]).toBeInstanceOf(Person);
    expect(found[0]!.dept).toStrictEqual(Object.assign(new Dept(), { id: 1, name: 'lab', closedAt: null }));
    expect(idsOf(await people.selectList(inner().withDeleted().orderByAsc('id')))).toEqual([1, 2, 3, 4, 6]);
  });

  test('to the left keeps a row whose match is deleted or missing, with null', async () => {
    const { people } = await openStaff(database);
    const found = await people.selectList(left().ge('id', 3).orderByAsc('id'));
    expect(found.map(({ dept }) => dept && dept.name)).toEqual(['shop', null, null]);
    expect(idsOf(await people.selectList(left().eq('dept.name', 'gone').or().eq('id', 6)))).toEqual([]);
  });

  test('takes joined fields in conditions, groups and orders, through their type handlers', async () => {
    const { depts } = await openStaff(database);
    const wrapper = staff()
      .and((g) => g.eq('member.tags', ['a', 'b']).or().like('member.name', 'ob'))
      .orderByDesc('member.order');
    const found = await depts.selectList(wrapper.select('name'));
    expect(found.map((dept) => [dept['id'], dept.name, dept.member!.tags])).toEqual([
      [undefined, 'lab', ['a', 'b']],
      [undefined, 'lab', ['a']],
    ]);
  });

  test('to many gives, counts and pages one result for each pair', async () => {
    const { depts } = await openStaff(database);
    const pairs = (rows) => rows.map(({ name, member }) => `${name} ${member?.name}`);
    const wrapper = staff().orderByAsc('id', 'member.id');
    expect(pairs(await depts.selectList(wrapper))).toEqual(['lab ada', 'lab bob', 'shop dana', 'empty undefined']);
    expect([await depts.selectCount(wrapper), await depts.exists(wrapper)]).toEqual([4, true]);
    const page = await depts.selectPage(new Page(2, 1), wrapper);
    expect([page.total, pairs(page.records)]).toEqual([4, ['lab bob']]);
  });

  test('reaches the same entity twice, and goes on from a joined one', async () => {
    const { people } = await openStaff(database);
    const wrapper = new QueryWrapper(Person)
      .leftJoin(Person, 'myBoss', { id: 'bossId' })
      .leftJoin(Person, 'user', { id: 'myBoss.bossId', age: 'age' })
      .leftJoin(Dept, 'dept', { id: 'myBoss.deptId' })
      .alias('p')
      .ge('id', 3);
    const found = await people.selectList(wrapper.orderByAsc('id'));
    expect(found.map(({ myBoss, user, dept }) => [myBoss?.name, user?.name, dept?.name])).toEqual([
      ['ada', undefined, 'lab'],
      [undefined, undefined, undefined],
      ['bob', 'ada', 'lab'],
    ]);
  });

  test('is paged by the fields of either side, by number and by keyset', async () => {
    const { people } = await openStaff(database);
    const orders = OrderItem.descs('dept.name', 'name');
    for (const wrapper of [inner(), inner().last('limit 9')]) {
      const page = await people.selectPage(new Page(1, 2, { orders }), wrapper);
      expect([page.total, idsOf(page.records)]).toEqual([3, [3, 2]]);
      const { next } = await people.selectKeyset({ size: 2, orders }, wrapper);
      expect(await people.selectKeyset({ size: 2, orders, after: next }, wrapper)).toMatchObject({
        records: [{ id: 1, dept: { name: 'lab' } }],
        next: null,
      });
    }
  });

  test('can be aggregated', async () => {
    const { people } = await openStaff(database);
    const wrapper = inner().select(raw('dept.name as dept_name'), raw('count(*) as n')).groupBy('dept.name');
    const page = await people.selectMapsPage(new Page(1, 1, { orders: OrderItem.descs('n') }), wrapper);
    expect(page).toMatchObject({ total: 2, records: [{ dept_name: 'lab', n: 2 }] });
  });

  test('is left out of the wrapper that a clone was made from, and refused in a write', async () => {
    const { people } = await openStaff(database);
    const base = new QueryWrapper(Person);
    const joined = base.clone().innerJoin(Dept, 'dept', { id: 'deptId' });
    expect([await people.selectCount(base), await people.selectCount(joined)]).toEqual([5, 3]);
    await expect(people.delete(joined.eq('dept.id', 1))).rejects.toThrow('cannot take a wrapper with joins');
  });
});

test.each<[string, (wrapper) => unknown, string]>([
  ['an alias that is taken', (w) => w.innerJoin(Dept, 'DEPT', { id: 'deptId' }), 'the alias must be'],
  ["a field's name as alias", (w) => w.innerJoin(Dept, 'name', { id: 'deptId' }), 'the alias must be'],
  ['SQL as alias', (w) => w.innerJoin(Dept, 'd on 1 = 1', { id: 'deptId' }), 'the alias must be'],
  ['its alias for the main table', (w) => w.alias('dept'), 'already called "dept"'],
  ['no fields to join on', (w) => w.innerJoin(Dept, 'd', {}), 'the fields to join on'],
  ['an unknown field to join on', (w) => w.innerJoin(Dept, 'd', { id: 'dept' }), 'Person has no field "dept"'],
  ['SQL to join on', (w) => w.innerJoin(Dept, 'd', { id: raw('1') }), 'the name of a field'],
  ['an unknown joined field', (w) => w.eq('dept.age', 1), 'Dept has no field "age"'],
  ["a joined field in select, which would pose as the entity's own", (w) => w.select('dept.name'), 'own fields'],
])('a join refuses %s', (_, call, message) => {
  expect(() => call(inner())).toThrow(message);
});
