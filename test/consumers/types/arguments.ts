import {
  BaseMapper,
  createSqlSessionFactory,
  insert,
  Page,
  QueryWrapper,
  remove,
  selectList,
  selectMap,
  selectOne,
  selectPage,
  ServiceImpl,
  type Wrapper,
} from 'tybatis';
import { exactly } from './exactly.js';

class User {
  id!: number;
  name!: string;
}

class Users extends BaseMapper(User) {
  find = selectList<User, [name: string, age?: number]>(['name', 'age']);
  one = selectOne<User, [name: string]>(['name']);
  keyed = selectMap<number, User, [name: string]>('id', ['name']);
  paged = selectPage<User, [ew: Wrapper<User>, page: Page<User>]>(['ew', 'page']);
  add = insert<[user: User, by: string]>(['user', 'by']);
  pair = remove<[number, number]>();
}

// @ts-expect-error too few names
selectList<User, [name: string, age: number]>(['name']);
// @ts-expect-error too many names
remove<[id: number]>(['id', 'name']);
// @ts-expect-error not a tuple
remove<number[]>(['id']);
// @ts-expect-error no types
selectOne<User>(['id']);
// @ts-expect-error no Page
selectPage<User, [name: string]>(['name']);

const users = (await createSqlSessionFactory({ url: 'sqlite::memory:' })).getMapper(Users);
exactly<User[]>()(await users.find('a'));
exactly<User[]>()(await users.find('a', 1, { limit: 1 }));
exactly<User | null>()(await users.one('a'));
exactly<Map<number, User>>()(await users.keyed('a'));
exactly<Page<User>>()(await users.paged(new QueryWrapper(User), new Page(1, 10)));
await users.pair([1, 2]);
// @ts-expect-error in the wrong order
await users.find(1, 'a');
// @ts-expect-error one is missing
await users.add(new User());

const service = new ServiceImpl(users);
exactly<User[]>()(await service.list(new Page(1, 10), { name: 'a' }));
exactly<string[]>()(await service.listObjs(String));
exactly<number | null>()(await service.getObj({ id: 1 }, Number));
exactly<User>()(new (service.getEntityClass())());
await Promise.all([1].map(service.removeById.bind(service)));
await Promise.all([1].map(users.deleteById.bind(users)));
await Promise.all([[1]].map(users.deleteByIds.bind(users)));
[new User()].forEach(service.saveOrUpdate.bind(service));
