import type { Column } from '../../sql/column.js';
import { dateKeeping } from '../../support/stored-time.js';
import type { TimeZone } from '../../support/time-zone.js';
import { DAY, hasMicroseconds, parsePlainTimestamp, parseWithHours } from '../../support/timestamp-text.js';
import { toText, unreadableAs } from './conversions.js';

const [JULIAN_DAY_OF_1970, LAST_JULIAN_DAY] = [2_440_587.5, 5_373_484.5];
const ZERO = '0'.charCodeAt(0);
const TIME_OF_DAY = /^(?:[01]\d|2[0-3]):\d\d:\d\d(?:\.\d+)?$/;

/** Text such as PostgreSQL's `infinity` has no Date. It is kept, unless a Date was asked for. */
export function timestampReader(
  zone: TimeZone,
  column: Column,
  unreadable: 'keep' | 'refuse',
): (value: unknown) => unknown {
  const takesAnyForm = column.storedIn !== undefined;
  return (value) => {
    if (typeof value === 'number') return takesAnyForm ? dateKeeping(timeOf(value), value, column) : new Date(value);
    const text = toText(value);
    const wallClock = parsePlainTimestamp(text);
    if (!Number.isNaN(wallClock)) {
      const time = zone.instantOf(wallClock);
      const isSkipped = zone.offsetAt(time) !== wallClock - time;
      const losesForm = takesAnyForm ? text.length !== (time % 1000 === 0 ? 19 : 23) : hasMicroseconds(text);
      return isSkipped || losesForm ? dateKeeping(time, text, column) : new Date(time);
    }
    const instant = parseWithHours(text);
    if (!Number.isNaN(instant))
      return takesAnyForm || hasMicroseconds(text) ? dateKeeping(instant, text, column) : new Date(instant);
    // As in Java, a time of day is one on the first day of 1970.
    const date =
      zone.parse(text) ?? (unreadable === 'refuse' && TIME_OF_DAY.test(text) && zone.parse(`1970-01-01 ${text}`));
    if (date) return takesAnyForm || /\.\d{4}/.test(text) ? dateKeeping(date.getTime(), text, column) : date;
    if (isZeroDate(text)) return null;
    if (unreadable === 'keep') return text;
    throw unreadableAs('a timestamp');
  };
}

export function dayReader(zone: TimeZone): (value: unknown) => unknown {
  return (value) => {
    if (typeof value === 'number') return zone.format(new Date(timeOf(value))).slice(0, 10);
    const text = toText(value);
    if (isZeroDate(text)) return null;
    return /^\d{4}-\d\d-\d\d[ T]\d/.test(text) ? text.slice(0, 10) : text;
  };
}

/** SQLite's JDBC driver stores milliseconds, and SQLite's own julianday() gives days with a fraction. */
function timeOf(number: number): number {
  const isJulianDay = !Number.isInteger(number) && number > 0 && number < LAST_JULIAN_DAY;
  return isJulianDay ? Math.round((number - JULIAN_DAY_OF_1970) * DAY) : Math.trunc(number);
}

/** MySQL's, which reads as null. */
export function isZeroDate(value: unknown): boolean {
  return typeof value === 'string' && value.charCodeAt(0) === ZERO && value.startsWith('0000-00-00');
}
