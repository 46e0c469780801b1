import {
  checkedOptions,
  type Class,
  FIELD_ENCRYPT,
  type FieldCodec,
  kindOf,
  optionRules,
  type Plugin,
  type Rule,
  TybatisError,
  withoutTag,
} from '../plugin.js';
import { AesEncryptor, Undecryptable } from './aes-encryptor.js';
import { isObject } from './objects.js';

/** The field that an `Encryptor` is working on. */
export interface EncryptedField {
  readonly entity: Class;
  readonly property: string;
  /** If true, `encrypt` must give the same result for the same text. */
  readonly searchable: boolean;
}

/** A cipher of your own. It never sees NULL, and cannot be async. */
export interface Encryptor {
  encrypt(text: string, field: EncryptedField): string;
  /** Throws if the key is wrong or the data was altered. */
  decrypt(stored: string, field: EncryptedField): string;
  /** What a searchable text looks like under each key in use. Default: what `encrypt` gives. */
  forms?(text: string, field: EncryptedField): readonly string[];
  /** Needed for `allowPlaintext`. */
  isCiphertext?(stored: string): boolean;
}

/** What `fieldEncryption` takes: `keys` or an `encryptor`. */
export interface FieldEncryptionOptions {
  /** By id, which is stored with each value. A key is 32 random bytes: as they are, in hex or in base64. */
  readonly keys?: Readonly<Record<string, string | Uint8Array | undefined>>;
  /** The id of the key to write with. With one key it may be left out. */
  readonly currentKey?: string;
  readonly encryptor?: Encryptor;
  /** Reads and finds values that are not yet encrypted, for as long as a migration takes. */
  readonly allowPlaintext?: boolean;
}

const ENCRYPTOR: Rule = [
  'an object with encrypt and decrypt',
  (value) => isObject(value) && typeof value['encrypt'] === 'function' && typeof value['decrypt'] === 'function',
];
const RULES = {
  keys: optionRules.object,
  currentKey: optionRules.text,
  encryptor: ENCRYPTOR,
  allowPlaintext: optionRules.flag,
};

/** Encrypts the fields that have `@FieldEncrypt`, with AES-256-GCM or an encryptor of your own. */
export function fieldEncryption(options: FieldEncryptionOptions): Plugin {
  const {
    keys,
    currentKey,
    encryptor: own,
    allowPlaintext = false,
  } = checkedOptions('fieldEncryption', options, RULES);
  if (own ? (keys ?? currentKey) !== undefined : !keys)
    throw new TybatisError('INVALID_CONFIG', 'fieldEncryption takes either keys and currentKey, or an encryptor.');
  const encryptor: Encryptor = own ?? new AesEncryptor(keys!, currentKey);
  if (allowPlaintext && !encryptor.isCiphertext)
    throw new TybatisError('INVALID_CONFIG', 'fieldEncryption: allowPlaintext needs an encryptor with isCiphertext.');
  return {
    name: 'fieldEncryption',
    codecFor(field, { type }) {
      const note = field.annotation(FIELD_ENCRYPT);
      const searchable = note?.searchable ?? false;
      return note && codecOf(encryptor, { entity: type, property: field.property, searchable }, allowPlaintext);
    },
  };
}

/** Text may look like ciphertext by chance. */
function opens(encryptor: Encryptor, text: string, field: EncryptedField): boolean {
  try {
    return encryptor.decrypt(text, field) !== text;
  } catch {
    return false;
  }
}

function codecOf(encryptor: Encryptor, field: EncryptedField, allowPlaintext: boolean): FieldCodec {
  const name = `${field.entity.name}.${field.property}`;
  const encode = (text: string): string => {
    if (!encryptor.isCiphertext?.(text) || !opens(encryptor, text, field)) return encryptor.encrypt(text, field);
    const reason = `The value of ${name} is encrypted already. Read it through a property that has @FieldEncrypt.`;
    throw new TybatisError('INVALID_PARAMETER', reason);
  };
  const decode = (stored: string): string => {
    if (allowPlaintext && !encryptor.isCiphertext!(stored)) return stored;
    try {
      const text: unknown = encryptor.decrypt(stored, field);
      if (typeof text === 'string') return text;
      throw new Undecryptable(`the encryptor gave ${kindOf(text)}, not a string`);
    } catch (cause) {
      // Someone else's message may quote the data.
      const [reason, details] =
        cause instanceof Undecryptable ? [cause.message, {}] : ['the encryptor threw', { cause }];
      throw new TybatisError('DECRYPTION_FAILED', `${name} cannot be decrypted: ${reason}.`, details);
    }
  };
  const onlyForm = (text: string): string[] => {
    const form = encode(text);
    if (form === encode(text)) return [form];
    throw new TybatisError('INVALID_CONFIG', `${name} is searchable, but the encryptor gives a new result each time.`);
  };
  const forms = (text: string): readonly string[] => {
    const encrypted = encryptor.forms?.(text, field) ?? onlyForm(text);
    return allowPlaintext ? [...encrypted, withoutTag(text)] : encrypted;
  };
  return field.searchable ? { encode, decode, forms } : { encode, decode };
}
