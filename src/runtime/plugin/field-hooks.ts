import type { EntityFieldInfo, EntityInfo } from './descriptions.js';

/** Stores a column in a form that the database cannot read. It never sees NULL, and cannot be async. */
export interface FieldCodec {
  encode(text: string): string;
  decode(stored: string): string;
  /** Every form in which a text may be stored. Without this, `=`, `<>` and `IN` on the column are refused. */
  forms?(text: string): readonly string[];
  /** The names of the ciphers that the column may hold, first the one that is written. Default: `['default']`. */
  readonly ciphers?: readonly string[];
  /** Whether another program shares the column, so that it holds no type marks and the field must state its type. */
  readonly isShared?: boolean;
  /** Whether the column holds bytes. In stored text, `\x` and hex digits then stand for them. */
  readonly isBinary?: boolean;
}

/** Gives the value to store in place of another, or throws to refuse it. It never sees NULL, and cannot be async. */
export type FieldFilter = (value: unknown) => unknown;

/**
 * The hooks of a plugin that concern single fields. Each is asked once for a field and a factory. A value that is
 * stored passes all filters, then its type handler, then the codec, however the plugins are listed.
 */
export interface FieldHooks {
  /** May give a filter for the values that statements store in a field's column. */
  filterFor?(field: EntityFieldInfo, entity: EntityInfo): FieldFilter | undefined;
  /** May give a codec for a field's column. A field can have only one. */
  codecFor?(field: EntityFieldInfo, entity: EntityInfo): FieldCodec | undefined;
}

export const FIELD_HOOKS: readonly (keyof FieldHooks)[] = ['filterFor', 'codecFor'];
