import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { ExpressionEnvironment } from './scope.js';

// A TypeScript enum member is a bare string or number, where Java has an object around it.

export function enumName(member: unknown, environment: ExpressionEnvironment): string {
  return environment.nameOf(member) ?? (typeof member === 'string' ? member : unregistered('name'));
}

export function enumOrdinal(member: unknown, environment: ExpressionEnvironment): number {
  return environment.ordinalOf(member) ?? (typeof member === 'number' ? member : unregistered('ordinal'));
}

function unregistered(property: string): never {
  const reason = `"${property}" needs the value to belong to exactly one enum in typeAliases.`;
  throw new TybatisError('INVALID_EXPRESSION', reason);
}
