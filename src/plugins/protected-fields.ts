import { FIELD_ENCRYPT, FIELD_SENSITIVE } from '../entity/model/field-decorators.js';
import { handlingOf } from '../entity/model/field-handling.js';
import { applyMask } from '../entity/model/masks.js';
import type { EntityFieldInfo } from '../runtime/plugin/descriptions.js';
import { toText } from '../mapping/type-handler/conversions.js';

export function isEncrypted(field: EntityFieldInfo): boolean {
  return field.annotation(FIELD_ENCRYPT) !== undefined || handlingOf(field)?.codec !== undefined;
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
export function holdSamePlaintext(field: EntityFieldInfo, a: unknown, b: unknown): boolean {
  const codec = handlingOf(field)?.codec;
  if (a === b) return true;
  if (!codec || (a ?? null) === null || (b ?? null) === null) return false;
  try {
    return codec.decode(toText(a)) === codec.decode(toText(b));
  } catch {
    // Overwriting a value that cannot be read is a change, and must stay possible.
    return false;
  }
}
