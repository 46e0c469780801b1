import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { kindOf } from '../../support/objects.js';

const FNV_OFFSET = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

/**
 * Users' rows lie where this sent them, so it must never change. An integer goes by its remainder, whether it is a
 * number, a bigint or text. Other text goes by its 32-bit FNV-1a hash.
 */
export function shardIndex(key: unknown, count: number): number {
  if (Number.isSafeInteger(key) || typeof key === 'bigint' || (typeof key === 'string' && /^-?\d+$/.test(key)))
    return (Number(BigInt(key as string) % BigInt(count)) + count) % count;
  if (typeof key !== 'string') {
    const reason = `A shard key is an integer or a string, not ${kindOf(key)}. Other keys need a strategy.`;
    throw invalidParameter(reason);
  }
  let hash = FNV_OFFSET;
  for (const byte of Buffer.from(key)) hash = Math.imul(hash ^ byte, FNV_PRIME);
  return (hash >>> 0) % count;
}
