import { routeMapper } from '../../api/mapper/routing-decorators.js';
import { fieldKindOf } from '../../api/mapper/statement-fields.js';
import type { RowBounds } from '../../mapping/result/result-mapper.js';
import { checkedKeyset, type KeysetPage } from '../../runtime/paging/keyset.js';
import { waitingPage } from '../../runtime/paging/page-blocks.js';
import { OrderItem, Page } from '../../runtime/paging/page.js';
import type { Cursor } from '../../runtime/pipeline/cursor.js';
import { asList } from '../../statement/expression/collections.js';
import { whenReady } from '../../support/awaitable.js';
import { checkArguments } from '../../support/errors/checked-arguments.js';
import { ANYTHING, FLAG, OBJECT, POSITIVE, type Rule } from '../../support/errors/checked-options.js';
import { invalidConfig, invalidParameter } from '../../support/errors/tybatis-error.js';
import { type Class, type Data, getOrCreate } from '../../support/objects.js';
import { masksAreLifted } from '../../support/unmasked.js';
import type { Table, TableColumn } from '../model/table.js';
import { AbstractWrapper } from '../wrapper/abstract-wrapper.js';
import { deleteByIds, selectByIds } from './by-ids.js';
import { checkedBatchSize, checkedList } from './chunks.js';
import { CrudContext } from './crud-context.js';
import { type AnyWrapper, isAbsent, wrapperFor, wrapperForMap, writableEntity } from './crud-input.js';
import { Edits } from './edits.js';
import { deleteFills, updateFills } from './fills.js';
import { insertNew, insertOptions } from './insert-ignore.js';
import { insertAll } from './insert-operations.js';
import { insertOrUpdateAll } from './insert-or-update.js';
import { keyFields, keyValues } from './key-sql.js';
import { Returning } from './returning.js';
import { sortColumns } from './select-sql.js';
import { updateAll, updateByWrapper, updateEntity } from './update-operations.js';
import { upsertAll } from './upsert-list.js';

/** Under this key a BaseMapper class holds its entity. */
export const ENTITY: unique symbol = Symbol('entity');

const contexts = new WeakMap<object, CrudContext>();

export function attachContext(mapper: object, context: CrudContext): void {
  contexts.set(mapper, context);
  // A statement field with the name of a method only carries its SQL. The method still makes ids, fills and batches.
  const shadowing = Object.keys(mapper).filter((name) => Object.hasOwn(CrudMapper.prototype, name));
  if (shadowing.length === 0) return;
  const declared = blankOf(mapper);
  for (const name of shadowing) {
    const kind = fieldKindOf(declared[name]);
    // These have parameters of their own: one names its arguments, and the other stands for no statement of ours.
    if (kind && !kind.names && name !== 'deleteBatchIds') Reflect.deleteProperty(mapper, name);
  }
}

export function contextOf(mapper: object): CrudContext {
  const context = contexts.get(mapper);
  if (context) return context;
  throw invalidConfig('This is not a BaseMapper from getMapper(). One made with "new" has no database.');
}

/** The methods of BaseMapper, whose interface has their types and documentation. */
export class CrudMapper {
  async insert(entities: unknown, options?: unknown): Promise<number> {
    const { batchSize, ignoreDuplicates } = insertOptions(options);
    return writeAll(this, ignoreDuplicates ? insertNew : insertAll, entitiesIn(this, entities), batchSize);
  }

  async insertOrUpdate(entities: unknown, batchSize?: number): Promise<boolean> {
    const list = entitiesIn(this, entities);
    return (await writeAll(this, insertOrUpdateAll, list, batchSize)) >= Math.max(list.length, 1);
  }

  async upsert(entities: unknown, options: unknown = {}): Promise<void> {
    const context = pinnedContextOf(this);
    await Edits.undoneOnFailure(context.operations, (edits) =>
      upsertAll(context, entitiesIn(this, entities), options, edits),
    );
  }

  async updateById(entities: unknown, batchSize?: number): Promise<number> {
    return writeAll(this, updateAll, entitiesIn(this, entities), batchSize);
  }

  async update(entity: unknown, ...rest: [condition?: unknown]): Promise<number> {
    const [condition] = rest;
    const context = pinnedContextOf(this);
    if (entity instanceof AbstractWrapper && condition === undefined)
      return updateByWrapper(context, filterIn(this, entity));
    if (isAbsent(entity)) return updateByWrapper(context, filterIn(this, condition));
    // XML from before MyBatis-Plus takes one object, and finds its row by the key.
    const isByKey = rest.length === 0 && context.isOverridden('update');
    const ew = filterIn(this, isByKey ? keyFields(context.table, entity) : condition);
    return Edits.undoneOnFailure(context.operations, (edits) =>
      updateEntity(context, writableEntity(context.table, entity), edits, ew),
    );
  }

  async deleteById(id: unknown, useFill?: boolean): Promise<number> {
    return remove(this, 'deleteById', checkedId(this, id), useFill);
  }

  async deleteByIds(ids: unknown, useFill?: boolean, batchSize?: number): Promise<number> {
    return deleteByIds(pinnedContextOf(this), 'deleteByIds', checkedList('deleteByIds', ids), useFill, batchSize);
  }

  async deleteBatchIds(ids: unknown): Promise<number> {
    const { namespace, catalog } = contextOf(this).setup;
    if (!catalog().has(`${namespace}.deleteBatchIds`)) return this.deleteByIds(ids);
    return deleteByIds(pinnedContextOf(this), 'deleteBatchIds', checkedList('deleteBatchIds', ids));
  }

  async deleteByMap(cm: unknown): Promise<number> {
    return remove(this, 'deleteByMap', mapParameter(this, cm));
  }

  async delete(condition: unknown): Promise<number> {
    return remove(this, 'delete', contextOf(this).parameter('delete', filterIn(this, condition)));
  }

  async hardDeleteById(id: unknown): Promise<number> {
    return contextOf(this).write('hardDeleteById', checkedId(this, id));
  }

  async hardDelete(condition: unknown): Promise<number> {
    const context = contextOf(this);
    return context.write('hardDelete', context.parameter('hardDelete', filterIn(this, condition)));
  }

  async restoreById(id: unknown): Promise<number> {
    const context = pinnedContextOf(this);
    checkedId(this, id);
    return whenReady(updateFills(context.table), (changes) => context.write('restoreById', id, { changes }));
  }

  returning(): Returning {
    return new Returning((given) => [pinnedContextOf(this), entitiesIn(this, given)]);
  }

  withDeleted(): this {
    const { setup, operations } = contextOf(this);
    // A new instance, so that a subclass's private fields work on it, and its arrow functions mean the view.
    const view = blankOf(this);
    for (const [name, value] of Object.entries(this))
      if (typeof view[name] !== 'function' || fieldKindOf(view[name])) view[name] = value;
    attachContext(view, new CrudContext(setup, operations, true));
    routeMapper(view);
    return view as this;
  }

  async selectById(id: unknown): Promise<unknown> {
    const context = contextOf(this);
    return context.operations.selectOne(context.statement('selectById'), checkedId(this, id), context.aliases());
  }

  async selectByIds(ids: unknown): Promise<unknown[]> {
    const [context, list] = [pinnedContextOf(this), checkedList('selectByIds', ids)];
    limitSorting(context, 'selectByIds');
    return selectByIds(context, list);
  }

  selectBatchIds(ids: unknown): Promise<unknown[]> {
    return this.selectByIds(ids);
  }

  async selectByMap(cm: unknown): Promise<unknown[]> {
    const [context, parameter] = [contextOf(this), mapParameter(this, cm)];
    limitSorting(context, 'selectByMap');
    return context.select('selectByMap', parameter);
  }

  async selectOne(condition: unknown, throwEx = true): Promise<unknown> {
    const { context, statement, parameter } = entityQuery(this, 'selectOne', condition);
    if (throwEx) return context.operations.selectOne(statement, parameter, context.aliases());
    return (await context.operations.selectList(statement, parameter, { limit: 1 }, context.aliases()))[0] ?? null;
  }

  async selectList(first?: unknown, second?: unknown): Promise<unknown[]> {
    if (first instanceof Page) return (await pageOf(this, 'selectPage', first, second)).records;
    const [condition, bounds] = unpaged(first, second);
    const { context, statement, parameter } = entityQuery(this, 'selectList', condition);
    return context.operations.selectList(statement, parameter, bounds, context.aliases());
  }

  selectCursor(condition?: unknown): Cursor<unknown> {
    const { context, statement, parameter } = entityQuery(this, 'selectCursor', condition);
    return context.operations.selectCursor(statement, parameter, undefined, context.aliases());
  }

  async selectCount(condition?: unknown): Promise<number> {
    return Number((await selectBy(this, 'selectCount', condition))[0] ?? 0);
  }

  async exists(condition?: unknown): Promise<boolean> {
    // A user's statement may give a count, and a count may be read as text.
    const [found] = await selectBy(this, 'exists', condition);
    return Boolean(found) && found !== '0';
  }

  async selectMaps(first?: unknown, second?: unknown): Promise<unknown[]> {
    if (first instanceof Page) return (await pageOf(this, 'selectMapsPage', first, second)).records;
    // In place, since the list may carry its page.
    const rows = await selectBy(this, 'selectMaps', ...unpaged(first, second));
    for (let at = 0; at < rows.length; at++) rows[at] ??= {};
    return rows;
  }

  selectObjs(condition?: unknown): Promise<unknown[]> {
    return selectBy(this, 'selectObjs', condition);
  }

  selectPage(page: Page, condition?: unknown): Promise<Page> {
    return pageOf(this, 'selectPage', page, condition);
  }

  selectMapsPage(page: Page, condition?: unknown): Promise<Page> {
    return pageOf(this, 'selectMapsPage', page, condition);
  }

  async selectKeyset(request: unknown, condition?: unknown): Promise<KeysetPage<unknown>> {
    const context = contextOf(this);
    const { table } = context;
    const ew = wrapperIn(this, condition);
    const { orders: given, ...rest } = checkedKeyset(request);
    if (ew?.state.orderBy.length)
      throw invalidParameter('selectKeyset takes its order from "orders", not from the wrapper.');
    // The other items name a joined field or a label, which the result has anyway.
    const own = given.flatMap(({ column }) => table.findColumnOrLabel(column) ?? table.find(column) ?? []);
    refuseMasked(table, own);
    const missingIds = table.requireIds().filter((id) => !own.some(({ property }) => property === id.property));
    const orders = [...given, ...missingIds.map(({ property }) => OrderItem.asc(property))];
    const aliases = context.aliases({ needed: [...new Set([...own, ...missingIds])] });
    const [statement, parameter] = [context.entityQuery('selectKeyset', ew), context.parameter('selectKeyset', ew)];
    const sortColumn = sortColumns(table, ew?.state, true);
    return context.operations.selectKeyset(statement, { ...rest, orders }, parameter, aliases, sortColumn);
  }
}

export const WITH_FILL: readonly Rule[] = [ANYTHING, FLAG];
export const PAGED_QUERY: readonly Rule[] = [ANYTHING, ['a condition after a Page, or { offset, limit }', OBJECT[1]]];

checkArguments(
  CrudMapper,
  'BaseMapper',
  {
    insert: 2,
    insertOrUpdate: 2,
    upsert: 2,
    updateById: 2,
    update: 2,
    deleteById: WITH_FILL,
    deleteByIds: [...WITH_FILL, POSITIVE],
    deleteBatchIds: 1,
    deleteByMap: 1,
    delete: 1,
    hardDeleteById: 1,
    hardDelete: 1,
    restoreById: 1,
    withDeleted: 0,
    returning: 0,
    selectById: 1,
    selectByIds: 1,
    selectBatchIds: 1,
    selectByMap: 1,
    selectOne: 2,
    selectList: PAGED_QUERY,
    selectCursor: 1,
    selectCount: 1,
    exists: 1,
    selectMaps: PAGED_QUERY,
    selectObjs: 1,
    selectPage: 2,
    selectMapsPage: 2,
    selectKeyset: 2,
  },
  ['returning', 'withDeleted', 'selectCursor'],
);

// These are functions, not methods, so that a subclass may use any name for its own statements.

/** For a method that awaits before its last statement, so that it can finish while the factory closes. */
function pinnedContextOf(mapper: object): CrudContext {
  const { setup, operations, withDeleted } = contextOf(mapper);
  return new CrudContext(setup, operations.pinned(), withDeleted);
}

/** A keyset page's `next` holds the values that it was sorted by, for any client to read. */
function refuseMasked({ model }: Table, columns: readonly TableColumn[]): void {
  const secret = columns.find(({ field }) => field.mask);
  if (!secret || masksAreLifted()) return;
  const reason = `${model.type.name}.${secret.property} is masked, and a keyset's next would show its value.`;
  throw invalidParameter(reason);
}

/** Java passes null for no page. After a condition comes `{ offset, limit }`, as for a mapper's field. */
function unpaged(first: unknown, second: unknown): [condition: unknown, bounds?: RowBounds] {
  return isAbsent(first) || isAbsent(second) ? [first ?? second] : [first, second as RowBounds];
}

function wrapperIn(mapper: object, condition: unknown): AnyWrapper | undefined {
  return wrapperFor(contextOf(mapper).table, condition);
}

/** An empty wrapper stands for a missing one, so that a user's statement left without a WHERE is refused too. */
function filterIn(mapper: object, condition: unknown): AnyWrapper {
  return wrapperIn(mapper, condition ?? {})!;
}

function mapParameter(mapper: object, cm: unknown): Data {
  return { cm, ew: wrapperForMap(contextOf(mapper).table, cm) };
}

function blankOf(mapper: object): Data {
  return new (mapper.constructor as Class<Data>)();
}

function entitiesIn(mapper: object, given: unknown): Data[] {
  const { table } = contextOf(mapper);
  const list = asList(given);
  if (!list) return [writableEntity(table, given)];
  // An object that is listed twice must see the id and the version that it got the first time.
  const views = new Map<unknown, Data>();
  return list.map((entity) => getOrCreate(views, entity, () => writableEntity(table, entity)));
}

function writeAll(
  mapper: object,
  write: typeof insertAll,
  entities: readonly Data[],
  batchSize: number | undefined,
): Promise<number> {
  const context = pinnedContextOf(mapper);
  return Edits.undoneOnFailure(context.operations, (edits) =>
    write(context, entities, checkedBatchSize(batchSize), edits),
  );
}

function entityQuery(mapper: object, method: string, condition: unknown) {
  const context = contextOf(mapper);
  const ew = wrapperIn(mapper, condition);
  limitSorting(context, method, ew?.state);
  return { context, statement: context.entityQuery(method, ew), parameter: context.parameter(method, ew) };
}

/** Checked here too, since a statement from XML would bind a missing id as NULL. */
function checkedId(mapper: object, id: unknown): unknown {
  keyValues(contextOf(mapper).table, id);
  return id;
}

async function selectBy(mapper: object, method: string, condition: unknown, bounds?: RowBounds): Promise<unknown[]> {
  const context = contextOf(mapper);
  const ew = wrapperIn(mapper, condition);
  limitSorting(context, method, ew?.state);
  return context.operations.selectList(
    context.statement(method),
    context.parameter(method, ew),
    bounds,
    context.aliases(),
  );
}

/** A page of `startPage` takes the same sort items as `selectPage` does. */
function limitSorting(context: CrudContext, method: string, state?: Parameters<typeof sortColumns>[1]): void {
  const page = waitingPage();
  if (page && !context.isOverridden(method)) page.sortColumn = sortColumns(context.table, state, false);
}

async function remove(mapper: object, method: string, parameter: unknown, useFill?: boolean): Promise<number> {
  const context = pinnedContextOf(mapper);
  return whenReady(useFill === false ? [] : deleteFills(context.table), (changes) =>
    context.write(method, parameter, { changes }),
  );
}

async function pageOf(
  mapper: object,
  method: 'selectPage' | 'selectMapsPage',
  page: Page,
  condition: unknown,
): Promise<Page> {
  const context = contextOf(mapper);
  const ew = wrapperIn(mapper, condition);
  const statement = method === 'selectPage' ? context.entityQuery(method, ew) : context.statement(method);
  const sortColumn = context.isOverridden(method) ? undefined : sortColumns(context.table, ew?.state, false);
  return context.operations.selectPage(statement, page, context.parameter(method, ew), context.aliases(), sortColumn);
}
