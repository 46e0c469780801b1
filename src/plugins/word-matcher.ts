/** Offsets in a text. */
export type Stretch = [start: number, end: number];

class State {
  readonly next = new Map<number, State>();
  /** The state of the longest proper suffix that starts some word. */
  fallback: State = this;
  /** How many folded characters the longest word that ends here has. */
  matched = 0;
}

const ASCII_UPPER = { first: 65, last: 90, toLower: 32 };

/** Finds any number of words in one pass over a text, by the method of Aho and Corasick. */
export class WordMatcher {
  readonly #root = new State();
  /** In folded characters. */
  #longest = 1;

  constructor(words: Iterable<string>) {
    for (const word of words) {
      const folded = Array.from(word).flatMap((character) => foldedPoints(character));
      let state = this.#root;
      for (const point of folded) {
        if (!state.next.has(point)) state.next.set(point, new State());
        state = state.next.get(point)!;
      }
      state.matched = folded.length;
      this.#longest = Math.max(this.#longest, folded.length);
    }
    const queue = [this.#root];
    for (const state of queue) {
      for (const [point, child] of state.next) {
        child.fallback = state === this.#root ? state : this.#step(state.fallback, point);
        child.matched ||= child.fallback.matched;
        queue.push(child);
      }
    }
  }

  /** The stretches that words cover, in order. Words that overlap make one. */
  find(text: string): Stretch[] {
    const found: Stretch[] = [];
    /** For each of the latest folded characters, in a ring, where the character that it came from starts. */
    const origins: number[] = [];
    let state = this.#root;
    let offset = 0;
    let count = 0;
    for (const character of text) {
      for (const point of foldedPoints(character)) {
        origins[count++ % this.#longest] = offset;
        state = this.#step(state, point);
        if (state.matched === 0) continue;
        let start = origins[(count - state.matched) % this.#longest]!;
        while (found.length > 0 && found.at(-1)![1] > start) start = Math.min(start, found.pop()![0]);
        found.push([start, offset + character.length]);
      }
      offset += character.length;
    }
    return found;
  }

  #step(from: State, point: number): State {
    let state = from;
    while (state !== this.#root && !state.next.has(point)) state = state.fallback;
    return state.next.get(point) ?? state;
  }
}

/** Case and width do not count, nor do characters that cannot be seen. */
function foldedPoints(character: string): number[] {
  const code = character.codePointAt(0)!;
  if (code < 128) return [code >= ASCII_UPPER.first && code <= ASCII_UPPER.last ? code + ASCII_UPPER.toLower : code];
  if (/\p{Default_Ignorable_Code_Point}/u.test(character)) return [];
  // By way of upper case, ß meets ss and the two lower-case sigmas meet.
  const folded = character.normalize('NFKC').toLowerCase().toUpperCase().toLowerCase();
  return Array.from(folded, (one) => one.codePointAt(0)!);
}
