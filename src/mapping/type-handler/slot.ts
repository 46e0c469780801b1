import type { SchemaColumn } from '../../dialect/schema.js';
import type { Meeting, Role } from '../../sql/usage/meetings.js';
import type { TermType } from '../../sql/usage/origins.js';

/** The place that a bound value fills in its statement. */
export interface Slot {
  readonly role: Role;
  /** Undefined where neither the SQL nor the catalog tells. */
  readonly type: TermType | undefined;
  readonly column: SchemaColumn | undefined;
}

/** Those of one statement, by the index of the value. */
export interface Slots {
  readonly byValue: readonly (Slot | undefined)[];
  readonly columns: readonly (SchemaColumn | undefined)[];
}

/** A number is no text to these: it is a bit mask, a time or an error. */
const NOT_TEXT = /^(?:set|time|bit|inet|uuid)\b/i;

/** `columns` are those of the meeting that exist. */
export function slotOf({ role, type }: Meeting, columns: readonly SchemaColumn[]): Slot {
  const column = columns.find((one) => typeOf(one) === 'text') ?? columns[0];
  const own = column && typeOf(column);
  if (type === undefined || own === undefined || own === type) return { role, type: own ?? type, column };
  // The column is one of several choices, or a part of a computation.
  if (role === 'computed' || type === 'json') return { role, type, column: undefined };
  if (type === 'number') return { role, type: own === 'json' ? 'other' : own === 'text' ? undefined : own, column };
  return { role, type: 'other', column };
}

function typeOf({ kind, dimensions, sqlType }: SchemaColumn): TermType {
  if (kind === 'json') return dimensions ? 'json-array' : 'json';
  if (dimensions) return 'other';
  if (kind === 'string' || kind === 'binary') return NOT_TEXT.test(sqlType) ? 'other' : 'text';
  return /^(?:number|bigint|decimal|boolean|tinyint1)$/.test(kind) ? 'number' : 'other';
}
