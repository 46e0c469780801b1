import { invalidConfig } from './errors/tybatis-error.js';
import {
  DAY,
  formatOffset,
  formatWallClock,
  HOUR,
  MINUTE,
  offsetIn,
  parsePlainTimestamp,
  parseTimestamp,
  parseWithHours,
} from './timestamp-text.js';

const REMEMBERED_DAYS = 2 ** 15;
/** A bit that keeps an empty place from being taken for day 0. */
const USED = 2 ** 29;
/** In place of an offset. */
const CHANGING = -1;
const FIXED_OFFSET = /^(?:Z|UTC?|GMT|(?:UTC?|GMT)?([+-])(\d{1,2})(?::?([0-5]\d)(?::?([0-5]\d))?)?)$/i;
const ZONE_NAME = /^[\w/+-]+$/;
/** As in Java. */
const MAX_OFFSET = 18 * HOUR;
/** Of a Date. Intl throws beyond it. */
const MAX_TIME = 8.64e15;

/** The zone in which a timestamp without an offset is read and written. */
export class TimeZone {
  /** The one name that Intl has for all spellings of the zone, or undefined for a fixed offset. */
  readonly name: string | undefined;
  /** What to call it on a server: first as the user did, since Intl's name may be one that has been given up. */
  readonly names: readonly string[] = [];
  /** In milliseconds. Undefined for a zone with rules. */
  readonly fixedOffset: number | undefined;
  /** In milliseconds east of Greenwich. */
  readonly offsetAt: (instant: number) => number;

  constructor(setting: string) {
    const fixed = FIXED_OFFSET.exec(setting);
    if (fixed) {
      const [, sign, hours = 0, minutes = 0, seconds = 0] = fixed;
      const size = Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds) * 1000;
      if (size > MAX_OFFSET) throw unknownZone(setting);
      const offset = (this.fixedOffset = sign === '-' ? 0 - size : size);
      this.offsetAt = () => offset;
      return;
    }
    const format = formatFor(setting);
    this.name = format.resolvedOptions().timeZone;
    if (this.name === 'UTC') {
      this.fixedOffset = 0;
      this.offsetAt = () => 0;
      return;
    }
    this.names = [...new Set([setting, this.name])].filter((name) => name !== 'local' && ZONE_NAME.test(name ?? ''));
    this.offsetAt = rememberingDays((instant) => offsetIn(format.format(instant)) ?? 0);
  }

  /** Gives undefined for text that is no timestamp. */
  parse(text: string): Date | undefined {
    const plain = parsePlainTimestamp(text);
    if (!Number.isNaN(plain)) return new Date(this.instantOf(plain));
    const instant = parseWithHours(text);
    if (!Number.isNaN(instant)) return new Date(instant);
    const timestamp = parseTimestamp(text);
    if (!timestamp) return undefined;
    const { wallClock, offset } = timestamp;
    const date = new Date(offset === undefined ? this.instantOf(wallClock) : wallClock - offset);
    return Number.isNaN(date.getTime()) ? undefined : date;
  }

  /** `2024-03-01 12:00:00` */
  format(date: Date): string {
    return formatWallClock(date.getTime() + this.offsetAt(date.getTime()));
  }

  /** With its offset in the second pass through a repeated hour, so that `parse` always gives the instant back. */
  formatExactly(instant: number, fraction?: string): string {
    const offset = this.offsetAt(instant);
    const text = formatWallClock(instant + offset, fraction);
    return this.instantOf(instant + offset) === instant ? text : text + formatOffset(offset);
  }

  /** Whether the clocks show the time of this instant twice. */
  isInRepeatedHour(instant: number): boolean {
    const change = this.offsetAt(instant - DAY) - this.offsetAt(instant + DAY);
    return change > 0 && this.offsetAt(instant - change) !== this.offsetAt(instant + change);
  }

  /** `+08:00` */
  formatOffset(date: Date): string {
    return formatOffset(this.offsetAt(date.getTime()));
  }

  /** The day that a midnight stands for. `new Date(2024, 2, 1)` and `new Date('2024-03-01')` mean the same, anywhere. */
  dayStartingAt(date: Date): string | undefined {
    const time = date.getTime();
    const dayOf = (wallClock: number): string => formatWallClock(wallClock).split(' ')[0]!;
    // A DATE that was read as a Date is the start of its day in this zone, which may have skipped midnight.
    const wallClock = time + this.offsetAt(time);
    if (this.instantOf(Math.floor(wallClock / DAY) * DAY) === time) return dayOf(wallClock);
    if (time === new Date(time).setHours(0, 0, 0, 0)) return dayOf(time - date.getTimezoneOffset() * MINUTE + DAY / 2);
    return time % DAY === 0 ? dayOf(time) : undefined;
  }

  /** An hour that occurs twice is read as its first occurrence, as Java does. */
  instantOf(wallClock: number): number {
    if (this.fixedOffset !== undefined) return wallClock - this.fixedOffset;
    const before = this.offsetAt(wallClock - DAY);
    const after = this.offsetAt(wallClock + DAY);
    if (before === after || this.offsetAt(wallClock - before) === before) return wallClock - before;
    return wallClock - (this.offsetAt(wallClock - after) === after ? after : before);
  }
}

/** Intl is slow, so it is asked about an instant only on a day when the offset changes. */
function rememberingDays(offsetAt: (instant: number) => number): (instant: number) => number {
  // A Map would take longer than the rest of a timestamp. Days that are 90 years apart share a place.
  const [days, offsets] = [new Int32Array(REMEMBERED_DAYS), new Int32Array(REMEMBERED_DAYS)];
  return (instant) => {
    if (!(Math.abs(instant) < MAX_TIME)) return 0;
    const day = Math.floor(instant / DAY);
    const at = day & (REMEMBERED_DAYS - 1);
    if (days[at] !== (day ^ USED)) {
      const offset = offsetAt(day * DAY);
      days[at] = day ^ USED;
      offsets[at] = offset === offsetAt((day + 1) * DAY) ? offset : CHANGING;
    }
    return offsets[at] === CHANGING ? offsetAt(instant) : offsets[at]!;
  };
}

/** Every zone with a name, one at a time, since each takes Intl a moment to make. */
export function* namedZones(): Generator<TimeZone> {
  for (const name of Intl.supportedValuesOf('timeZone')) yield new TimeZone(name);
}

/** In seconds, about a month apart and the nearest first. A server's idea of a zone is compared with ours at these. */
export function sampleInstants(from = Date.now() - 366 * DAY, to = Date.now() + 183 * DAY): number[] {
  const [now, step] = [Math.floor(Date.now() / 1000), (29 * DAY) / 1000];
  const instants = [];
  for (let instant = Math.floor(from / 1000); instant * 1000 < to; instant += step) instants.push(instant);
  return [now, ...instants.toSorted((one, other) => Math.abs(one - now) - Math.abs(other - now))];
}

/** For how many of the samples, from the first on, the zone has the offsets that a server gave. All are in seconds. */
export function agreement(zone: TimeZone, instants: readonly number[], offsets: readonly string[]): number {
  const first = instants.findIndex((instant, at) => String(zone.offsetAt(instant * 1000) / 1000) !== offsets[at]);
  return first === -1 ? instants.length : first;
}

function formatFor(zone: string): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat('en-US', {
      timeZone: zone === 'local' ? undefined : zone,
      timeZoneName: 'longOffset',
    });
  } catch (cause) {
    throw unknownZone(zone, cause);
  }
}

function unknownZone(zone: string, cause?: unknown): Error {
  const reason = `timeZone is 'UTC', 'local', an offset such as '+08:00' or a name such as 'Asia/Shanghai', not "${zone}".`;
  return invalidConfig(reason, { cause });
}
