import type { Column, Row } from '../../sql/column.js';
import { digestOf, MAX_LENGTH_IN_KEY } from '../../support/digest.js';

/** Finds columns by label as JDBC does: in any case, and the first of two with the same label. */
export class Columns {
  readonly all: readonly Column[];
  readonly #indexes = new Map<string, number>();

  constructor(all: readonly Column[]) {
    this.all = all;
    all.forEach(({ label }, index) => {
      if (!this.#indexes.has(label.toUpperCase())) this.#indexes.set(label.toUpperCase(), index);
    });
  }

  indexOf(label: string): number | undefined {
    return this.#indexes.get(label.toUpperCase());
  }

  /** The columns that a `columnPrefix` selects. */
  startingWith(prefix: string): number[] {
    return [...this.#indexes].filter(([label]) => label.startsWith(prefix.toUpperCase())).map(([, index]) => index);
  }

  get labels(): string[] {
    return this.all.map(({ label }) => label);
  }
}

/** Tells rows apart by some of their columns. Gives undefined when all of them are NULL, unless `nullCounts`. */
export function rowKey(indexes: readonly number[], nullCounts: boolean): (row: Row) => unknown {
  const [only] = indexes;
  if (only !== undefined && indexes.length === 1 && !nullCounts) {
    return (row) => {
      const value = row[only] ?? undefined;
      const isLong = typeof value === 'string' && value.length > MAX_LENGTH_IN_KEY;
      return isLong || typeof value === 'object' ? keyPart(value) : value;
    };
  }
  return (row) => {
    let key = '';
    let found = false;
    for (const index of indexes) {
      found ||= nullCounts || row[index] !== null;
      key += keyPart(row[index]);
    }
    return found ? key : undefined;
  };
}

/** A number equals its text here: one id may arrive as an INT in one result set and as a BIGINT in the next. */
export function keyPart(value: unknown): string {
  if (value === null || value === undefined) return ';';
  const text = Buffer.isBuffer(value)
    ? value.toString('latin1')
    : typeof value === 'object'
      ? JSON.stringify(value)
      : String(value as string);
  return `${text.length}:${text.length > MAX_LENGTH_IN_KEY ? digestOf(text) : text}`;
}
