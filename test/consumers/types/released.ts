// What programs written against the first release do with its types: override, wrap and stay generic.
import {
  BaseMapper,
  type CaptionedEnum,
  type Condition,
  type EntityData,
  type EntityFields,
  IdType,
  type KeysetRequest,
  OrderItem,
  Page,
  QueryWrapper,
  ServiceImpl,
  UpdateWrapper,
  type Wrapper,
} from 'tybatis';

type Found<Entity, Result> = [Result] extends [never] ? Entity : Result;

class User {
  id!: number;
  name!: string;
  age!: number | null;
}

class UserMapper extends BaseMapper(User) {
  override insert(entities: EntityData<User> | readonly EntityData<User>[], batchSize?: number): Promise<number> {
    return super.insert(entities, batchSize);
  }
  override upsert(entity: EntityData<User>): Promise<void> {
    return super.upsert(entity);
  }
  override deleteById(id: number | User): Promise<number> {
    return super.deleteById(id);
  }
  override selectList<Result = User>(condition?: Condition<User, Result> | null): Promise<Found<User, Result>[]> {
    return super.selectList(condition);
  }
}

export class UserService extends ServiceImpl<UserMapper> {
  override save(entity: EntityData<User>): Promise<boolean> {
    return super.save(entity);
  }
  override saveOrUpdate(entity: User): Promise<boolean> {
    return super.saveOrUpdate(entity);
  }
  override removeById(id: number): Promise<boolean> {
    return super.removeById(id);
  }
  override list<Result = User>(condition?: Condition<User, Result> | null): Promise<Found<User, Result>[]> {
    return super.list(condition);
  }
  override page<Result = User>(page: Page, condition?: Condition<User, Result> | null) {
    return super.page(page, condition);
  }
}

export class Repository<Entity extends { id: number }> {
  constructor(readonly mapper: BaseMapper<Entity, number>) {}

  async write(entity: Entity, data: EntityData<Entity>, wrapper: Wrapper<Entity>) {
    await this.mapper.insert(data);
    await this.mapper.insert([data]);
    await this.mapper.insertOrUpdate(data);
    await this.mapper.upsert(data);
    await this.mapper.updateById(data);
    await this.mapper.update(data, wrapper);
    await this.mapper.deleteById(entity);
  }
  async read(page: Page, request: KeysetRequest, condition: Condition<Entity, Entity>) {
    await this.mapper.selectKeyset(request, condition);
    await this.mapper.selectPage(new Page(1, 10).addOrder(OrderItem.desc('id')));
    await this.mapper.selectMapsPage(page);
    return this.mapper.selectPage(page, condition);
  }
}

export class BaseService<Entity extends object> extends ServiceImpl<BaseMapper<Entity, number>, Entity> {
  async create(data: EntityData<Entity>, page: Page<Entity>) {
    await this.save(data);
    await this.saveBatch([data]);
    await this.saveOrUpdate(data);
    await this.updateById(data);
    return this.page(page);
  }
}

export function sortedBy<Entity extends object>(type: new () => Entity, column: keyof EntityFields<Entity> & string) {
  return new QueryWrapper(type).orderByAsc(column).isNotNull(column);
}

export const cleared = new UpdateWrapper(User).set('name', null).eq('age', null).like('age', 1);
export const users = (mapper: UserMapper, column: string) =>
  mapper.selectPage(new Page(1, 10, { orders: [{ column, asc: true }] }));
export const saveAll = (service: UserService, list: User[]) => Promise.all(list.map(service.save.bind(service)));
export const firstArgument = (given: Parameters<BaseMapper<User>['updateById']>[0]): object => given;

export const byIdType: Record<IdType, number> = { AUTO: 1, NONE: 2, INPUT: 3, ASSIGN_ID: 4, ASSIGN_UUID: 5 };
export const idType: IdType = IdType.AUTO;

export const handWritten: CaptionedEnum<number> = {
  options: [],
  captionOf: () => undefined,
  toDatabase: (value) => value,
  fromDatabase: Number,
};
