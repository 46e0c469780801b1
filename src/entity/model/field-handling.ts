import type { EntityFieldInfo, EntityInfo } from '../../runtime/plugin/descriptions.js';
import type { FieldCodec, FieldFilter } from '../../runtime/plugin/field-hooks.js';
import type { Plugin } from '../../runtime/plugin/plugin.js';
import type { ParameterSpec } from '../../sql/typed-value.js';
import type { ValueType } from '../../sql/value-type.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';

/** What a factory's plugins do with one field. */
export interface FieldHandling {
  /** As `User.phone`. */
  readonly name: string;
  /** The field's own type and handler. */
  readonly spec: ParameterSpec;
  readonly filters: readonly FieldFilter[];
  readonly codec: FieldCodec | undefined;
  /** Whether it stands for several fields with different ciphers, which subqueries give under one name. */
  readonly isAmbiguous?: true;
}

const ONE_CIPHER = ['default'];

export function ciphersOf({ codec }: FieldHandling): readonly string[] {
  return codec?.ciphers ?? ONE_CIPHER;
}

/** Whether both are encrypted, but not with the same ciphers. */
export function differInCipher(one: FieldHandling, other: FieldHandling): boolean {
  return !!one.codec && !!other.codec && ciphersOf(one).join() !== ciphersOf(other).join();
}

/** Undefined if no plugin wants the field. */
export function askPlugins(
  plugins: readonly Plugin[],
  field: EntityFieldInfo,
  entity: EntityInfo,
  valueType: ValueType,
): FieldHandling | undefined {
  const { property, role } = field;
  const name = `${entity.type.name}.${property}`;
  const filters = plugins.flatMap((plugin) => plugin.filterFor?.(field, entity) ?? []);
  const [codec, second] = plugins.flatMap((plugin) => plugin.codecFor?.(field, entity) ?? []);
  if (!codec && filters.length === 0) return undefined;
  if (second) throw invalidConfig(`Two plugins want to encrypt or encode ${name}.`);
  if (role !== 'plain') {
    const reason = `${name} is the ${role} field, by which rows are found, so it cannot be encrypted or filtered.`;
    throw invalidConfig(reason);
  }
  return { name, spec: { ...valueType, property }, filters, codec };
}
