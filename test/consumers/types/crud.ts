import {
  BaseMapper,
  captionedEnum,
  createSqlSessionFactory,
  type Cursor,
  type EntityData,
  IdType,
  Model,
  Page,
  QueryWrapper,
  Select,
  selectOne,
  ServiceImpl,
  TableField,
  TableId,
  TableLogic,
  UpdateWrapper,
  Version,
} from 'tybatis';
import { exactly } from './exactly.js';

class User extends Model<User> {
  @TableId({ type: IdType.AUTO }) id!: number;
  name!: string;
  born?: Date;
  @Version() version!: number;
  @TableLogic({ value: null, delval: 'now()' }) deletedAt!: Date | null;

  greet() {
    return this.name;
  }
}

class Line {
  @TableId() orderId!: string;
  @TableId() position!: number;
  note!: string;
}

class UserMapper extends BaseMapper(User) {
  @Select('select * from user where id = #{id}')
  override selectById = selectOne<User, number>();

  @Select('select count(*) from user')
  // oxlint-disable-next-line typescript/unbound-method -- it stays a method of the same object
  override selectCount = super.selectCount;

  override insert(users: EntityData<User> | readonly EntityData<User>[], batchSize?: number) {
    return super.insert(users, batchSize);
  }
}
class LineMapper extends BaseMapper<Line, Pick<Line, 'orderId' | 'position'>>(Line) {}
class UserService extends ServiceImpl<UserMapper> {}

const db = await createSqlSessionFactory({ url: 'sqlite::memory:' });
const users = db.getMapper(UserMapper);
const lines = db.getMapper(LineMapper);
const service = new UserService(users);
const user = new User();
const names = new QueryWrapper(User).select('name');

exactly<number>()(await users.insert([user, { name: 'Ada', born: null }]));
exactly<number>()(await users.selectCount({ name: 'a' }));
exactly<boolean>()(await users.insertOrUpdate(user));
exactly<number>()(await users.update({ name: 'a' }, { id: 1 }));
exactly<number>()(await users.update(new UpdateWrapper(User).set('name', 'a').eq('id', 1)));
exactly<number>()(await users.deleteByIds([1, user]));
exactly<User[]>()(await users.selectByIds(new Set([1])));
exactly<User[]>()(await users.selectList({ name: 'a' }));
exactly<User[]>()(await users.selectList(user));
exactly<User | null>()(await users.selectOne({ name: 'a' }));
exactly<Pick<User, 'name'>[]>()(await users.selectList(names));
exactly<Cursor<User>>()(users.selectCursor());
exactly<Page<User>>()(await users.selectPage(new Page(1, 10)));
exactly<string[]>()(await users.selectObjs<string>(names));
exactly<UserMapper>()(users.withDeleted());
exactly<Line | null>()(await lines.selectById({ orderId: '1', position: 1 }));
await users.upsert(user, { conflict: ['name'], update: ['born'] });

exactly<UserMapper>()(service.baseMapper);
exactly<User | null>()(await service.getById(1));
exactly<Pick<User, 'name'> | null>()(await service.getOne(names));
exactly<User[]>()(await service.query().eq('any_column', 1).list());
exactly<User[]>()(await service.lambdaQuery({ name: 'a' }).list());
exactly<Pick<User, 'id'> | null>()(await service.lambdaQuery().select('id').eq('name', 'a').one());
exactly<boolean>()(await service.lambdaQuery().exists('select 1').exists());
exactly<boolean>()(await service.lambdaUpdate().set('name', 'a').eq('id', 1).update());
exactly<Line | null>()(await new ServiceImpl(lines).getById({ orderId: '1', position: 1 }));

User.use(users);
exactly<User | null>()(await user.selectById());
exactly<User[]>()(await user.selectList({ name: 'a' }));

// @ts-expect-error a field that the entity does not have
await users.updateById({ id: 1, nmae: 'a' });
// @ts-expect-error a field of the wrong type in a list
await users.insert([{ born: '2020-01-01' }]);
// @ts-expect-error a method is not a field
await users.insert({ greet: () => '' });
// @ts-expect-error a condition on a field that the entity does not have
await users.selectList({ nmae: 'a' });
// @ts-expect-error a wrapper for another entity
await users.delete(new QueryWrapper(Line));
// @ts-expect-error a delete needs a condition
await users.delete();
// @ts-expect-error so does an update
await users.update({ name: 'a' });
// @ts-expect-error ids of the wrong type
await users.deleteByIds(['1']);
// @ts-expect-error a string is not a list of ids
await db.getMapper(BaseMapper(Line)).selectByIds('12');
// @ts-expect-error half of a composite key
await lines.selectById({ orderId: '1' });
// @ts-expect-error a conflict on a field that the entity does not have
await users.upsert(user, { conflict: ['nmae'] });
// @ts-expect-error a field that was not selected
console.log((await users.selectList(names))[0]?.born);
// @ts-expect-error a service takes its mapper's id
await service.getById('1');
// @ts-expect-error a service takes its mapper's entity
await service.save({ note: 'a' });
// @ts-expect-error a service takes its own mapper
console.log(new UserService(lines));
// @ts-expect-error a chain checks its properties
service.lambdaQuery().eq('nmae', 'a');
// @ts-expect-error a chain checks its values
service.lambdaUpdate().set('name', 1);
// @ts-expect-error a model checks its conditions
await user.delete({ nmae: 'a' });
// @ts-expect-error a model checks its id
await user.selectById('1');
// @ts-expect-error an unknown option
TableField({ exists: false });
// @ts-expect-error a member with no caption
captionedEnum({ A: 1, B: 2 }, { A: 'a' });
