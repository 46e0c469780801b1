import { RawSql } from '../../sql/fragment.js';
import { countValueMarks } from '../../sql/marks.js';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import { calculate } from './arithmetic.js';
import { type Expression, isDouble, yieldsOnlyLiterals } from './ast.js';
import { callMethod, NEEDS_NO_PARENTHESES } from './call-method.js';
import { compare, isNumeric, isTrue, looseEquals, textOf, toText } from './coerce.js';
import { elementsOf, isMapLike } from './collections.js';
import { compileAssignment } from './compile-assignment.js';
import { construct, isInstance, newArray, useStatic } from './java-types.js';
import { readData, readIndex, readProperty } from './read-property.js';
import type { Scope } from './scope.js';

/** Never gives undefined. `self` is the current item inside a projection or selection. */
export type Evaluator = (scope: Scope, self?: unknown) => unknown;

type NodeOf<Kind> = Extract<Expression, { kind: Kind }>;

/** Turns a parsed expression into a closure. */
export function compile(node: Expression): Evaluator {
  switch (node.kind) {
    case 'literal': {
      const { value } = node;
      return () => value;
    }
    case 'name': {
      const { name } = node;
      return (scope, self) =>
        self === undefined ? (scope.lookup(name) ?? null) : readProperty(self, name, scope.environment);
    }
    case 'variable':
      return (node.evaluate as Evaluator | undefined) ?? compileVariable(node.name);
    case 'property':
      return compileProperty(node);
    case 'index': {
      const [target, index] = [compile(node.target), compile(node.index)];
      return (scope, self) => readIndex(target(scope, self), index(scope), scope.environment);
    }
    case 'call':
      return compileCall(node);
    case 'static': {
      const args = node.args && compileAll(node.args);
      return (scope, self) => useStatic(node.owner, node.name, args?.(scope, self), scope.environment);
    }
    case 'new': {
      const args = compileAll(node.args);
      return (scope, self) => construct(node.type, args(scope, self));
    }
    case 'array': {
      const size = compile(node.size);
      return (scope) => newArray(node.type, size(scope));
    }
    case 'list':
      return compileAll(node.items);
    case 'map': {
      const entries = node.entries.map(compileAll);
      return (scope, self) => new Map(entries.map((entry) => entry(scope, self) as [unknown, unknown]));
    }
    case 'each':
      return compileEach(node);
    case 'within': {
      const [target, body] = [compile(node.target), compile(node.body)];
      return (scope, self) => body(scope, target(scope, self));
    }
    case 'unary':
      return compileUnary(node);
    case 'binary':
      return compileBinary(node);
    case 'instanceof': {
      const operand = compile(node.operand);
      return (scope, self) => isInstance(operand(scope, self), node.type, scope.environment);
    }
    case 'conditional': {
      const [test, yes, no] = [compile(node.test), compile(node.yes), compile(node.no)];
      return (scope, self) => (isTrue(test(scope, self)) ? yes(scope, self) : no(scope, self));
    }
    case 'assign':
      return compileAssignment(node, compile);
    case 'sequence': {
      const steps = compileAll(node.steps);
      return (scope, self) => steps(scope, self).at(-1);
    }
  }
}

function compileAll(nodes: readonly Expression[]): (scope: Scope, self?: unknown) => unknown[] {
  const evaluators = nodes.map(compile);
  return (scope, self) => evaluators.map((evaluate) => evaluate(scope, self));
}

function compileProperty({ target: targetNode, name }: NodeOf<'property'>): Evaluator {
  const target = compile(targetNode);
  if (!NEEDS_NO_PARENTHESES.has(name))
    return (scope, self) => readProperty(target(scope, self), name, scope.environment);
  return (scope, self) => {
    const value = target(scope, self);
    const isMethod = isObject(value) ? name === 'toString' && !isMapLike(value) : value !== null;
    return isMethod ? callMethod(value, name, [], scope.environment) : readProperty(value, name, scope.environment);
  };
}

function compileVariable(name: string): Evaluator {
  if (name === 'this') return (scope, self) => (self === undefined ? scope.parameter : self);
  return name === 'root' ? (scope) => scope.parameter : (scope) => scope.local(`#${name}`) ?? null;
}

function compileCall({ target: targetNode, name, args: argNodes }: NodeOf<'call'>): Evaluator {
  const target = compile(targetNode);
  const args = compileAll(argNodes);
  const keepsTrust = argNodes.every(yieldsOnlyLiterals);
  return (scope, self) => {
    const value = target(scope, self);
    // OGNL reads arguments from the parameter, even inside a selection.
    const given = args(scope);
    if (!(keepsTrust && value instanceof RawSql)) return callMethod(value, name, given, scope.environment);
    // Files edit wrapper SQL, as in ew.customSqlSegment.replace('WHERE', 'AND'). It stays trusted, with its values.
    const result = callMethod(value.marked, name, given, scope.environment);
    if (typeof result !== 'string') return result;
    if (countValueMarks(result) === value.values.length) return new RawSql(result, value.values);
    throw new TybatisError('INVALID_EXPRESSION', `${name}() would separate SQL from its bound values.`);
  };
}

function compileEach({ mode, target: targetNode, body: bodyNode }: NodeOf<'each'>): Evaluator {
  const [target, body] = [compile(targetNode), compile(bodyNode)];
  return (scope, self) => {
    const items = elementsOf(target(scope, self));
    if (mode === 'project') return items.map((item) => body(scope, item ?? null));
    const chosen = items.filter((item) => isTrue(body(scope, item ?? null)));
    if (mode === 'all') return chosen;
    return mode === 'first' ? chosen.slice(0, 1) : chosen.slice(-1);
  };
}

function compileUnary({ operator, operand: operandNode }: NodeOf<'unary'>): Evaluator {
  const operand = compile(operandNode);
  switch (operator) {
    case '!':
      return (scope, self) => !isTrue(operand(scope, self));
    case '-':
      return (scope, self) => calculate('-', 0, operand(scope, self), false);
    case '~':
      return (scope, self) => calculate('^', operand(scope, self), -1, false);
    case '+':
      return operand;
  }
}

function compileBinary(node: NodeOf<'binary'>): Evaluator {
  const { operator } = node;
  if (operator === '==' || operator === '!=') return compileEquality(node, operator === '==');
  if (operator === '+') return compileAddition(node);
  const [left, right] = [compile(node.left), compile(node.right)];
  switch (operator) {
    case '&&':
    case '||': {
      const stopsAt = operator === '||';
      return (scope, self) => {
        const value = left(scope, self);
        return isTrue(value) === stopsAt ? value : right(scope, self);
      };
    }
    case '<':
      return (scope, self) => compare(left(scope, self), right(scope, self)) < 0;
    case '<=':
      return (scope, self) => compare(left(scope, self), right(scope, self)) <= 0;
    case '>':
      return (scope, self) => compare(left(scope, self), right(scope, self)) > 0;
    case '>=':
      return (scope, self) => compare(left(scope, self), right(scope, self)) >= 0;
    case 'in':
    case 'not in':
      return (scope, self) => {
        const value = left(scope, self);
        return elementsOf(right(scope, self)).some((item) => looseEquals(value, item ?? null)) === (operator === 'in');
      };
    default: {
      const asDouble = isDouble(node);
      return (scope, self) => calculate(operator, left(scope, self), right(scope, self), asDouble);
    }
  }
}

export const isNull = (node: Expression): boolean => node.kind === 'literal' && node.value === null;

function compileEquality(node: NodeOf<'binary'>, wanted: boolean): Evaluator {
  if (isNull(node.left) || isNull(node.right)) {
    const operand = compileForNullCheck(isNull(node.left) ? node.right : node.left);
    return (scope, self) => (operand(scope, self) === null) === wanted;
  }
  const [left, right] = [compile(node.left), compile(node.right)];
  return (scope, self) => looseEquals(left(scope, self), right(scope, self)) === wanted;
}

/** A plain object stands for both a Map and a bean. `page.size != null` asks about the bean: a Map always has a size. */
function compileForNullCheck(node: Expression): Evaluator {
  if (node.kind !== 'property' || (node.name !== 'size' && node.name !== 'values' && node.name !== 'keys'))
    return compile(node);
  const target = compile(node.target);
  return (scope, self) => {
    const value = target(scope, self);
    const isBean = isMapLike(value) && !(value instanceof Map);
    return (isBean ? readData : readProperty)(value as object, node.name, scope.environment) ?? null;
  };
}

function compileAddition(node: NodeOf<'binary'>): Evaluator {
  const [left, right] = [compile(node.left), compile(node.right)];
  const [leftIsDouble, rightIsDouble] = [isDouble(node.left), isDouble(node.right)];
  // OGNL refuses to add null to a number or a char, though it joins "null" to a longer string.
  const hasChar = [node.left, node.right].some((side) => side.kind === 'literal' && side.javaType === 'char');
  const addsAsNumber = (value: unknown): boolean => isNumeric(value) || typeof value === 'boolean';
  return (scope, self) => {
    const a = left(scope, self);
    const b = right(scope, self);
    if (addsAsNumber(a) && addsAsNumber(b)) return calculate('+', a, b, leftIsDouble || rightIsDouble);
    if ((a === null || b === null) && (hasChar || addsAsNumber(a ?? b))) {
      throw invalidParameter('one side of "+" is null. Test for null first.');
    }
    if (a instanceof RawSql && yieldsOnlyLiterals(node.right)) return new RawSql(a.marked + toText(b), a.values);
    if (b instanceof RawSql && yieldsOnlyLiterals(node.left)) return new RawSql(toText(a) + b.marked, b.values);
    return textOf(a, leftIsDouble) + textOf(b, rightIsDouble);
  };
}
