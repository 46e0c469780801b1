import { type Expression, yieldsOnlyLiterals } from '../../../statement/expression/ast.js';
import { passesTest } from '../../../statement/expression/coerce.js';
import { compileExpression } from '../../../statement/expression/compiled-expression.js';
import { type Candidates, SOMETHING } from './candidates.js';
import { evaluateAssumed, isEmpty } from './evaluate-assumed.js';
import { sizeSubject, subjectOf } from './subjects.js';

/** That a test passes or fails, or that a collection has items or none. */
export interface Demand {
  readonly about: 'test' | 'items';
  readonly source: string;
  readonly holds: boolean;
}

/** `unknown`: the search was given up. */
export type Verdict = 'met' | 'impossible' | 'unknown';

const MAX_STEPS_PER_DEMAND = 300;
const ITEMS_IN_FULL = 2;

/** What is assumed of the parameter while one variant is worked out. Assumptions are only ever added. */
export class Assumptions {
  readonly #candidates: Candidates;
  readonly #prefersOneItem: boolean;
  readonly #values = new Map<string, unknown>();
  /** Loop indexes, and what `<bind>` has set to a constant. They hide the assumed values. */
  readonly locals = new Map<string, unknown>();
  readonly #inlining = new Set<string>();
  #missing: string | undefined;
  #steps = 0;

  constructor(candidates: Candidates, prefersOneItem: boolean, databaseId: string | undefined) {
    this.#candidates = candidates;
    this.#prefersOneItem = prefersOneItem;
    if (databaseId !== undefined) this.#values.set('_databaseId', databaseId);
  }

  /** Adds what it takes to meet all the demands, or nothing. */
  meet(demands: readonly Demand[]): Verdict {
    this.#steps = MAX_STEPS_PER_DEMAND * demands.length;
    if (this.#search(demands, 0)) return 'met';
    return this.#steps < 0 ? 'unknown' : 'impossible';
  }

  /** Whether a test passes, or a collection has items. It goes the wanted way if it still can. */
  decide(about: Demand['about'], source: string, wanted: boolean): boolean {
    return (this.meet([{ about, source, holds: wanted }]) === 'met') === wanted;
  }

  /** How many times to go through a loop that has items. */
  itemCount(source: string, wanted: number): number {
    const { tree } = compileExpression(source);
    if (!tree) return wanted;
    const subject = sizeSubject(subjectOf(tree));
    if (!this.#values.has(subject)) this.#values.set(subject, wanted);
    return Math.min(ITEMS_IN_FULL, this.#values.get(subject) as number);
  }

  /** The value of an expression, if the author wrote it or a test has fixed it. */
  constant(source: string): string | number | undefined {
    const { tree } = compileExpression(source);
    if (!tree) return undefined;
    const inlined = tree.kind === 'name' ? this.#candidates.binds.get(tree.name) : undefined;
    let value = this.#evaluate(tree);
    while (this.#missing !== undefined && yieldsOnlyLiterals(inlined ?? tree)) {
      this.#values.set(this.#missing, this.#choices(this.#missing)[0]);
      value = this.#evaluate(tree);
    }
    if (this.#missing !== undefined) return undefined;
    const isOwn = yieldsOnlyLiterals(inlined ?? tree) || (tree.kind === 'name' && this.locals.has(tree.name));
    if (isOwn && (typeof value === 'string' || typeof value === 'number')) return value;
    // What stands for a static field is not its value.
    return typeof value === 'string' && /^[\w ,.]+$/.test(value) ? value : undefined;
  }

  #search(demands: readonly Demand[], from: number): boolean {
    for (let at = from; at < demands.length; at++) {
      if (--this.#steps < 0) return false;
      const { about, source, holds } = demands[at]!;
      const value = this.#evaluate(compileExpression(source).tree ?? { kind: 'name', name: source });
      const subject = this.#missing;
      if (subject !== undefined) {
        for (const choice of this.#choices(subject)) {
          this.#values.set(subject, choice);
          if (this.#search(demands, at)) return true;
        }
        this.#values.delete(subject);
        return false;
      }
      if ((about === 'test' ? passesTest(value) : !isEmpty(value)) !== holds) return false;
    }
    return true;
  }

  #choices(subject: string): readonly unknown[] {
    const choices = this.#candidates.of(subject);
    if (!this.#prefersOneItem) return choices;
    return subject.endsWith('#size') ? [1, ...choices] : choices;
  }

  /** Leaves in `#missing` the first subject that it needed and nothing is assumed of. */
  #evaluate(tree: Expression): unknown {
    this.#missing = undefined;
    return evaluateAssumed(tree, this.#read);
  }

  readonly #read = (subject: string): unknown => {
    if (this.locals.has(subject)) return this.locals.get(subject);
    const bound = this.#candidates.binds.get(subject);
    if (bound && !this.#inlining.has(subject) && (bound.kind !== 'binary' || !/^[+*/%-]$/.test(bound.operator))) {
      this.#inlining.add(subject);
      const value = evaluateAssumed(bound, this.#read);
      this.#inlining.delete(subject);
      return value;
    }
    if (this.#values.has(subject)) return this.#values.get(subject);
    this.#missing ??= subject;
    return SOMETHING;
  };
}
