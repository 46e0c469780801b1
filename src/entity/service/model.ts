import { lineage } from '../../api/mapper/annotations.js';
import type { Page } from '../../runtime/paging/page.js';
import { checkArguments } from '../../support/errors/checked-arguments.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { Class } from '../../support/objects.js';
import type { BaseMapper, Condition, IdOf } from '../crud/base-mapper.js';
import { contextOf } from '../crud/crud-mapper.js';

type AnyMapper = BaseMapper<object, unknown>;

const mappers = new WeakMap<Class, AnyMapper>();

/** ActiveRecord: an entity that saves and finds itself. `class User extends Model<User> {}`, then `User.use(mapper)`. */
export abstract class Model<Entity extends object> {
  /** Names the mapper that this class's instances work through. */
  static use(this: Class, mapper: { selectById(id: never): Promise<unknown> }): void {
    const { type } = contextOf(mapper).table.model;
    if (!lineage(this).includes(type)) throw invalidConfig(`${this.name}.use() got the mapper of ${type.name}.`);
    mappers.set(this, mapper as AnyMapper);
  }

  /** Inserts this object, and sets its generated id. */
  async insert(): Promise<boolean> {
    return (await mapperOf(this).insert(this)) > 0;
  }

  /** Updates this object's row if it exists, and else inserts it. */
  async insertOrUpdate(): Promise<boolean> {
    return mapperOf(this).insertOrUpdate(this);
  }

  /** Writes the fields that are not undefined. */
  async updateById(): Promise<boolean> {
    return (await mapperOf(this).updateById(this)) > 0;
  }

  /** Sets this object's fields on the rows that match. */
  async update(condition: Condition<Entity>): Promise<boolean> {
    return (await mapperOf(this).update(this, condition as object)) > 0;
  }

  /** By default, this object's own row. */
  async deleteById(...id: [id?: IdOf<Entity>]): Promise<boolean> {
    return (await mapperOf(this).deleteById(id.length === 0 ? this : id[0])) > 0;
  }

  /** Deletes the rows that match. */
  async delete(condition: Condition<Entity>): Promise<boolean> {
    return (await mapperOf(this).delete(condition as object)) > 0;
  }

  /** By default, this object's own row, as a new object. */
  async selectById(...id: [id?: IdOf<Entity>]): Promise<Entity | null> {
    return (await mapperOf(this).selectById(id.length === 0 ? this : id[0])) as Entity | null;
  }

  /** Every row of the table. */
  selectAll(): Promise<Entity[]> {
    return this.selectList();
  }

  /** The rows that match. */
  async selectList(condition?: Condition<Entity>): Promise<Entity[]> {
    return (await mapperOf(this).selectList(condition as object)) as Entity[];
  }

  /** The first match, or null. */
  async selectOne(condition: Condition<Entity>): Promise<Entity | null> {
    return (await mapperOf(this).selectOne(condition as object, false)) as Entity | null;
  }

  /** Fills the page, and gives it back. */
  async selectPage(page: Page, condition?: Condition<Entity>): Promise<Page<Entity>> {
    return (await mapperOf(this).selectPage(page, condition as object)) as Page<Entity>;
  }

  /** The number of rows that match. */
  async selectCount(condition?: Condition<Entity>): Promise<number> {
    return mapperOf(this).selectCount(condition as object);
  }
}

checkArguments<Model<object>>(
  Model,
  'Model',
  {
    insert: 0,
    insertOrUpdate: 0,
    updateById: 0,
    update: 1,
    deleteById: 1,
    delete: 1,
    selectById: 1,
    selectAll: 0,
    selectList: 1,
    selectOne: 1,
    selectPage: 2,
    selectCount: 1,
  },
  [],
);

function mapperOf(model: object): AnyMapper {
  const type = model.constructor as Class;
  const mapper = lineage(type)
    .map((one) => mappers.get(one))
    .find((one) => one !== undefined);
  if (mapper) return mapper;
  throw invalidConfig(`${type.name} has no mapper. Call ${type.name}.use(db.getMapper(…)) once at start-up.`);
}
