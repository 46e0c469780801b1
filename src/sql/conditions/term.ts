import { hasMarks } from '../marks.js';
import type { ColumnUse, Expression, Query, Span } from '../reader/model.js';

export interface ColumnTerm extends Span {
  readonly kind: 'column';
  readonly use: ColumnUse;
}

/**
 * - `operator`: named in upper case. `<>` is a negated `=`, and `IS DISTINCT FROM` a negated `<=>`.
 * - `call`: a function, or a keyword in front of parentheses, such as EXISTS.
 * - `group`: what stands in brackets, named `(`, `[` or `CASE`. The results of a CASE are those that are no clause.
 * - `opaque`: syntax that is not known, named after its tokens, with the terms that could be found in it.
 */
export interface CompoundTerm extends Span {
  readonly kind: 'operator' | 'call' | 'group' | 'opaque';
  readonly name: string;
  readonly operands: readonly Term[];
  readonly isNegated?: boolean;
}

/** An expression and what it is there for. Besides the reader's roles, it may follow DISTINCT or CASE. */
export interface ClauseTerm extends Span {
  readonly kind: 'clause';
  readonly name: Expression['role'] | 'distinct' | 'case';
  readonly operands: readonly [Term];
}

/** Its span includes the parentheses. */
export interface SubqueryTerm extends Span {
  readonly kind: 'subquery';
  /** Its text. */
  readonly name: string;
  readonly query: Query;
  /** All its expressions, also those of its derived tables. */
  readonly operands: readonly ClauseTerm[];
  /** What its first SELECT, or its first row of VALUES, gives. */
  readonly results: readonly Term[];
}

/** An expression. Each column and each bound value in it is a leaf, however little else is understood. */
export type Term =
  | ColumnTerm
  | (Span & { readonly kind: 'bound'; readonly index: number })
  /** TRUE and FALSE are 1 and 0. A string in a special form, such as `E'…'`, has no value. */
  | (Span & { readonly kind: 'literal'; readonly text: string; readonly value: string | number | null | undefined })
  | CompoundTerm
  | ClauseTerm
  | SubqueryTerm;

/** A bound value or a string literal, with any cast around it. */
export interface Operand extends Span {
  readonly valueIndex?: number;
  readonly literal?: string;
}

/** The operands of a term of this kind, if it has one of the names. */
export function operandsOf(term: Term, kind: CompoundTerm['kind'], ...names: string[]): readonly Term[] | undefined {
  return term.kind === kind && names.includes(term.name) ? term.operands : undefined;
}

/** What one pair of parentheses holds, unless that is a row. */
export function enclosed(term: Term): Term | undefined {
  const operands = operandsOf(term, 'group', '(');
  return operands?.length === 1 ? operands[0] : undefined;
}

export function operandOf(term: Term): Operand | undefined {
  const { start, end } = term;
  const cast = operandsOf(term, 'operator', '::')?.[0] ?? term;
  const leaf = enclosed(cast) ?? operandsOf(cast, 'call', 'CAST')?.[0] ?? cast;
  if (leaf.kind === 'bound') return { start, end, valueIndex: leaf.index };
  // Databases disagree on backslashes, so a literal that has one is not read.
  const isExact = leaf.kind === 'literal' && /^'[^\\]*'$/.test(leaf.text) && !hasMarks(leaf.text);
  return isExact ? { start, end, literal: leaf.value as string } : undefined;
}

/** What a subquery gives, if that is one term with no alias. */
export function soleResultOf({ query, results }: SubqueryTerm): Term | undefined {
  const [first] = query.terms;
  return results.length === 1 && !(first?.kind === 'select' && first.items[0]!.alias) ? results[0] : undefined;
}

/** The term and all that it holds, in the order of the text. */
export function termsIn(term: Term, found: Term[] = []): Term[] {
  found.push(term);
  if ('operands' in term) for (const operand of term.operands) termsIn(operand, found);
  return found;
}

export function columnsIn(term: Term): ColumnUse[] {
  return termsIn(term).flatMap((one) => (one.kind === 'column' ? [one.use] : []));
}
