import { LRUCache } from 'lru-cache';
import type { ResultSet } from '../../sql/column.js';

interface HasRows {
  readonly resultSets: readonly ResultSet[];
}

export interface RowStoreLimits {
  readonly entries: number;
  readonly bytes: number;
  readonly lifetimeMs?: number | undefined;
  readonly onEvict?: () => void;
}

const BYTES_PER_CELL = 16;

/** A store that holds at most so many results, and about so much data. */
export function createRowStore<Value extends HasRows>({
  entries,
  bytes,
  lifetimeMs,
  onEvict,
}: RowStoreLimits): LRUCache<string, Value> {
  // Charging each entry at least its share of the bytes makes one limit enforce both.
  const share = Math.ceil(bytes / entries);
  return new LRUCache<string, Value>({
    maxSize: share * entries,
    sizeCalculation: (entry, key) => Math.max(share, estimateBytes(key, entry.resultSets)),
    ...(lifetimeMs !== undefined && { ttl: lifetimeMs }),
    ...(onEvict && { dispose: (_entry, _key, reason) => reason === 'evict' && onEvict() }),
  });
}

export function estimateBytes(key: string, resultSets: readonly ResultSet[]): number {
  let bytes = key.length * 2;
  for (const { rows, columns } of resultSets) {
    bytes += rows.length * (columns.length + 2) * BYTES_PER_CELL;
    for (const row of rows) {
      for (let at = 0; at < row.length; at++) {
        const value = row[at];
        if (typeof value === 'string') bytes += value.length;
        else if (typeof value === 'object' && value instanceof Uint8Array) bytes += value.length;
      }
    }
  }
  return bytes;
}
