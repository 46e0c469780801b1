import { createHash } from 'node:crypto';
import { type DriverRows, raw } from '../../plugin.js';
import type { AuditValue } from './audit-entry.js';

const MAX_SHOWN_BYTES = 64;

/** One column of a row, as the driver gave it. */
export interface Cell {
  readonly value: unknown;
  readonly column: DriverRows['columns'][number];
}

/** Two values give the same only if they are the same. */
export function auditValue({ value, column }: Cell): AuditValue {
  if (value instanceof Uint8Array) {
    if (value.length <= MAX_SHOWN_BYTES) return `0x${Buffer.from(value).toString('hex')}`;
    return `${value.length} bytes, sha256 ${createHash('sha256').update(value).digest('hex')}`;
  }
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'string')
    return column.kind === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
  return value === null || typeof value === 'boolean' ? value : JSON.stringify(value);
}

/** What to compare the column with, to find this value again. MySQL would compare text with a number as doubles. */
export function exactValue({ value, column }: Cell): unknown {
  if (typeof value !== 'string' || !/^-?\d+(?:\.\d+)?$/.test(value)) return value;
  if (column.kind === 'bigint') return BigInt(value);
  return column.kind === 'decimal' ? raw(value) : value;
}
