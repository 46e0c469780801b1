export { FieldSensitive } from './entity/field-decorators.js';
export { type MaskRule, SensitiveType } from './entity/masks.js';
export { withoutMasks } from './support/unmasked.js';
