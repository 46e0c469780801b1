import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

const COST = { N: 2 ** 15, r: 8, p: 3, maxmem: 64 * 1024 * 1024 };

/** `scrypt1` names the cost above. Give a new cost a new name, and keep reading the old one. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('base64url');
  return `scrypt1:${salt}:${(await derive(password, salt)).toString('base64url')}`;
}

/** It takes as long with no hash, so the time does not tell which accounts exist. */
export async function isPassword(password: string, stored: string | undefined): Promise<boolean> {
  const [, salt = '', hash = ''] = stored?.split(':') ?? [];
  const [given, wanted] = [await derive(password, salt), Buffer.from(hash, 'base64url')];
  return given.length === wanted.length && timingSafeEqual(given, wanted);
}

function derive(password: string, salt: string): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize(), salt, 32, COST, (error, key) => (error ? reject(error) : resolve(key)));
  });
}
