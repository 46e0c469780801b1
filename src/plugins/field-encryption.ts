import {
  checkedOptions,
  type Class,
  FIELD_ENCRYPT,
  type FieldCodec,
  kindOf,
  optionRules,
  type Plugin,
  type Rule,
  taggedText,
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
  /** Whether the column holds bytes. The methods then give and take those in hex. */
  readonly isBinary?: boolean;
}

/** What `fieldEncryption` takes: `keys` or an `encryptor` for most fields, and `encryptors` for those that name one. */
export interface FieldEncryptionOptions {
  /** By id, which is stored with each value. A key is 32 random bytes: as they are, in hex or in base64. */
  readonly keys?: Readonly<Record<string, string | Uint8Array | undefined>>;
  /** The id of the key to write with. With one key it may be left out. */
  readonly currentKey?: string;
  readonly encryptor?: Encryptor;
  /** By the name that `@FieldEncrypt({ encryptor })` or `alsoReads` gives. They get text with no type marks. */
  readonly encryptors?: Readonly<Record<string, Encryptor>>;
  /** Reads and finds values that are not yet encrypted, for as long as a migration takes. */
  readonly allowPlaintext?: boolean;
}

const DEFAULT = 'default';
const BYTES = '\\x';

const isEncryptor = (value: unknown): boolean =>
  isObject(value) && typeof value['encrypt'] === 'function' && typeof value['decrypt'] === 'function';
const RULES: Readonly<Record<keyof FieldEncryptionOptions, Rule>> = {
  keys: optionRules.object,
  currentKey: optionRules.text,
  encryptor: ['an object with encrypt and decrypt', isEncryptor],
  encryptors: [
    `objects with encrypt and decrypt, by names other than "${DEFAULT}"`,
    (value) => isObject(value) && !(DEFAULT in value) && Object.values(value).every(isEncryptor),
  ],
  allowPlaintext: optionRules.flag,
};

/** Encrypts the fields that have `@FieldEncrypt`, with AES-256-GCM or an encryptor of your own. */
export function fieldEncryption(options: FieldEncryptionOptions): Plugin {
  const {
    keys,
    currentKey,
    encryptor: own,
    encryptors: named,
    allowPlaintext = false,
  } = checkedOptions('fieldEncryption', options, RULES);
  if (keys ? own : currentKey !== undefined || !(own ?? named))
    throw new TybatisError('INVALID_CONFIG', 'fieldEncryption takes either keys and currentKey, or an encryptor.');
  const encryptors = new Map(Object.entries(named ?? {}));
  if (own ?? keys) encryptors.set(DEFAULT, own ?? new AesEncryptor(keys!, currentKey));
  for (const [name, encryptor] of allowPlaintext ? encryptors : []) {
    if (encryptor.isCiphertext) continue;
    const reason = `fieldEncryption: allowPlaintext needs an encryptor with isCiphertext, and "${name}" has none.`;
    throw new TybatisError('INVALID_CONFIG', reason);
  }
  return {
    name: 'fieldEncryption',
    codecFor(field, { type }) {
      const { property } = field;
      const note = field.annotation(FIELD_ENCRYPT);
      if (!note) return undefined;
      const { searchable = false, encryptor: written = DEFAULT, alsoReads = written } = note;
      const ciphers = [...new Set([written, alsoReads])].map((name) => {
        const encryptor = encryptors.get(name);
        if (encryptor) return new FieldCipher(name, encryptor, { entity: type, property, searchable });
        const reason = `${type.name}.${property} needs the encryptor "${name}". fieldEncryption has: ${[...encryptors.keys()].join(', ')}.`;
        throw new TybatisError('INVALID_CONFIG', reason);
      });
      return codecOf(ciphers, `${type.name}.${property}`, searchable, allowPlaintext);
    },
  };
}

/** One encryptor, at work on one field. A named one is taken to be another program's, which knows no type marks. */
class FieldCipher {
  readonly name: string;
  readonly isShared: boolean;
  readonly isBinary: boolean;
  readonly #encryptor: Encryptor;
  readonly #field: EncryptedField;

  constructor(name: string, encryptor: Encryptor, field: EncryptedField) {
    this.name = name;
    this.isShared = name !== DEFAULT;
    this.isBinary = encryptor.isBinary === true;
    this.#encryptor = encryptor;
    this.#field = field;
  }

  encrypt(text: string): string {
    return this.#stored(this.#encryptor.encrypt(this.#plain(text), this.#field));
  }

  /** Undefined if the encryptor lists none. */
  forms(text: string): readonly string[] | undefined {
    const forms = this.#encryptor.forms?.(this.#plain(text), this.#field);
    return this.isBinary ? forms?.map((form) => this.#stored(form)) : forms;
  }

  /** Undefined if the encryptor cannot tell. */
  recognises(stored: string): boolean | undefined {
    return this.#encryptor.isCiphertext?.(stored);
  }

  decrypt(stored: string): string {
    const text: unknown = this.#encryptor.decrypt(stored, this.#field);
    if (typeof text !== 'string') throw new Undecryptable(`the encryptor gave ${kindOf(text)}, not a string`);
    return this.isShared ? taggedText(text) : text;
  }

  /** Text may look like ciphertext by chance. */
  opens(text: string): boolean {
    try {
      return !this.isBinary && this.recognises(text) === true && this.decrypt(text) !== text;
    } catch {
      return false;
    }
  }

  #plain(text: string): string {
    return this.isShared ? withoutTag(text) : text;
  }

  #stored(encrypted: string): string {
    return this.isBinary ? BYTES + encrypted : encrypted;
  }
}

/** The first cipher is the one that is written. */
function codecOf(
  ciphers: readonly FieldCipher[],
  name: string,
  searchable: boolean,
  allowPlaintext: boolean,
): FieldCodec {
  const isBinary = ciphers.some((cipher) => cipher.isBinary);
  /** A column of bytes may hold the text of the other cipher. */
  const asTakenBy = (cipher: FieldCipher | undefined, stored: string): string => {
    if (!isBinary || !stored.startsWith(BYTES)) return stored;
    const hex = stored.slice(BYTES.length);
    return cipher?.isBinary ? hex : Buffer.from(hex, 'hex').toString();
  };
  const encode = (text: string, cipher = ciphers[0]!): string => {
    if (!ciphers.some((one) => one.opens(text))) return cipher.encrypt(text);
    const reason = `The value of ${name} is encrypted already. Read it through a property that has @FieldEncrypt.`;
    throw new TybatisError('INVALID_PARAMETER', reason);
  };
  const readersOf = (stored: string): readonly FieldCipher[] => {
    if (ciphers.length === 1 && !allowPlaintext) return ciphers;
    const answers = ciphers.map((cipher) => cipher.recognises(asTakenBy(cipher, stored)));
    const sure = ciphers.filter((_, at) => answers[at]);
    if (sure.length > 0 || allowPlaintext) return sure;
    const unsure = ciphers.filter((_, at) => answers[at] === undefined);
    return unsure.length > 0 ? unsure : ciphers;
  };
  const decode = (stored: string): string => {
    const readers = readersOf(stored);
    if (readers.length === 0) return asTakenBy(undefined, stored);
    let text: string | undefined;
    let cause: unknown;
    for (const cipher of readers) {
      const earlier = text;
      try {
        text = cipher.decrypt(asTakenBy(cipher, stored));
      } catch (error) {
        cause ??= error;
      }
      if (earlier !== undefined && earlier !== text)
        throw new TybatisError(
          'DECRYPTION_FAILED',
          `${name} cannot be decrypted: both encryptors read it, differently.`,
        );
    }
    if (text !== undefined) return text;
    // Someone else's message may quote the data.
    const [reason, details] = cause instanceof Undecryptable ? [cause.message, {}] : ['the encryptor threw', { cause }];
    throw new TybatisError('DECRYPTION_FAILED', `${name} cannot be decrypted: ${reason}.`, details);
  };
  const onlyForm = (text: string, cipher: FieldCipher): string[] => {
    const form = encode(text, cipher);
    if (form === encode(text, cipher)) return [form];
    throw new TybatisError('INVALID_CONFIG', `${name} is searchable, but the encryptor gives a new result each time.`);
  };
  const forms = (text: string): readonly string[] => {
    const encrypted = ciphers.flatMap((cipher) => cipher.forms(text) ?? onlyForm(text, cipher));
    return allowPlaintext ? [...encrypted, withoutTag(text)] : encrypted;
  };
  return {
    encode: (text) => encode(text),
    decode,
    ...(searchable && { forms }),
    ciphers: ciphers.map((cipher) => cipher.name),
    isShared: ciphers.some((cipher) => cipher.isShared),
    isBinary,
  };
}
