import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { jwtVerify, SignJWT } from 'jose';
import type { User } from '../context.js';

const KEY_BYTES = 32;

@Injectable()
export class Tokens {
  readonly #key: Buffer;

  /** With no JWT_SECRET the key is random, and tokens end with the process. */
  constructor() {
    const secret = process.env['JWT_SECRET'];
    this.#key = secret === undefined ? randomBytes(KEY_BYTES) : Buffer.from(secret);
    if (this.#key.length < KEY_BYTES) throw new Error(`JWT_SECRET must have at least ${KEY_BYTES} bytes.`);
  }

  sign({ username, tenantId }: User): Promise<string> {
    return new SignJWT({ tenantId })
      .setProtectedHeader({ alg: 'HS256' })
      .setSubject(username)
      .setExpirationTime('1h')
      .sign(this.#key);
  }

  /** Undefined for a token that is altered, expired or not ours. */
  async verify(token: string): Promise<User | undefined> {
    const verified = await jwtVerify(token, this.#key, { algorithms: ['HS256'], requiredClaims: ['exp'] }).catch(
      () => undefined,
    );
    const { sub: username, tenantId } = verified?.payload ?? {};
    return typeof username === 'string' && typeof tenantId === 'string' ? { username, tenantId } : undefined;
  }
}
