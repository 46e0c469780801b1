/** The key under which an entity declares `Strict`. Only the compiler reads it. */
export const STRICT: unique symbol = Symbol('strict');

/** What the types of an entity's fields cannot say. */
export interface StrictRules<Name> {
  /** The fields that updateById needs. Default: `'id'`. */
  readonly key?: Name;
  /** The NOT NULL fields that an insert may leave out: generated keys, defaults, fills, the version and the tenant. */
  readonly optional?: Name;
  /** The fields that an insert needs though their type takes null, as `unknown` does. */
  readonly required?: Name;
}

/**
 * Turns on strict types for an entity's writes, conditions and sort items. A `readonly` field cannot be written.
 * @example
 * class User {
 *   declare [STRICT]?: Strict<User, { optional: 'id' | 'createdAt' }>;
 * }
 */
export interface Strict<Entity, Rules extends StrictRules<keyof Entity> = StrictRules<never>> {
  /** A method, so that a subclass can declare more optional fields. */
  rules(rules: Rules): void;
}

/**
 * `Tight` for a strict entity, and else `Loose`. Nothing can be assigned to a conditional type that waits for a type
 * parameter. The lookup has a constraint, so generic code can still pass a `Loose`.
 */
export type IfStrict<Entity, Tight, Loose> =
  | ([Entity] extends [never] ? never : IsStrict<Entity, Tight, never>)
  | { loose: Loose }[[Entity] extends [never] ? 'loose' : IsStrict<Entity, never, 'loose'>];

/** `any` has every key, and is not strict. */
type IsStrict<Entity, Yes, No> = symbol extends keyof Entity ? No : typeof STRICT extends keyof Entity ? Yes : No;

/** What a page of these rows can be sorted by. A name with a dot is that of a joined field. */
export type SortName<Row> = IfStrict<Row, (keyof Row & string) | `${string}.${string}`, string>;
