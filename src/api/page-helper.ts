import { inBlock, isInBlock, setWaitingPage, waitingPage } from '../runtime/paging/page-blocks.js';
import { type PageNumber, PageRequest, requestIn, sorting } from '../runtime/paging/page-request.js';
import { invalidParameter } from '../support/errors/tybatis-error.js';
import { isObject } from '../support/objects.js';
import { asyncMethodAnnotation, type MethodAnnotation } from './transactional.js';

type Flag = boolean | null | undefined;

/**
 * Pages the next select of the current block: `PageHelper.run`, a `@Paged()` method, or the result's `doSelectPage`.
 *
 * @example
 * const info = await startPage(2, 10, 'create_time desc').doSelectPageInfo(() => users.selectList());
 */
export function startPage<Row = unknown>(
  pageNum: PageNumber,
  pageSize: PageNumber,
  orderBy?: string | null,
): PageRequest<Row>;
export function startPage<Row = unknown>(
  pageNum: PageNumber,
  pageSize: PageNumber,
  count: boolean,
  reasonable?: Flag,
  pageSizeZero?: Flag,
): PageRequest<Row>;
/** Reads `pageNum`, `pageSize`, `orderBy`, `countSql`, `reasonable` and `pageSizeZero` from an object, such as a request's query. */
export function startPage<Row = unknown>(params: object): PageRequest<Row>;
export function startPage(
  pageNum: unknown,
  pageSize?: unknown,
  third?: string | Flag,
  reasonable?: Flag,
  pageSizeZero?: Flag,
): PageRequest {
  if (isObject(pageNum) && pageSize === undefined) {
    const page = requestIn(pageNum);
    if (!page || page.onlySorts) throw invalidParameter('startPage needs an object with pageNum and pageSize.');
    return started(page);
  }
  const page = new PageRequest(pageNum, pageSize).setReasonable(reasonable).setPageSizeZero(pageSizeZero);
  return started(typeof third === 'boolean' ? page.setCount(third) : page.setOrderBy(third));
}

/** Two branches of a block that each start a page and then wait must not get each other's. */
function started<Row>(page: PageRequest<Row>): PageRequest<Row> {
  const waiting = waitingPage();
  if (waiting?.onlySorts) page.sortedAs(waiting);
  else if (waiting && isInBlock()) {
    throw invalidParameter(
      'A page already waits for a select in this block. Call clearPage() first, or give each concurrent select a doSelectPage of its own.',
    );
  }
  setWaitingPage(page as PageRequest);
  return page;
}

/** Paging as with Java's PageHelper. A block stands in for Java's thread. */
export const PageHelper: {
  /**
   * Runs `work` as a block. A page that no select has taken ends with it.
   *
   * @example
   * const info = await PageHelper.run(async () => {
   *   PageHelper.startPage(1, 10);
   *   return new PageInfo(await service.selectUserList(user));
   * });
   */
  readonly run: <Result>(work: () => Result) => Promise<Awaited<Result>>;
  readonly startPage: typeof startPage;
  /** As `startPage`, for `limit` results after the first `offset`. */
  readonly offsetPage: <Row = unknown>(offset: PageNumber, limit: PageNumber, count?: boolean) => PageRequest<Row>;
  /** Sorts the next select, with or without a page. It takes only names and directions, as in `'name desc, id'`. */
  readonly orderBy: (orderBy: string | null | undefined) => void;
  /** Counts the results of the first select that `work` makes, and reads none of them. */
  readonly count: (work: () => unknown) => Promise<number>;
  /** Drops the page that waits for a select. */
  readonly clearPage: () => void;
} = {
  run: (work) => inBlock(work),
  startPage,
  offsetPage: (offset, limit, count) => started(new PageRequest<never>(0, limit, offset ?? null).setCount(count)),
  orderBy(orderBy) {
    if (!waitingPage()?.setOrderBy(orderBy)) setWaitingPage(sorting(orderBy));
  },
  count: (work) => new PageRequest(1, 0).doCount(work),
  clearPage: () => setWaitingPage(undefined),
};

/**
 * Runs an async method in `PageHelper.run`, so that it can call `startPage`.
 *
 * @example
 * class Users { @Paged() async list() { startPage(1, 10); return new PageInfo(await mapper.selectList()); } }
 */
export function Paged(): MethodAnnotation {
  return asyncMethodAnnotation('@Paged', (work) => inBlock(work));
}
