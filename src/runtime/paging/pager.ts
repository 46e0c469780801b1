import type { Query } from '../../dialect/driver/query.js';
import { keyPart } from '../../mapping/result/columns.js';
import type { ResultSet } from '../../sql/column.js';
import type { RawSql } from '../../sql/fragment.js';
import { qualifiedSqlName } from '../../sql/names.js';
import { effectOf, takesLocks } from '../../sql/statement-facts.js';
import type { Catalog } from '../../statement/catalog/catalog.js';
import type { Awaitable } from '../../support/awaitable.js';
import { invalidMapper, invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { snakeCase } from '../../support/names.js';
import { isObject, kindOf } from '../../support/objects.js';
import { Call, failure } from '../pipeline/call.js';
import type { MapStage } from '../pipeline/map-stage.js';
import { checkedKeyset, decodePosition, encodePosition, type KeysetPage, rowsAfter } from './keyset.js';
import { checkPage, type OrderItem, Page } from './page.js';
import { selectFrom } from './paged-sql.js';
import { parentsIn, type Sliceable } from './parents.js';
import { type RowParts, Rows } from './rows.js';
import { resultIndex, resultLabel } from './sort-columns.js';

export interface PagingParts extends RowParts {
  readonly catalog: Catalog;
  readonly map: MapStage;
  readonly defaults: Readonly<
    { maxLimit?: number } & Partial<
      Record<'overflow' | 'reasonable' | 'pageSizeZero' | 'supportMethodsArguments', boolean>
    >
  >;
}

/** The results of a statement, of which nothing has been read yet. */
export interface Results {
  /** The count takes no lock, so it may be older than the rows, and cannot tell that there are none to read. */
  readonly locks: boolean;
  count(): Promise<number>;
  /** `limit` may be Infinity. */
  read(limit: number, offset: number): Promise<unknown[]>;
}

type Reading = Pick<Page, 'orders' | 'countId' | 'optimizeCountSql' | 'byRows'>;

/** Gives the SQL for a sort item, and refuses one that it does not know. */
export type SortColumn = (name: string) => string;

export async function selectPage(parts: PagingParts, call: Call, page: Page, sortColumn?: SortColumn): Promise<Page> {
  try {
    if (!(page instanceof Page)) throw invalidParameter(`The first argument must be a Page, not ${kindOf(page)}.`);
    checkPage(page);
    page.size = capped(page.size, page.maxLimit ?? parts.defaults.maxLimit);
    // The SQL may read `page`, unless the parameter has something else under that name.
    const aliases = isObject(call.parameter) && 'page' in call.parameter ? call.aliases : { page, ...call.aliases };
    const paged = new Call(call.unit, call.statement, call.parameter, aliases);
    const query = parts.prepare.query(paged);
    return await new Pager(parts, paged, query instanceof Promise ? await query : query, sortColumn).page(page);
  } catch (error) {
    throw failure(call, error);
  }
}

export async function selectKeyset(
  parts: PagingParts,
  call: Call,
  request: unknown,
  sortColumn?: SortColumn,
): Promise<KeysetPage<unknown>> {
  try {
    const { size, orders, after } = checkedKeyset(request);
    const pager = new Pager(parts, call, await parts.prepare.query(call), sortColumn);
    return await pager.keyset(capped(size, parts.defaults.maxLimit), orders, after);
  } catch (error) {
    throw failure(call, error);
  }
}

function capped(size: number, maxLimit: number | undefined): number {
  return Math.min(size, maxLimit ?? size);
}

/** Runs the queries for one page of one statement. */
export class Pager {
  readonly #parts: PagingParts;
  readonly #call: Call;
  readonly #query: Query;
  readonly #sortColumn: SortColumn | undefined;
  readonly #rows: Rows;

  constructor(parts: PagingParts, call: Call, query: Query, sortColumn: SortColumn | undefined) {
    this.#parts = parts;
    this.#call = call;
    this.#query = query;
    this.#sortColumn = sortColumn;
    if (this.#query.text.derive(effectOf) === 'write') throw invalidMapper('Only a query can be paged.');
    this.#rows = new Rows(parts, call, query);
  }

  async results({ orders: given, countId, optimizeCountSql, byRows }: Reading): Promise<Results> {
    const orders = this.#resolved(given);
    // Rendered before any wait, while the parameter is as the caller gave it.
    const counter = countId === undefined ? undefined : await this.#counter(countId);
    const source: Sliceable = !byRows && this.#collectsRows ? await parentsIn(this.#rows, orders) : this.#rows;
    return {
      locks: this.#query.text.derive(takesLocks),
      count: counter ?? (() => source.count(optimizeCountSql)),
      read: async (limit, offset) => this.#map(await source.slice(orders, limit, offset)),
    };
  }

  async page(page: Page): Promise<Page> {
    const { size, searchCount, orders, optimizeCountSql, byRows } = page;
    const overflow = page.ownOverflow ?? this.#parts.defaults.overflow;
    let { current } = page;
    const countId = searchCount ? page.countId : undefined;
    const results = await this.results({ orders, countId, optimizeCountSql, byRows });
    if (searchCount) {
      page.total = await results.count();
      const pages = Math.ceil(page.total / size);
      if (current > pages && overflow) page.current = current = 1;
      return page.fill(
        current > pages && !results.locks ? [] : await results.read(size, (current - 1) * size),
        undefined,
      );
    }
    // With no total, one result more tells whether a next page exists.
    let records = await results.read(size + 1, (current - 1) * size);
    if (records.length === 0 && current > 1 && overflow) {
      page.current = 1;
      records = await results.read(size + 1, 0);
    }
    return page.fill(records.slice(0, size), records.length > size);
  }

  async keyset(size: number, given: readonly OrderItem[], after: string | undefined): Promise<KeysetPage<unknown>> {
    if (given.length === 0) throw invalidParameter('Keyset paging needs orders that tell all rows apart.');
    if (this.#collectsRows) {
      throw invalidMapper('Keyset paging cannot page a joined collection. Use selectPage, or a nested select.');
    }
    const orders = this.#resolved(given);
    const position = after === undefined ? undefined : decodePosition(given, after);
    const { columns, rows } = await this.#rowsAfter(orders, position, size + 1);
    const indexes = orders.map(({ column }) => resultIndex(this.#query.text, column, columns));
    const [last, following] = rows.slice(size - 1).map((row) => indexes.map((index) => row[index]));
    if (last && following && last.map(keyPart).join() === following.map(keyPart).join()) {
      throw invalidParameter(
        'Two rows sort alike, so the next page would skip one. End the orders with a unique column.',
      );
    }
    const records = await this.#map({ columns, rows: rows.slice(0, size) });
    const sortedBy = indexes.map((index) => columns[index]!);
    return { records, next: following && last ? encodePosition(given, last, sortedBy) : null };
  }

  get #collectsRows(): boolean {
    return this.#parts.results.collectsRows(this.#call.statement);
  }

  async #rowsAfter(orders: readonly OrderItem[], position: unknown[] | undefined, limit: number): Promise<ResultSet> {
    const { text } = this.#query;
    const { sql } = this.#rows;
    const fetch = (rows: RawSql, named: readonly OrderItem[]): Promise<ResultSet> =>
      this.#rows.fetch(sql.limited(rowsAfter(rows, named, position, this.#call.source.dialect.paging), limit, 0));
    if (sql.outline.mayRepeatLabels) {
      const numbered = await this.#rows.numbered();
      return { columns: numbered.columns, rows: (await fetch(numbered.rows(), numbered.renamed(orders))).rows };
    }
    const labelled = orders.map(({ column, asc }) => ({ column: resultLabel(text, column), asc }));
    return fetch(selectFrom(sql.rows()), labelled);
  }

  /** A sort item may name a column, or the property that a column is mapped to. */
  #resolved(orders: readonly OrderItem[]): OrderItem[] {
    if (orders.length === 0) return [];
    const { statement } = this.#call;
    const { text } = this.#query;
    const { results } = this.#parts;
    const isColumn = (name: string): boolean =>
      !results.mapsToCamelCase ||
      name === name.toUpperCase() ||
      /["`]/.test(name) ||
      new RegExp(String.raw`(?<!\w)${name.replace(/\W/g, '\\$&')}(?!\w)`).test(text.sql);
    const sqlFor = (name: string): string => {
      const own = name.slice(name.lastIndexOf('.') + 1);
      const column =
        results.columnOf(statement, name) ?? (isColumn(own) ? name : name.slice(0, -own.length) + snakeCase(own));
      return qualifiedSqlName(column, text.syntax);
    };
    return orders.map(({ column, asc }) => ({ column: (this.#sortColumn ?? sqlFor)(column), asc }));
  }

  /** Renders the user's own count, and gives the means to run it. */
  async #counter(countId: string): Promise<() => Promise<number>> {
    const { unit, statement, parameter, aliases } = this.#call;
    const counter = this.#parts.catalog.referencedStatement(countId, statement.definition.namespace);
    const refusal = (): TybatisError =>
      invalidMapper(`countId: ${counter.id} must be a select that gives one whole number.`);
    if (counter.definition.command !== 'select') throw refusal();
    const call = new Call(unit, counter, parameter, aliases, this.#call);
    const query = await this.#parts.prepare.query(call);
    return async () => {
      const { resultSets } = await this.#parts.pipeline.fetch(call, query);
      const rows = resultSets[0]?.rows ?? [];
      const total = Number(rows[0]?.[0] ?? 0);
      if (rows.length > 1 || !Number.isInteger(total) || total < 0) throw refusal();
      return total;
    };
  }

  #map(resultSet: ResultSet): Awaitable<unknown[]> {
    return this.#parts.map.objects(this.#call, this.#query, { resultSets: [resultSet], rowCount: 0 });
  }
}
