import type { Expression } from '../../../statement/expression/ast.js';
import {
  compare,
  isNumeric,
  looseEquals,
  numberOrUndefined,
  passesTest,
} from '../../../statement/expression/coerce.js';
import { NO_ITEMS, SOMETHING } from './candidates.js';
import { comparison, constantOf, measured, plain, sizeSubject, subjectOf } from './subjects.js';

/** Gives the value that is assumed for a subject. One that ends in `?` is a question that we cannot work out. */
export type Reader = (subject: string) => unknown;

const EMPTY_CHECK = /^(?:is)?(?:NullOr)?(?:Empty|Blank)(?:Of[A-Z]\w*)?$/i;
const FILLED_CHECK = /^(?:(?:is)?(?:Not|None?)(?:Empty|Blank)(?:Of[A-Z]\w*)?|hasText|hasLength)$/i;
const NULL_CHECK = /^(?:isNull|(nonNull|isNotNull|notNull))$/;

/** Evaluates an expression as far as tests commonly go. Whatever else it meets is a subject of its own. */
export function evaluateAssumed(written: Expression, read: Reader): unknown {
  const node = plain(written);
  const constant = constantOf(node);
  if (constant !== undefined) return constant;
  const value = (part: Expression): unknown => evaluateAssumed(part, read);
  const holds = (part: Expression): boolean => passesTest(value(part));
  const whole = measured(node);
  if (whole) return sizeOf(value(whole), () => read(sizeSubject(subjectOf(whole))));
  const sides = comparison(node);
  if (sides) return compared(sides.operator, sides.left, sides.right, read);

  switch (node.kind) {
    case 'name':
      return read(node.name);
    case 'map':
      // `#{id} != null` asks about a map literal, which is never null.
      return SOMETHING;
    case 'unary':
      if (node.operator === '!') return !holds(node.operand);
      break;
    case 'conditional':
      return value(holds(node.test) ? node.yes : node.no);
    case 'binary': {
      if (node.operator === '&&') return holds(node.left) && holds(node.right);
      if (node.operator === '||') return holds(node.left) || holds(node.right);
      const [left, right] = [value(node.left), value(node.right)];
      if (typeof left === 'number' && typeof right === 'number' && /^[+-]$/.test(node.operator))
        return node.operator === '+' ? left + right : left - right;
      if (typeof left === 'string' && typeof right === 'string' && node.operator === '+') return left + right;
      break;
    }
    case 'property':
    case 'call':
    case 'static': {
      const args = node.kind === 'property' ? [] : (node.args ?? []);
      const [operand, ...others] = node.kind === 'static' ? args : [node.target, ...args];
      const answer = operand && others.length === 0 ? checked(node.name, () => value(operand)) : undefined;
      if (answer !== undefined) return answer;
      if (node.kind !== 'static' && value(node.target) === null) return null;
    }
  }
  return read(subjectOf(node));
}

export function isEmpty(value: unknown): boolean {
  return value === null || value === '' || value === NO_ITEMS;
}

/** The answer of a method such as `isEmpty` or `isNotBlank`. */
function checked(name: string, operand: () => unknown): boolean | undefined {
  if (EMPTY_CHECK.test(name)) return isEmpty(operand());
  if (FILLED_CHECK.test(name)) return !isEmpty(operand());
  const match = NULL_CHECK.exec(name);
  return match ? (operand() === null) === (match[1] === undefined) : undefined;
}

function sizeOf(value: unknown, assumed: () => unknown): unknown {
  if (isEmpty(value)) return 0;
  return typeof value === 'string' ? value.length : assumed();
}

function compared(operator: string, leftNode: Expression, rightNode: Expression, read: Reader): boolean {
  if (operator === '!=') return !compared('==', leftNode, rightNode, read);
  if (operator === 'not in') return !compared('in', leftNode, rightNode, read);
  if (operator === '>=' || operator === '<=')
    return !compared(operator === '>=' ? '<' : '>', leftNode, rightNode, read);
  if (operator === '>') return compared('<', rightNode, leftNode, read);
  if (operator === 'in' && rightNode.kind === 'list')
    return rightNode.items.some((item) => compared('==', leftNode, item, read));
  const [left, right] = [evaluateAssumed(leftNode, read), evaluateAssumed(rightNode, read)];
  const hasConstant = constantOf(leftNode) !== undefined || constantOf(rightNode) !== undefined;
  if (operator === '==' && (hasConstant || left === null || right === null))
    return left !== SOMETHING && right !== SOMETHING && looseEquals(left, right);
  const areNumbers = hasConstant
    ? numberOrUndefined(left) !== undefined && numberOrUndefined(right) !== undefined
    : isNumeric(left) && isNumeric(right);
  if (operator !== 'in' && areNumbers) return operator === '<' ? compare(left, right) < 0 : compare(left, right) === 0;
  const subjects = [subjectOf(leftNode), subjectOf(rightNode)];
  return read(`${(operator === '==' ? subjects.sort() : subjects).join(` ${operator} `)}?`) === true;
}
