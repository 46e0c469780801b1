import { Query } from '../../dialect/driver/query.js';
import type { ResultMapper } from '../../mapping/result/result-mapper.js';
import type { ResultSet } from '../../sql/column.js';
import type { RawSql } from '../../sql/fragment.js';
import type { Span } from '../../sql/reader/model.js';
import type { SqlText } from '../../sql/sql-text.js';
import type { Call } from '../pipeline/call.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { PrepareStage } from '../pipeline/prepare-stage.js';
import { cutQuery } from './cut-query.js';
import { joinOutlineOf } from './join-outline.js';
import { isWithin, readJoins } from './joins.js';
import { NumberedSql } from './numbered-sql.js';
import type { OrderItem } from './page.js';
import { orderList, PagedSql, type PagingDialect } from './paged-sql.js';
import { outlineOf } from './query-outline.js';

export interface RowParts {
  readonly prepare: PrepareStage;
  readonly pipeline: Pipeline;
  readonly results: ResultMapper;
  readonly dialect: PagingDialect;
}

/** More rows than a process can hold. */
const NO_LIMIT = 2 ** 31 - 1;

/** Counts and slices the rows of one query. Orders hold SQL names. */
export class Rows {
  readonly parts: RowParts;
  readonly call: Call;
  readonly query: Query;
  readonly sql: PagedSql;
  #numberedSql: NumberedSql | undefined;

  constructor(parts: RowParts, call: Call, query: Query) {
    this.parts = parts;
    this.call = call;
    this.query = query;
    this.sql = new PagedSql(query.text, query.given, parts.dialect);
  }

  /** The rows of a query that was made from this one. */
  around(sql: RawSql): Rows {
    return new Rows(this.parts, this.call, this.#bound(sql));
  }

  async count(isOptimized: boolean): Promise<number> {
    const uncounted = isOptimized ? this.query.text.derive(uncountedRanges) : undefined;
    const counted = uncounted ? await this.#withoutUnusedJoins(uncounted) : this;
    const isDirect = isOptimized && counted.sql.outline.replaceableList !== undefined;
    const { rows } = await this.fetch(
      isDirect
        ? cutQuery(counted.query, this.parts.dialect, 'count', (sql) => sql.directCount()!)
        : await counted.#wrappingCount(),
    );
    return Number(rows[0]![0]);
  }

  async slice(orders: readonly OrderItem[], most: number, offset: number): Promise<ResultSet> {
    const limit = Math.min(most, NO_LIMIT);
    const { isClosed, mayRepeatLabels } = this.sql.outline;
    if (!(isClosed && (mayRepeatLabels || orders.length > 0)))
      return this.fetch(this.#plainPage(orders, limit, offset));
    const numbered = await this.numbered();
    return { columns: numbered.columns, rows: (await this.fetch(numbered.page(orders, limit, offset))).rows };
  }

  /** Costs a query that gives no rows, to learn the columns. */
  async numbered(): Promise<NumberedSql> {
    if (this.#numberedSql) return this.#numberedSql;
    const { columns } = await this.fetch(this.sql.probe());
    return (this.#numberedSql = new NumberedSql(this.query.text, this.sql, columns, this.call.source.dialect.paging));
  }

  async fetch(sql: RawSql | Query): Promise<ResultSet> {
    return (await this.parts.pipeline.fetch(this.call, sql instanceof Query ? sql : this.#bound(sql))).resultSets[0]!;
  }

  #bound(sql: RawSql): Query {
    return this.parts.prepare.bindAround(this.call, this.query, sql);
  }

  /** The result is only good for counting, since the `uncounted` ranges may still name those joins. */
  async #withoutUnusedJoins(uncounted: readonly Span[]): Promise<Rows> {
    const joins = (await readJoins(this.call, this.query))!;
    const dropped = joins.unused(uncounted, (source) => joins.isToOne(source));
    return dropped.length === 0
      ? this
      : this.around(this.sql.edited(dropped.map((one) => joins.outline.sources[one]!)));
  }

  async #wrappingCount(): Promise<RawSql> {
    const needsNumbers = this.sql.outline.mayRepeatLabels && this.call.source.dialect.paging.refusesRepeatedLabels;
    return (needsNumbers ? await this.numbered() : this.sql).count();
  }

  #plainPage(orders: readonly OrderItem[], limit: number, offset: number): RawSql | Query {
    // A dialect function writes the numbers into the text.
    if (typeof this.parts.dialect === 'function') return this.sql.page(orders, limit, offset);
    const key = orders.length === 0 ? 'page' : `page by ${orderList(orders)}`;
    const bounds = [limit, offset];
    return cutQuery(this.query, this.parts.dialect, key, (sql, ...places) => sql.page(orders, ...places), bounds);
  }
}

/** The ranges that the count leaves out. Undefined if no join could go, whatever the schema says. */
function uncountedRanges(text: SqlText): Span[] | undefined {
  const { isClosed, sortsByCall, replaceableList, bodyEnd, orderEnd, end } = text.derive(outlineOf);
  const outline = !isClosed && /\bleft\b/i.test(text.sql) ? text.derive(joinOutlineOf) : undefined;
  const ranges = [replaceableList ?? [], { start: sortsByCall ? orderEnd : bodyEnd, end }].flat();
  const leftJoins = outline?.sources.filter(({ isLeftJoin }) => isLeftJoin) ?? [];
  const named = outline?.mentions.filter(({ at }) => !isWithin([...ranges, ...leftJoins], at));
  const mayGo = (join: Span): boolean => !named!.some(({ source }) => outline!.sources[source ?? -1] === join);
  return leftJoins.some(mayGo) ? ranges : undefined;
}
