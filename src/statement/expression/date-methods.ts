import { isDate } from 'node:util/types';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { kindOf } from '../../support/objects.js';

type DateMethod = (date: Date, other?: unknown) => unknown;

const isAfter: DateMethod = (date, other) => date.getTime() > timeOf(other);
const isBefore: DateMethod = (date, other) => date.getTime() < timeOf(other);

/** The methods of `java.util.Date` and `java.time`. Calendar fields are in UTC, so they never move with the process. */
export const DATE_METHODS: ReadonlyMap<string, DateMethod> = new Map(
  Object.entries<DateMethod>({
    getTime: (date) => date.getTime(),
    toEpochMilli: (date) => date.getTime(),
    getEpochSecond: (date) => Math.floor(date.getTime() / 1000),
    toInstant: (date) => date,
    toLocalDate: (date) => date.toISOString().slice(0, 10),
    after: isAfter,
    isAfter,
    before: isBefore,
    isBefore,
    isEqual: (date, other) => date.getTime() === timeOf(other),
    getYear: (date) => date.getUTCFullYear(),
    getMonthValue: (date) => date.getUTCMonth() + 1,
    getDayOfMonth: (date) => date.getUTCDate(),
    getHour: (date) => date.getUTCHours(),
    getMinute: (date) => date.getUTCMinutes(),
    getSecond: (date) => date.getUTCSeconds(),
  }),
);

/** A Date, or text such as `2024-05-01`, which is how a DATE column is read. */
export function asDate(value: unknown): Date | undefined {
  if (isDate(value)) return value;
  return typeof value === 'string' && /^\d{4}-\d\d-\d\d$/.test(value) ? new Date(value) : undefined;
}

function timeOf(value: unknown): number {
  const date = asDate(value);
  if (date) return date.getTime();
  throw new TybatisError('INVALID_EXPRESSION', `cannot compare a date with ${kindOf(value)}.`);
}
