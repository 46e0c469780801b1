import type { ResultSet } from '../sql/column.js';
import { estimateBytes, type RowStoreLimits } from './row-store.js';

interface Kept {
  readonly resultSets: readonly ResultSet[];
  readonly readAt: number;
  readonly bytes: number;
}

/** What one session has read. Most sessions end after a few queries, and an LRU cache takes longer to make than those do to map. */
export class FirstLevel {
  readonly #entries = new Map<string, Kept>();
  readonly #limits: RowStoreLimits;
  #bytes = 0;

  constructor(limits: RowStoreLimits) {
    this.#limits = limits;
  }

  get(key: string): Kept | undefined {
    return this.#entries.get(key);
  }

  /** When it is full, the older half goes. */
  set(key: string, resultSets: readonly ResultSet[], readAt: number): void {
    const bytes = key.length * 2 + estimateBytes(resultSets);
    this.#delete(key);
    if (bytes > this.#limits.bytes) return;
    if (!this.#hasRoom(bytes, 1)) {
      for (const oldest of this.#entries.keys()) {
        this.#delete(oldest);
        if (this.#hasRoom(bytes, 0.5)) break;
      }
    }
    this.#entries.set(key, { resultSets, readAt, bytes });
    this.#bytes += bytes;
  }

  #hasRoom(bytes: number, share: number): boolean {
    return this.#entries.size < this.#limits.entries * share && this.#bytes + bytes <= this.#limits.bytes * share;
  }

  #delete(key: string): void {
    this.#bytes -= this.#entries.get(key)?.bytes ?? 0;
    this.#entries.delete(key);
  }
}
