import {
  BaseMapper,
  type EntityData,
  type EntityFields,
  OrderItem,
  Page,
  QueryWrapper,
  raw,
  ServiceImpl,
  STRICT,
  type Strict,
  UpdateWrapper,
} from 'tybatis';

class Item {
  declare [STRICT]?: Strict<Item, { optional: 'createdAt' }>;
  readonly id!: number;
  name!: string;
  stock!: number;
  note!: string | null;
  createdAt!: Date;
  readonly total!: number;
  get label(): string {
    return this.name;
  }
}
class Line {
  declare [STRICT]?: Strict<Line, { key: 'order' | 'at' }>;
  order!: number;
  at!: number;
  text?: string;
}
export class Misspelt {
  // @ts-expect-error no such field
  declare [STRICT]?: Strict<Misspelt, { optional: 'di' }>;
  id!: number;
}
class ItemMapper extends BaseMapper(Item) {}
declare const items: ItemMapper;
declare const lines: BaseMapper<Line>;
declare const service: ServiceImpl<ItemMapper>;
declare const loaded: Item;
declare const asked: string;
declare const maybe: string | null;

await items.insert({ name: 'a', stock: 1 });
await items.insert([{ name: 'a', stock: 1, note: null, createdAt: undefined }, loaded]);
await items.upsert({ id: 1, name: 'a', stock: 1 });
await items.updateById({ id: 1, note: null });
await items.updateById(loaded);
await lines.updateById({ order: 1, at: 2, text: 'a' });
await service.saveOrUpdate(loaded);
// @ts-expect-error stock is required
await items.insert({ name: 'a' });
// @ts-expect-error stock is required
await service.saveBatch([{ name: 'a' }]);
// @ts-expect-error stock is required
await items.upsert({ name: 'a' });
// @ts-expect-error NOT NULL
await service.save({ name: 'a', stock: 1, createdAt: null });
// @ts-expect-error generated
await items.insert({ name: 'a', stock: 1, total: 2 });
// @ts-expect-error no key
await service.updateById({ name: 'a' });
// @ts-expect-error half a key
await lines.updateById({ order: 1, text: 'a' });
// @ts-expect-error NOT NULL
await items.update({ name: null }, { id: 1 });
// @ts-expect-error NOT NULL
await service.lambdaUpdate().update({ name: null });

new UpdateWrapper(Item)
  .set('note', null)
  .set((item) => item.name, 'a')
  .set('stock', raw('1'))
  .setIncrBy('stock', 1);
// @ts-expect-error NOT NULL
new UpdateWrapper(Item).set('name', null);
// @ts-expect-error NOT NULL
service.lambdaUpdate().set((item) => item.name, null);
// @ts-expect-error generated
new UpdateWrapper(Item).set('total', 1);
// @ts-expect-error generated
new UpdateWrapper(Item).setIncrBy('total', 1);

new QueryWrapper(Item)
  .eq('note', 'a')
  .eq(maybe !== null, 'note', maybe)
  .in('id', [1, 2])
  .like('note', 'a')
  .likeRight((item) => item.name, 'a');
service.update().set('any_column', null).eq('other', null);
// @ts-expect-error matches nothing
new QueryWrapper(Item).eq('note', null);
// @ts-expect-error matches nothing
service.lambdaQuery().and((group) => group.ne((item) => item.note, maybe));
// @ts-expect-error a number
new QueryWrapper(Item).like('stock', '1');
// @ts-expect-error a number
service.lambdaQuery().like((item) => item.stock, '1');
// @ts-expect-error no such field
new QueryWrapper(Item).orderByAsc('nmae');

await items.selectPage(new Page(1, 10, { orders: [OrderItem.asc('name'), OrderItem.desc(asked)] }));
await items.selectPage(new Page<Item>(1, 10).addOrder(OrderItem.descs('id', 'dept.name')));
await items.selectKeyset({ size: 5, orders: [OrderItem.asc('stock'), { column: asked, asc: true }] });
// @ts-expect-error no such field
await items.selectPage(new Page(1, 10, { orders: [OrderItem.asc('nmae')] }));
// @ts-expect-error no such field
await service.page(Page.of(1, 10, { orders: OrderItem.ascs('id', 'nmae') }));
// @ts-expect-error no such field
new Page<Item>(1, 10).addOrder(OrderItem.asc('nmae'));
// @ts-expect-error no such field
await items.selectKeyset({ size: 5, orders: [OrderItem.asc('nmae')] });

// Code that is generic in its entity, or names none, takes what it always did.
const orders = [OrderItem.asc('a'), ...['b'].map(OrderItem.desc)];
orders.push(OrderItem.desc('c'));
export async function generic<Entity extends object, Name extends string>(
  mapper: BaseMapper<Entity>,
  data: EntityData<Entity>,
  column: keyof EntityFields<Entity> & string,
  name: Name,
): Promise<Page<Entity>> {
  await mapper.insert([data]);
  await mapper.upsert(data);
  await mapper.updateById(data);
  await mapper.update(data, new UpdateWrapper<Entity>().set(column, null).eq(column, null).like(column, 'a'));
  return mapper.selectPage(new Page<Entity>(1, 10, { orders: [OrderItem.asc('id'), OrderItem.asc(name)] }));
}
export class Saving<Entity> extends ServiceImpl<BaseMapper<Entity>, Entity> {
  override save(entity: EntityData<Entity>): Promise<boolean> {
    return super.save(entity);
  }
}
