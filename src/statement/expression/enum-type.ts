import { isDeepStrictEqual } from 'node:util';
import type { ValueType } from '../../sql/value-type.js';
import { invalidParameter, type TybatisError } from '../../support/errors/tybatis-error.js';
import { type Class, isObject } from '../../support/objects.js';

/** The names of all fields that may hold an enum. An expression that has none of them is left as it is. */
export const enumProperties = new Set<string>();

/** What a factory knows of enums. Types and entities are defined further up. */
export interface EnumLookup {
  declared(type: ValueType): EnumType | undefined;
  ofField(type: Class, property: string): EnumType | undefined;
  classOfField(type: Class, property: string): Class | undefined;
  classNamed(name: string, namespace: string): Class | undefined;
  entityOf(namespace: string): Class | undefined;
}

/** What Java's enum object knows of itself. The program holds only its `value`. */
export class EnumMember {
  readonly name: string;
  readonly value: unknown;
  readonly ordinal: number;
  readonly stored: unknown;
  /** All members of its enum, by each of their spellings. */
  siblings: ReadonlyMap<unknown, EnumMember> = new Map();

  constructor(name: string, value: unknown, ordinal: number, stored: unknown) {
    this.name = name;
    this.value = value;
    this.ordinal = ordinal;
    this.stored = stored;
  }
}

/** The members of one enum. */
export class EnumType {
  readonly members: readonly EnumMember[];
  /** How each member appears in JSON, if the program has said so. */
  readonly json: ReadonlyMap<EnumMember, unknown> | undefined;
  readonly #bySpelling: ReadonlyMap<unknown, EnumMember>;

  constructor(members: readonly EnumMember[], json?: ReadonlyMap<EnumMember, unknown>) {
    this.members = members;
    this.json = json;
    // A value wins over a name that is spelt alike.
    this.#bySpelling = new Map<unknown, EnumMember>([
      ...Array.from(json ?? [], ([member, shown]) => [shown, member] as const),
      ...members.map((member) => [member.name, member] as const),
      ...members.map((member) => [member.value, member] as const),
    ]);
    for (const member of members) member.siblings = this.#bySpelling;
  }

  /** By its value, its name, or its form in JSON. */
  find(given: unknown): EnumMember | undefined {
    const member = this.#bySpelling.get(given);
    if (member || !this.json || !isObject(given)) return member;
    return this.members.find((one) => isDeepStrictEqual(this.json!.get(one), { ...given }));
  }

  named(name: string): EnumMember | undefined {
    return this.members.find((member) => member.name === name);
  }

  get names(): string {
    return this.members.map(({ name }) => name).join(', ');
  }

  refusal(): TybatisError {
    return invalidParameter(`the value is not a member of the enum (${this.names}).`);
  }
}
