import { createHash } from 'node:crypto';

/**
 * A value that is longer goes into a key as its digest. That saves a copy of it, and V8 hashes a string of more than
 * 16,383 characters by its length alone, so a Map would compare each such key with all the others.
 */
export const MAX_LENGTH_IN_KEY = 2048;

export function digestOf(value: string | Buffer): string {
  const hash = createHash('sha256');
  // UTF-8 would turn all lone surrogates into one character.
  return (typeof value === 'string' ? hash.update(value, 'utf16le') : hash.update(value)).digest('base64');
}
