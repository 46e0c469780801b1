import { Query } from '../../dialect/driver/query.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { checkedKeyset, decodePosition, encodePosition, type KeysetPage, positionValue, rowsAfter } from './keyset.js';
import { NumberedSql } from './numbered-sql.js';
import { checkPage, type OrderItem, Page } from './page.js';
import { orderList, PagedSql, type PagingDialect, selectFrom } from './paged-sql.js';
import { cutQuery } from './cut-query.js';
import { resultIndex, resultLabel } from './sort-columns.js';
import { keyPart } from '../../mapping/result/columns.js';
import type { ResultSet } from '../../sql/column.js';
import type { RawSql } from '../../sql/fragment.js';
import { qualifiedSqlName } from '../../sql/names.js';
import { effectOf } from '../../sql/statement-facts.js';
import { snakeCase } from '../../support/names.js';
import { isObject, kindOf } from '../../support/objects.js';
import type { Call } from '../pipeline/call.js';
import { type Executor, failure } from '../pipeline/pipeline.js';

export interface PagingSettings {
  readonly dialect: PagingDialect;
  readonly maxLimit: number | undefined;
}

export interface PagedCall extends Call {
  /** Gives the SQL for a sort item, and refuses one that it does not know. */
  readonly sortColumn?: ((name: string) => string) | undefined;
}

export async function selectPage(
  executor: Executor,
  settings: PagingSettings,
  call: PagedCall,
  page: Page,
): Promise<Page> {
  try {
    if (!(page instanceof Page))
      throw new TybatisError('INVALID_PARAMETER', `The first argument must be a Page, not ${kindOf(page)}.`);
    checkPage(page);
    page.size = capped(page.size, page.maxLimit ?? settings.maxLimit);
    // The SQL may read `page`, unless the parameter has something else under that name.
    const aliases = isObject(call.parameter) && 'page' in call.parameter ? call.aliases : { page, ...call.aliases };
    const { unit, statement, parameter, sortColumn } = call;
    const paged = { unit, statement, parameter, aliases, sortColumn };
    const query = executor.prepare(paged);
    return await new Pager(executor, settings, paged, query instanceof Promise ? await query : query).page(page);
  } catch (error) {
    throw failure(call.statement, error);
  }
}

export async function selectKeyset(
  executor: Executor,
  settings: PagingSettings,
  call: PagedCall,
  request: unknown,
): Promise<KeysetPage<unknown>> {
  try {
    const { size, orders, after } = checkedKeyset(request);
    const pager = new Pager(executor, settings, call, await executor.prepare(call));
    return await pager.keyset(capped(size, settings.maxLimit), orders, after);
  } catch (error) {
    throw failure(call.statement, error);
  }
}

function capped(size: number, maxLimit: number | undefined): number {
  return Math.min(size, maxLimit ?? size);
}

/** Runs the queries for one page of one statement. */
class Pager {
  readonly #executor: Executor;
  readonly #call: PagedCall;
  readonly #query: Query;
  readonly #dialect: PagingDialect;
  readonly #sql: PagedSql;
  #numberedSql: NumberedSql | undefined;

  constructor(executor: Executor, settings: PagingSettings, call: PagedCall, query: Query) {
    this.#executor = executor;
    this.#call = call;
    this.#query = query;
    this.#dialect = settings.dialect;
    if (this.#query.text.derive(effectOf) === 'write')
      throw new TybatisError('INVALID_MAPPER', 'Only a query can be paged.');
    this.#sql = new PagedSql(this.#query.text, this.#query.given, settings.dialect);
  }

  async page(page: Page): Promise<Page> {
    const { size, searchCount, overflow, countId } = page;
    let { current } = page;
    const orders = this.#resolved(page.orders);
    // Rendered before any wait, while the parameter is as the caller gave it.
    const counter = searchCount && countId !== undefined ? await this.#counter(countId) : undefined;
    const collectsRows = this.#executor.parts.results.collectsRows(this.#call.statement);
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
    if (given.length === 0)
      throw new TybatisError('INVALID_PARAMETER', 'Keyset paging needs orders that tell all rows apart.');
    if (this.#executor.parts.results.collectsRows(this.#call.statement)) {
      throw new TybatisError(
        'INVALID_MAPPER',
        'Keyset paging cannot page a joined collection. Use selectPage, or a nested select.',
      );
    }
    const orders = this.#resolved(given);
    const position = after === undefined ? undefined : decodePosition(given, after);
    const { columns, rows } = await this.#rowsAfter(orders, position, size + 1);
    const indexes = orders.map(({ column }) => resultIndex(this.#query.text, column, columns));
    const [last, following] = rows.slice(size - 1).map((row) => indexes.map((index) => row[index]));
    if (last && following && last.map(keyPart).join() === following.map(keyPart).join()) {
      throw new TybatisError(
        'INVALID_PARAMETER',
        'Two rows sort alike, so the next page would skip one. End the orders with a unique column.',
      );
    }
    const records = await this.#map({ columns, rows: rows.slice(0, size) });
    const values = following && last?.map((value, at) => positionValue(value, columns[indexes[at]!]!));
    return { records, next: values ? encodePosition(given, values) : null };
  }

  async #rowsAfter(orders: readonly OrderItem[], position: unknown[] | undefined, limit: number): Promise<ResultSet> {
    const { text } = this.#query;
    const fetch = (rows: RawSql, named: readonly OrderItem[]): Promise<ResultSet> =>
      this.#fetch(this.#sql.limited(rowsAfter(rows, named, position, text.syntax), limit, 0));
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
    const { statement, sortColumn } = this.#call;
    const { text } = this.#query;
    const { results } = this.#executor.parts;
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
    return orders.map(({ column, asc }) => ({ column: (sortColumn ?? sqlFor)(column), asc }));
  }

  /** The columns that identify a parent, when several rows make one result. */
  async #parentKeys(): Promise<readonly number[] | undefined> {
    const keys = this.#executor.parts.results.keyColumns(this.#call.statement, (await this.#numbered()).columns);
    return keys.length === 0 ? undefined : keys;
  }

  /** Costs a query that gives no rows, to learn the columns. */
  async #numbered(): Promise<NumberedSql> {
    this.#numberedSql ??= new NumberedSql(this.#query.text, this.#sql, (await this.#fetch(this.#sql.probe())).columns);
    return this.#numberedSql;
  }

  async #count({ optimizeCountSql }: Page, parentKeys: readonly number[] | undefined): Promise<number> {
    const isDirect = optimizeCountSql && !parentKeys && this.#sql.outline.replaceableList !== undefined;
    const { rows } = await this.#fetch(
      isDirect
        ? cutQuery(this.#query, this.#dialect, 'count', (sql) => sql.directCount()!)
        : await this.#wrappingCount(parentKeys),
    );
    return Number(rows[0]![0]);
  }

  async #wrappingCount(parentKeys: readonly number[] | undefined): Promise<RawSql> {
    if (parentKeys) return (await this.#numbered()).countParents(parentKeys);
    // Only MySQL minds repeated labels in a derived table whose columns nothing reads.
    const needsNumbers = this.#sql.outline.mayRepeatLabels && this.#query.text.syntax.name === 'mysql';
    return (needsNumbers ? await this.#numbered() : this.#sql).count();
  }

  /** Renders the user's own count, and gives the means to run it. */
  async #counter(countId: string): Promise<() => Promise<number>> {
    const { unit, statement, parameter, aliases } = this.#call;
    const counter = this.#executor.parts.catalog.referencedStatement(countId, statement.definition.namespace);
    const refusal = (): TybatisError =>
      new TybatisError('INVALID_MAPPER', `countId: ${counter.id} must be a select that gives one whole number.`);
    if (counter.definition.command !== 'select') throw refusal();
    const query = await this.#executor.prepare({ unit, statement: counter, parameter, aliases, parent: this.#call });
    return async () => {
      const { resultSets } = await this.#executor.fetch(unit, counter, query);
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
    if (typeof this.#dialect === 'function') return this.#sql.page(orders, limit, offset);
    const key = orders.length === 0 ? 'page' : `page by ${orderList(orders)}`;
    return cutQuery(this.#query, this.#dialect, key, (sql, ...bounds) => sql.page(orders, ...bounds), [limit, offset]);
  }

  async #fetch(sql: RawSql | Query): Promise<ResultSet> {
    const { unit, statement } = this.#call;
    const query = sql instanceof Query ? sql : this.#queryOf(sql);
    return (await this.#executor.fetch(unit, statement, query)).resultSets[0]!;
  }

  /** The statement's own values are not converted again, since the caller may have changed them by now. */
  #queryOf({ marked, values: given }: RawSql): Query {
    const { texts, values: writer } = this.#executor.parts;
    const own = this.#query;
    const converted = new Map(own.given.map((value, at) => [value, own.values[at]!]));
    const values = given.map((value) => (converted.has(value) ? converted.get(value)! : writer.write([value])[0]!));
    return new Query(texts.of(marked), values, given);
  }

  #map(resultSet: ResultSet): Promise<unknown[]> {
    const { statement } = this.#call;
    return this.#executor.mapWith(this.#call, (run) =>
      this.#executor.parts.results.map(statement, this.#query.text, [resultSet], run),
    );
  }
}
