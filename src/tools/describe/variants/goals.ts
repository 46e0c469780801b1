import type { Expression } from '../../../statement/expression/ast.js';
import { compileExpression } from '../../../statement/expression/compiled-expression.js';
import { getOrCreate } from '../../../support/objects.js';
import { subjectOf } from './subjects.js';

/** That a test passes or fails, or that a collection has items or none. */
export interface Demand {
  readonly about: 'test' | 'items';
  readonly source: string;
  readonly holds: boolean;
}

/** A demand, taken apart at its `and`, `or` and `not`. */
export type Goal = SimpleGoal | { readonly about: 'all' | 'any'; readonly parts: readonly Goal[] };

export interface SimpleGoal extends Omit<Demand, 'source'> {
  readonly tree: Expression;
}

const passing = new WeakMap<Expression, Goal>();
const failing = new WeakMap<Expression, Goal>();

export function goalOf({ about, source, holds }: Demand): Goal {
  const tree = compileExpression(source).tree ?? { kind: 'name', name: source };
  if (about === 'items') return { about, tree, holds };
  return getOrCreate(holds ? passing : failing, tree, () => testGoal(tree, holds));
}

/** Whether it needs one thing both to hold and not to, which a search would find out only after many tries. */
export function contradictsItself(goal: Goal, needed = new Map<string, boolean>()): boolean {
  if ('parts' in goal) return goal.about === 'all' && goal.parts.some((part) => contradictsItself(part, needed));
  return goal.about === 'test' && getOrCreate(needed, subjectOf(goal.tree), () => goal.holds) !== goal.holds;
}

function testGoal(tree: Expression, holds: boolean): Goal {
  if (tree.kind === 'unary' && tree.operator === '!') return testGoal(tree.operand, !holds);
  if (tree.kind !== 'binary' || (tree.operator !== '&&' && tree.operator !== '||'))
    return { about: 'test', tree, holds };
  const about = (tree.operator === '&&') === holds ? 'all' : 'any';
  const sides = [testGoal(tree.left, holds), testGoal(tree.right, holds)];
  return { about, parts: sides.flatMap((side) => ('parts' in side && side.about === about ? side.parts : side)) };
}
