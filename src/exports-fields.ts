export {
  FieldDict,
  type FieldDictOptions,
  FieldEncrypt,
  type FieldEncryptOptions,
  FieldSensitive,
  SensitiveWords,
  type SensitiveWordsOptions,
} from './entity/field-decorators.js';
export { type MaskRule, SensitiveType } from './entity/masks.js';
export type { FieldCodec, FieldFilter } from './plugin/field-hooks.js';
export {
  type Captions,
  type DictionaryProvider,
  fieldDictionary,
  type FieldDictionaryOptions,
} from './plugins/field-dictionary.js';
export {
  type EncryptedField,
  type Encryptor,
  fieldEncryption,
  type FieldEncryptionOptions,
} from './plugins/field-encryption.js';
export {
  type SensitiveWordFilter,
  sensitiveWordFilter,
  type SensitiveWordFilterOptions,
} from './plugins/sensitive-word-filter.js';
export { withoutMasks } from './support/unmasked.js';
