import { getOrCreate } from '../../support/objects.js';

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%' | '&' | '|' | '^' | '<<' | '>>' | '>>>';

export type BinaryOperator = '||' | '&&' | '==' | '!=' | '<' | '<=' | '>' | '>=' | 'in' | 'not in' | ArithmeticOperator;

export type UnaryOperator = '!' | '-' | '+' | '~';

export interface Literal {
  readonly kind: 'literal';
  readonly value: string | number | bigint | boolean | null;
  /** The Java type, where a JavaScript value cannot show it: `2.0` or `'a'`. */
  readonly javaType?: 'double' | 'char';
}

export type Expression =
  | Literal
  | { readonly kind: 'name'; readonly name: string }
  | {
      readonly kind: 'variable';
      readonly name: string;
      /** Stands for a part that is compiled already. */
      readonly evaluate?: (scope: never, self?: unknown) => unknown;
    }
  | { readonly kind: 'property'; readonly target: Expression; readonly name: string }
  | { readonly kind: 'index'; readonly target: Expression; readonly index: Expression }
  | { readonly kind: 'call'; readonly target: Expression; readonly name: string; readonly args: readonly Expression[] }
  | { readonly kind: 'static'; readonly owner: string; readonly name: string; readonly args?: readonly Expression[] }
  | { readonly kind: 'new'; readonly type: string; readonly args: readonly Expression[] }
  | { readonly kind: 'array'; readonly type: string; readonly size: Expression }
  | { readonly kind: 'list'; readonly items: readonly Expression[] }
  | { readonly kind: 'map'; readonly entries: readonly (readonly [Expression, Expression])[] }
  | {
      readonly kind: 'each';
      readonly mode: 'project' | 'all' | 'first' | 'last';
      readonly target: Expression;
      readonly body: Expression;
    }
  | { readonly kind: 'within'; readonly target: Expression; readonly body: Expression }
  | { readonly kind: 'unary'; readonly operator: UnaryOperator; readonly operand: Expression }
  | {
      readonly kind: 'binary';
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: 'instanceof'; readonly operand: Expression; readonly type: string }
  | { readonly kind: 'conditional'; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly kind: 'assign'; readonly target: Expression; readonly value: Expression }
  | { readonly kind: 'sequence'; readonly steps: readonly Expression[] };

/** True when every value that the expression can give was written out by its author. */
export function yieldsOnlyLiterals(node: Expression): boolean {
  if (node.kind === 'conditional') return yieldsOnlyLiterals(node.yes) && yieldsOnlyLiterals(node.no);
  if (node.kind === 'binary') return yieldsOnlyLiterals(node.left) && yieldsOnlyLiterals(node.right);
  return node.kind === 'literal';
}

/** True when Java would compute the expression as a double, even where its value is whole. */
export function isDouble(node: Expression): boolean {
  if (node.kind === 'literal') return node.javaType === 'double';
  if (node.kind === 'unary') return node.operator === '-' && isDouble(node.operand);
  if (node.kind === 'call') return node.name === 'doubleValue' || node.name === 'floatValue';
  if (node.kind === 'static') return /^(?:parseDouble|parseFloat|ceil|floor|pow|sqrt)$/.test(node.name);
  return node.kind === 'binary' && '+-*/'.includes(node.operator) && (isDouble(node.left) || isDouble(node.right));
}

// Trees are shared by text, and a project repeats the same few tests thousands of times.
const partLists = new WeakMap<Expression, Expression[]>();

/** An expression and all that it is made of. */
export function allParts(node: Expression): readonly Expression[] {
  return getOrCreate(partLists, node, () => [node, ...partsOf(node).flatMap(allParts)]);
}

function partsOf(node: Expression): Expression[] {
  return Object.values(node)
    .flat(2)
    .filter((part): part is Expression => typeof part === 'object' && part !== null && 'kind' in part);
}

/** The parts of the left side of an "=" to which the value may go. */
export function assignedParts(node: Expression): Expression[] {
  if (node.kind === 'conditional') return [node.yes, node.no].flatMap(assignedParts);
  const isLogic = node.kind === 'binary' && (node.operator === '&&' || node.operator === '||');
  return isLogic ? assignedParts(node.right) : [node];
}
