import type { Expression } from '../../../statement/expression/ast.js';
import { LIST_NAMES } from '../../../statement/expression/scope.js';
import { getOrCreate } from '../../../support/objects.js';

const SIZES = new Set(['size', 'length']);
const SAME_VALUE =
  /^(?:trim|strip|toString|name|toLowerCase|toUpperCase|intValue|longValue|booleanValue|keySet|values|entrySet)$/;

// Trees are shared by text, and a project repeats the same few tests thousands of times.
const subjects = new WeakMap<Expression, string>();

/** The expression without calls such as `trim()`, which leave a value as good as it was. */
export function plain(node: Expression): Expression {
  if (node.kind === 'name' && LIST_NAMES.has(node.name)) return { kind: 'name', name: '_parameter' };
  if (node.kind === 'call' && node.args.length === 0 && SAME_VALUE.test(node.name)) return plain(node.target);
  if (
    node.kind === 'property' &&
    node.target.kind === 'name' &&
    node.target.name === '_parameter' &&
    !SIZES.has(node.name)
  )
    return plain({ kind: 'name', name: node.name });
  if (node.kind === 'index' && node.index.kind === 'literal' && typeof node.index.value === 'string')
    return plain({ kind: 'property', target: node.target, name: node.index.value });
  return node;
}

/** What `x.size()` or `x.length` is the size of. */
export function measured(node: Expression): Expression | undefined {
  const isSize = (node.kind === 'property' || (node.kind === 'call' && node.args.length === 0)) && SIZES.has(node.name);
  return isSize ? node.target : undefined;
}

/** A name for a value that only the caller knows. Two spellings of one value get the same name. */
export function subjectOf(written: Expression): string {
  return getOrCreate(subjects, written, () => nameFor(plain(written)));
}

function nameFor(node: Expression): string {
  const whole = measured(node);
  if (whole) return sizeSubject(subjectOf(whole));
  if (node.kind === 'name') return node.name;
  if (node.kind === 'property') return `${subjectOf(node.target)}.${node.name}`;
  return JSON.stringify(node, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
}

export function sizeSubject(subject: string): string {
  return `${subject}#size`;
}

/** The value of a literal. A static field stands for itself. */
export function constantOf(written: Expression): unknown {
  const node = plain(written);
  if (node.kind === 'literal') return node.value;
  if (node.kind === 'static' && !node.args) return `@${node.owner}@${node.name}`;
  if (node.kind === 'unary' && node.operator === '-' && node.operand.kind === 'literal')
    return -Number(node.operand.value);
  // `@Status@OPEN.code`
  const isMember = (node.kind === 'property' || node.kind === 'call') && plain(node.target).kind === 'static';
  return isMember && constantOf(node.target) !== undefined && !(node.kind === 'call' && node.args.length > 0)
    ? subjectOf(node)
    : undefined;
}

/** The two sides of a comparison, in any of its spellings. */
export function comparison(node: Expression): { operator: string; left: Expression; right: Expression } | undefined {
  if (node.kind === 'binary') return /^(?:[=!<>]=|[<>]|in|not in)$/.test(node.operator) ? node : undefined;
  if ((node.kind !== 'call' && node.kind !== 'static') || !/^equals(?:IgnoreCase)?$/.test(node.name)) return undefined;
  const [left, right] = node.kind === 'call' ? [node.target, ...node.args] : (node.args ?? []);
  return left && right && { operator: '==', left, right };
}
