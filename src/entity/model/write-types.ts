import type { IfStrict, STRICT } from '../../support/strict.js';
import type { EntityData, EntityFields } from './entity-model.js';

type RulesOf<Entity> = Entity extends { [STRICT]?: { rules(rules: infer Rules): void } } ? Rules : never;
type Rule<Entity, Name extends string, Default> = RulesOf<Entity> extends Record<Name, infer Names> ? Names : Default;
type FieldName<Entity> = keyof EntityFields<Entity> & keyof Entity & string;
type KeyName<Entity> = Rule<Entity, 'key', 'id'> & FieldName<Entity>;

/** Assignability ignores `readonly`, but the identity of two types does not. */
type IsSame<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** The fields that are not `readonly`. That leaves out getters too. */
export type WritableName<Entity> = {
  [Name in FieldName<Entity>]: IsSame<Pick<Entity, Name>, Readonly<Pick<Entity, Name>>> extends true ? never : Name;
}[FieldName<Entity>];

type RequiredName<Entity> = {
  [Name in WritableName<Entity>]: null extends Entity[Name] ? never : undefined extends Entity[Name] ? never : Name;
}[WritableName<Entity>];

/** One flat object, so that a compiler error lists its fields. */
type Fields<Entity, Needed extends keyof Entity, Allowed extends keyof Entity> = {
  [Name in Needed]: NonNullable<Entity[Name]>;
} & { [Name in Exclude<Allowed, Needed>]?: Entity[Name] | undefined } extends infer All
  ? { [Name in keyof All]: All[Name] }
  : never;

type NeededName<Entity> =
  | Exclude<RequiredName<Entity>, Rule<Entity, 'optional', never>>
  | (Rule<Entity, 'required', never> & FieldName<Entity>);

/** What `insert` takes. For a strict entity: every required field, and no `readonly` one. */
export type InsertData<Entity> = IfStrict<
  Entity,
  Fields<Entity, NeededName<Entity>, WritableName<Entity>>,
  EntityData<Entity>
>;

/** What `upsert` and `insertOrUpdate` take: the same as `insert`, and a key that is `readonly`. */
export type UpsertData<Entity> = IfStrict<
  Entity,
  Fields<Entity, NeededName<Entity>, WritableName<Entity> | KeyName<Entity>>,
  EntityData<Entity>
>;

/** What `updateById` takes. For a strict entity: the key, and any fields that can be written. */
export type UpdateByIdData<Entity> = IfStrict<
  Entity,
  Fields<Entity, KeyName<Entity>, WritableName<Entity>>,
  EntityData<Entity>
>;

/** What `update` sets. For a strict entity: any fields that can be written, with null only where they hold it. */
export type UpdateData<Entity> = IfStrict<Entity, Fields<Entity, never, WritableName<Entity>>, EntityData<Entity>>;
