import {
  BaseMapper,
  ChainWrappers,
  createSqlSessionFactory,
  Example,
  ExampleMapper,
  LambdaQueryChainWrapper,
  LambdaQueryWrapper,
  LambdaUpdateChainWrapper,
  QueryWrapper,
  selectList,
  update,
  UpdateWrapper,
  Wrappers,
} from 'tybatis';
import { exactly } from './exactly.js';

class User {
  id!: number;
  name!: string;
  age?: number;
  price!: string;
  born!: Date | null;
}

class UserMapper extends ExampleMapper(User) {}
export class GeneratedMapper extends BaseMapper(User) {
  selectByExample = selectList<{ other: string }, Example<User>>();
  updateByExample = update<{ row: User; example: Example<User> }>();
}
export class OwnWrapper<Entity extends object> extends LambdaQueryWrapper<Entity> {}

const users = (await createSqlSessionFactory({ url: 'sqlite::memory:' })).getMapper(UserMapper);
const query = () => new QueryWrapper(User);
declare const age: number | undefined;
const nameOf = (user: User) => user.name;

const late: LambdaQueryWrapper<User> = new LambdaQueryWrapper<User>();
late
  .eq((u) => u.name, 'a')
  .eq(nameOf, 'a')
  .ge(age !== undefined, (u) => u.age, age)
  .between((u) => u.born, new Date(), new Date())
  .in((u) => u.id, [1])
  .in(true, (u) => u.id, 1, 2)
  .like((u) => u.name, 'a')
  .and((group) => group.isNull((u) => u.born))
  .groupBy((u) => u.id, 'name')
  .orderByDesc(true, (u) => u.id)
  .setEntity({ age: 1 })
  .forUpdate('NOWAIT');
new UpdateWrapper<User>()
  .lambda()
  .set((u) => u.born, null)
  .set(true, (u) => u.age, age)
  .setIncrBy((u) => u.age, 1);
// @ts-expect-error an unknown property
query().eq((u) => u.nmae, 'a');
// @ts-expect-error a value of another type
query().eq((u) => u.id, 'a');
// @ts-expect-error a value of another type, after a condition
Wrappers.lambdaQuery<User>().eq(true, (u) => u.id, 'a');
// @ts-expect-error an item of another type
query().in((u) => u.id, ['a']);
// @ts-expect-error a value that may be undefined needs a condition
query().eq((u) => u.age, age);
// @ts-expect-error an assignment of another type
new UpdateWrapper(User).set((u) => u.name, 1);
// @ts-expect-error a date cannot be counted up
new UpdateWrapper(User).setIncrBy((u) => u.born, 1);
// @ts-expect-error an unknown property to select
query().select((u) => u.nmae);

exactly<Pick<User, 'id' | 'name'>[]>()(
  await users.selectList(
    query().select(
      (u) => u.id,
      (u) => u.name,
    ),
  ),
);
exactly<Partial<User>[]>()(await users.selectList(query().select(true, (u) => u.id)));
exactly<Partial<User>[]>()(await users.selectList(query().select(({ column }) => column !== 'born')));
exactly<Partial<User>[]>()(await users.selectList(query().select(User, (field) => field.column !== 'born')));

const [row] = await users.selectList(
  query()
    .select('name')
    .selectCount('*', 'n')
    .selectSum((u) => u.age, 'years')
    .selectSum('price', 'cost', String)
    .selectMax('born', 'last', Date)
    .selectMin('id', 'big', BigInt)
    .orderByDesc('n'),
);
exactly<string>()(row!.name);
exactly<number>()(row!.n);
exactly<number | null>()(row!.years);
exactly<string | null>()(row!.cost);
exactly<Date | null>()(row!.last);
exactly<bigint | null>()(row!.big);
exactly<Partial<User>[]>()(await users.selectList(query().select(nameOf)));
// @ts-expect-error a field is not there unless it is selected
console.log((await users.selectOne(query().selectCount('id', 'n')))!.name);
// @ts-expect-error only a number needs no type
query().selectMax('born', 'last');

exactly<User[]>()(await new LambdaQueryChainWrapper(users, { age: 1 }).eq((u) => u.id, 1).list());
exactly<Pick<User, 'id'> | null>()(
  await ChainWrappers.lambdaQueryChain(users)
    .select((u) => u.id)
    .one(),
);
exactly<number>()((await ChainWrappers.lambdaQueryChain(users, query()).selectCount('*', 'n').one())!.n);
exactly<User[]>()(await ChainWrappers.queryChain(users).eq('any_column', 1).list());
// @ts-expect-error a value of another type
new LambdaUpdateChainWrapper(users).set((u) => u.id, 'a');

const example = new Example(User);
const criteria = example
  .createCriteria()
  .andEqualTo('id', 1)
  .orIn((u) => u.name, ['a'])
  .andEqualTo({ age: 1 });
exactly<User[]>()(await users.selectByExample(example));
// @ts-expect-error an unknown property
criteria.andEqualTo('nmae', 'a');
// @ts-expect-error a value of another type
criteria.andGreaterThan('id', 'a');
