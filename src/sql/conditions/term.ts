import type { Table } from '../reader/model.js';

export interface ColumnTerm {
  readonly kind: 'column';
  readonly name: string;
  /** Where the source that qualifies it starts. Undefined if it stands alone, and so may be any source's. */
  readonly source: number | undefined;
}

/** An expression, as far as it takes to tell whether it picks rows. */
export type Term =
  | ColumnTerm
  | { readonly kind: 'literal'; readonly value: string | number | null }
  | { readonly kind: 'bound'; readonly index: number }
  /** An operator or a function, by its name in upper case. */
  | { readonly kind: 'apply'; readonly name: string; readonly operands: readonly Term[] }
  /** `column IN (SELECT column FROM table WHERE …)`, with nothing else that could leave rows out. */
  | { readonly kind: 'among'; readonly column: ColumnTerm; readonly table: Table; readonly where: Term }
  /** Anything else, of which only the columns are known. */
  | { readonly kind: 'opaque'; readonly text: string; readonly columns: readonly ColumnTerm[] };

export const TRUE: Term = { kind: 'literal', value: 1 };

export function apply(name: string, ...operands: Term[]): Term {
  return { kind: 'apply', name, operands };
}
