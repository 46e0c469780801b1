import { MAX_NAME_LENGTH } from '../../sql/names.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import { type Call, failure } from '../pipeline/call.js';
import { inBlock } from './page-blocks.js';
import { type PagedList, pagedList, PageInfo, type PagePlace } from './page-info.js';
import { checkedOrders, type OrderItem } from './page.js';
import { Pager, type PagingParts, type Results, type SortColumn } from './pager.js';

/** Java's Integer.MAX_VALUE, which PageHelper takes for "every result" on the first page. */
const MAX_INT = 2 ** 31 - 1;

type Flag = boolean | null | undefined;
/** It may be a string of digits, as it comes in a request. */
export type PageNumber = number | string;
/** What the function makes its select with. Its result only gives the type. */
type Selecting<Row> = () => PromiseLike<readonly Row[]> | PromiseLike<unknown> | void;

/** What `startPage` gives: a page that waits for a select, with PageHelper's setters. Null leaves a setting as it is. */
export class PageRequest<Row = unknown> {
  #pageNum: number;
  #pageSize: number;
  readonly #offset: number | undefined;
  #orders: OrderItem[] = [];
  readonly #flags: Partial<Record<'count' | 'reasonable' | 'pageSizeZero' | 'byRows', boolean>> = {};
  #selecting: Promise<unknown> | undefined;
  #result: PagedList<Row> | undefined;
  /** @internal Set for `orderBy` with no page. */
  onlySorts = false;
  /** @internal BaseMapper limits the sort items to its entity's fields. */
  sortColumn: SortColumn | undefined;

  /** @internal With an `offset`, that decides the page's number. */
  constructor(pageNum: unknown, pageSize: unknown, offset?: unknown) {
    const size = (this.#pageSize = integer(offset === undefined ? 'pageSize' : 'limit', pageSize));
    const start = (this.#offset = offset === undefined ? undefined : integer('offset', offset));
    if (start !== undefined && start < 0) throw invalidParameter('The offset of a page must be 0 or more.');
    this.#pageNum = start === undefined ? integer('pageNum', pageNum) : size && Math.ceil((start + size) / size);
    if (this.#pageNum === 1 && size === MAX_INT) [this.#pageSize, this.#flags.pageSizeZero] = [0, true];
  }

  /** The list that the select gave. It is empty until then. */
  get result(): PagedList<Row> {
    return this.#result ?? pagedList([], placeOf(this.#pageNum, this.#pageSize, this.#offset));
  }

  /** The number of results on all pages, or -1 if they were not counted. */
  get total(): number {
    return this.result.total;
  }

  /** The number of pages. */
  get pages(): number {
    return this.result.pages;
  }

  /** As used, after `reasonable`. */
  get pageNum(): number {
    return this.result.pageNum;
  }

  /** As used, after `maxLimit`. */
  get pageSize(): number {
    return this.result.pageSize;
  }

  /** Whether to count the results. Default: true. */
  setCount(count: Flag): this {
    return this.#set('count', count);
  }

  /** The same as `setCount`. */
  count(count: Flag): this {
    return this.setCount(count);
  }

  /** Whether a number below 1 gives the first page, and one past the last gives the last. Default: the factory's. */
  setReasonable(reasonable: Flag): this {
    return this.#set('reasonable', reasonable);
  }

  /** The same as `setReasonable`. */
  reasonable(reasonable: Flag): this {
    return this.setReasonable(reasonable);
  }

  /** Whether a size of 0 gives every result. Default: the factory's. */
  setPageSizeZero(pageSizeZero: Flag): this {
    return this.#set('pageSizeZero', pageSizeZero);
  }

  /** The same as `setPageSizeZero`. */
  pageSizeZero(pageSizeZero: Flag): this {
    return this.setPageSizeZero(pageSizeZero);
  }

  /** Pages and counts rows even if a joined collection gathers them, as Java does. That may cut its lists. */
  byRows(byRows: Flag = true): this {
    return this.#set('byRows', byRows);
  }

  /** Takes names with directions, as in `'u.create_time desc, id'`. Anything else is refused, so it may come from a request. */
  setOrderBy(orderBy: string | null | undefined): this {
    if (typeof (orderBy ?? '') !== 'string') throw invalidParameter('The orderBy of a page must be a string.');
    const items = orderBy?.trim() ? orderBy.split(',').map((item) => item.trim()) : [];
    this.#orders = checkedOrders(
      items.map((item) => {
        const direction = item.length > MAX_NAME_LENGTH ? null : /\s(asc|desc)$/i.exec(item);
        return { column: item.slice(0, direction?.index).trimEnd(), asc: direction?.[1]!.toLowerCase() !== 'desc' };
      }),
    );
    return this;
  }

  /**
   * Pages the first select that `work` makes, and gives that select's list. It needs no block around it.
   *
   * @example
   * const list = await PageHelper.startPage(1, 10).doSelectPage(() => users.selectList());
   */
  async doSelectPage<Selected = Row>(work: Selecting<Selected>): Promise<PagedList<Selected>> {
    this.#selecting = this.#result = this.sortColumn = undefined;
    await inBlock(work, this);
    // As in Java, the function need not return its select.
    await Promise.resolve(this.#selecting);
    return this.result as PagedList<unknown> as PagedList<Selected>;
  }

  /** The same, as a `PageInfo`. */
  async doSelectPageInfo<Selected = Row>(work: Selecting<Selected>): Promise<PageInfo<Selected>> {
    return new PageInfo(await this.doSelectPage(work));
  }

  /** Only counts the results of the first select that `work` makes. That select gives an empty list. */
  async doCount(work: () => unknown): Promise<number> {
    this.#pageSize = -1;
    return (await this.setCount(true).doSelectPage(work as Selecting<unknown>)).total;
  }

  /** The same as `new PageInfo(this.result)`. */
  toPageInfo(): PageInfo<Row> {
    return new PageInfo(this.result);
  }

  /** @internal */
  sortedAs(other: PageRequest): this {
    if (this.#orders.length === 0) this.#orders = other.#orders;
    return this;
  }

  /** @internal */
  select(parts: PagingParts, call: Call): Promise<unknown[]> {
    return (this.#selecting = this.#select(parts, call));
  }

  async #select(parts: PagingParts, call: Call): Promise<unknown[]> {
    try {
      const { count = true, byRows = false } = this.#flags;
      const ownCount = `${call.statement.id}_COUNT`;
      const countId = count && parts.catalog.has(ownCount) ? ownCount : undefined;
      const query = parts.prepare.query(call);
      const pager = new Pager(parts, call, query instanceof Promise ? await query : query, this.sortColumn);
      const reading = { orders: this.#orders, countId, optimizeCountSql: true, byRows: byRows || this.onlySorts };
      return (this.#result = (await this.#read(await pager.results(reading), parts.defaults)) as PagedList<Row>);
    } catch (error) {
      throw failure(call, error);
    }
  }

  /** Each odd case, such as a size or a number below 1, comes out as in PageHelper. */
  async #read(results: Results, defaults: PagingParts['defaults']): Promise<unknown[]> {
    const { count = true, reasonable = defaults.reasonable, pageSizeZero = defaults.pageSizeZero } = this.#flags;
    const maxLimit = this.onlySorts ? Infinity : (defaults.maxLimit ?? Infinity);
    const isWhole = this.onlySorts || (count ? pageSizeZero && this.#pageSize === 0 : this.#pageSize <= 0);
    const size = isWhole && maxLimit < Infinity ? maxLimit : Math.min(this.#pageSize, maxLimit);
    const isMoved = reasonable && this.#pageNum <= 0;
    let place = isMoved ? placeOf(1, size) : placeOf(this.#pageNum, size, this.#offset);
    const counted = (total: number): void => {
      const pages = size > 0 ? Math.ceil(total / size) : 0;
      place = {
        ...(reasonable && place.pageNum > pages ? placeOf(pages || place.pageNum, size) : place),
        total,
        pages,
      };
    };
    const isCounted = count && !this.onlySorts;
    if (isCounted) counted(await results.count());
    const isEmpty =
      isCounted && ((size <= 0 && !isWhole) || place.pageNum <= 0 || (place.total <= place.startRow && !results.locks));
    const list = isEmpty ? [] : await (size > 0 ? results.read(size, place.startRow) : results.read(Infinity, 0));
    if (this.onlySorts || (pageSizeZero && size === 0)) counted(list.length);
    else if (!count) place = { ...place, total: -1, pages: 1 };
    return pagedList(list, place);
  }

  #set(name: 'count' | 'reasonable' | 'pageSizeZero' | 'byRows', value: unknown): this {
    if (value === undefined || value === null) return this;
    if (![true, false, 'true', 'false'].includes(value as never))
      throw invalidParameter(`The ${name} of a page must be true or false.`);
    this.#flags[name] = value === true || value === 'true';
    return this;
  }
}

/** The page that an object's properties ask for, under PageHelper's names. */
export function requestIn(params: unknown): PageRequest | undefined {
  if (!isObject(params)) return undefined;
  const read = (name: string): never => (params instanceof Map ? params.get(name) : params[name]) as never;
  const [pageNum, pageSize, orderBy]: unknown[] = [read('pageNum'), read('pageSize'), read('orderBy')];
  if ((pageNum ?? null) === null || (pageSize ?? null) === null) return orderBy ? sorting(read('orderBy')) : undefined;
  return new PageRequest(pageNum, pageSize)
    .setCount(read('countSql'))
    .setOrderBy(read('orderBy'))
    .setReasonable(read('reasonable'))
    .setPageSizeZero(read('pageSizeZero'));
}

export function sorting(orderBy: string | null | undefined): PageRequest {
  return Object.assign(new PageRequest(0, 0), { onlySorts: true }).setOrderBy(orderBy);
}

function placeOf(pageNum: number, pageSize: number, offset?: number): PagePlace {
  const startRow = offset ?? (pageNum > 0 ? Math.min((pageNum - 1) * pageSize, 2 ** 52) + 0 : 0);
  const endRow = startRow + (pageNum > 0 || offset !== undefined ? pageSize : 0);
  return { pageNum, pageSize, startRow, endRow, total: 0, pages: 0 };
}

function integer(name: string, value: unknown): number {
  const number = typeof value === 'string' && /^-?\d+$/.test(value) ? Number(value) : value;
  if (typeof number === 'number' && Number.isInteger(number) && Math.abs(number) <= MAX_INT) return number;
  throw invalidParameter(`The ${name} of a page must be a whole number, up to ${MAX_INT}.`);
}
