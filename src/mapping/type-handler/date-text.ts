import type { Capabilities } from '../../dialect/capabilities.js';
import type { SchemaColumn } from '../../dialect/schema.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { type StoredTime, storedTimeOf } from '../../support/stored-time.js';
import type { TimeZone } from '../../support/time-zone.js';
import {
  DAY,
  formatOffset,
  formatWallClock,
  fractionIn,
  HOUR,
  parsePlainTimestamp,
} from '../../support/timestamp-text.js';

/** No place has had one this large, and PostgreSQL takes it only in POSIX's form. */
const HUGE_OFFSET = 16 * HOUR;

/** What a Date is bound as. One that was read, and has not been changed, gives what its column held. */
export function dateText(
  date: Date,
  jdbcType: string | undefined,
  zone: TimeZone,
  capabilities: Capabilities,
): string | number {
  const time = date.getTime();
  if (Number.isNaN(time)) throw invalidParameter('an invalid Date cannot be stored.');
  if (date.getUTCFullYear() < 0) throw invalidParameter('a Date before the year 0 cannot be stored.');
  const stored = storedTimeOf(date);
  if (stored && capabilities.timestampForms === 'as-given' && keepsForm(stored, jdbcType)) return stored.value;
  if (jdbcType === 'DATE') return dayOf(date, zone);
  const text = timestampText(time, stored, zone, capabilities);
  return jdbcType === 'TIME' ? timeOfDayIn(text) : text;
}

/** Not where a part of a whole timestamp is asked for. */
function keepsForm({ column, time }: StoredTime, jdbcType: string | undefined): boolean {
  if (column.storedIn === undefined) return false;
  if (jdbcType === 'DATE') return column.kind === 'date';
  return jdbcType !== 'TIME' || (column.kind === 'plain' && Math.abs(time) < 2 * DAY);
}

/** Fits a Date that was bound with no type to the column that it meets. The Date itself may have changed since. */
export function dateForColumn(
  bound: string | number,
  given: Date,
  column: SchemaColumn,
  isStored: boolean,
  zone: TimeZone,
  capabilities: Capabilities,
): string | number {
  const stored = storedTimeOf(given);
  const isOwnForm = stored?.value === bound && capabilities.timestampForms === 'as-given';
  // A form is that of one column. Another may hold other forms, and gets the usual one.
  if (isOwnForm && ['', column.name.toLowerCase()].includes(stored.column.storedIn?.toLowerCase() ?? '')) return bound;
  const text = isOwnForm ? timestampText(stored.time, stored, zone, capabilities) : bound;
  if (typeof text !== 'string') return text;
  if (/^time(?:tz)?\b/i.test(column.sqlType)) return /tz|with time/i.test(column.sqlType) ? text : timeOfDayIn(text);
  const date = column.kind === 'date' && zone.parse(text);
  if (!date) return text;
  // A comparison keeps the time: noon is later than its day, as it is in Java.
  return isStored ? dayOf(date, zone) : (zone.dayStartingAt(date) ?? text);
}

function dayOf(date: Date, zone: TimeZone): string {
  return zone.dayStartingAt(date) ?? zone.format(date).split(' ')[0]!;
}

function timeOfDayIn(timestamp: string): string {
  return /(?<= )[\d:.]+/.exec(timestamp)![0];
}

function timestampText(
  time: number,
  stored: StoredTime | undefined,
  zone: TimeZone,
  capabilities: Capabilities,
): string {
  const held = typeof stored?.value === 'string' ? stored.value : undefined;
  const fraction = held && /\.\d{3}0*[1-9]/.test(held) ? fractionIn(held) : undefined;
  // The time that the column held may be one that the clocks skipped.
  const heldClock = held === undefined ? Number.NaN : parsePlainTimestamp(held);
  const isHeld = !Number.isNaN(heldClock) && zone.instantOf(heldClock) === time;
  if (!isHeld && capabilities.timestampForms === 'session-zone') return zone.formatExactly(time, fraction);
  const offset = isHeld ? heldClock - time : zone.offsetAt(time);
  const text = formatWallClock(time + offset, fraction);
  if (!capabilities.timestampOffsets) return text;
  return Math.abs(offset) < HUGE_OFFSET ? text + formatOffset(offset) : `${text} UTC${formatOffset(-offset)}`;
}
