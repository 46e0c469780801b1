import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createSecretKey,
  hkdfSync,
  type KeyObject,
  randomBytes,
} from 'node:crypto';
import { TybatisError } from '../plugin.js';

/** Version 1 is `tb1:<key id>:` and then, in base64url, a nonce, the ciphertext and a tag that covers the prefix too. */
const VERSION = 'tb1';
const STORED = /^tb(\d+):([\w.-]{1,32}):/;
const KEY_ID = /^[\w.-]{1,32}$/;
const ALGORITHM = 'aes-256-gcm';
const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** A fault of the stored text, in words that show none of it. */
export class Undecryptable extends Error {}

/** What is derived from one of the user's keys, so that no key serves two purposes. */
interface Subkeys {
  readonly prefix: string;
  readonly cipher: KeyObject;
  readonly nonce: KeyObject;
}

/** AES-256-GCM under several keys, of which one is for writing. */
export class AesEncryptor {
  readonly #keys: ReadonlyMap<string, Subkeys>;
  readonly #current: Subkeys;

  constructor(keys: Readonly<Record<string, unknown>>, currentKey: string | undefined) {
    const ids = Object.keys(keys);
    this.#keys = new Map(ids.map((id) => [id, subkeysOf(id, keys[id])]));
    const current = this.#keys.get(currentKey ?? (ids.length === 1 ? ids[0]! : ''));
    if (ids.length === 0) throw invalid('keys is empty');
    if (!current) throw invalid(`currentKey must name the key to write with, which is one of: ${ids.join(', ')}`);
    this.#current = current;
  }

  encrypt(text: string, { searchable }: { readonly searchable: boolean }): string {
    return seal(this.#current, text, searchable);
  }

  /** What a searchable text looks like under each key. */
  forms(text: string): string[] {
    return Array.from(this.#keys.values(), (key) => seal(key, text, true));
  }

  isCiphertext(stored: string): boolean {
    return STORED.test(stored);
  }

  decrypt(stored: string): string {
    const [prefix, version, id = ''] = STORED.exec(stored) ?? [];
    if (prefix === undefined)
      throw new Undecryptable('it is not ciphertext. While old rows are being encrypted, set allowPlaintext');
    if (`tb${version}` !== VERSION) throw new Undecryptable('its format is unknown to this version of tybatis');
    const key = this.#keys.get(id);
    if (!key) throw new Undecryptable(`it needs the key "${id}", which is not among the keys`);
    const encoded = stored.slice(prefix.length);
    const bytes = Buffer.from(encoded, 'base64url');
    // The decoder skips what is not base64, so that an altered text could give the same bytes.
    const isWhole = bytes.length >= NONCE_BYTES + TAG_BYTES && bytes.toString('base64url') === encoded;
    const text = isWhole ? open(key, bytes) : undefined;
    if (text !== undefined) return text;
    throw new Undecryptable(`the key "${id}" is not the one that encrypted it, or it was altered or cut short`);
  }
}

/** A nonce made from the text repeats only for the same text, so equal texts are all that it gives away. */
function seal(key: Subkeys, text: string, isSearchable: boolean): string {
  const nonce = isSearchable
    ? createHmac('sha256', key.nonce).update(text).digest().subarray(0, NONCE_BYTES)
    : randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(ALGORITHM, key.cipher, nonce).setAAD(Buffer.from(key.prefix));
  const sealed = Buffer.concat([nonce, cipher.update(text, 'utf8'), cipher.final(), cipher.getAuthTag()]);
  return key.prefix + sealed.toString('base64url');
}

function open(key: Subkeys, bytes: Buffer): string | undefined {
  const decipher = createDecipheriv(ALGORITHM, key.cipher, bytes.subarray(0, NONCE_BYTES))
    .setAAD(Buffer.from(key.prefix))
    .setAuthTag(bytes.subarray(-TAG_BYTES));
  const plain = decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES));
  try {
    decipher.final();
  } catch {
    return undefined;
  }
  return plain.toString();
}

function subkeysOf(id: string, given: unknown): Subkeys {
  // The id is not shown, in case it is a key in the wrong place.
  if (!KEY_ID.test(id)) throw invalid('the id of a key is up to 32 letters, digits, dots, dashes or underscores');
  const bytes = bytesOf(given);
  if (bytes?.length !== KEY_BYTES)
    throw invalid(
      `the key "${id}" must be ${KEY_BYTES} random bytes, as a Buffer, in hex or in base64. ` +
        'Make one with: openssl rand -base64 32',
    );
  const derive = (purpose: string): KeyObject =>
    createSecretKey(Buffer.from(hkdfSync('sha256', bytes, '', `tybatis ${VERSION} ${purpose}`, KEY_BYTES)));
  return { prefix: `${VERSION}:${id}:`, cipher: derive('cipher'), nonce: derive('nonce') };
}

function bytesOf(key: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(key)) return new Uint8Array(key.buffer, key.byteOffset, key.byteLength);
  const text = typeof key === 'string' ? key.trim() : '';
  if (/^[\da-f]{64}$/i.test(text)) return Buffer.from(text, 'hex');
  return /^[\w+/-]{43}=?$/.test(text) ? Buffer.from(text, 'base64') : undefined;
}

function invalid(reason: string): TybatisError {
  return new TybatisError('INVALID_CONFIG', `fieldEncryption: ${reason}.`);
}
