/** Stores a column in a form that the database cannot read. It never sees NULL. */
export interface FieldCodec {
  encode(text: string): string;
  decode(stored: string): string;
  /** Every form in which a text may be stored. Without this, `=`, `<>` and `IN` on the column are refused. */
  forms?(text: string): readonly string[];
}

/** Gives the value to store in place of another, or throws to refuse it. It never sees NULL. */
export type FieldFilter = (value: unknown) => unknown;

/** The hooks of a plugin that concern single fields of entities. Each is asked once for a field and a factory. */
export interface FieldHooks {}

export const FIELD_HOOKS: readonly (keyof FieldHooks)[] = [];
