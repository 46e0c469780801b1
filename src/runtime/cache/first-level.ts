import type { ResultSet } from '../../sql/column.js';
import type { LazyKey } from './cache-key.js';
import { estimateBytes, type RowStoreLimits } from './row-store.js';

interface Kept {
  readonly resultSets: readonly ResultSet[];
  readonly readAt: number;
  readonly bytes: number;
}

/** What one session has read. Most sessions end after a few queries, and an LRU cache takes longer to make than those do to map. */
export class FirstLevel {
  readonly #limits: RowStoreLimits;
  #entries: Map<string, Kept> | undefined;
  /** Gets its key and its size only when another query comes. */
  #latest: (Omit<Kept, 'bytes'> & { readonly key: LazyKey }) | undefined;
  #bytes = 0;

  constructor(limits: RowStoreLimits) {
    this.#limits = limits;
  }

  get(key: LazyKey): Kept | undefined {
    this.#fileLatest();
    return this.#entries?.get(key());
  }

  set(key: LazyKey, resultSets: readonly ResultSet[], readAt: number): void {
    this.#fileLatest();
    this.#latest = { key, resultSets, readAt };
  }

  /** When it is full, the older half goes. */
  #fileLatest(): void {
    if (!this.#latest) return;
    const { resultSets, readAt } = this.#latest;
    const key = this.#latest.key();
    const bytes = estimateBytes(key, resultSets);
    const entries = (this.#entries ??= new Map<string, Kept>());
    const hasRoom = (share: number): boolean =>
      entries.size < this.#limits.entries * share && this.#bytes + bytes <= this.#limits.bytes * share;
    const remove = (old: string): void => {
      this.#bytes -= entries.get(old)?.bytes ?? 0;
      entries.delete(old);
    };
    this.#latest = undefined;
    remove(key);
    if (bytes > this.#limits.bytes) return;
    if (!hasRoom(1)) {
      for (const oldest of entries.keys()) {
        remove(oldest);
        if (hasRoom(0.5)) break;
      }
    }
    entries.set(key, { resultSets, readAt, bytes });
    this.#bytes += bytes;
  }
}
