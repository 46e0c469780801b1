import { RawSql } from '../../sql/fragment.js';
import { countValueMarks } from '../../sql/marks.js';
import type { Span } from '../../sql/reader/model.js';
import type { SqlText } from '../../sql/sql-text.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { OrderItem } from './page.js';
import { outlineOf, type QueryOutline } from './query-outline.js';
import { innerName } from './sort-columns.js';

/**
 * How rows are limited: `LIMIT ? OFFSET ?`, the standard `OFFSET ? ROWS FETCH NEXT ? ROWS ONLY`, or a
 * function that adds to the SQL. The function must keep `sql` whole, since it holds the placeholders.
 */
export type PagingDialect = 'limit-offset' | 'offset-fetch' | ((sql: string, limit: number, offset: number) => string);

// MariaDB and SQLite drop the ORDER BY of a subquery that has no LIMIT.
const EVERY_ROW = ' LIMIT 9223372036854775807';

/** Makes the queries that paging needs from the author's, by cutting and wrapping its text. Orders hold SQL names. */
export class PagedSql {
  readonly outline: QueryOutline;
  readonly #text: SqlText;
  readonly #values: readonly unknown[];
  readonly #dialect: PagingDialect;

  constructor(text: SqlText, values: readonly unknown[], dialect: PagingDialect) {
    this.outline = text.derive(outlineOf);
    this.#text = text;
    this.#values = values;
    this.#dialect = dialect;
  }

  /** Gives no rows, but describes the columns. */
  probe(): RawSql {
    const { start, bodyEnd, isClosed } = this.outline;
    const body = this.slice(start, bodyEnd);
    // The body may end with a LIMIT in parentheses, which PostgreSQL takes no second time.
    return this.limited(isClosed && this.#text.syntax.grammar.clausesEnterParentheses ? selectFrom(body) : body, 0, 0);
  }

  /** The query with COUNT(*) for its select list, where that gives the number of rows. */
  directCount(): RawSql | undefined {
    const { start, replaceableList: list, bodyEnd } = this.outline;
    return list && joined(this.slice(start, list.start), ' COUNT(*) ', this.slice(list.end, bodyEnd));
  }

  count(): RawSql {
    return selectFrom(this.countedRows(), 'COUNT(*)');
  }

  /** A closed query can take no `orders` here. */
  page(orders: readonly OrderItem[], limit: number, offset: number): RawSql {
    if (this.outline.isClosed) return this.limited(selectFrom(this.rows()), limit, offset);
    return joined(this.limited(this.ordered(orders), limit, offset), this.#lock());
  }

  /** The rows in any order, and without locking them. */
  countedRows(): RawSql {
    const { start, bodyEnd, orderEnd, limitEnd, isClosed, sortsByCall } = this.outline;
    return this.slice(start, isClosed ? limitEnd : sortsByCall ? orderEnd : bodyEnd);
  }

  /** The rows in any order. The lock stays inside, since one on an outer query may not reach the tables. */
  rows(): RawSql {
    return joined(this.countedRows(), this.#lock());
  }

  /** The rows in an order that survives in a subquery. A closed query keeps its own. */
  orderedRows(orders: readonly OrderItem[]): RawSql {
    return this.outline.isClosed ? this.rows() : joined(this.ordered(orders), EVERY_ROW, this.#lock());
  }

  limited(rows: RawSql, limit: number, offset: number): RawSql {
    const writer = new SqlWriter().put(rows);
    if (this.#dialect === 'limit-offset')
      return writer.text(' LIMIT ').value(limit).text(' OFFSET ').value(offset).done();
    if (this.#dialect === 'offset-fetch')
      return writer.text(' OFFSET ').value(offset).text(' ROWS FETCH NEXT ').value(limit).text(' ROWS ONLY').done();
    const marked: unknown = this.#dialect(rows.marked, limit, offset);
    if (typeof marked === 'string' && marked.includes(rows.marked) && countValueMarks(marked) === rows.values.length)
      return new RawSql(marked, rows.values);
    throw invalidConfig('The pagingDialect function must give SQL that holds the given SQL once.');
  }

  /** Without the query's own LIMIT and lock. */
  ordered(orders: readonly OrderItem[]): RawSql {
    const { start, bodyEnd, orderStart, orderEnd } = this.outline;
    if (orders.length === 0) return this.slice(start, orderEnd);
    const items = orders.map(({ column, asc }) => ({ column: innerName(this.#text, column), asc }));
    const own = orderEnd > orderStart ? [',', this.slice(orderStart, orderEnd)] : [];
    return joined(this.slice(start, bodyEnd), ` ORDER BY ${orderList(items)}`, ...own);
  }

  /** The query with some of its ranges replaced. They must be in order. */
  edited(edits: readonly (Span & { readonly sql?: RawSql })[]): RawSql {
    const { start, end } = this.outline;
    const pieces = edits.flatMap((edit, at) => [
      this.slice(edits[at - 1]?.end ?? start, edit.start),
      ' ',
      edit.sql ?? '',
    ]);
    return joined(...pieces, ' ', this.slice(edits.at(-1)?.end ?? start, end));
  }

  #lock(): RawSql | string {
    const { limitEnd, end } = this.outline;
    return end > limitEnd ? joined(' ', this.slice(limitEnd, end)) : '';
  }

  slice(start: number, end: number): RawSql {
    const { marked } = this.outline;
    const first = countValueMarks(marked.slice(0, start));
    const piece = marked.slice(start, end);
    return new RawSql(piece, this.#values.slice(first, first + countValueMarks(piece)));
  }
}

export function joined(...pieces: (RawSql | string)[]): RawSql {
  const writer = new SqlWriter();
  for (const piece of pieces) writer.put(typeof piece === 'string' ? new RawSql(piece) : piece);
  return writer.done();
}

export function selectFrom(rows: RawSql, list = '*'): RawSql {
  return joined(`SELECT ${list} FROM (`, rows, ') tybatis_source');
}

export function orderList(orders: readonly OrderItem[]): string {
  return orders.map(({ column, asc }) => `${column} ${asc ? 'ASC' : 'DESC'}`).join(', ');
}
