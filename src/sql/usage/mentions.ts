import type { TermReader } from '../conditions/read-term.js';
import { type CompoundTerm, type Operand, operandOf, operandsOf, soleResultOf, type Term } from '../conditions/term.js';
import { isStructuralWord, words } from '../names.js';
import type { ColumnUse, Span } from '../reader/model.js';

/** A column and the values that it is compared with, as in `column IN (?, ?)`. */
export interface Comparison extends Span {
  /** As a `Term` names it. */
  readonly operator: string;
  readonly isNegated: boolean;
  readonly column: Span;
  readonly operands: readonly Operand[];
  /** False for `column IN (?, other)`. */
  readonly hasOnlyValues: boolean;
}

/** Where in a statement a term stands. What a subquery in a condition selects is a part of that condition. */
interface Setting {
  readonly clause: 'condition' | 'order' | 'conflict' | 'other';
  /** The function that it is an argument of, at any depth. */
  readonly caller: string | undefined;
}

/** A column in an expression, and what is asked of it there. */
export interface Mention extends Setting {
  readonly use: ColumnUse;
  /** `equated` is a side of `=`, `<>` or IN, `operand` that of any other operator, and `whole` of none. */
  readonly how: 'null-tested' | 'counted' | 'equated' | 'operand' | 'whole';
  /** The column on the other side of its operator. */
  readonly other: ColumnUse | undefined;
  readonly comparison: Comparison | undefined;
  /** Whether rows are grouped, or made distinct, by it alone. */
  readonly isSoleGroup: boolean;
}

interface Site extends Setting {
  readonly term: Term;
  readonly parent: Site | undefined;
}

const COMPARISONS = words('= < <= > >= <=> IN LIKE BETWEEN');
const CONNECTIVES = words('AND OR XOR NOT');
const CHOOSERS = words('COALESCE IFNULL IF IIF VALUE VALUES ANY_VALUE CAST');
const NOT_FUNCTIONS = words('OVER FILTER ROW SOME');

/** Walks the expressions of one text. */
export class MentionFinder {
  readonly mentions: Mention[] = [];
  /** The values that stand outside conditions, in the order of the text. */
  readonly freeValues: Operand[] = [];
  /** Where the terms end that IS NULL or IS NOT NULL follows. */
  readonly nullTested = new Set<number>();
  /** Where the terms end that a closing parenthesis follows. */
  readonly #last = new Set<number>();
  /** Where the terms start that are alone in a GROUP BY, or after a DISTINCT. */
  readonly #soleGroups = new Set<number>();

  constructor(reader: TermReader) {
    for (const block of reader.structure.blocks) {
      if (block.kind !== 'select') continue;
      const { isDistinct, distinctOn, items, groupBy } = block;
      const lists = [groupBy ? reader.clausesIn(groupBy) : [], isDistinct && !distinctOn ? items : []];
      for (const list of lists) if (list.length === 1) this.#soleGroups.add(list[0]!.start);
    }
    const clauses = reader.clausesIn({ start: 0, end: Infinity });
    for (const term of clauses) this.#visit({ term, parent: undefined, clause: 'other', caller: undefined });
  }

  #visit(site: Site): void {
    const { term } = site;
    if (term.kind === 'column') return void this.mentions.push(this.#mention(term.use, site));
    if (term.kind === 'bound' || term.kind === 'literal') {
      const operand = site.clause === 'condition' ? undefined : operandOf(term);
      if (operand) this.freeValues.push(operand);
      return;
    }
    const last = term.operands.at(-1);
    if (term.name === 'IS' && last?.kind === 'literal' && last.text === 'NULL')
      this.nullTested.add(term.operands[0]!.end);
    if (last && (term.kind === 'call' || term.name === '(')) this.#last.add(last.end);
    if (last?.kind === 'clause' && last.name === 'distinct' && term.operands.length === 1)
      this.#soleGroups.add(last.start);
    const { clause, caller } = settingIn(site);
    for (const operand of term.operands) this.#visit({ term: operand, parent: site, clause, caller });
  }

  #mention(use: ColumnUse, site: Site): Mention {
    const { term: column, clause, caller } = site;
    const { term, parent } = standIn(site);
    const around = parent!.term;
    let how: Mention['how'] = around.kind === 'opaque' || around.kind === 'operator' ? 'operand' : 'whole';
    if ((around.kind === 'clause' && around.name === 'case') || operandsOf(around, 'group', '[')) how = 'operand';
    const test = around.kind === 'operator' && !isChained(around, parent!.parent!.term) ? around : undefined;
    const isLeft = test?.operands[0] === term;
    const facing = test?.operands[isLeft ? 1 : 0];
    if (test?.name === '=' || test?.name === 'IN') how = 'equated';
    if (how === 'whole' && (caller === undefined || CHOOSERS.has(caller)) && this.#isComputedOn(use, parent!))
      how = 'operand';
    if (caller === 'COUNT' && this.#last.has(column.end) && term.kind !== 'subquery') how = 'counted';
    if (this.nullTested.has(column.end)) how = 'null-tested';
    const other = facing && columnOf(facing, isLeft);
    const comparison = test && term.kind !== 'subquery' ? comparisonOf(column, test, isLeft) : undefined;
    return { use, clause, caller, how, other, comparison, isSoleGroup: this.#soleGroups.has(column.start) };
  }

  /** Whether a term hands a column's value on, as COALESCE does, to an operator or a function that looks at it. */
  #isComputedOn(use: ColumnUse, { term, parent }: Site): boolean {
    if (!parent || !handsValueOn(term) || this.nullTested.has(term.end)) return false;
    const outer = parent.term;
    if (handsValueOn(outer)) return this.#isComputedOn(use, parent);
    // In `a = VALUES(a)`, the mention of the other side judges both.
    const left = operandsOf(outer, 'operator', '=')?.[0];
    if (left?.kind === 'column' && left.use.column.key === use.column.key) return false;
    return outer.kind === 'operator' || (outer.kind === 'call' && !/^(?:COUNT|ISNULL)$/.test(outer.name));
  }
}

function handsValueOn(term: Term): boolean {
  if (term.kind === 'call') return CHOOSERS.has(term.name);
  return !!(operandsOf(term, 'group', '(', 'CASE') ?? operandsOf(term, 'operator', '::'));
}

/** The setting of a term's operands. */
function settingIn(site: Site): Setting {
  const { term, parent, clause } = site;
  if (term.kind === 'call') {
    // It names a value of the row that an upsert proposes.
    if (term.name === 'VALUES') return { clause: 'other', caller: undefined };
    const isKeyword =
      NOT_FUNCTIONS.has(term.name) || (isStructuralWord(term.name) && !/^(?:LEFT|RIGHT)$/.test(term.name));
    return isKeyword ? site : { clause, caller: term.name };
  }
  if (term.kind !== 'clause' || term.name === 'case' || term.name === 'distinct') return site;
  const { name } = term;
  if (name === 'condition' || name === 'order' || name === 'conflict') return { clause: name, caller: undefined };
  const isResult = parent?.term.kind === 'subquery' && parent.term.results.includes(term.operands[0]);
  const isCompared = isResult && clause === 'condition' && !operandsOf(parent.parent!.term, 'call', 'EXISTS');
  return { clause: isCompared ? clause : 'other', caller: undefined };
}

/** `BINARY column`, and a subquery that selects only the column, stand for it. */
function standIn(site: Site): Site {
  if (operandsOf(site.parent!.term, 'operator', 'BINARY')) return site.parent!;
  const outer = site.parent!.parent;
  return outer?.term.kind === 'subquery' && soleResultOf(outer.term) === site.term ? outer : site;
}

/** The column of one side. On the right it may be in a subquery, or in the `VALUES(column)` of an upsert. */
function columnOf(side: Term, isRight: boolean): ColumnUse | undefined {
  const wrapped = side.kind === 'subquery' ? side.results : operandsOf(side, 'call', 'VALUES');
  const [inner, second] = (isRight ? wrapped : operandsOf(side, 'operator', 'BINARY')) ?? [side];
  return inner?.kind === 'column' && !second ? inner.use : undefined;
}

/** Databases disagree on how `a = b LIKE c` binds. A list in parentheses leaves no doubt about what follows it. */
function isChained(test: CompoundTerm, outer: Term): boolean {
  return outer.kind === 'operator' && !CONNECTIVES.has(outer.name) && test.name !== 'IN';
}

function comparisonOf(column: Term, test: CompoundTerm, isLeft: boolean): Comparison | undefined {
  const { name: operator, operands: sides, isNegated = false } = test;
  // `POSITION(? IN column)` compares nothing.
  if (!COMPARISONS.has(operator) || (operator === 'IN' && !isLeft)) return undefined;
  let others = sides.slice(1, operator === 'BETWEEN' ? 3 : 2);
  if (!isLeft) others = 'operands' in sides[0]! ? [] : [sides[0]!];
  else if (operator === 'IN') others = [...(operandsOf(sides[1]!, 'group', '(') ?? [])];
  const operands = others.flatMap((other) => operandOf(other) ?? []);
  if (operands.length === 0) return undefined;
  const hasOnlyValues = operands.length === others.length && (isLeft || sides[1] === column);
  const span = { start: isLeft ? column.start : test.start, end: test.end };
  return { operator, isNegated, column: { start: column.start, end: column.end }, operands, hasOnlyValues, ...span };
}
