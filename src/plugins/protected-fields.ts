import { FIELD_ENCRYPT, FIELD_SENSITIVE } from '../entity/field-decorators.js';
import { applyMask } from '../entity/masks.js';
import type { EntityFieldInfo } from '../plugin/descriptions.js';

export function isEncrypted(field: EntityFieldInfo): boolean {
  return field.annotation(FIELD_ENCRYPT) !== undefined;
}

export function isMasked(field: EntityFieldInfo): boolean {
  return field.annotation(FIELD_SENSITIVE) !== undefined;
}

/** The value as the field's mask shows it, even inside `withoutMasks`. */
export function maskedValue(field: EntityFieldInfo, value: unknown): unknown {
  const mask = field.annotation(FIELD_SENSITIVE);
  return mask ? applyMask(mask, value) : value;
}

/** Whether two values of an encrypted column, as the driver gives them, stand for the same plaintext. */
export function holdSamePlaintext(_field: EntityFieldInfo, a: unknown, b: unknown): boolean {
  return a === b;
}
