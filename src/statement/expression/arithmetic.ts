import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { ArithmeticOperator } from './ast.js';
import { type Numeric, toNumber } from './coerce.js';

const ON_DOUBLES: Partial<Record<ArithmeticOperator, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};

const ON_INTEGERS: Record<ArithmeticOperator, (a: bigint, b: bigint) => bigint> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / divisor(b),
  '%': (a, b) => a % divisor(b),
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => BigInt.asIntN(64, a << (b & 63n)),
  '>>': (a, b) => a >> (b & 63n),
  '>>>': (a, b) => BigInt.asUintN(BigInt.asIntN(32, a) === a ? 32 : 64, a) >> (b & 63n),
};

/**
 * Java's arithmetic: whole numbers divide to a whole number and stay exact at any size.
 * `asDouble` is for an operand such as `2.0`, which JavaScript cannot tell from `2`.
 */
export function calculate(operator: ArithmeticOperator, left: unknown, right: unknown, asDouble: boolean): Numeric {
  const a = toNumber(left);
  const b = toNumber(right);
  const onDoubles = ON_DOUBLES[operator];
  if (onDoubles && (asDouble || isFraction(left, a) || isFraction(right, b))) return onDoubles(Number(a), Number(b));
  const result = ON_INTEGERS[operator](truncate(a), truncate(b));
  const staysBig = typeof left === 'bigint' || typeof right === 'bigint' || !Number.isSafeInteger(Number(result));
  return staysBig ? result : Number(result);
}

/** OGNL reads text as a double, unless it is an integer too large for one. */
function isFraction(operand: unknown, number: Numeric): boolean {
  return typeof number === 'number' && (typeof operand === 'string' || !Number.isInteger(number));
}

function truncate(number: Numeric): bigint {
  return typeof number === 'bigint' ? number : BigInt(Math.trunc(number));
}

function divisor(value: bigint): bigint {
  if (value === 0n) throw new TybatisError('INVALID_EXPRESSION', 'division by zero.');
  return value;
}
