import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { kindOf } from '../../support/objects.js';

/** Where a list stands among all results, as PageHelper's `Page` tells it. */
export interface PagePlace {
  readonly pageNum: number;
  readonly pageSize: number;
  /** The number of results before it. */
  readonly startRow: number;
  readonly endRow: number;
  /** -1 if the results were not counted. */
  readonly total: number;
  readonly pages: number;
}

/** The list that a paged select gives. Its JSON is a plain array. */
export interface PagedList<Row> extends Array<Row>, PagePlace {
  toPageInfo(): PageInfo<Row>;
}

const pagedLists = new WeakSet<readonly unknown[]>();

export function pagedList<Row>(list: Row[], place: PagePlace): PagedList<Row> {
  for (const [name, value] of Object.entries({ ...place, toPageInfo: () => new PageInfo(list) }))
    Object.defineProperty(list, name, { value, configurable: true });
  pagedLists.add(list);
  return list as PagedList<Row>;
}

/**
 * PageHelper's summary of a page, with the same JSON as in Java. It needs the very list that the select gave: a copy
 * counts as a single page.
 *
 * @example
 * PageHelper.startPage(2, 10);
 * const { total, list } = new PageInfo(await users.selectList());
 */
export class PageInfo<Row = unknown> {
  total: number;
  list: Row[];
  pageNum: number;
  pageSize: number;
  /** The length of `list`. */
  size: number;
  /** From 1, or 0 for an empty page. */
  startRow: number;
  endRow: number;
  pages: number;
  /** 0 where there is none, as for `nextPage`. */
  prePage: number;
  nextPage: number;
  isFirstPage: boolean;
  isLastPage: boolean;
  hasPreviousPage: boolean;
  hasNextPage: boolean;
  navigatePages: number;
  /** Up to `navigatePages` page numbers around this one. */
  navigatepageNums: number[];
  navigateFirstPage: number;
  navigateLastPage: number;

  constructor(list: Row[] = [], navigatePages = 8) {
    if (!Array.isArray(list))
      throw invalidParameter(`PageInfo takes a list, not ${kindOf(list)}. Is an await missing?`);
    if (!Number.isInteger(navigatePages) || navigatePages < 0)
      throw invalidParameter('The navigatePages of PageInfo must be a whole number, 0 or more.');
    const size = list.length;
    const place = pagedLists.has(list) ? (list as PagedList<Row>) : undefined;
    const { pageNum = 1, pageSize = size, total = size, pages = Math.min(size, 1) } = place ?? {};
    const [length, half] = [Math.min(pages, navigatePages), Math.floor(navigatePages / 2)];
    const first =
      pages <= navigatePages || pageNum <= half ? 1 : pageNum + half > pages ? pages - length + 1 : pageNum - half;
    this.total = total;
    this.list = list;
    this.pageNum = pageNum;
    this.pageSize = pageSize;
    this.size = size;
    this.startRow = place && size > 0 ? place.startRow + 1 : 0;
    this.endRow = size > 0 ? this.startRow + size - 1 : 0;
    this.pages = pages;
    this.prePage = length > 0 && pageNum > 1 ? pageNum - 1 : 0;
    this.nextPage = length > 0 && pageNum < pages ? pageNum + 1 : 0;
    this.isFirstPage = pageNum === 1;
    this.isLastPage = pageNum === pages || pages === 0;
    this.hasPreviousPage = pageNum > 1;
    this.hasNextPage = pageNum < pages;
    this.navigatePages = navigatePages;
    this.navigatepageNums = Array.from({ length }, (_, at) => first + at);
    this.navigateFirstPage = this.navigatepageNums[0] ?? 0;
    this.navigateLastPage = this.navigatepageNums.at(-1) ?? 0;
  }

  /** The same as `new PageInfo(…)`. */
  static of<Row>(list: Row[], navigatePages?: number): PageInfo<Row> {
    return new PageInfo(list, navigatePages);
  }

  /** One with no results. */
  static emptyPageInfo<Row>(): PageInfo<Row> {
    return new PageInfo<Row>([], 0);
  }

  /** A copy whose list holds what `convert` makes of each result. */
  convert<Other>(convert: (row: Row) => Other): PageInfo<Other> {
    return Object.assign(new PageInfo<Other>(), this, { list: this.list.map((row) => convert(row)) });
  }

  /** Whether the list is not empty. */
  hasContent(): boolean {
    return this.size > 0;
  }
}
