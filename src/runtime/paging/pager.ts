import { Query } from '../../dialect/driver/query.js';
import type { PagingForms } from '../../dialect/paging-forms.js';
import { keyPart } from '../../mapping/result/columns.js';
import type { ResultMapper } from '../../mapping/result/result-mapper.js';
import type { ResultSet } from '../../sql/column.js';
import type { RawSql } from '../../sql/fragment.js';
import { qualifiedSqlName } from '../../sql/names.js';
import { effectOf } from '../../sql/statement-facts.js';
import type { Catalog } from '../../statement/catalog/catalog.js';
import type { Awaitable } from '../../support/awaitable.js';
import { invalidMapper, invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { snakeCase } from '../../support/names.js';
import { isObject, kindOf } from '../../support/objects.js';
import { Call, failure } from '../pipeline/call.js';
import type { MapStage } from '../pipeline/map-stage.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { PrepareStage } from '../pipeline/prepare-stage.js';
import { cutQuery } from './cut-query.js';
import { checkedKeyset, decodePosition, encodePosition, type KeysetPage, rowsAfter } from './keyset.js';
import { NumberedSql } from './numbered-sql.js';
import { checkPage, type OrderItem, Page } from './page.js';
import { orderList, PagedSql, type PagingDialect, selectFrom } from './paged-sql.js';
import { resultIndex, resultLabel } from './sort-columns.js';

export interface PagingParts {
  readonly catalog: Catalog;
  readonly prepare: PrepareStage;
  readonly pipeline: Pipeline;
  readonly map: MapStage;
  readonly results: ResultMapper;
  readonly dialect: PagingDialect;
  readonly defaults: Readonly<{ maxLimit?: number; overflow?: boolean; reasonable?: boolean; pageSizeZero?: boolean }>;
}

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
class Pager {
  readonly #parts: PagingParts;
  readonly #call: Call;
  readonly #query: Query;
  readonly #sortColumn: SortColumn | undefined;
  readonly #forms: PagingForms;
  readonly #sql: PagedSql;
  #numberedSql: NumberedSql | undefined;

  constructor(parts: PagingParts, call: Call, query: Query, sortColumn: SortColumn | undefined) {
    this.#parts = parts;
    this.#call = call;
    this.#query = query;
    this.#forms = call.source.dialect.paging;
    this.#sortColumn = sortColumn;
    if (this.#query.text.derive(effectOf) === 'write') throw invalidMapper('Only a query can be paged.');
    this.#sql = new PagedSql(this.#query.text, this.#query.given, parts.dialect);
  }

  async page(page: Page): Promise<Page> {
    const { size, searchCount, countId } = page;
    const overflow = page.ownOverflow ?? this.#parts.defaults.overflow;
    let { current } = page;
    const orders = this.#resolved(page.orders);
    // Rendered before any wait, while the parameter is as the caller gave it.
    const counter = searchCount && countId !== undefined ? await this.#counter(countId) : undefined;
    const collectsRows = this.#parts.results.collectsRows(this.#call.statement);
    const parentKeys = collectsRows ? await this.#parentKeys() : undefined;
    const read = (limit: number): Promise<unknown[]> => this.#records(orders, parentKeys, limit, (current - 1) * size);
    if (searchCount) {
      page.total = await (counter ? counter() : this.#count(page, parentKeys));
      const pages = Math.ceil(page.total / size);
      if (current > pages && overflow) page.current = current = 1;
      return page.fill(current > pages ? [] : await read(size), undefined);
    }
    // With no total, one result more tells whether a next page exists.
    let records = await read(size + 1);
    if (records.length === 0 && current > 1 && overflow) {
      page.current = current = 1;
      records = await read(size + 1);
    }
    return page.fill(records.slice(0, size), records.length > size);
  }

  async keyset(size: number, given: readonly OrderItem[], after: string | undefined): Promise<KeysetPage<unknown>> {
    if (given.length === 0) throw invalidParameter('Keyset paging needs orders that tell all rows apart.');
    if (this.#parts.results.collectsRows(this.#call.statement)) {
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

  async #rowsAfter(orders: readonly OrderItem[], position: unknown[] | undefined, limit: number): Promise<ResultSet> {
    const { text } = this.#query;
    const fetch = (rows: RawSql, named: readonly OrderItem[]): Promise<ResultSet> =>
      this.#fetch(this.#sql.limited(rowsAfter(rows, named, position, this.#forms), limit, 0));
    if (this.#sql.outline.mayRepeatLabels) {
      const numbered = await this.#numbered();
      return { columns: numbered.columns, rows: (await fetch(numbered.rows(), numbered.renamed(orders))).rows };
    }
    const labelled = orders.map(({ column, asc }) => ({ column: resultLabel(text, column), asc }));
    return fetch(selectFrom(this.#sql.rows()), labelled);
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

  /** The columns that identify a parent, when several rows make one result. */
  async #parentKeys(): Promise<readonly number[] | undefined> {
    const keys = this.#parts.results.keyColumns(this.#call.statement, (await this.#numbered()).columns);
    return keys.length === 0 ? undefined : keys;
  }

  /** Costs a query that gives no rows, to learn the columns. */
  async #numbered(): Promise<NumberedSql> {
    if (this.#numberedSql) return this.#numberedSql;
    const { columns } = await this.#fetch(this.#sql.probe());
    return (this.#numberedSql = new NumberedSql(this.#query.text, this.#sql, columns, this.#forms));
  }

  async #count({ optimizeCountSql }: Page, parentKeys: readonly number[] | undefined): Promise<number> {
    const isDirect = optimizeCountSql && !parentKeys && this.#sql.outline.replaceableList !== undefined;
    const { rows } = await this.#fetch(
      isDirect
        ? cutQuery(this.#query, this.#parts.dialect, 'count', (sql) => sql.directCount()!)
        : await this.#wrappingCount(parentKeys),
    );
    return Number(rows[0]![0]);
  }

  async #wrappingCount(parentKeys: readonly number[] | undefined): Promise<RawSql> {
    if (parentKeys) return (await this.#numbered()).countParents(parentKeys);
    const needsNumbers = this.#sql.outline.mayRepeatLabels && this.#forms.refusesRepeatedLabels;
    return (needsNumbers ? await this.#numbered() : this.#sql).count();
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

  async #records(
    orders: readonly OrderItem[],
    parentKeys: readonly number[] | undefined,
    limit: number,
    offset: number,
  ): Promise<unknown[]> {
    const { isClosed, mayRepeatLabels } = this.#sql.outline;
    if (!parentKeys && !(isClosed && (mayRepeatLabels || orders.length > 0)))
      return await this.#map(await this.#fetch(this.#plainPage(orders, limit, offset)));
    const numbered = await this.#numbered();
    const { rows } = await this.#fetch(
      parentKeys ? numbered.pageOfParents(orders, parentKeys, limit, offset) : numbered.page(orders, limit, offset),
    );
    return this.#map({ columns: numbered.columns, rows });
  }

  #plainPage(orders: readonly OrderItem[], limit: number, offset: number): RawSql | Query {
    // A dialect function writes the numbers into the text.
    if (typeof this.#parts.dialect === 'function') return this.#sql.page(orders, limit, offset);
    const key = orders.length === 0 ? 'page' : `page by ${orderList(orders)}`;
    const bounds = [limit, offset];
    return cutQuery(this.#query, this.#parts.dialect, key, (sql, ...places) => sql.page(orders, ...places), bounds);
  }

  async #fetch(sql: RawSql | Query): Promise<ResultSet> {
    const { prepare, pipeline } = this.#parts;
    const query = sql instanceof Query ? sql : prepare.bindAround(this.#call, this.#query, sql);
    return (await pipeline.fetch(this.#call, query)).resultSets[0]!;
  }

  #map(resultSet: ResultSet): Awaitable<unknown[]> {
    return this.#parts.map.objects(this.#call, this.#query, { resultSets: [resultSet], rowCount: 0 });
  }
}
