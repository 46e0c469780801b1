import type { TypeHandler } from '../../sql/value-type.js';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';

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

function enumHandler<Value>(
  constants: object,
  stored: (member: [string, unknown], index: number) => string | number,
): TypeHandler<Value> {
  const members = enumMembers(constants);
  const toStored = new Map(members.map((member, index) => [member[1], stored(member, index)]));
  const fromStored = new Map(members.map((member, index) => [String(stored(member, index)), member[1] as Value]));
  const names = members.map(([name]) => name).join(', ');
  return {
    toDatabase(value) {
      if (toStored.has(value)) return toStored.get(value);
      throw invalidParameter(`the value is not a member of the enum (${names}).`);
    },
    fromDatabase(value) {
      // TINYINT(1) reads as a boolean, and CHAR(n) is padded in PostgreSQL.
      const member = fromStored.get(String(typeof value === 'boolean' ? Number(value) : value).trimEnd());
      if (member !== undefined) return member;
      throw new TybatisError('MAPPING_FAILED', `the stored value is not a member of the enum (${names}).`);
    },
  };
}
