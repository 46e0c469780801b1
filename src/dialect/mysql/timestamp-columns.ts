import { isDate } from 'node:util/types';
import type { ResultSet } from '../../sql/column.js';
import { bareValue } from '../../sql/typed-value.js';
import type { TimeZone } from '../../support/time-zone.js';
import { DAY, formatWallClock, movedTo, parsePlainTimestamp } from '../../support/timestamp-text.js';
import { Query } from '../driver/query.js';

/** A value that meets a TIMESTAMP column. */
export interface BoundInstant {
  readonly index: number;
  readonly time: number;
  readonly fraction: string;
}

/** The server also takes `2024/3/1 9:05` and `20240301090500`. */
const LOOSE_FORM = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]+(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.\d*)?)?)?)?$/;
const DIGITS_FORM = /^(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)(?:\.\d*)?)?$/;
const WITH_OFFSET = /^\d{4}-\d\d-\d\d [\d:.]+[+-]\d\d:\d\d$/;
/** No TIMESTAMP lies beyond, and a bound such as the year 9999 must stay a date. */
const [EARLIEST, LATEST] = [-2 * DAY, Date.UTC(2107, 0)];

export function boundInstants(query: Query, zone: TimeZone): BoundInstant[] {
  const instants: BoundInstant[] = [];
  query.values.forEach((value, index) => {
    if (typeof value !== 'string' || !meetsTimestamp(query, index)) return;
    const text = value.trim();
    const time = (zone.parse(text) ?? zone.parse(standardForm(text)))?.getTime() ?? Number.NaN;
    if (time > EARLIEST && time < LATEST)
      instants.push({ index, time, fraction: /(?<=:\d+|\d{14})\.\d+/.exec(text)?.[0] ?? '' });
  });
  return instants;
}

function meetsTimestamp(query: Query, index: number): boolean {
  const column = query.columnAt(index);
  return column ? /^timestamp/i.test(column.sqlType) : query.specAt(index)?.jdbcType === 'TIMESTAMP_WITH_TIMEZONE';
}

function standardForm(text: string): string {
  const parts = (LOOSE_FORM.exec(text) ?? DIGITS_FORM.exec(text))?.slice(1) ?? [];
  const [year, month, day, ...time] = parts.map((part: string | undefined) => (part ?? '').padStart(2, '0'));
  return `${year}-${month}-${day} ${time.join(':')}`;
}

/** The query as the session must get it. */
export function withInstants(query: Query, instants: readonly BoundInstant[], session: TimeZone): Query {
  if (instants.length === 0 && !query.values.some((_, index) => hasSpareOffset(query, index))) return query;
  const values = query.values.map((value, index) =>
    hasSpareOffset(query, index) ? (value as string).slice(0, -6) : value,
  );
  for (const { index, time, fraction } of instants)
    values[index] = formatWallClock(time + session.offsetAt(time), fraction);
  return new Query(query.text, values, query.given, {
    columns: values.map((_, index) => query.columnAt(index)),
    jdbcTypes: values.map((_, index) => query.jdbcTypeAt(index)),
  });
}

/** A Date in the second pass through a repeated hour comes with its offset, which only a TIMESTAMP has a use for. */
function hasSpareOffset(query: Query, index: number): boolean {
  const value = query.values[index];
  if (typeof value !== 'string' || value.length < 25 || value.length > 35 || !WITH_OFFSET.test(value)) return false;
  const given = bareValue(query.given[index]);
  return isDate(given) || (typeof given !== 'string' && query.columnAt(index)?.kind !== 'string');
}

export function hasRepeatedHour({ columns, rows }: ResultSet, session: TimeZone): boolean {
  if (session.fixedOffset !== undefined) return false;
  const isRepeated = (value: unknown): boolean =>
    typeof value === 'string' && session.isInRepeatedHour(session.instantOf(parsePlainTimestamp(value)));
  return columns.some(({ isInstant }, at) => isInstant && rows.some((row) => isRepeated(row[at])));
}

/**
 * Rewrites, in place, the TIMESTAMP values of rows that have just come. `exact` holds the same rows, read under a fixed
 * offset and rewritten already.
 */
export function shiftRows({ columns, rows }: ResultSet, session: TimeZone, zone: TimeZone, exact?: ResultSet): void {
  if (session === zone && !exact) return;
  columns.forEach(({ isInstant }, at) => {
    if (!isInstant) return;
    for (let nth = 0; nth < rows.length; nth++) {
      const row = rows[nth] as unknown[];
      const text = row[at];
      if (typeof text !== 'string') continue;
      const wallClock = parsePlainTimestamp(text);
      if (Number.isNaN(wallClock)) continue;
      const other = exact && zone.parse(String(exact.rows[nth]?.[at]))?.getTime();
      const time = other && other + session.offsetAt(other) === wallClock ? other : session.instantOf(wallClock);
      const shown = time + zone.offsetAt(time);
      if (zone.instantOf(shown) !== time) row[at] = zone.formatExactly(time, text.slice(19));
      else if (shown !== wallClock) row[at] = movedTo(text, wallClock, shown);
    }
  });
}
