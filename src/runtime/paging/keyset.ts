import type { PagingForms } from '../../dialect/paging-forms.js';
import type { Column } from '../../sql/column.js';
import type { RawSql } from '../../sql/fragment.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import { TypedValue } from '../../sql/typed-value.js';
import { refuseUnknownKeys } from '../../support/errors/suggest.js';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import { checkedOrders, type OrderItem, positiveInteger } from './page.js';
import { orderList } from './paged-sql.js';

/** Asks for the results after a given one. Unlike a page number, that costs the same at any depth. */
export interface KeysetRequest<Names extends string = string> {
  /** The most results to give. It may be a string of digits, as it comes in a request. */
  readonly size: number | string;
  /** Together they must tell all rows apart, and the last must never be NULL. BaseMapper adds the key by itself. */
  readonly orders?: readonly OrderItem<Names>[];
  /** The `next` of the page before. */
  readonly after?: string | null | undefined;
}

/** The results that a keyset request gave. */
export interface KeysetPage<Row> {
  readonly records: Row[];
  /** Pass it as `after` for the next page. Null on the last. It holds the last row's sort values, readably. */
  readonly next: string | null;
}

const FORMAT = 1;
/** The next page may be read in a session of another zone, and its sort column may be computed. */
const INSTANT = { property: 'after', jdbcType: 'TIMESTAMP_WITH_TIMEZONE' };
const LONG_DIGITS = /^-?\d{16,19}$/;

/** From a computed column in SQLite. It may be a big integer or text, and SQLite will not convert one to the other. */
interface Digits {
  readonly digits: string;
}

/** What a position keeps of a value of the last row. */
function positionValue(value: unknown, column: Column | undefined): unknown {
  return column?.kind === 'untyped' && typeof value === 'string' && LONG_DIGITS.test(value) ? { digits: value } : value;
}

function isDigits(value: unknown): value is Digits {
  return isObject(value) && typeof value['digits'] === 'string' && LONG_DIGITS.test(value['digits']);
}

export function checkedKeyset(request: unknown): { size: number; orders: OrderItem[]; after: string | undefined } {
  if (!isObject(request)) throw invalidParameter('Keyset paging takes { size, orders, after }.');
  refuseUnknownKeys(request, ['size', 'orders', 'after'], 'A keyset request', 'INVALID_PARAMETER');
  // A query string for the first page may hold an empty `after=`.
  const after = request['after'] === '' ? undefined : (request['after'] ?? undefined);
  if (after !== undefined && typeof after !== 'string') throw badPosition();
  return { size: positiveInteger('size', request['size']), orders: checkedOrders(request['orders'] ?? []), after };
}

/** Holds the driver's values, so that microseconds and big integers survive the trip. */
export function encodePosition(
  orders: readonly OrderItem[],
  values: readonly unknown[],
  columns: readonly Column[] = [],
): string {
  const plain = values.map((value, at) => {
    const kept = positionValue(value, columns[at]);
    return Buffer.isBuffer(kept) ? [kept.toString('base64')] : kept;
  });
  const instants = [...columns.keys()].filter((at) => columns[at]!.isInstant);
  const parts = [FORMAT, signatureOf(orders), plain, ...(instants.length > 0 ? [instants] : [])];
  return Buffer.from(JSON.stringify(parts)).toString('base64url');
}

export function decodePosition(orders: readonly OrderItem[], position: string): unknown[] {
  let decoded: unknown;
  try {
    decoded = JSON.parse(Buffer.from(position, 'base64url').toString());
  } catch {
    throw badPosition();
  }
  const [format, signature, values, instants] = Array.isArray(decoded) ? (decoded as unknown[]) : [];
  const isForTheseOrders = format === FORMAT && signature === signatureOf(orders);
  if (!isForTheseOrders || !Array.isArray(values) || values.length !== orders.length) throw badPosition();
  return values.map((value: unknown, at) => {
    if (typeof value === 'string' && Array.isArray(instants) && instants.includes(at))
      return new TypedValue(value, INSTANT);
    if (Array.isArray(value) && typeof value[0] === 'string') return Buffer.from(value[0], 'base64');
    if (isObject(value) && !isDigits(value)) throw badPosition();
    return value;
  });
}

/** Sorts `rows`, which end with their FROM clause, and keeps those after `position`. `orders` hold SQL names here. */
export function rowsAfter(
  rows: RawSql,
  orders: readonly OrderItem[],
  position: readonly unknown[] | undefined,
  forms: PagingForms,
): RawSql {
  const writer = new SqlWriter().put(rows);
  if (position) writeAfter(writer.text(' WHERE '), orders, position, forms);
  return writer.text(` ORDER BY ${orderList(orders)}`).done();
}

/** NULLs sort where the database puts them. */
function writeAfter(
  writer: SqlWriter,
  [order, ...laterOrders]: readonly OrderItem[],
  [value, ...laterValues]: readonly unknown[],
  forms: PagingForms,
): SqlWriter {
  const { column, asc } = order!;
  const nullsComeLater = asc === forms.nullsLast;
  const beyond = `${column} ${asc ? '>' : '<'}`;
  const bound = comparand(column, value, forms);
  // No test for NULL on the last column, which is mostly the key: it would keep an index from being used.
  if (laterOrders.length === 0) {
    if (value !== null) return writer.text(`${beyond} `).put(bound);
    return writer.text(nullsComeLater ? '1 = 0' : `${column} IS NOT NULL`);
  }
  if (value === null) {
    writer.text(nullsComeLater ? `(${column} IS NULL AND ` : `(${column} IS NOT NULL OR `);
    return writeAfter(writer, laterOrders, laterValues, forms).text(')');
  }
  // The >= in front is a range that an index can start from.
  writer.text(`(${beyond}= `).put(bound).text(` AND (${beyond} `).put(bound).text(' OR ');
  return writeAfter(writer, laterOrders, laterValues, forms).text(nullsComeLater ? `) OR ${column} IS NULL)` : '))');
}

function comparand(column: string, value: unknown, forms: PagingForms): unknown {
  if (!isDigits(value)) return value;
  if (!forms.untypedDigits) throw badPosition();
  return forms.untypedDigits(column, value.digits);
}

function signatureOf(orders: readonly OrderItem[]): string {
  return orders.map(({ column, asc }) => (asc ? column : `-${column}`)).join();
}

function badPosition(): TybatisError {
  return invalidParameter('"after" is not the "next" of a page with these orders.');
}
