/** The hooks of a plugin that concern single fields of entities. */
export interface FieldHooks {}

export const FIELD_HOOKS: readonly (keyof FieldHooks)[] = [];
