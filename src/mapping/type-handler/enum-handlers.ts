import type { TypeHandler } from '../../sql/value-type.js';
import { EnumMember, EnumType } from '../../statement/expression/enum-type.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';

/** A TypeScript enum, or any object of named constants. */
export type EnumObject = Readonly<Record<string, unknown>>;

/** Names and values in the order of declaration, without the reverse entries of a numeric enum. */
export function enumMembers(constants: object): [string, unknown][] {
  return Object.entries(constants).filter(([name]) => Number.isNaN(Number(name)));
}

/** Stores an enum's members by their names. */
export function enumByName<Constants extends EnumObject>(
  constants: Constants,
): TypeHandler<Constants[keyof Constants]> {
  return enumHandler(constants, ([name]) => name);
}

/** Stores an enum's members by their positions, from 0. */
export function enumByOrdinal<Constants extends EnumObject>(
  constants: Constants,
): TypeHandler<Constants[keyof Constants]> {
  return enumHandler(constants, (_, index) => index);
}

export function enumByValue<Value>(constants: EnumObject): TypeHandler<Value> {
  return enumHandler(constants, ([, value]) => value as string | number);
}

/** A key, not a WeakMap, so that it survives a spread of the handler. */
const ENUM_TYPE: unique symbol = Symbol('enum type');

/** The enum that a type handler stores, if it is one of ours. */
export function enumTypeOf(handler: unknown): EnumType | undefined {
  return isObject(handler) ? (handler as { [ENUM_TYPE]?: EnumType })[ENUM_TYPE] : undefined;
}

function enumHandler<Value>(
  constants: object,
  stored: (member: [string, unknown], index: number) => string | number,
): TypeHandler<Value> {
  const members = enumMembers(constants).map((one, at) => new EnumMember(one[0], one[1], at, stored(one, at)));
  return handlerOf(new EnumType(members));
}

export function handlerOf<Value>(type: EnumType): TypeHandler<Value> {
  const fromStored = new Map(type.members.map(({ stored, value }) => [String(stored), value as Value]));
  const handler: TypeHandler<Value> = {
    toDatabase(value) {
      const member = type.find(value);
      if (member) return member.stored;
      throw type.refusal();
    },
    fromDatabase(value) {
      // TINYINT(1) reads as a boolean, and CHAR(n) is padded in PostgreSQL.
      const member = fromStored.get(String(typeof value === 'boolean' ? Number(value) : value).trimEnd());
      if (member !== undefined) return member;
      throw new TybatisError('MAPPING_FAILED', `the stored value is not a member of the enum (${type.names}).`);
    },
  };
  return Object.assign(handler, { [ENUM_TYPE]: type });
}
