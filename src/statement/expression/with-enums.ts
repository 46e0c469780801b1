import { isObject } from '../../support/objects.js';
import type { Expression } from './ast.js';
import { isTrue, looseEquals } from './coerce.js';
import { elementsOf } from './collections.js';
import { compile, type Evaluator, isNull } from './compile.js';
import { EnumMember, type EnumType } from './enum-type.js';
import type { Scope } from './scope.js';

// Java's enum is an object: true, unlike any text, and aware of its name. Ours is a bare value, so the parts of an
// expression in which that shows are replaced. All other parts still see the bare value.

/** Gives the enum of the value that an expression has in one rendering. */
export type EnumFinder = (scope: Scope, self?: unknown) => EnumType | undefined;

/** Undefined for an expression that can never give an enum. */
export type FinderOf = (node: Expression) => EnumFinder | undefined;

const ENUM_PARTS = new Map<string, (member: EnumMember) => unknown>([
  ['name', ({ name }) => name],
  ['toString', ({ name }) => name],
  ['ordinal', ({ ordinal }) => ordinal],
]);

/** Gives an EnumMember where the result is one. Undefined if the expression has no enum in it. */
export function compileWithEnums(tree: Expression, finderOf: FinderOf): Evaluator | undefined {
  const rewriter = new Rewriter(finderOf);
  const member = rewriter.member(tree);
  if (member) return member;
  const rewritten = rewriter.bare(tree);
  return rewritten === tree ? undefined : compile(rewritten);
}

export function bareValueOf(value: unknown): unknown {
  return value instanceof EnumMember ? value.value : value;
}

/** No enum changes its answer, and `page.size != null` has a rule of its own that a rewrite would lose. */
function isNullCheck(node: Expression): boolean {
  if (node.kind !== 'binary' || (node.operator !== '==' && node.operator !== '!=')) return false;
  const sides = [node.left, node.right];
  return sides.some(isNull) && sides.some((side) => side.kind === 'property' && !ENUM_PARTS.has(side.name));
}

class Rewriter {
  readonly #finderOf: FinderOf;

  constructor(finderOf: FinderOf) {
    this.#finderOf = finderOf;
  }

  /** For an expression that may give a member. */
  member(node: Expression): Evaluator | undefined {
    if (node.kind === 'conditional') return this.#choice(node);
    if (node.kind === 'binary' && (node.operator === '&&' || node.operator === '||')) {
      const pair = this.#pair(node.left, node.right, (side) => this.member(side));
      if (!pair) return undefined;
      const [[left, right], stopsAt] = [pair, node.operator === '||'];
      return (scope, self) => {
        const value = left(scope, self);
        return isTrue(value) === stopsAt ? value : right(scope, self);
      };
    }
    const find = this.#finderOf(node);
    if (!find) return undefined;
    const read = compile(node);
    return (scope, self) => {
      const value = read(scope, self);
      return value === null ? null : (find(scope, self)?.find(value) ?? value);
    };
  }

  /** The same node if nothing in it concerns an enum. */
  bare(node: Expression): Expression {
    if (isNullCheck(node)) return node;
    const member = this.member(node);
    const evaluate = member ? (((scope, self) => bareValueOf(member(scope, self))) as Evaluator) : this.#use(node);
    if (evaluate) return { kind: 'variable', name: '', evaluate };
    let isChanged = false;
    const part = (value: unknown): unknown => {
      if (Array.isArray(value)) return value.map(part);
      if (!isObject(value) || (node.kind === 'assign' && (value as unknown) === node.target)) return value;
      const rewritten: unknown = this.bare(value as Expression);
      isChanged ||= rewritten !== value;
      return rewritten;
    };
    const copy = Object.fromEntries(Object.entries(node).map(([key, value]) => [key, part(value)]));
    return isChanged ? (copy as Expression) : node;
  }

  #choice(node: Extract<Expression, { kind: 'conditional' }>): Evaluator | undefined {
    const parts = [node.test, node.yes, node.no];
    const members = parts.map((part) => this.member(part));
    if (!members.some(Boolean)) return undefined;
    const [test, yes, no] = parts.map((part, at) => members[at] ?? compile(this.bare(part)));
    return (scope, self) => (isTrue(test!(scope, self)) ? yes! : no!)(scope, self);
  }

  /** For an operation that treats a member otherwise than its value. */
  #use(node: Expression): Evaluator | undefined {
    if (node.kind === 'unary' && node.operator === '!') {
      const operand = this.member(node.operand);
      return operand && ((scope, self) => !isTrue(operand(scope, self)));
    }
    if (node.kind === 'binary') {
      const isAmong = node.operator === 'in' || node.operator === 'not in';
      if (!isAmong && node.operator !== '==' && node.operator !== '!=') return undefined;
      return this.#equality(node.left, node.right, isAmong, node.operator === '==' || node.operator === 'in');
    }
    if (node.kind !== 'call' && node.kind !== 'property') return undefined;
    const [other] = node.kind === 'call' ? node.args : [];
    if (node.name === 'equals' && other) return this.#textEquals(node, node.target, other);
    const read = other ? undefined : ENUM_PARTS.get(node.name);
    const target = read && (this.member(node.target) ?? constantOf(node.target, node.name));
    if (!target) return undefined;
    const otherwise = compile(node);
    return (scope, self) => {
      const value = target(scope, self);
      return value instanceof EnumMember ? read(value) : otherwise(scope, self);
    };
  }

  #equality(one: Expression, other: Expression, isAmong: boolean, wanted: boolean): Evaluator | undefined {
    // The usual test for null needs no member.
    if (isNull(one) || isNull(other)) return undefined;
    const pair = this.#pair(one, other, (side) => this.#textMember(side) ?? this.member(side));
    if (!pair) return undefined;
    const [left, right] = [orOwnConstant(one, pair[0], pair[1]), orOwnConstant(other, pair[1], pair[0])];
    if (!isAmong) return (scope, self) => equals(left(scope, self), right(scope, self)) === wanted;
    return (scope, self) => {
      const value = left(scope, self);
      return elementsOf(right(scope, self)).some((item) => equals(value, item ?? null)) === wanted;
    };
  }

  /** For `x.toString()`: the member that x is, whose name and value both count as its text, or else the text. */
  #textMember(node: Expression): Evaluator | undefined {
    const isText = (node.kind === 'call' || node.kind === 'property') && node.name === 'toString';
    const member = isText ? this.member(node.target) : undefined;
    if (!member) return undefined;
    const text = compile(node);
    return (scope, self) => {
      const value = member(scope, self);
      return value instanceof EnumMember ? value : text(scope, self);
    };
  }

  #textEquals(call: Expression, target: Expression, argument: Expression): Evaluator | undefined {
    const pair = this.#pair(target, argument, (side) => this.#textMember(side));
    if (!pair) return undefined;
    const otherwise = compile(call);
    return (scope, self) => {
      const [left, right] = [pair[0](scope, self), pair[1](scope, self)];
      return left instanceof EnumMember || right instanceof EnumMember ? equals(left, right) : otherwise(scope, self);
    };
  }

  /** Both sides, if either may give a member. */
  #pair(
    left: Expression,
    right: Expression,
    memberOf: (side: Expression) => Evaluator | undefined,
  ): [Evaluator, Evaluator] | undefined {
    const [one, other] = [memberOf(left), memberOf(right)];
    return one || other ? [one ?? compile(this.bare(left)), other ?? compile(this.bare(right))] : undefined;
  }
}

/** `@Status@PAID` before `name()` or `ordinal()`. Its enum need not be the only one with that value. */
function constantOf(node: Expression, part: string): Evaluator | undefined {
  if (node.kind !== 'static' || node.args || part === 'toString') return undefined;
  return ({ environment }) => environment.enums?.declared({ javaType: node.owner })?.named(node.name) ?? null;
}

/** In `status == @com.shop.Status@PAID`, a class that is not registered is the enum of the other side. */
function orOwnConstant(node: Expression, read: Evaluator, readOther: Evaluator): Evaluator {
  if (node.kind !== 'static' || node.args) return read;
  return (scope, self) => {
    const other = scope.environment.registered(node.owner) ? undefined : readOther(scope, self);
    if (other === null) return node.name;
    return other instanceof EnumMember && other.siblings.has(node.name) ? node.name : read(scope, self);
  };
}

function equals(left: unknown, right: unknown): boolean {
  if (!(left instanceof EnumMember))
    return right instanceof EnumMember ? equals(right, left) : looseEquals(left, right);
  if (typeof right !== 'string') return looseEquals(left.value, bareValueOf(right));
  if (right.trim() === '') return false;
  const named = left.siblings.get(right);
  return named ? named.value === left.value : looseEquals(left.value, right);
}
