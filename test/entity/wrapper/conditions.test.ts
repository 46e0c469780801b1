import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  LambdaQueryWrapper,
  LambdaUpdateWrapper,
  QueryWrapper,
  raw,
  UpdateWrapper,
  Wrappers,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { idsOf, openStaff, Person } from './staff.js';

const EVERYONE = [1, 2, 3, 4, 5];
const OLDEST_IN_LAB = 'select max(age) - 10 from $<t>person where dept_id = 1';
const HAS_STAFF = 'select 1 from $<t>person p where p.boss_id = $<t>person.id and p.age >= {0}';
const youngOrBob = (group) => group.lt('age', 30).or().eq('name', 'bob');

// prettier-ignore
const CALLS: [method: string, args: unknown[], ids: number[]][] = [
  ['eq', ['age', 30], [1, 5]],
  ['eq', ['age', null], []],
  ['eq', ['order', 4], [2]],
  ['eq', ['id', raw('dept_id')], [1]],
  ['eq', [raw('upper(name)'), 'BOB'], [2]],
  ['eq', ['tags', ['a', 'b']], [1, 5]],
  ['ne', ['age', 30], [2, 3]],
  ['gt', ['age', 30], [2]],
  ['ge', ['age', 30], [1, 2, 5]],
  ['lt', ['age', 30], [3]],
  ['le', ['age', 30], [1, 3, 5]],
  ['allEq', [{ age: 30, deptId: null }], [5]],
  ['allEq', [{ age: 30, deptId: null }, false], [1, 5]],
  ['allEq', [(name) => name !== 'age', { age: 30, deptId: 1 }], [1, 2]],
  ['allEq', [(_, value) => value !== 30, new Map([['age', 30], ['deptId', null]]), true], [5]],
  ['between', ['age', 20, 30], [1, 3, 5]],
  ['between', ['tags', ['a', 'a'], ['a', 'c']], [1, 5]],
  ['notBetween', ['age', 20, 30], [2]],
  ['like', ['name', 'da'], [1, 3, 5]],
  ['like', ['tags', 'b'], [1, 3, 5]],
  ['likeLeft', ['name', 'da'], [1]],
  ['likeRight', ['name', 'da'], [3, 5]],
  ['notLike', ['name', 'da'], [2, 4]],
  ['notLikeLeft', ['name', 'da'], [2, 3, 4, 5]],
  ['notLikeRight', ['name', 'da'], [1, 2, 4]],
  ['isNull', ['age'], [4]],
  ['isNotNull', ['age'], [1, 2, 3, 5]],
  ['in', ['age', [20, 40]], [2, 3]],
  ['in', ['age', new Set([20])], [3]],
  ['in', ['name', 'bob'], [2]],
  ['in', ['age', 20, 40], [2, 3]],
  ['in', ['tags', [['a'], ['b']]], [2, 3]],
  ['in', ['age', []], []],
  ['notIn', ['age', [20, 40]], [1, 5]],
  ['notIn', ['age', []], EVERYONE],
  ['inSql', ['deptId', "select id from $<t>dept where name < 'm'"], [1, 2, 4]],
  ['notInSql', ['deptId', "select id from $<t>dept where name < 'm'"], [3]],
  ['eqSql', ['age', OLDEST_IN_LAB], [1, 5]],
  ['gtSql', ['age', OLDEST_IN_LAB], [2]],
  ['geSql', ['age', OLDEST_IN_LAB], [1, 2, 5]],
  ['ltSql', ['age', OLDEST_IN_LAB], [3]],
  ['leSql', ['age', OLDEST_IN_LAB], [1, 3, 5]],
  ['exists', [HAS_STAFF, 30], [1, 2]],
  ['notExists', [HAS_STAFF, 40], [2, 3, 4, 5]],
  ['apply', ['age between {1} and {0} or id = {1}', 20, 2], [2, 3]],
  ['apply', ['tags = {0,typeHandler=commaList}', ['a', 'b']], [1, 5]],
  ['apply', ["name <> '{0}'"], EVERYONE],
  ['and', [youngOrBob], [2, 3]],
  ['or', [youngOrBob], [2, 3]],
  ['nested', [youngOrBob], [2, 3]],
  ['not', [youngOrBob], [1, 5]],
  ['func', [youngOrBob], [2, 3]],
];

onEachDatabase('conditions', (database) => {
  test.each(CALLS)('%s %j finds its rows, unless it comes after false', async (method, given, ids) => {
    const { people, expand } = await openStaff(database);
    const args = given.map((arg) => (typeof arg === 'string' ? expand(arg) : arg));
    const find = async (...lead: boolean[]) =>
      idsOf(await people.selectList(new QueryWrapper(Person)[method](...lead, ...args).orderByAsc('id')));
    expect([await find(), await find(true), await find(false)]).toEqual([ids, ids, EVERYONE]);
  });

  test('join with AND unless or() comes between, and a skipped one leaves no trace', async () => {
    const { people } = await openStaff(database);
    const find = async (build: (wrapper: QueryWrapper<Person>) => QueryWrapper<Person>) =>
      idsOf(await people.selectList(build(new QueryWrapper(Person).eq('age', 30)).orderByAsc('id')));
    expect(await find((w) => w.or(true).eq('deptId', 1))).toEqual([1, 2, 5]);
    expect(await find((w) => w.or(false).eq('deptId', 1))).toEqual([1]);
    expect(await find((w) => w.or((g) => g.eq('deptId', 1).gt('id', 1)))).toEqual([1, 2, 5]);
    expect(await find((w) => w.and((g) => g.eq('id', 5).or().eq('id', 2)))).toEqual([5]);
    expect(await find((w) => w.not((g) => g.eq(false, 'id', undefined)).or())).toEqual([1, 5]);
  });

  test('take %, _, ! and backslashes in a LIKE as text', async () => {
    const { people } = await openStaff(database);
    const text = (maxLength: number) => fc.string({ unit: fc.constantFrom('%', '_', '!', '\\', "'", 'x'), maxLength });
    const names = fc.sample(text(4), { seed: 4, numRuns: 150 });
    await people.insert(names.map((name, at) => ({ id: 100 + at, name })));
    const forms = { like: 'includes', likeLeft: 'endsWith', likeRight: 'startsWith' };
    const property = fc.asyncProperty(
      text(2),
      fc.constantFrom(...Object.keys(forms)),
      fc.boolean(),
      async (part, form, holds) => {
        const method = holds ? form : `notL${form.slice(1)}`;
        const found = await people.selectList(
          new QueryWrapper(Person).ge('id', 100)[method]('name', part).orderByAsc('id'),
        );
        expect(found.map(({ name }) => name)).toEqual(names.filter((name) => name[forms[form]](part) === holds));
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 150 });
  });

  test('cannot reach a deleted row through or()', async () => {
    const { people, rows } = await openStaff(database);
    const either = <W extends QueryWrapper<Person> | UpdateWrapper<Person>>(w: W) =>
      w.eq('id', 2).or().eq('name', 'ada') as W;
    expect(await people.selectCount(either(new QueryWrapper(Person)))).toBe(2);
    expect(await people.exists(new QueryWrapper(Person).apply('id = 0 or id = 6'))).toBe(false);
    expect(await people.selectCount(either(new QueryWrapper(Person)).withDeleted())).toBe(3);
    expect(await people.update(either(new UpdateWrapper(Person)).set('age', 1))).toBe(2);
    expect(await people.delete(either(new QueryWrapper(Person)))).toBe(2);
    expect(await rows('select age from $<t>person where id = 6')).toEqual([{ age: 50 }]);
  });

  test("hold along with the entity's, whatever or() says", async () => {
    const { people } = await openStaff(database);
    for (const wrapper of [
      new QueryWrapper(Person, { age: 30 }),
      Wrappers.query(Object.assign(new Person(), { age: 30 })),
    ])
      expect(idsOf(await people.selectList(wrapper.eq('id', 1).or().eq('id', 2)))).toEqual([1]);
  });

  test('name columns when there is no entity, and properties under every other name', async () => {
    const { people } = await openStaff(database);
    for (const wrapper of [new QueryWrapper(), Wrappers.query(), Wrappers.emptyWrapper()])
      expect(idsOf(await people.selectList(wrapper.eq('dept_id', 1).lt('order', 5)))).toEqual([2]);
    for (const wrapper of [new LambdaQueryWrapper(Person), Wrappers.lambdaQuery(Person)])
      expect(idsOf(await people.selectList(wrapper.eq('deptId', 2)))).toEqual([3]);
    for (const wrapper of [new LambdaUpdateWrapper(Person), Wrappers.lambdaUpdate(Person), Wrappers.update(Person)])
      expect(await people.update(wrapper.set('bossId', 2).eq('deptId', 1))).toBe(2);
    expect(await people.update(Wrappers.update().set('boss_id', 3).eq('dept_id', 1))).toBe(2);
  });
});

describe('a wrapper refuses at the call', () => {
  // prettier-ignore
  test.each<[string, (wrapper) => unknown, string]>([
    ['an undefined value', (w) => w.eq('age', undefined), 'eq(): the value for "age" is undefined'],
    ['an undefined value after true', (w) => w.between(true, 'age', 1, undefined), 'is undefined'],
    ['an undefined item', (w) => w.in('age', [1, undefined]), 'is undefined'],
    ['an undefined pair', (w) => w.allEq({ age: undefined }), 'is undefined'],
    ['a list that is null', (w) => w.notIn('age', null), 'it takes a list'],
    ['no list', (w) => w.notIn('age'), 'it takes a list'],
    ['null for a LIKE', (w) => w.like('name', null), 'it takes text, not null'],
    ['a condition that is only truthy', (w) => w.eq('secret', 'name', 'secret'), 'must be true or false, not a string'],
    ['a condition that is undefined', (w) => w.or(undefined), 'must be true or false, not undefined'],
    ['an unknown property', (w) => w.eq('dept_id', 1), 'Did you mean "deptId"?'],
    ['a value with no place', (w) => w.apply('id = {0}', 1, 'secret'), 'the SQL has no {1}'],
    ['a place with no value', (w) => w.apply('id = {0} + {1}', 1), '"{1}" is undefined'],
    ['an async group', (w) => w.and(async () => {}), 'must not be async'],
    ['an async func', (w) => w.func(async () => {}), 'must not be async'],
    ['a func that is missing', (w) => w.func(undefined), 'it takes a function'],
    ['an alias that is SQL', (w) => w.alias('p, secret'), 'plain name'],
    ['orderBy without its flags', (w) => w.orderBy('id'), '(condition, isAsc, …columns)'],
    ['an amount that is no number', () => new UpdateWrapper(Person).setIncrBy('age', 'secret'), 'it takes a number'],
    ['a condition object with a hole', () => new QueryWrapper(Person, { age: undefined }), 'is undefined'],
  ])('%s', async (_, call, message) => {
    const failure = await failureOf(() => call(new QueryWrapper(Person)));
    expect(failure).toMatchObject({ code: 'INVALID_PARAMETER', message: expect.stringContaining(message) });
    expect(failure.message).not.toContain('secret');
  });

  test.each(['id = 1 or 1', 'id desc', 'count(*)', 'id, name', 'id--', '"a""b"', ''])(
    'the column %j',
    async (column) => {
      const calls = [
        () => new QueryWrapper().eq(column, 1),
        () => new QueryWrapper().allEq({ [column]: 1 }),
        () => new QueryWrapper().select(column),
        () => new QueryWrapper().groupBy(column),
        () => new QueryWrapper().orderByAsc([column]),
        () => new UpdateWrapper().set(column, 1),
      ];
      for (const call of calls) expect((await failureOf(call)).code).toBe('UNSAFE_SQL');
    },
  );
});
