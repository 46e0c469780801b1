import type { SchemaColumn } from '../../dialect/schema.js';
import type { Meeting } from '../../sql/usage/meetings.js';
import type { TermType } from '../../sql/usage/origins.js';

/** The place that a bound value fills in its statement. */
export interface Slot extends Pick<Meeting, 'role' | 'isSelected' | 'divides'> {
  /** Undefined where neither the SQL nor the catalog tells. */
  readonly type: TermType | undefined;
  readonly column: SchemaColumn | undefined;
  /** Whether it meets only integers and decimals. */
  readonly isExact: boolean;
}

/** Those of one statement, by the index of the value. */
export interface Slots {
  readonly byValue: readonly (Slot | undefined)[];
  /** For `Query.columnAt`. */
  readonly columns: readonly (SchemaColumn | undefined)[];
}

/** A number is no text to these: it is a bit mask, a time or an error. */
const NOT_TEXT = /^(?:set|time|bit|inet|uuid)\b/i;
const INTEGER = /^(?:tiny|small|medium|big)?int(?:eger)?\b/i;

/** `columns` are those of the meeting that exist. */
export function slotOf(
  { role, type, isSelected, divides = false, isMixed }: Meeting,
  columns: readonly SchemaColumn[],
): Slot {
  const isExact = !isMixed && columns.every(({ kind, sqlType }) => kind === 'decimal' || INTEGER.test(sqlType));
  const column =
    columns.find((one) => (isExact && role === 'computed' ? one.kind === 'decimal' : typeOf(one) === 'text')) ??
    columns[0];
  const own = column && typeOf(column);
  if (type === undefined || own === undefined || own === type)
    return { role, isSelected, divides, isExact, type: own ?? type, column };
  // The column is a part of a computation, or one of several choices, as in `coalesce(n, '')`.
  if (role === 'computed' || type === 'json') return { role, isSelected, divides, isExact, type, column: undefined };
  return {
    role,
    isSelected,
    divides,
    isExact,
    type: type === 'number' && own === 'text' ? undefined : 'other',
    column,
  };
}

export function slotsOf(byValue: readonly (Slot | undefined)[]): Slots {
  const isOfColumn = (slot: Slot): boolean => slot.role !== 'listed' && slot.role !== 'combined';
  return { byValue, columns: byValue.map((slot) => (slot && isOfColumn(slot) ? slot.column : undefined)) };
}

function typeOf({ kind, dimensions, sqlType }: SchemaColumn): TermType {
  if (kind === 'json') return dimensions ? 'json-array' : 'json';
  if (dimensions) return 'other';
  if (kind === 'string' || kind === 'binary') return NOT_TEXT.test(sqlType) ? 'other' : 'text';
  return /^(?:number|bigint|decimal|boolean|tinyint1)$/.test(kind) ? 'number' : 'other';
}
