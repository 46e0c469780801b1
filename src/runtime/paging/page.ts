import { isQualifiedName } from '../../sql/names.js';
import { refuseUnknownKeys } from '../../support/errors/suggest.js';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import type { SortName } from '../../support/strict.js';

/**
 * One column or property to sort by. It is checked, so it may come from a request. The type argument only tells
 * `OrderItem.asc` and the like which names the place of their call takes.
 */
export interface OrderItem<_Names extends string = string> {
  readonly column: string;
  readonly asc: boolean;
}

/** A literal must be one of the names. Any other string is left to the check at run time. */
type Sorted<Names, Given> = NoInfer<Names> | (string extends Given ? Given : never);
type MakeItem = <Names extends string = string, Given extends string = never>(
  column: Sorted<Names, Given>,
) => OrderItem<Names>;
type MakeItems = <Names extends string = string, Given extends string = never>(
  ...columns: Sorted<Names, Given>[]
) => OrderItem<Names>[];

/** Makes order items. */
export const OrderItem: Readonly<Record<'asc' | 'desc', MakeItem> & Record<'ascs' | 'descs', MakeItems>> = {
  asc: (column: string): OrderItem => ({ column, asc: true }),
  desc: (column: string): OrderItem => ({ column, asc: false }),
  ascs: (...columns: string[]): OrderItem[] => columns.map((column) => ({ column, asc: true })),
  descs: (...columns: string[]): OrderItem[] => columns.map((column) => ({ column, asc: false })),
};

/** How a page is sorted, counted and bounded. */
export interface PageOptions<Names extends string = string> {
  /** These come before the statement's own ORDER BY. */
  readonly orders?: readonly OrderItem<Names>[];
  /** Whether to count the rows. Default: true. */
  readonly searchCount?: boolean;
  /** Whether the count may drop the select list and unused joins where that cannot change it. Default: true. */
  readonly optimizeCountSql?: boolean;
  /** A statement that gives the total, in place of the generated count. */
  readonly countId?: string;
  /** A larger `size` is cut down to this. Default: the factory's `maxLimit`. */
  readonly maxLimit?: number;
  /** Whether a page past the last gives the first. Default: the factory's `overflow`. */
  readonly overflow?: boolean;
  /** Whether to page and count rows even if a joined collection gathers them, which may cut its lists. Default: false. */
  readonly byRows?: boolean;
}

const OPTION_NAMES = ['orders', 'searchCount', 'optimizeCountSql', 'countId', 'maxLimit', 'overflow', 'byRows'];

/** Asks for one page of results, and receives it. */
export class Page<Row = unknown, Names extends string = SortName<Row>> {
  records: Row[] = [];
  /** The number of results on all pages, or 0 if they were not counted. */
  total = 0;
  /** From 1. */
  current: number;
  size: number;
  orders: OrderItem[];
  searchCount: boolean;
  optimizeCountSql: boolean;
  countId: string | undefined;
  maxLimit: number | undefined;
  byRows: boolean;
  #overflow: boolean | undefined;
  #hasMore: boolean | undefined;

  /** A number may be given as a string of digits, as it comes in a request. A boolean stands for `searchCount`. */
  constructor(
    current: number | string = 1,
    size: number | string = 10,
    options: PageOptions<NoInfer<Names>> | boolean = {},
  ) {
    const given = typeof options === 'boolean' ? { searchCount: options } : options;
    if (!isObject(given)) throw invalidParameter('The third argument of Page is an object of options, or searchCount.');
    refuseUnknownKeys(given, OPTION_NAMES, 'Page', 'INVALID_PARAMETER');
    const checked: PageOptions = given;
    const { orders = [], searchCount = true, optimizeCountSql = true, countId, maxLimit, overflow } = checked;
    this.current = positiveInteger('current', current);
    this.size = positiveInteger('size', size);
    this.orders = orders as OrderItem[];
    this.searchCount = searchCount;
    this.optimizeCountSql = optimizeCountSql;
    this.countId = countId;
    this.maxLimit = maxLimit;
    this.#overflow = overflow;
    this.byRows = checked.byRows ?? false;
    checkPage(this);
  }

  /** The same as `new Page(…)`. */
  static of<Row = unknown, Names extends string = SortName<Row>>(
    current: number | string,
    size: number | string,
    options?: PageOptions<NoInfer<Names>> | boolean,
  ): Page<Row, Names> {
    return new Page(current, size, options);
  }

  /** Whether this page itself asks for the first page in place of one past the last. */
  get overflow(): boolean {
    return this.#overflow === undefined ? false : this.#overflow;
  }

  set overflow(overflow: boolean) {
    this.#overflow = overflow;
  }

  /** @internal Undefined leaves it to the factory. */
  get ownOverflow(): boolean | undefined {
    return this.#overflow;
  }

  /** The number of pages. */
  get pages(): number {
    return Math.ceil(this.total / this.size);
  }

  /** Whether a page follows. Right also when the rows were not counted. */
  hasNext(): boolean {
    return this.#hasMore ?? this.current < this.pages;
  }

  /** Whether this is not the first page. */
  hasPrevious(): boolean {
    return this.current > 1;
  }

  /** Adds sort items after those that the page has. */
  addOrder(...items: (OrderItem<Names> | readonly OrderItem<Names>[])[]): this {
    this.orders.push(...checkedOrders(items.flat()));
    return this;
  }

  /** Replaces each record with what `convert` makes of it, and gives this page. */
  convert<Other>(convert: (record: Row) => Other): Page<Other> {
    const page = this as Page<unknown> as Page<Other>;
    page.records = this.records.map((record) => convert(record));
    return page;
  }

  /** What a client needs of a page, without its options. */
  toJSON(): { records: Row[]; total: number; size: number; current: number; pages: number } {
    return { records: this.records, total: this.total, size: this.size, current: this.current, pages: this.pages };
  }

  /** @internal */
  fill(records: Row[], hasMore: boolean | undefined): this {
    this.records = records;
    this.#hasMore = hasMore;
    return this;
  }
}

/** Runs again before each query, since the fields can be set after the page was made. */
export function checkPage(page: Page): void {
  page.current = positiveInteger('current', page.current);
  page.size = positiveInteger('size', page.size);
  page.orders = checkedOrders(page.orders);
  if (page.maxLimit !== undefined) page.maxLimit = positiveInteger('maxLimit', page.maxLimit);
  for (const name of ['searchCount', 'optimizeCountSql', 'overflow', 'byRows'] as const) {
    if (typeof page[name] !== 'boolean') throw invalidParameter(`The ${name} of a page must be true or false.`);
  }
  if (page.countId !== undefined && typeof page.countId !== 'string')
    throw invalidParameter('The countId of a page must be the id of a statement.');
}

// Far above any real page, and small enough that size times number is exact.
const MAX_PAGE_NUMBER = 2 ** 26;

export function positiveInteger(name: string, value: unknown): number {
  const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  if (typeof number === 'number' && Number.isInteger(number) && number >= 1 && number <= MAX_PAGE_NUMBER) return number;
  throw invalidParameter(`The ${name} of a page must be a whole number from 1 to ${MAX_PAGE_NUMBER}.`);
}

// Near what the databases take, and few enough for the nested condition of a keyset page.
const MAX_ORDERS = 1000;

export function checkedOrders(orders: unknown): OrderItem[] {
  if (!Array.isArray(orders)) throw invalidParameter('The orders of a page must be a list.');
  if (orders.length > MAX_ORDERS) throw invalidParameter(`A page takes at most ${MAX_ORDERS} sort items.`);
  return orders.map((item: unknown, at) => {
    const { column, asc = true } = isObject(item) ? item : ({} as Record<string, unknown>);
    if (typeof column !== 'string' || !isQualifiedName(column))
      throw new TybatisError('UNSAFE_SQL', `Sort item ${at + 1} does not name a column.`);
    if (typeof asc !== 'boolean') throw invalidParameter(`The "asc" of sort item ${at + 1} must be true or false.`);
    return { column, asc };
  });
}
