import { invalidConfig } from './errors/tybatis-error.js';
import { getOrCreate } from './objects.js';
import {
  DAY,
  formatOffset,
  formatWallClock,
  offsetIn,
  parsePlainTimestamp,
  parseTimestamp,
  parseWithHours,
} from './timestamp-text.js';

const MINUTE = 60_000;
const MAX_REMEMBERED_DAYS = 40_000;
const FIXED_OFFSET = /^(?:Z|UTC|GMT|(?:UTC|GMT)?([+-])(\d{1,2})(?::?(\d\d))?)$/i;

/** The zone in which a timestamp without an offset is read and written. */
export class TimeZone {
  /** An IANA name, or undefined for a fixed offset. */
  readonly name: string | undefined;
  readonly #fixedOffset: number | undefined;
  readonly #offsetAt: (instant: number) => number;

  constructor(setting: string) {
    const fixed = FIXED_OFFSET.exec(setting);
    if (fixed) {
      const offset = (Number(fixed[2] ?? 0) * 60 + Number(fixed[3] ?? 0)) * MINUTE * (fixed[1] === '-' ? -1 : 1);
      this.#fixedOffset = offset;
      this.#offsetAt = () => offset;
      return;
    }
    const format = formatFor(setting);
    this.name = format.resolvedOptions().timeZone;
    this.#offsetAt = rememberingDays((instant) => offsetIn(format.format(instant)) ?? 0);
  }

  /** Gives undefined for text that is no timestamp. */
  parse(text: string): Date | undefined {
    const plain = parsePlainTimestamp(text);
    if (!Number.isNaN(plain)) return new Date(this.#instantOf(plain));
    const instant = parseWithHours(text);
    if (!Number.isNaN(instant)) return new Date(instant);
    const timestamp = parseTimestamp(text);
    if (!timestamp) return undefined;
    const { wallClock, offset } = timestamp;
    return new Date(offset === undefined ? this.#instantOf(wallClock) : wallClock - offset);
  }

  /** `2024-03-01 12:00:00` */
  format(date: Date): string {
    return formatWallClock(date.getTime() + this.#offsetAt(date.getTime()));
  }

  /** `+08:00` */
  formatOffset(date: Date): string {
    return formatOffset(this.#offsetAt(date.getTime()));
  }

  /** `new Date(2024, 2, 1)` and `new Date('2024-03-01')` both mean the first of March, wherever the process runs. */
  formatDay(date: Date): string {
    const inZone = this.format(date);
    // A DATE that was read as a Date is midnight in this zone.
    if (inZone.endsWith(' 00:00:00')) return inZone.slice(0, 10);
    const isLocalMidnight = date.getTime() === new Date(date).setHours(0, 0, 0, 0);
    if (isLocalMidnight)
      return new Date(date.getTime() - date.getTimezoneOffset() * MINUTE + DAY / 2).toISOString().slice(0, 10);
    return (date.getTime() % DAY === 0 ? date.toISOString() : inZone).slice(0, 10);
  }

  /** An hour that occurs twice is read as its first occurrence, as Java does. */
  #instantOf(wallClock: number): number {
    if (this.#fixedOffset !== undefined) return wallClock - this.#fixedOffset;
    const before = this.#offsetAt(wallClock - DAY);
    const after = this.#offsetAt(wallClock + DAY);
    if (before === after || this.#offsetAt(wallClock - before) === before) return wallClock - before;
    return wallClock - (this.#offsetAt(wallClock - after) === after ? after : before);
  }
}

/** Intl is slow, so it is asked about an instant only on a day when the offset changes. */
function rememberingDays(offsetAt: (instant: number) => number): (instant: number) => number {
  const starts = new Map<number, number>();
  const atStartOf = (day: number): number => getOrCreate(starts, day, () => offsetAt(day * DAY));
  return (instant) => {
    if (starts.size > MAX_REMEMBERED_DAYS) starts.clear();
    const day = Math.floor(instant / DAY);
    const offset = atStartOf(day);
    return offset === atStartOf(day + 1) ? offset : offsetAt(instant);
  };
}

function formatFor(zone: string): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat('en-US', {
      timeZone: zone === 'local' ? undefined : zone,
      timeZoneName: 'longOffset',
    });
  } catch (cause) {
    const reason = `timeZone is 'UTC', 'local', an offset such as '+08:00' or a name such as 'Asia/Shanghai', not "${zone}".`;
    throw invalidConfig(reason, { cause });
  }
}
