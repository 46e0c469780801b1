/**
 * How large a statement for many rows may grow. It fits a MySQL server whose `max_allowed_packet` is only 1 MiB, with
 * room for what plugins add. At this size the round trip no longer counts.
 */
export const MAX_BATCH_BYTES = 900_000;

/** A value's placeholder, type and length. */
const BYTES_AROUND_VALUE = 8;
const BYTES_OF_NUMBER = 8;
const BYTES_OF_TIMESTAMP = 32;

/** What a value takes in a statement, once type handlers have made it into what a driver binds. */
export function bytesOfValue(value: unknown): number {
  return BYTES_AROUND_VALUE + bytesOfContent(value);
}

function bytesOfContent(value: unknown): number {
  if (typeof value === 'string') return Buffer.byteLength(value);
  if (value === null || value === undefined) return 1;
  if (typeof value !== 'object') return typeof value === 'bigint' ? String(value).length : BYTES_OF_NUMBER;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  return Array.isArray(value) ? bytesOfValues(value) : BYTES_OF_TIMESTAMP;
}

export function bytesOfValues(values: readonly unknown[]): number {
  let bytes = 0;
  for (const value of values) bytes += bytesOfValue(value);
  return bytes;
}

/** The bytes of some SQL with the values that it binds. */
export function bytesOfSql({ marked, values }: { marked: string; values: readonly unknown[] }): number {
  return Buffer.byteLength(marked) + bytesOfValues(values);
}

/** Cuts a list into runs of at most `length` items that fit in one statement. An item that is too large goes alone. */
export function chunked<Item>(
  items: readonly Item[],
  length: number,
  bytesOf: (item: Item) => number = () => 0,
): Item[][] {
  // Measuring may run type handlers.
  if (items.length === 1) return [[...items]];
  const chunks: Item[][] = [];
  let chunk: Item[] = [];
  let room = -1;
  for (const item of items) {
    const needed = bytesOf(item);
    if (chunk.length >= length || needed > room) {
      chunks.push((chunk = []));
      room = MAX_BATCH_BYTES;
    }
    chunk.push(item);
    room -= needed;
  }
  return chunks;
}
