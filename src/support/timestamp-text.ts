const TIMESTAMP =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,3})\d*)?)?)? ?(Z|[+-]\d\d(?::?\d\d)?(?::\d\d)?)?$/;
const OFFSET = /([+-])(\d\d):?(\d\d)?:?(\d\d)?$/;
const ZERO = '0'.charCodeAt(0);
const DOT = '.'.charCodeAt(0);
const DASH = '-'.charCodeAt(0);
const PLUS = '+'.charCodeAt(0);
const SPACE = ' '.charCodeAt(0);
const COLON = ':'.charCodeAt(0);
export const MINUTE = 60_000;
export const HOUR = 3_600_000;
export const DAY = 86_400_000;
/** From the first of March in the year -400. */
const DAYS_BEFORE_1970 = 865_565;

const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => padded(number));

export interface Timestamp {
  /** The date and time as they are written, in milliseconds as if they were in UTC. */
  readonly wallClock: number;
  /** In milliseconds, if the text states one. */
  readonly offset: number | undefined;
}

/** Reads `2024-03-01 12:00:00.5+08` and its shorter forms. */
export function parseTimestamp(text: string): Timestamp | undefined {
  const match = TIMESTAMP.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hours = 0, minutes = 0, seconds = 0, fraction = '', offset = ''] = match;
  const time = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000 + Number(fraction.padEnd(3, '0'));
  const wallClock = midnightOf(Number(year), Number(month), Number(day)) + time;
  return Number.isNaN(wallClock) ? undefined : { wallClock, offset: offsetIn(offset) };
}

/**
 * The wall clock of the form that databases send, `2024-03-01 12:00:00` with or without a fraction, and NaN
 * for any other text. It goes by position, since the regular expression would cost more than the rest of a row.
 */
export function parsePlainTimestamp(text: string, length: number = text.length): number {
  if (length !== 19 && (length < 21 || text.charCodeAt(19) !== DOT)) return Number.NaN;
  if (text.charCodeAt(4) !== DASH || text.charCodeAt(10) !== SPACE || text.charCodeAt(16) !== COLON) return Number.NaN;
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  let time = ((twoDigits(text, 11) * 60 + twoDigits(text, 14)) * 60 + twoDigits(text, 17)) * 1000;
  for (let at = 20, weight = 100; at < length; at++, weight = (weight / 10) | 0) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit < 0 || digit > 9) return Number.NaN;
    time += digit * weight;
  }
  return year < 0 || time < 0 ? Number.NaN : midnightOf(year, twoDigits(text, 5), twoDigits(text, 8)) + time;
}

/** The instant of that same form with an offset in whole hours, as PostgreSQL sends it, and NaN for any other text. */
export function parseWithHours(text: string): number {
  const end = text.length - 3;
  const sign = text.charCodeAt(end);
  const hours = twoDigits(text, end + 1);
  if ((sign !== PLUS && sign !== DASH) || hours < 0) return Number.NaN;
  return parsePlainTimestamp(text, end) + (sign === PLUS ? -hours : hours) * HOUR;
}

/** Other characters give a number so far below zero that any sum with it stays there. */
function twoDigits(text: string, at: number): number {
  const tens = text.charCodeAt(at) - ZERO;
  const ones = text.charCodeAt(at + 1) - ZERO;
  return tens >>> 0 <= 9 && ones >>> 0 <= 9 ? tens * 10 + ones : -1_000_000;
}

/** NaN for a day that no calendar has, such as MySQL's 00. Date.UTC would carry it over, and is slower. */
function midnightOf(year: number, month: number, day: number): number {
  if (!(month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= daysIn(year, month)))) return Number.NaN;
  // Years start in March here, so that a leap day comes last. One more cycle of 400 keeps them above zero.
  const years = (month <= 2 ? year - 1 : year) + 400;
  const leapDays = (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0);
  const dayOfYear = (((153 * (month <= 2 ? month + 9 : month - 3) + 2) / 5) | 0) + day - 1;
  return (years * 365 + leapDays + dayOfYear - DAYS_BEFORE_1970) * DAY;
}

function daysIn(year: number, month: number): number {
  if (month !== 2) return 30 + ((month + (month >> 3)) & 1);
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

/** The point and the digits after the seconds, or nothing. */
export function fractionIn(text: string): string {
  return /\.\d+/.exec(text)?.[0] ?? '';
}

/** Whether the form that databases send has more than milliseconds. */
export function hasMicroseconds(text: string): boolean {
  if (text.length < 24 || text.charCodeAt(19) !== DOT) return false;
  for (let at = 20; at < text.length; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit >>> 0 > 9) break;
    if (digit > 0 && at > 22) return true;
  }
  return false;
}

/** The milliseconds of the `Z` or `+05:30` that a text ends in. */
export function offsetIn(text: string): number | undefined {
  const match = OFFSET.exec(text);
  if (!match) return text.endsWith('Z') ? 0 : undefined;
  const [, sign, hours, minutes = 0, seconds = 0] = match;
  return (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === '-' ? -1000 : 1000);
}

/** With milliseconds only if there are any, which is how SQLite's own timestamps compare. toISOString is much slower. */
export function formatWallClock(wallClock: number, fraction?: string): string {
  const date = new Date(wallClock);
  const day = `${padded(date.getUTCFullYear(), 4)}-${TWO_DIGITS[date.getUTCMonth() + 1]}-${TWO_DIGITS[date.getUTCDate()]}`;
  const time = `${TWO_DIGITS[date.getUTCHours()]}:${TWO_DIGITS[date.getUTCMinutes()]}:${TWO_DIGITS[date.getUTCSeconds()]}`;
  const milliseconds = date.getUTCMilliseconds();
  return `${day} ${time}${fraction ?? (milliseconds === 0 ? '' : `.${padded(milliseconds, 3)}`)}`;
}

/** The text of another wall clock. Most stay within their day, which is quicker. */
export function movedTo(text: string, from: number, to: number): string {
  const minutes = Math.floor(to / MINUTE) - Math.floor(from / DAY) * 1440;
  if (minutes < 0 || minutes >= 1440 || (to - from) % MINUTE !== 0) return formatWallClock(to, text.slice(19));
  return `${text.slice(0, 11)}${TWO_DIGITS[(minutes / 60) | 0]}:${TWO_DIGITS[minutes % 60]}${text.slice(16)}`;
}

export function formatOffset(offset: number): string {
  const seconds = Math.abs(offset) / 1000;
  const text = `${offset < 0 ? '-' : '+'}${padded(Math.floor(seconds / 3600))}:${padded(Math.floor(seconds / 60) % 60)}`;
  return seconds % 60 === 0 ? text : `${text}:${padded(seconds % 60)}`;
}

function padded(number: number, digits = 2): string {
  return String(number).padStart(digits, '0');
}
