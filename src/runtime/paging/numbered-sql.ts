import type { PagingForms } from '../../dialect/paging-forms.js';
import type { Column } from '../../sql/column.js';
import type { RawSql } from '../../sql/fragment.js';
import { quotedName } from '../../sql/names.js';
import type { SqlText } from '../../sql/sql-text.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import type { OrderItem } from './page.js';
import { joined, orderList, type PagedSql } from './paged-sql.js';
import { resultIndex } from './sort-columns.js';

/**
 * Queries around the author's that know its columns as c0, c1 and so on, so that it does not matter if labels
 * repeat. Their rows regain labels and types from `columns`.
 */
export class NumberedSql {
  readonly columns: readonly Column[];
  readonly #text: SqlText;
  readonly #sql: PagedSql;
  readonly #forms: PagingForms;
  readonly #list: string;

  constructor(text: SqlText, sql: PagedSql, columns: readonly Column[], forms: PagingForms) {
    this.#forms = forms;
    this.columns = columns;
    this.#text = text;
    this.#sql = sql;
    this.#list = columns.map((_, index) => `c${index}`).join(', ');
  }

  /** The same orders, by the names that these queries use. */
  renamed(orders: readonly OrderItem[]): OrderItem[] {
    return orders.map(({ column, asc }) => ({ column: `c${resultIndex(this.#text, column, this.columns)}`, asc }));
  }

  /** Ends with its FROM clause. */
  rows(): RawSql {
    return joined(this.#source(this.#sql.rows()), ` SELECT ${this.#list} FROM tybatis_source`);
  }

  count(): RawSql {
    return joined(this.#source(this.#sql.countedRows()), ' SELECT COUNT(*) FROM tybatis_source');
  }

  page(orders: readonly OrderItem[], limit: number, offset: number): RawSql {
    const rows = joined(this.#placedRows(orders), ` SELECT ${this.#list} FROM tybatis_rows ORDER BY row_place`);
    return this.#sql.limited(rows, limit, offset);
  }

  /** Counts the parents, and then the rows. `keys` are the indexes of the columns that identify a parent. A row with no key is a parent by itself. */
  countParents(keys: readonly number[]): RawSql {
    const results = `CASE WHEN ${keys.map((key) => `MAX(CASE WHEN c${key} IS NULL THEN 0 ELSE 1 END)`).join(' + ')} = 0 THEN COUNT(*) ELSE 1 END`;
    const parents = `SELECT ${results} AS results, COUNT(*) AS size FROM tybatis_source GROUP BY ${this.#keyList(keys)}`;
    return joined(
      this.#source(this.#sql.countedRows()),
      ` SELECT COALESCE(SUM(results), 0), COALESCE(SUM(size), 0) FROM (${parents}) tybatis_parents`,
    );
  }

  /** All the rows of some parents. A parent's place is that of its first row, as when nothing is paged. */
  pageOfParents(orders: readonly OrderItem[], keys: readonly number[], limit: number, offset: number): RawSql {
    const hasNoKey = keys.map((key) => `c${key} IS NULL`).join(' AND ');
    // With the window inside a CASE, MySQL 8.0 gives wrong rows from the statement's second execution on.
    const firstPlace = `MIN(row_place) OVER (PARTITION BY ${this.#keyList(keys)}, CASE WHEN ${hasNoKey} THEN row_place END)`;
    return new SqlWriter()
      .put(this.#placedRows(orders))
      .text(`, tybatis_firsts AS (SELECT r.*, ${firstPlace} AS first_place FROM tybatis_rows r)`)
      .text(', tybatis_parents AS (SELECT f.*, DENSE_RANK() OVER (ORDER BY first_place) AS parent_place')
      .text(` FROM tybatis_firsts f) SELECT ${this.#list} FROM tybatis_parents WHERE parent_place > `)
      .value(offset)
      .text(' AND parent_place <= ')
      .value(offset + limit)
      .text(' ORDER BY row_place')
      .done();
  }

  /** Defines `tybatis_rows`, where `row_place` follows the orders and then the query's own order. */
  #placedRows(orders: readonly OrderItem[]): RawSql {
    const source = this.#source(this.#sql.orderedRows(orders));
    const asTheyCome = this.#forms.incomingOrder ?? '';
    const placed = (name: string, window: string, from: string): string =>
      `, ${name} AS (SELECT ${this.#list}, ROW_NUMBER() OVER (${window}) AS row_place FROM ${from})`;
    if (!this.#sql.outline.isClosed || orders.length === 0)
      return joined(source, placed('tybatis_rows', asTheyCome, 'tybatis_source'));
    return joined(
      source,
      placed('tybatis_own', asTheyCome, 'tybatis_source'),
      placed('tybatis_rows', `ORDER BY ${orderList(this.renamed(orders))}, o.row_place`, 'tybatis_own o'),
    );
  }

  /** A result map tells 'a' from 'A', and MySQL's usual collations do not. */
  #keyList(keys: readonly number[]): string {
    return keys.map((key) => this.#forms.exactKey?.(`c${key}`) ?? `c${key}`).join(', ');
  }

  #source(rows: RawSql): RawSql {
    const numbered = `tybatis_source (${this.#list}) AS (`;
    if (!this.#forms.columnListHidesLabels) return joined(`WITH ${numbered}`, rows, ')');
    const labels = distinctLabels(this.columns, this.#text).join(', ');
    return joined(`WITH tybatis_labelled (${labels}) AS (`, rows, `), ${numbered}SELECT * FROM tybatis_labelled)`);
  }
}

/** Names for the columns: their labels, unless one is taken or is the text of an expression. */
function distinctLabels(columns: readonly Column[], { syntax }: SqlText): string[] {
  const labels = columns.map(({ label }) => label.toUpperCase());
  return columns.map(({ label }, index) =>
    labels.indexOf(labels[index]!) === index && /^[\p{L}\p{N}_$ .-]{1,64}(?<! )$/u.test(label)
      ? quotedName(label, syntax)
      : `tybatis_${index}`,
  );
}
