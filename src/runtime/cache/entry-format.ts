import type { Column, Row } from '../../sql/column.js';
import { isObject } from '../../support/objects.js';
import { formOf, keepForm } from '../../support/stored-form.js';
import type { Entry } from './store.js';

export const ENTRY_FORMAT = 1;

type Header = [format: number, epoch: string, time: number, expiresAt: number, tags: string[]];

/**
 * Two lines of JSON. The first is the header, which Redis reads by itself.
 * The second holds the result sets, with what JSON lacks as `{ bytes }`, `{ number }` or `{ object }`.
 * An object may have beside it the bytes that it was read from, as `form`.
 */
export function encodeEntry({ epoch, time, tags, resultSets }: Entry, lifetimeMs: number | undefined): string {
  const expiresAt = lifetimeMs === undefined ? 0 : Date.now() + lifetimeMs;
  const sets = resultSets.map(({ columns, rows }) => ({ columns, rows: rows.map((row) => row.map(encodeValue)) }));
  return `${JSON.stringify([ENTRY_FORMAT, epoch, time, expiresAt, tags])}\n${JSON.stringify(sets)}`;
}

/** Undefined for an entry that has expired, is damaged, or is of a format that this release does not know. */
export function decodeEntry(text: string): Entry | undefined {
  try {
    const cut = text.indexOf('\n');
    const [format, epoch, time, expiresAt, tags] = JSON.parse(text.slice(0, cut)) as Header;
    if (format !== ENTRY_FORMAT || (expiresAt !== 0 && expiresAt <= Date.now())) return undefined;
    const sets = JSON.parse(text.slice(cut + 1)) as { columns: Column[]; rows: Row[] }[];
    const resultSets = sets.map(({ columns, rows }) => ({ columns, rows: rows.map((row) => row.map(decodeValue)) }));
    return { epoch, time, tags, resultSets };
  } catch {
    return undefined;
  }
}

function encodeValue(value: unknown): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) return { number: String(value) };
  if (Object.is(value, -0)) return { number: '-0' };
  if (Buffer.isBuffer(value)) return { bytes: value.toString('base64') };
  if (!isObject(value)) return value;
  const form = formOf(value);
  return Buffer.isBuffer(form) ? { object: value, form: form.toString('base64') } : { object: value };
}

function decodeValue(value: unknown): unknown {
  if (!isObject(value)) return value;
  if (typeof value['bytes'] === 'string') return Buffer.from(value['bytes'], 'base64');
  if (typeof value['form'] === 'string')
    return keepForm(value['object'] as object, Buffer.from(value['form'], 'base64'));
  return 'number' in value ? Number(value['number']) : value['object'];
}
