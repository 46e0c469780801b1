import type { ValueType } from './value-type.js';

export type ParameterMode = 'IN' | 'OUT' | 'INOUT';

/** Everything that a `#{…}` says. */
export interface ParameterSpec extends ValueType {
  readonly property: string;
  readonly mode?: ParameterMode | undefined;
  /** Maps the rows of an OUT cursor. */
  readonly resultMap?: string | undefined;
}

/** A value whose placeholder has options. Values without any travel bare. */
export class TypedValue {
  readonly value: unknown;
  readonly spec: ParameterSpec;

  constructor(value: unknown, spec: ParameterSpec) {
    this.value = value;
    this.spec = spec;
  }

  withValue(value: unknown): TypedValue {
    return new TypedValue(value, this.spec);
  }
}

export function bareValue(value: unknown): unknown {
  return value instanceof TypedValue ? value.value : value;
}
