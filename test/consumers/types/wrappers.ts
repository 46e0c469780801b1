import {
  BaseMapper,
  createSqlSessionFactory,
  Example,
  type KeysetPage,
  LambdaQueryWrapper,
  OrderItem,
  Page,
  QueryWrapper,
  raw,
  selectKeyset,
  selectPage,
  UpdateWrapper,
  Wrappers,
} from 'tybatis';
import { exactly } from './exactly.js';

class User {
  id!: number;
  name!: string;
  age?: number;
  active!: boolean;
  role!: 'admin' | 'guest';
  born!: Date | null;
  tags!: string[];
  deptId!: number | null;
  greet(): void {}
}

class Dept {
  id!: number;
  title!: string;
}

class UserMapper extends BaseMapper(User) {
  search = selectPage<Dept, { name: string }>();
  feed = selectKeyset<Dept>();
}

const users = (await createSqlSessionFactory({ url: 'sqlite::memory:' })).getMapper(UserMapper);
const query = () => new QueryWrapper(User);
const update = () => new UpdateWrapper(User);
declare const text: string | null | undefined;
declare const age: number | undefined;
declare const ids: readonly number[] | null | undefined;

query()
  .eq('active', true)
  .eq(false, 'active', false)
  .eq('role', 'admin')
  .eq('tags', ['a'])
  .eq(raw('lower(name)'), 'a')
  .gt('born', raw('current_date'))
  .ge(age !== undefined, 'age', age)
  .between(age !== undefined, 'age', age, 9)
  .like(!!text, 'name', text)
  .in(!!ids, 'id', ids)
  .in('role', ['admin'])
  .in('id', 1, 2)
  .notIn('id', new Set([1]))
  .allEq({ name: 'a', born: null }, false)
  .allEq(true, (column, value) => column !== value, { id: 1 })
  .and((group) => group.isNull('born').or().lt('age', 3))
  .or(true, (group) => group.not((inner) => inner.eq('id', 1)))
  .func((same) => same.orderByAsc('id'))
  .groupBy('id', ['name'])
  .orderBy(true, false, 'name');
update()
  .set('born', null)
  .set(!!text, 'name', text)
  .set('tags', [], 'typeHandler=json')
  .setIncrBy('age', 1)
  .setDecrBy('deptId', 1n);
new UpdateWrapper().set('any', new Date()).setIncrBy('other', 1).in('id', [1, 'a']).eq('flag', null);

// @ts-expect-error an unknown column
query().eq('nmae', 'a');
// @ts-expect-error a method is no column
query().isNull('greet');
// @ts-expect-error a value of another type
query().eq('id', '1');
// @ts-expect-error a value of another type, after a condition
query().eq(true, 'name', 1);
// @ts-expect-error a value outside the union
query().eq('role', 'root');
// @ts-expect-error a value that may be undefined needs a condition
query().eq('age', age);
// @ts-expect-error also without an entity
new QueryWrapper().eq('age', age);
// @ts-expect-error a condition that is only truthy
query().eq(text, 'name', text);
// @ts-expect-error a bound of another type
query().between('born', new Date(), 5);
// @ts-expect-error an item of another type
query().in('id', [1, '2']);
// @ts-expect-error a pair of another type
query().allEq({ id: 'a' });
// @ts-expect-error an unknown column in a group
query().and((group) => group.eq('nmae', 'a'));
// @ts-expect-error a group cannot sort
query().and((group) => group.orderByAsc('id'));
// @ts-expect-error an unknown column to sort by
query().orderByDesc('nmae');
// @ts-expect-error an unknown column to select
query().select('nmae');
// @ts-expect-error an unknown column under the other names
new LambdaQueryWrapper(User).eq('nmae', 'a');
// @ts-expect-error an unknown column from the factory
Wrappers.lambdaUpdate(User).set('nmae', 'a');
// @ts-expect-error an assignment of another type
update().set('active', 1);
// @ts-expect-error a date cannot be counted up
update().setIncrBy('born', 1);
// @ts-expect-error a query sets nothing
query().set('name', 'a');
// @ts-expect-error a wrapper for another entity
await users.selectList(new QueryWrapper(Dept));

exactly<Pick<User, 'id' | 'name'>[]>()(await users.selectList(query().select('id', 'name').eq('age', 1).clone()));
exactly<Pick<User, 'id'> | null>()(await users.selectOne(query().select(['id'])));
exactly<Pick<User, 'id'>[]>()(await users.selectList(query().select('id', raw('count(*) as n'))));
exactly<Pick<User, never>[]>()(await users.selectList(query().select(raw('count(*) as n'))));
exactly<User[]>()(await users.selectList(new QueryWrapper().select('id', raw('count(*) as n'))));
exactly<Partial<User>[]>()(await users.selectList(query().select(({ property }) => property !== 'tags')));
exactly<Partial<User>[]>()(await users.selectList(query().select(true, ({ isSelect }) => isSelect)));
exactly<Partial<User>[]>()(await users.selectList(query().select(true, 'id')));
exactly<User[]>()(await users.selectList(new QueryWrapper().select('id')));

const inner = query().innerJoin(Dept, 'dept', { id: 'deptId' });
const [joined] = await users.selectList(
  inner.eq('dept.title', 'a').leftJoin(User, 'head', { deptId: 'dept.id' }).select('name'),
);
exactly<Dept>()(joined!.dept);
exactly<User | null>()(joined!.head);
exactly<string>()(joined!.name);
// @ts-expect-error a field that was not selected
console.log(joined!.age);
// @ts-expect-error an unknown joined column
inner.eq('dept.name', 'a');
// @ts-expect-error a joined value of another type
inner.eq('dept.id', 'a');
// @ts-expect-error fields of different types cannot be joined
query().innerJoin(Dept, 'dept', { id: 'name' });
// @ts-expect-error an unknown field to join on
query().innerJoin(Dept, 'dept', { deptId: 'id' });

const criteria = new Example(User).createCriteria().andAgeBetween(1, 2).andBornIsNull().andRoleIn(['admin']);
// @ts-expect-error an unknown field
criteria.andNmaeLike('a');
// @ts-expect-error a value of another type
criteria.andIdEqualTo('1');
// @ts-expect-error null is tested with IsNull
criteria.andDeptIdEqualTo(null);

const page = new Page('1', 10, { orders: OrderItem.descs('id') });
exactly<Page<User>>()(await users.selectPage(page));
exactly<Page<Pick<User, 'id'>>>()(await users.selectPage(page, query().select('id')));
exactly<Page<string>>()((await users.search(page, { name: 'a' })).convert(({ title }) => title));
exactly<KeysetPage<Dept>>()(await users.feed({ size: 5, after: text }));
// @ts-expect-error an unknown option
Page.of(1, 10, { serchCount: false });
