import { getOrCreate } from '../../support/objects.js';
import type { Tag } from './tags.js';

interface TagState {
  changedAt: number;
  committing: number;
}

/** Knows when each tag last changed in this process, on a clock that ticks once for each commit. */
export class ChangeLog {
  readonly #tags = new Map<Tag, TagState>();
  #committing = 0;
  #now = 0;

  get now(): number {
    return this.#now;
  }

  /** Whether nothing at all has been committed since, or is being committed. */
  isQuietSince(time: number): boolean {
    return this.#now === time && this.#committing === 0;
  }

  areUnchangedSince(tags: readonly Tag[], time: number): boolean {
    return tags.every((tag) => {
      const state = this.#tags.get(tag);
      return state === undefined || (state.committing === 0 && state.changedAt <= time);
    });
  }

  /** Differs before, during and after a change of the tag. */
  versionOf(tag: Tag): string {
    const state = this.#tags.get(tag);
    return state ? `${state.changedAt}.${state.committing}` : '';
  }

  async committing<Result>(tags: readonly Tag[], commit: () => Promise<Result>): Promise<Result> {
    const states = tags.map((tag) => getOrCreate(this.#tags, tag, () => ({ changedAt: 0, committing: 0 })));
    this.#committing++;
    for (const state of states) state.committing++;
    try {
      return await commit();
    } finally {
      this.#committing--;
      this.#now++;
      for (const state of states) {
        state.committing--;
        state.changedAt = this.#now;
      }
    }
  }
}
