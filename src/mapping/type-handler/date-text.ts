import type { Capabilities } from '../../dialect/capabilities.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import type { TimeZone } from '../../support/time-zone.js';

/** The text that a Date is bound as. */
export function dateText(date: Date, jdbcType: string | undefined, zone: TimeZone, capabilities: Capabilities): string {
  if (Number.isNaN(date.getTime())) throw invalidParameter('an invalid Date cannot be stored.');
  if (date.getUTCFullYear() < 0) throw invalidParameter('a Date before the year 0 cannot be stored.');
  if (jdbcType === 'DATE') return zone.formatDay(date);
  const text = zone.format(date);
  if (jdbcType === 'TIME') return text.slice(text.indexOf(' ') + 1);
  return capabilities.timestampOffsets ? text + zone.formatOffset(date) : text;
}
