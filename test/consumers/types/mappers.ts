import {
  BaseMapper,
  createSqlSessionFactory,
  type Cursor,
  IdType,
  decorate,
  enumByName,
  insert,
  type Lazy,
  Many,
  Mapper,
  Options,
  Results,
  SelectKey,
  SelectProvider,
  type TypeHandler,
  QueryWrapper,
  Select,
  selectCursor,
  selectList,
  selectMap,
  selectOne,
  TableId,
  TableName,
  update,
  type Wrapper,
} from 'tybatis';
import { exactly } from './exactly.js';

@TableName('user')
class User {
  @TableId({ type: IdType.AUTO }) id!: number;
  name!: string;
}

class Dept {
  id!: number;
  title!: string;
}

@Mapper('demo.UserMapper')
class UserMapper extends BaseMapper(User) {
  search = selectList<User, { name?: string }>();
  byName = selectOne<User, string>();
  total = selectOne<number>();
  keyed = selectMap<number, User>('id');
  streamed = selectCursor<User>();
  rename = update<{ id: number; name: string }>();
  addAll = insert<User[]>();

  @Select(`select * from user $<ew.customSqlSegment>`)
  matching = selectList<User, { ew: Wrapper<User> }>();
}

const db = await createSqlSessionFactory({ url: 'sqlite::memory:' });
const users = db.getMapper(UserMapper);

exactly<User[]>()(await users.search());
exactly<User[]>()(await users.search({ name: 'a' }, { limit: 1 }));
exactly<User | null>()(await users.byName('a'));
exactly<number | null>()(await users.total());
exactly<Map<number, User>>()(await users.keyed());
exactly<Cursor<User>>()(users.streamed());
exactly<number>()(await users.rename({ id: 1, name: 'a' }));
exactly<User | null>()(await users.selectById(1));
exactly<User[]>()(await users.selectList(new QueryWrapper(User).likeRight('name', 'A')));
exactly<User[]>()(await users.selectList(new QueryWrapper().eq('any_column', 1)));
exactly<User[]>()(await users.matching({ ew: new QueryWrapper(User).eq('id', 1) }));
exactly<string>()(await db.transaction(async () => 'done' as string));
await users.insert({ name: 'Ada' });

// @ts-expect-error a result has the declared type
exactly<Dept[]>()(await users.search());
// @ts-expect-error a misspelt parameter
await users.search({ nmae: 'a' });
// @ts-expect-error a missing parameter
await users.rename({ id: 1 });
// @ts-expect-error no parameter at all
await users.byName();
// @ts-expect-error a parameter where none is taken
await users.total(1);
// @ts-expect-error an id of the wrong type
await users.selectById('1');
// @ts-expect-error a field of the wrong type
await users.insert({ name: 1 });
// @ts-expect-error a wrapper for another entity
await users.matching({ ew: new QueryWrapper(Dept) });
// @ts-expect-error the result may be null
console.log((await users.byName('a')).name);
// @ts-expect-error a key that the result does not have
selectMap<number, User>('nope');
// @ts-expect-error an unknown option
await createSqlSessionFactory({ url: '', mapers: [] });

enum Size {
  SMALL,
  LARGE,
}
exactly<Size>()(enumByName(Size).fromDatabase('SMALL'));
const csv: TypeHandler<string[]> = {
  toDatabase: (list) => list.join(),
  fromDatabase: (text) => String(text).split(','),
};
await createSqlSessionFactory({ url: '', typeHandlers: { csv, size: enumByName(Size) }, typeAliases: { Size, User } });

class DeptMapper {
  @SelectProvider((params: { id: number }) => `select ${params.id}`)
  @Results([{ property: 'users', column: 'id', many: Many({ select: 'x', fetchType: 'lazy' }), typeHandler: csv }])
  one = selectOne<{ users: Lazy<User[]> }, { id: number }>();
}
exactly<User[]>()(await (await db.getMapper(DeptMapper).one({ id: 1 }))!.users);

// @ts-expect-error a field that the class does not have
decorate(DeptMapper, [], { two: Select('') });
// @ts-expect-error an unknown option
Options({ useCach: true });
// @ts-expect-error selectKey must say when it runs
SelectKey({ statement: '', keyProperty: 'id' });
// @ts-expect-error a provider gives its SQL at once
SelectProvider(async () => '');
// @ts-expect-error a handler takes the type that it gives
csv.toDatabase(1);
