import { isUtf8 } from 'node:buffer';
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { checkedOptions, optionRules, type Rule, TybatisError } from '../plugin.js';
import { Undecryptable } from './aes-encryptor.js';
import type { Encryptor } from './field-encryption.js';

/** What `aesEncryptor` takes. A string stands for its UTF-8 bytes. */
export interface AesEncryptorOptions {
  readonly mode: 'ECB' | 'CBC';
  /** 16, 24 or 32 bytes. */
  readonly key?: string | Uint8Array | undefined;
  /** In place of `key`: a password of any length, which is folded to 16 bytes as `AES_ENCRYPT` does. */
  readonly foldedKey?: string | Uint8Array | undefined;
  /** For CBC: 16 bytes, or `'prefix'` for random ones in front of each value. */
  readonly iv?: string | Uint8Array | undefined;
  /** `'base64-lines'` breaks after 76 characters, and `'bytes'` is for a binary column. */
  readonly encoding: 'base64' | 'base64-lines' | 'hex' | 'HEX' | 'bytes';
}

const BLOCK_BYTES = 16;
const SECRET: Rule = ['a string or a Buffer', (value) => typeof value === 'string' || ArrayBuffer.isView(value)];
const required = ([wanted, fits]: Rule): Rule => [wanted, fits, true];

const lines = (bytes: Buffer, end: string): string => bytes.toString('base64').replace(/.{76}(?=.)/g, `$&${end}`);
const upperHex = (bytes: Buffer): string => bytes.toString('hex').toUpperCase();

/** First the spelling that is written. Only these are read, so that a search finds every value that can be read. */
const SPELLINGS: Readonly<Record<AesEncryptorOptions['encoding'], (bytes: Buffer) => string[]>> = {
  base64: (bytes) => [bytes.toString('base64'), lines(bytes, '\n'), lines(bytes, '\r\n')],
  'base64-lines': (bytes) => [lines(bytes, '\n'), bytes.toString('base64'), lines(bytes, '\r\n')],
  hex: (bytes) => [bytes.toString('hex'), upperHex(bytes)],
  HEX: (bytes) => [upperHex(bytes), bytes.toString('hex')],
  bytes: (bytes) => [bytes.toString('hex')],
};

const RULES: Readonly<Record<keyof AesEncryptorOptions, Rule>> = {
  mode: required(optionRules.oneOf('ECB', 'CBC')),
  key: SECRET,
  foldedKey: SECRET,
  iv: SECRET,
  encoding: required(optionRules.oneOf(...Object.keys(SPELLINGS))),
};

/**
 * AES with PKCS #5 padding, as other programs commonly store it. It has no authentication, so use it only to share or
 * move a column.
 * @example
 * fieldEncryption({ encryptors: { java: aesEncryptor({ mode: 'ECB', key: process.env.JAVA_KEY, encoding: 'base64' }) } });
 */
export function aesEncryptor(options: AesEncryptorOptions): Encryptor {
  const { mode, key: given, foldedKey, iv: givenIv, encoding } = checkedOptions('aesEncryptor', options, RULES);
  if ((given === undefined) === (foldedKey === undefined)) throw invalid('give either key or foldedKey');
  const key = given === undefined ? folded(Buffer.from(foldedKey!)) : Buffer.from(given);
  if (![16, 24, 32].includes(key.length)) throw invalid(`key must have 16, 24 or 32 bytes, not ${key.length}`);
  const hasPrefix = givenIv === 'prefix';
  const iv = givenIv === undefined ? null : Buffer.from(givenIv);
  if (mode === 'ECB' ? iv : !hasPrefix && iv?.length !== BLOCK_BYTES)
    throw invalid(mode === 'ECB' ? 'ECB takes no iv' : `CBC needs an iv of ${BLOCK_BYTES} bytes, or 'prefix'`);
  const algorithm = `aes-${key.length * 8}-${mode.toLowerCase()}`;
  const prefixBytes = hasPrefix ? BLOCK_BYTES : 0;
  const spell = SPELLINGS[encoding];

  const seal = (text: string): Buffer => {
    const prefix = randomBytes(prefixBytes);
    const cipher = createCipheriv(algorithm, key, hasPrefix ? prefix : iv);
    return Buffer.concat([prefix, cipher.update(text, 'utf8'), cipher.final()]);
  };
  const bytesIn = (stored: string): Buffer | undefined => {
    const bytes = Buffer.from(stored, encoding.startsWith('base64') ? 'base64' : 'hex');
    const isWhole = bytes.length > prefixBytes && bytes.length % BLOCK_BYTES === 0;
    return isWhole && spell(bytes).includes(stored) ? bytes : undefined;
  };
  const open = (bytes: Buffer): Buffer | undefined => {
    const decipher = createDecipheriv(algorithm, key, hasPrefix ? bytes.subarray(0, prefixBytes) : iv);
    try {
      return Buffer.concat([decipher.update(bytes.subarray(prefixBytes)), decipher.final()]);
    } catch {
      return undefined;
    }
  };

  return {
    isBinary: encoding === 'bytes',
    encrypt: (text) => spell(seal(text))[0]!,
    decrypt(stored) {
      const bytes = bytesIn(stored);
      if (!bytes) throw new Undecryptable(`it is not AES ciphertext in the encoding '${encoding}'`);
      const plain = open(bytes);
      // The padding alone lets one wrong key in 256 pass.
      if (plain && isUtf8(plain)) return plain.toString();
      throw new Undecryptable('the key is not the one that encrypted it, or it was altered, or its text is not UTF-8');
    },
    isCiphertext: (stored) => bytesIn(stored) !== undefined,
    ...(!hasPrefix && { forms: (text: string) => [...new Set(spell(seal(text)))] }),
  };
}

/** `AES_ENCRYPT` lays a password over 16 zero bytes by XOR, again and again. */
function folded(password: Buffer): Buffer {
  const key = Buffer.alloc(BLOCK_BYTES);
  for (const [at, byte] of password.entries()) key[at % BLOCK_BYTES]! ^= byte;
  return key;
}

function invalid(reason: string): TybatisError {
  return new TybatisError('INVALID_CONFIG', `aesEncryptor: ${reason}.`);
}
