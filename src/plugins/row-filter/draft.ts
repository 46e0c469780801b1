import type { Span } from '../../sql/reader/model.js';
import { countBefore } from '../../support/sorted.js';

/** Text, or a gap that each call fills: the condition for the table with this index, or the tenant. */
export type Piece = string | { readonly conditionFor: number } | { readonly tenant: true };

export interface PlannedEdit extends Span {
  readonly pieces: readonly Piece[];
}

interface Mark extends PlannedEdit {
  /** Orders the marks at one offset. */
  readonly rank: readonly [side: number, reach: number, age: number];
}

const [CLOSING, OPENING, REPLACING] = [0, 1, 2];
const JOINS_UP = /[\w$?'"`\u0080-\uffff]/;

/** Gathers edits in any order, and nests those that meet at one offset. Of two around one span, the later is outside. */
export class Draft {
  readonly #text: string;
  readonly #marks: Mark[] = [];

  constructor(text: string) {
    this.#text = text;
  }

  textOf({ start, end }: Span): string {
    return this.#text.slice(start, end);
  }

  wrap({ start, end }: Span, before: readonly Piece[], after: readonly Piece[]): void {
    const age = this.#marks.length;
    this.#marks.push(
      { start, end: start, pieces: before, rank: [OPENING, -end, -age] },
      { start: end, end, pieces: after, rank: [CLOSING, -start, age] },
    );
  }

  append(span: Span, ...pieces: Piece[]): void {
    this.wrap(span, [], pieces);
  }

  replace({ start, end }: Span, ...pieces: Piece[]): void {
    this.#marks.push({ start, end, pieces, rank: [REPLACING, 0, 0] });
  }

  /** Gives a test of whether the edits so far change a span. */
  changes(): (span: Span) => boolean {
    const starts = this.#marks
      .filter(({ pieces }) => pieces.length > 0)
      .map(({ start }) => start)
      .toSorted((a, b) => a - b);
    return ({ start, end }) => countBefore(starts, end + 1, Number) > countBefore(starts, start + 1, Number);
  }

  done(): PlannedEdit[] {
    return this.#marks
      .filter(({ start, end, pieces }) => end > start || pieces.length > 0)
      .toSorted((a, b) => a.start - b.start || a.rank[0] - b.rank[0] || a.rank[1] - b.rank[1] || a.rank[2] - b.rank[2])
      .map(({ start, end, pieces }) => ({ start, end, pieces: this.#spaced(start, end, pieces) }));
  }

  /** The author may have left out a space that only a quote or a parenthesis made needless: `WHERE(a)ORDER BY`. */
  #spaced(start: number, end: number, pieces: readonly Piece[]): readonly Piece[] {
    const gap = (neighbour: string | undefined, piece: Piece | undefined, edge: number): string[] =>
      JOINS_UP.test(neighbour ?? '') && (typeof piece !== 'string' || JOINS_UP.test(piece.at(edge)!)) ? [' '] : [];
    return [...gap(this.#text[start - 1], pieces[0], 0), ...pieces, ...gap(this.#text[end], pieces.at(-1), -1)];
  }
}
