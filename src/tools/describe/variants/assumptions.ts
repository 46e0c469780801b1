import { type Expression, yieldsOnlyLiterals } from '../../../statement/expression/ast.js';
import { passesTest } from '../../../statement/expression/coerce.js';
import { compileExpression } from '../../../statement/expression/compiled-expression.js';
import { type Candidates, SOMETHING } from './candidates.js';
import { evaluateAssumed, isEmpty } from './evaluate-assumed.js';
import { contradictsItself, type Demand, type Goal, goalOf, type SimpleGoal } from './goals.js';
import { sizeSubject, subjectOf } from './subjects.js';

/** `unknown`: the search was given up. */
export type Verdict = 'met' | 'impossible' | 'unknown';

interface Assumed {
  readonly value: unknown;
  wasRead: boolean;
}

/** The goals that are still to be met. */
interface Agenda {
  readonly goal: Goal;
  readonly rest: Agenda | undefined;
}

const MAX_RETRIES = 300;
const ITEMS_IN_FULL = 2;

/** What is assumed of the parameter while one variant is worked out. Assumptions are only ever added. */
export class Assumptions {
  readonly #candidates: Candidates;
  readonly #prefersOneItem: boolean;
  readonly #values = new Map<string, Assumed>();
  /** Loop indexes, and what `<bind>` has set to a constant. They hide the assumed values. */
  readonly locals = new Map<string, unknown>();
  readonly #inlining = new Set<string>();
  #missing: string | undefined;
  #retries = 0;

  constructor(candidates: Candidates, prefersOneItem: boolean, databaseId: string | undefined) {
    this.#candidates = candidates;
    this.#prefersOneItem = prefersOneItem;
    if (databaseId !== undefined) this.#assume('_databaseId', databaseId);
  }

  /** Adds what it takes to meet all the demands, or nothing. */
  meet(demands: readonly Demand[]): Verdict {
    const goal: Goal = demands.length === 1 ? goalOf(demands[0]!) : { about: 'all', parts: demands.map(goalOf) };
    if ('parts' in goal && this.#isRuledOut(goal)) return 'impossible';
    if (demands.length > 1 && contradictsItself(goal)) return 'impossible';
    this.#retries = MAX_RETRIES + demands.length;
    if (this.#search({ goal, rest: undefined })) return 'met';
    return this.#retries < 0 ? 'unknown' : 'impossible';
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
    if (!this.#values.has(subject)) this.#assume(subject, wanted);
    return Math.min(ITEMS_IN_FULL, this.#values.get(subject)!.value as number);
  }

  /** The value of an expression, if the author wrote it or a test has fixed it. */
  constant(source: string): string | number | undefined {
    const { tree } = compileExpression(source);
    if (!tree) return undefined;
    const inlined = tree.kind === 'name' ? this.#candidates.binds.get(tree.name) : undefined;
    let value = this.#evaluate(tree);
    while (this.#missing !== undefined && yieldsOnlyLiterals(inlined ?? tree)) {
      this.#assume(this.#missing, this.#choices(this.#missing)[0]);
      value = this.#evaluate(tree);
    }
    if (this.#missing !== undefined) return undefined;
    const isOwn = yieldsOnlyLiterals(inlined ?? tree) || (tree.kind === 'name' && this.locals.has(tree.name));
    if (isOwn && (typeof value === 'string' || typeof value === 'number')) return value;
    // What stands for a static field is not its value.
    return typeof value === 'string' && /^[\w ,.]+$/.test(value) ? value : undefined;
  }

  /** By what is assumed already. Seeing that first saves trying every way to meet the goals before it. */
  #isRuledOut(goal: Goal): boolean {
    if (!('parts' in goal)) return this.#isMet(goal) === false;
    const isRuledOut = (part: Goal): boolean => this.#isRuledOut(part);
    return this.#values.size > 0 && (goal.about === 'all' ? goal.parts.some(isRuledOut) : goal.parts.every(isRuledOut));
  }

  /** Undefined if that depends on the subject in `#missing`. */
  #isMet({ about, tree, holds }: SimpleGoal): boolean | undefined {
    const value = this.#evaluate(tree);
    return this.#missing === undefined ? (about === 'test' ? passesTest(value) : !isEmpty(value)) === holds : undefined;
  }

  #search(first: Agenda | undefined): boolean {
    for (let agenda = first; agenda;) {
      const { goal, rest } = agenda;
      if (!('parts' in goal)) {
        const isMet = this.#isMet(goal);
        if (isMet === undefined) return this.#tryValues(this.#missing!, goal, agenda);
        if (!isMet) return false;
        agenda = rest;
      } else if (goal.about === 'any')
        return goal.parts.some((part, at) => (at === 0 || --this.#retries >= 0) && this.#search({ goal: part, rest }));
      else agenda = goal.parts.reduceRight((after, part) => ({ goal: part, rest: after }), rest);
    }
    return true;
  }

  #tryValues(subject: string, goal: SimpleGoal, agenda: Agenda): boolean {
    const likely = this.#candidates.likely(subject, goal.tree);
    const choices = this.#choices(subject);
    for (let at = 0; at < likely.length + choices.length && this.#retries >= 0; at++) {
      const assumed = this.#assume(subject, at < likely.length ? likely[at] : choices[at - likely.length]);
      const isMet = this.#isMet(goal);
      if (isMet === false) continue;
      assumed.wasRead = false;
      if (this.#search(isMet ? agenda.rest : agenda)) return true;
      this.#retries--;
      // The later goals failed without a look at this value, so no other will help.
      if (!assumed.wasRead) break;
    }
    this.#values.delete(subject);
    return false;
  }

  #assume(subject: string, value: unknown): Assumed {
    const assumed = { value, wasRead: false };
    this.#values.set(subject, assumed);
    return assumed;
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
    const assumed = this.#values.get(subject);
    if (assumed) assumed.wasRead = true;
    else this.#missing ??= subject;
    return assumed ? assumed.value : SOMETHING;
  };
}
