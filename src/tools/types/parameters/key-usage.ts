import { LIST_NAMES } from '../../../statement/expression/scope.js';
import { stepsOf } from '../../../statement/template/placeholder.js';
import type { Usage } from './usage.js';

/** Where a `keyProperty` points, by the rules with which keys are written. Undefined where no object can take it. */
export function keyUsage(root: Usage, path: string): Usage | undefined {
  const steps = stepsOf(path);
  const [head = '', ...rest] = steps;
  const named = root.properties.get(head);
  if (named && rest.length > 0) return /^\d+$/.test(rest[0]!) ? follow(named, rest) : inside(named.item ?? named, rest);
  if (named) return named;
  const others = [...root.properties.values()].filter(({ isSupplied }) => !isSupplied);
  const [rows, more] = [root, ...others].filter(({ item }) => item && item.properties.size > 0);
  if (rows && !more) return follow(rows.item!, LIST_NAMES.has(head) && rest.length > 0 ? rest : steps);
  const [only] = others;
  // An object that has its key already is a related one, as in `values (#{dept.id})`.
  if (others.length === 1 && only!.properties.size > 0 && !only!.properties.has(head)) return follow(only!, steps);
  return root.item || root.isValue ? undefined : follow(root, steps);
}

function inside(owner: Usage, steps: readonly string[]): Usage | undefined {
  return owner.isValue && owner.properties.size === 0 ? undefined : follow(owner, steps);
}

function follow(start: Usage, steps: readonly string[]): Usage {
  return steps.reduce((usage, step) => usage.step(step), start);
}
