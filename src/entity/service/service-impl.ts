import type { BaseMapper, Condition, Found } from '../crud/base-mapper.js';
import { contextOf } from '../crud/crud-mapper.js';
import type { EntityData, EntityFields } from '../model/entity-model.js';
import { refuseAnnotations } from '../../api/mapper/plugin-annotation.js';
import type { Page } from '../../runtime/paging/page.js';
import type { Class } from '../../support/objects.js';
import type { Wrapper } from '../wrapper/abstract-wrapper.js';
import { QueryChain, UpdateChain } from './chains.js';

export interface SelectsById {
  selectById(id: never): Promise<unknown>;
}

export type EntityOf<Mapper extends SelectsById> = NonNullable<Awaited<ReturnType<Mapper['selectById']>>>;
type IdFor<Mapper extends SelectsById> = Parameters<Mapper['selectById']>[0];
type Maps = Record<string, unknown>;

/** MyBatis-Plus's IService over a mapper. Writes give whether they changed anything. */
export class ServiceImpl<Mapper extends SelectsById, Entity = EntityOf<Mapper>> {
  /** The mapper, with its own statements. */
  readonly baseMapper: Mapper;
  readonly #mapper: BaseMapper<Entity, IdFor<Mapper>>;
  readonly #entity: Class;

  /** Takes a BaseMapper from `getMapper`. */
  constructor(baseMapper: Mapper) {
    refuseAnnotations(this.constructor as Class);
    this.baseMapper = baseMapper;
    this.#mapper = baseMapper as never;
    this.#entity = contextOf(baseMapper).table.model.type;
  }

  /** Inserts the object, and sets its generated id. */
  save(entity: EntityData<Entity>): Promise<boolean> {
    return changed(this.#mapper.insert(entity));
  }

  /** All or nothing, in few statements. */
  saveBatch(entities: readonly EntityData<Entity>[], batchSize?: number): Promise<boolean> {
    return changed(this.#mapper.insert(entities, batchSize));
  }

  /** Updates the object if its key exists, and else inserts it. */
  saveOrUpdate(entity: EntityData<Entity>): Promise<boolean> {
    return this.#mapper.insertOrUpdate(entity);
  }

  /** Gives whether all were written. */
  saveOrUpdateBatch(entities: readonly EntityData<Entity>[], batchSize?: number): Promise<boolean> {
    return this.#mapper.insertOrUpdate(entities, batchSize);
  }

  /** Like all removes, it only marks the row if the entity has `@TableLogic`. */
  removeById(id: IdFor<Mapper> | Entity): Promise<boolean> {
    return changed(this.#mapper.deleteById(id));
  }

  /** Gives whether any of the rows existed. */
  removeByIds(ids: Iterable<IdFor<Mapper> | Entity> & object): Promise<boolean> {
    return changed(this.#mapper.deleteByIds(ids));
  }

  /** The same as `removeByIds`. */
  removeBatchByIds(ids: Iterable<IdFor<Mapper> | Entity> & object): Promise<boolean> {
    return this.removeByIds(ids);
  }

  /** By column or property names. Null matches NULL. */
  removeByMap(map: Readonly<Maps>): Promise<boolean> {
    return changed(this.#mapper.deleteByMap(map));
  }

  /** Removes the rows that match. An empty condition is refused. */
  remove(condition: Condition<Entity>): Promise<boolean> {
    return changed(this.#mapper.delete(condition));
  }

  /** Sets the fields that are not undefined. */
  updateById(entity: EntityData<Entity>): Promise<boolean> {
    return changed(this.#mapper.updateById(entity));
  }

  /** Gives whether every object matched a row. Those that did are written either way. */
  async updateBatchById(entities: readonly EntityData<Entity>[], batchSize?: number): Promise<boolean> {
    return (await this.#mapper.updateById(entities, batchSize)) >= Math.max(entities.length, 1);
  }

  /** Starts an update by column names. */
  update(): UpdateChain<Entity, Record<string, NonNullable<unknown>>>;
  /** Sets what the wrapper says. */
  update(wrapper: Wrapper<Entity>): Promise<boolean>;
  /** Sets the object's fields, and what the wrapper says, on the rows that match. */
  update(entity: EntityData<Entity> | null, condition: Condition<Entity>): Promise<boolean>;
  update(...args: unknown[]): unknown {
    return args.length === 0
      ? new UpdateChain(this.#mapper)
      : changed(this.#mapper.update(...(args as [never, never])));
  }

  /** The entity with this key, or null. */
  getById(id: IdFor<Mapper>): Promise<Entity | null> {
    return this.#mapper.selectById(id);
  }

  /** More than one match is an error, unless `throwEx` is false, which gives the first. */
  getOne<Result = Entity>(
    condition: Condition<Entity, Result>,
    throwEx?: boolean,
  ): Promise<Found<Entity, Result> | null> {
    return this.#mapper.selectOne(condition, throwEx);
  }

  /** The first row, by column label. */
  async getMap(condition: Condition<Entity>): Promise<Maps | null> {
    return (await this.#mapper.selectMaps(condition))[0] ?? null;
  }

  /** The first column of the first row. */
  async getObj<Value = unknown>(condition: Condition<Entity>): Promise<Value | null> {
    return (await this.#mapper.selectObjs<Value>(condition))[0] ?? null;
  }

  /** The entities that match, or all. */
  list<Result = Entity>(condition?: Condition<Entity, Result> | null): Promise<Found<Entity, Result>[]> {
    return this.#mapper.selectList(condition);
  }

  /** In no particular order. */
  listByIds(ids: Iterable<IdFor<Mapper>> & object): Promise<Entity[]> {
    return this.#mapper.selectByIds(ids);
  }

  /** By column or property names. Null matches NULL. */
  listByMap(map: Readonly<Maps>): Promise<Entity[]> {
    return this.#mapper.selectByMap(map);
  }

  /** Rows as objects, by column label. */
  listMaps(condition?: Condition<Entity> | null): Promise<Maps[]> {
    return this.#mapper.selectMaps(condition);
  }

  /** The first column of each row. */
  listObjs<Value = unknown>(condition?: Condition<Entity> | null): Promise<Value[]> {
    return this.#mapper.selectObjs(condition);
  }

  /** The number of results that `list` would give. */
  count(condition?: Condition<Entity> | null): Promise<number> {
    return this.#mapper.selectCount(condition);
  }

  /** Whether any row matches. */
  exists(condition?: Condition<Entity> | null): Promise<boolean> {
    return this.#mapper.exists(condition);
  }

  /** Fills the page, and gives it back. */
  page<Result = Entity>(
    page: Page,
    condition?: Condition<Entity, Result> | null,
  ): Promise<Page<Found<Entity, Result>>> {
    return this.#mapper.selectPage(page, condition);
  }

  /** Fills the page with rows by column label. */
  pageMaps(page: Page, condition?: Condition<Entity> | null): Promise<Page<Maps>> {
    return this.#mapper.selectMapsPage(page, condition);
  }

  /** Starts a query by column names. */
  query(): QueryChain<never, Record<string, NonNullable<unknown>>, Entity> {
    return new QueryChain(this.#mapper);
  }

  /** Starts a query by property names. The fields of `condition` must match too. */
  lambdaQuery(condition?: EntityData<Entity>): QueryChain<Entity, EntityFields<Entity>> {
    return new QueryChain(this.#mapper, this.#entity, condition);
  }

  /** Starts an update by property names. */
  lambdaUpdate(): UpdateChain<Entity, EntityFields<Entity>> {
    return new UpdateChain(this.#mapper, this.#entity);
  }
}

async function changed(count: Promise<number>): Promise<boolean> {
  return (await count) > 0;
}
