import type { BaseMapper, Condition, Found, Index } from '../crud/base-mapper.js';
import { contextOf, PAGED_QUERY, WITH_FILL } from '../crud/crud-mapper.js';
import type { EntityData, EntityFields } from '../model/entity-model.js';
import type { InsertData, UpdateByIdData, UpdateData, UpsertData } from '../model/write-types.js';
import type { SortName } from '../../support/strict.js';
import { refuseAnnotations } from '../../api/mapper/plugin-annotation.js';
import type { Page } from '../../runtime/paging/page.js';
import { checkArguments } from '../../support/errors/checked-arguments.js';
import { ANYTHING, FLAG, FUNCTION, POSITIVE, type Rule } from '../../support/errors/checked-options.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import type { Class } from '../../support/objects.js';
import { AbstractWrapper, type Wrapper } from '../wrapper/abstract-wrapper.js';
import { QueryChain, UpdateChain } from './chains.js';

export interface SelectsById {
  selectById(id: never): Promise<unknown>;
}

export type EntityOf<Mapper extends SelectsById> = NonNullable<Awaited<ReturnType<Mapper['selectById']>>>;
type IdFor<Mapper extends SelectsById> = Parameters<Mapper['selectById']>[0];
type Maps = Record<string, unknown>;
type Convert<Value> = (value: unknown) => Value;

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

  /** The same as `baseMapper`. */
  getBaseMapper(): Mapper {
    return this.baseMapper;
  }

  /** The entity's class: `new (service.getEntityClass())()`. */
  getEntityClass(): new () => Entity {
    return this.#entity as never;
  }

  /** The mapper's class: `session.getMapper(service.getMapperClass())`. */
  getMapperClass(): new () => Mapper {
    return this.baseMapper.constructor as never;
  }

  /** Inserts the object, and sets its generated id. */
  save(entity: InsertData<Entity>): Promise<boolean> {
    return changed(this.#mapper.insert(entity));
  }

  /** All or nothing, in few statements. */
  saveBatch(entities: readonly InsertData<Entity>[], batchSize?: number): Promise<boolean> {
    return changed(this.#mapper.insert(entities, batchSize));
  }

  /** Updates the object if its key exists, and else inserts it. With a wrapper, it does so only if no row matches that. */
  async saveOrUpdate(entity: UpsertData<Entity>, wrapper?: Wrapper<Entity> | Index): Promise<boolean> {
    if (wrapper instanceof AbstractWrapper && (await this.update(entity, wrapper))) return true;
    return this.#mapper.insertOrUpdate(entity);
  }

  /** Gives whether all were written. */
  saveOrUpdateBatch(entities: readonly UpsertData<Entity>[], batchSize?: number): Promise<boolean> {
    return this.#mapper.insertOrUpdate(entities, batchSize);
  }

  /** Like all removes, it only marks the row if the entity has `@TableLogic`. `useFill` false then fills no field. */
  removeById(id: IdFor<Mapper> | Entity, useFill?: boolean | Index): Promise<boolean> {
    return changed(this.#mapper.deleteById(id, ...given(useFill)));
  }

  /** Gives whether any of the rows existed. */
  removeByIds(ids: Iterable<IdFor<Mapper> | Entity> & object, useFill?: boolean | Index): Promise<boolean> {
    return changed(this.#mapper.deleteByIds(ids, ...given(useFill)));
  }

  /** The same as `removeByIds`, with at most `batchSize` ids in a statement. */
  async removeBatchByIds(
    ids: Iterable<IdFor<Mapper> | Entity> & object,
    batchSizeOrUseFill?: number | boolean,
    useFill?: boolean | readonly unknown[],
  ): Promise<boolean> {
    if (typeof batchSizeOrUseFill === 'number')
      return changed(this.#mapper.deleteByIds(ids, useFill !== false, batchSizeOrUseFill));
    if (useFill !== undefined && typeof batchSizeOrUseFill === 'boolean')
      throw invalidParameter('removeBatchByIds takes batchSize before useFill.');
    return this.removeByIds(ids, ...given(batchSizeOrUseFill ?? (useFill as boolean | undefined)));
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
  updateById(entity: UpdateByIdData<Entity>): Promise<boolean> {
    return changed(this.#mapper.updateById(entity));
  }

  /** Gives whether every object matched a row. Those that did are written either way. */
  async updateBatchById(entities: readonly UpdateByIdData<Entity>[], batchSize?: number): Promise<boolean> {
    return (await this.#mapper.updateById(entities, batchSize)) >= Math.max(entities.length, 1);
  }

  /** Starts an update by column names. */
  update(): UpdateChain<Entity, Record<string, NonNullable<unknown>>>;
  /** Sets what the wrapper says. */
  update(wrapper: Wrapper<Entity>): Promise<boolean>;
  /** Sets the object's fields, and what the wrapper says, on the rows that match. */
  update(entity: UpdateData<Entity> | null, condition: Condition<Entity>): Promise<boolean>;
  update(...args: unknown[]): unknown {
    return args.length === 0
      ? new UpdateChain(this.#mapper)
      : changed(this.#mapper.update(...(args as [never, never])));
  }

  /** The entity with this key, or null. */
  getById(id: IdFor<Mapper>): Promise<Entity | null> {
    return this.#mapper.selectById(id);
  }

  /** The same as `getById`: null stands for Java's empty Optional. */
  getOptById(id: IdFor<Mapper>): Promise<Entity | null> {
    return this.getById(id);
  }

  /** The same as `getOne`: null stands for Java's empty Optional. */
  getOneOpt<Result = Entity>(
    condition: Condition<Entity, Result>,
    throwEx?: boolean,
  ): Promise<Found<Entity, Result> | null> {
    return this.getOne(condition, throwEx);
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

  /** The first column of the first row. With `convert`, of the first where that is not null: `getObj(wrapper, String)`. */
  async getObj<Value = unknown>(condition: Condition<Entity>, convert?: Convert<Value> | Index): Promise<Value | null> {
    if (typeof convert === 'function') return (await this.listObjs(condition, convert))[0] ?? null;
    return (await this.#mapper.selectObjs<Value>(condition))[0] ?? null;
  }

  /** The entities that match, or all. `list(page, condition)` gives those of one page. */
  list<Result = Entity>(
    conditionOrPage?: Condition<Entity, Result> | Page<unknown, SortName<Entity>> | null,
    condition?: Condition<Entity, Result> | null | Index,
  ): Promise<Found<Entity, Result>[]> {
    return this.#mapper.selectList(conditionOrPage, ...given(condition));
  }

  /** In no particular order. */
  listByIds(ids: Iterable<IdFor<Mapper>> & object): Promise<Entity[]> {
    return this.#mapper.selectByIds(ids);
  }

  /** By column or property names. Null matches NULL. */
  listByMap(map: Readonly<Maps>): Promise<Entity[]> {
    return this.#mapper.selectByMap(map);
  }

  /** Rows as objects, by column label. It takes a page first, as `list` does. */
  listMaps(
    conditionOrPage?: Condition<Entity> | Page<unknown, SortName<Entity>> | null,
    condition?: Condition<Entity> | null | Index,
  ): Promise<Maps[]> {
    return this.#mapper.selectMaps(conditionOrPage, ...given(condition));
  }

  /** The first column of each row. With `convert`, nulls are left out: `listObjs(wrapper, String)` or `listObjs(String)`. */
  async listObjs<Value = unknown>(
    conditionOrConvert?: Condition<Entity> | Convert<Value> | null,
    convert?: Convert<Value> | Index,
  ): Promise<Value[]> {
    if (typeof conditionOrConvert === 'function') {
      if (convert !== undefined) throw invalidParameter('listObjs takes the condition before the function.');
      return this.listObjs(null, conditionOrConvert);
    }
    const values = await this.#mapper.selectObjs<Value>(conditionOrConvert);
    return typeof convert === 'function'
      ? values.filter((value) => value !== null).map((value) => convert(value))
      : values;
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
    page: Page<unknown, SortName<Entity>>,
    condition?: Condition<Entity, Result> | null,
  ): Promise<Page<Found<Entity, Result>>> {
    return this.#mapper.selectPage(page, condition);
  }

  /** Fills the page with rows by column label. */
  pageMaps(page: Page<unknown, SortName<Entity>>, condition?: Condition<Entity> | null): Promise<Page<Maps>> {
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

const WRAPPER: Rule = ['a wrapper', (value) => value instanceof AbstractWrapper];
const SIZE_OR_FLAG: Rule = ['a batch size, true or false', (value) => POSITIVE[1](value) || FLAG[1](value)];

checkArguments<ServiceImpl<SelectsById>>(
  ServiceImpl,
  'ServiceImpl',
  {
    getBaseMapper: 0,
    getEntityClass: 0,
    getMapperClass: 0,
    save: 1,
    saveBatch: 2,
    saveOrUpdate: [ANYTHING, WRAPPER],
    saveOrUpdateBatch: 2,
    removeById: WITH_FILL,
    removeByIds: WITH_FILL,
    removeBatchByIds: [ANYTHING, SIZE_OR_FLAG, FLAG],
    removeByMap: 1,
    remove: 1,
    updateById: 1,
    updateBatchById: 2,
    update: 2,
    getById: 1,
    getOptById: 1,
    getOne: 2,
    getOneOpt: 2,
    getMap: 1,
    getObj: [ANYTHING, FUNCTION],
    list: PAGED_QUERY,
    listByIds: 1,
    listByMap: 1,
    listMaps: PAGED_QUERY,
    listObjs: [ANYTHING, FUNCTION],
    count: 1,
    exists: 1,
    page: 2,
    pageMaps: 2,
    query: 0,
    lambdaQuery: 1,
    lambdaUpdate: 0,
  },
  ['getBaseMapper', 'getEntityClass', 'getMapperClass', 'query', 'lambdaQuery', 'lambdaUpdate'],
);

/** A mapper's own version of a method sees no argument that the caller did not pass. */
function given<Value>(value: Value | undefined): [Value?] {
  return value === undefined ? [] : [value];
}

async function changed(count: Promise<number>): Promise<boolean> {
  return (await count) > 0;
}
