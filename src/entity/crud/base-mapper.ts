import type { EntityData, EntityFields } from '../model/entity-model.js';
import type { InsertData, UpdateByIdData, UpdateData, UpsertData } from '../model/write-types.js';
import type { SortName } from '../../support/strict.js';
import type { RowBounds } from '../../mapping/result/result-mapper.js';
import type { KeysetPage, KeysetRequest } from '../../runtime/paging/keyset.js';
import type { Page } from '../../runtime/paging/page.js';
import type { Cursor } from '../../runtime/pipeline/cursor.js';
import type { Class } from '../../support/objects.js';
import type { Wrapper } from '../wrapper/abstract-wrapper.js';
import { entityClasses } from './argument-fills.js';
import { CrudMapper, ENTITY } from './crud-mapper.js';
import type { ReturningWrites } from './returning.js';
import type { InsertOptions } from './insert-ignore.js';

/** The type of an entity's `id`. For another or a composite key, give BaseMapper a second type argument. */
export type IdOf<Entity> = Entity extends { id?: infer Id }
  ? unknown extends Id
    ? AnyId<Entity>
    : NonNullable<Id>
  : AnyId<Entity>;
type AnyId<Entity> = string | number | bigint | EntityData<Entity>;

/** What `map` and `forEach` pass to a method that is their callback. It has no effect. */
export type Index = number;

/** A wrapper, or fields that must all be equal. */
export type Condition<Entity, Result = unknown> = Wrapper<Entity, Result> | EntityData<Entity>;

/** What a query gives: the entity, as the wrapper's `select` and joins narrow and widen it. */
export type Found<Entity, Result> = [Result] extends [never] ? Entity : Result;

/** How `upsert` finds a row, and what it sets there. */
export interface UpsertOptions<Entity> {
  /** The fields of the unique index that finds an existing row. Default: the key. MySQL goes by any unique index. */
  readonly conflict?: readonly (keyof EntityFields<Entity> & string)[];
  /** The fields to set on an existing row. Default: all that the object has. */
  readonly update?: readonly (keyof EntityFields<Entity> & string)[];
  /** The most rows of a list in one statement. Default: 1000. */
  readonly batchSize?: number;
}

/** The methods that every entity gets. A statement of the same id in XML or a decorator replaces the SQL of one. */
export interface BaseMapper<Entity, Id = IdOf<Entity>> {
  /**
   * Inserts one object, or a list in few statements, all or nothing. Sets generated ids. Gives the number of rows.
   * `insert(users, { ignoreDuplicates: true })` skips those whose unique key is taken.
   */
  insert(
    entities: InsertData<Entity> | readonly InsertData<Entity>[],
    batchSize?: number | InsertOptions,
  ): Promise<number>;
  /** Updates the objects whose key exists and inserts the others. Gives whether all were written. Two callers can race: see `upsert`. */
  insertOrUpdate(entities: UpsertData<Entity> | readonly UpsertData<Entity>[], batchSize?: number): Promise<boolean>;
  /** Inserts the object or updates its row, in one atomic statement. A list takes few statements, all or nothing. */
  upsert(entities: UpsertData<Entity> | readonly UpsertData<Entity>[], options?: UpsertOptions<Entity>): Promise<void>;

  /** Sets the fields that are not undefined, for one object or a list. Gives the number of rows matched. */
  updateById(entities: UpdateByIdData<Entity> | readonly UpdateByIdData<Entity>[], batchSize?: number): Promise<number>;
  /** Sets what the wrapper says. */
  update(wrapper: Wrapper<Entity>): Promise<number>;
  /** Sets the object's fields, and what the wrapper says, on the rows that match. */
  update(entity: UpdateData<Entity> | null, condition: Condition<Entity>): Promise<number>;

  /** Like all deletes, it only marks the row if the entity has `@TableLogic`. `useFill` false then fills no field. */
  deleteById(id: Id | Entity, useFill?: boolean | Index): Promise<number>;
  /** Gives the number of rows deleted. An empty list deletes nothing. */
  deleteByIds(
    ids: Iterable<Id | Entity> & object,
    useFill?: boolean | Index,
    batchSize?: number | readonly unknown[],
  ): Promise<number>;
  /** The older name of `deleteByIds`. */
  deleteBatchIds(ids: Iterable<Id | Entity> & object): Promise<number>;
  /** By column or property names. Null matches NULL. */
  deleteByMap(map: Readonly<Record<string, unknown>>): Promise<number>;
  /** Deletes the rows that match. An empty condition is refused. */
  delete(condition: Condition<Entity>): Promise<number>;
  /** Removes the row for good, also if it is marked as deleted. */
  hardDeleteById(id: Id | Entity): Promise<number>;
  /** Removes the rows for good, also those marked as deleted. */
  hardDelete(condition: Condition<Entity>): Promise<number>;
  /** Undoes a logical delete. */
  restoreById(id: Id | Entity): Promise<number>;
  /** This mapper, with reads and updates that also reach logically deleted rows. */
  withDeleted(): this;
  /**
   * Writes that give the stored rows, with their defaults and generated columns.
   * @example const user = await users.returning().insert({ name: 'Ada' });
   */
  returning(): ReturningWrites<Entity>;

  /** The entity with this key, or null. */
  selectById(id: Id): Promise<Entity | null>;
  /** In no particular order. */
  selectByIds(ids: Iterable<Id> & object): Promise<Entity[]>;
  /** The older name of `selectByIds`. */
  selectBatchIds(ids: Iterable<Id> & object): Promise<Entity[]>;
  /** By column or property names. Null matches NULL. */
  selectByMap(map: Readonly<Record<string, unknown>>): Promise<Entity[]>;
  /** More than one match is an error, unless `throwEx` is false, which gives the first. */
  selectOne<Result = Entity>(
    condition: Condition<Entity, Result>,
    throwEx?: boolean,
  ): Promise<Found<Entity, Result> | null>;
  /** The entities that match, or all. `selectList(page, condition)` fills the page, and gives its records. */
  selectList<Result = Entity>(
    conditionOrPage?: Condition<Entity, Result> | Page<unknown, SortName<Entity>> | null,
    conditionOrBounds?: Condition<Entity, Result> | RowBounds | null | Index,
  ): Promise<Found<Entity, Result>[]>;
  /** Streams the results. */
  selectCursor<Result = Entity>(condition?: Condition<Entity, Result> | null): Cursor<Found<Entity, Result>>;
  /** The number of results that `selectList` would give. */
  selectCount(condition?: Condition<Entity> | null): Promise<number>;
  /** Whether any row matches. */
  exists(condition?: Condition<Entity> | null): Promise<boolean>;
  /** Rows as objects, by column label. It takes a page first, as `selectList` does. */
  selectMaps(
    conditionOrPage?: Condition<Entity> | Page<unknown, SortName<Entity>> | null,
    conditionOrBounds?: Condition<Entity> | RowBounds | null | Index,
  ): Promise<Record<string, unknown>[]>;
  /** The first column of each row. */
  selectObjs<Value = unknown>(condition?: Condition<Entity> | null): Promise<Value[]>;
  /** Fills the page, and gives it back. */
  selectPage<Result = Entity>(
    page: Page<unknown, SortName<Entity>>,
    condition?: Condition<Entity, Result> | null,
  ): Promise<Page<Found<Entity, Result>>>;
  /** Fills the page with rows by column label. */
  selectMapsPage(
    page: Page<unknown, SortName<Entity>>,
    condition?: Condition<Entity> | null,
  ): Promise<Page<Record<string, unknown>>>;
  /** The results after a given one, in the order of `request.orders` and then the key. */
  selectKeyset<Result = Entity>(
    request: KeysetRequest<SortName<Entity>>,
    condition?: Condition<Entity, Result> | null,
  ): Promise<KeysetPage<Found<Entity, Result>>>;
}

/** The base class for an entity's mapper: `class UserMapper extends BaseMapper(User) {}`. */
export function BaseMapper<Entity extends object, Id = IdOf<Entity>>(
  entity: Class<Entity>,
): new () => BaseMapper<Entity, Id> {
  if (typeof entity === 'function') entityClasses.add(entity);
  const base = class extends CrudMapper {
    static readonly [ENTITY] = { type: entity };
  };
  // The namespace of a class that is used as it is, without a subclass.
  Object.defineProperty(base, 'name', { value: `${entity?.name}Mapper` });
  return base as unknown as new () => BaseMapper<Entity, Id>;
}
