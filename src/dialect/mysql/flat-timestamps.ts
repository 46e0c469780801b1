import type { Connection as NativeConnection } from 'mysql2';
import { getOrCreate } from '../../support/objects.js';

// mysql2 joins a timestamp's text from six pieces, which V8 must copy into one before it can be read. Together that
// takes longer than the rest of a row. Made in one piece, the same text costs a third.

/** The part of mysql2's packet that reads the binary protocol's dates. */
interface Packet {
  buffer: Uint8Array;
  offset: number;
  end: number;
  readDateTimeString: ReadText;
}

type PacketClass = new (id: number, buffer: Buffer, start: number, end: number) => Packet;
type ReadText = (this: Packet, decimals: number, separator: string | null, type: number) => string;

const [TIMESTAMP, DATETIME] = [7, 12];
/** The number of bytes in a value, by its last part. */
const SIZE = { day: 4, second: 7, microsecond: 11 };
const ZERO = '0'.charCodeAt(0);
const DASH = '-'.charCodeAt(0);
const SPACE = ' '.charCodeAt(0);
const COLON = ':'.charCodeAt(0);
const DOT = '.'.charCodeAt(0);
/** A packet's header, and a timestamp. */
const SAMPLE = [0, 0, 0, 0, SIZE.microsecond, 232, 7, 3, 1, 12, 30, 45, 64, 226, 1, 0];

/** One reader for all connections, so that V8 sees one function. */
const readers = new WeakMap<ReadText, ReadText>();

/** Gives false, and changes nothing, if this mysql2 does not read a timestamp as we expect. */
export function useFlatTimestamps(native: NativeConnection): boolean {
  const packet = (native as { packetParser?: { _reusablePacket?: Partial<Packet> } }).packetParser?._reusablePacket;
  const usual = packet?.readDateTimeString;
  if (!packet || typeof usual !== 'function') return false;
  const read = getOrCreate(readers, usual, () =>
    agrees(packet, flatReader(usual), usual) ? flatReader(usual) : usual,
  );
  if (read !== usual) packet.readDateTimeString = read;
  return read !== usual;
}

function agrees(like: object, flat: ReadText, usual: ReadText): boolean {
  const outcomeOf = (read: ReadText): string => {
    const sample = new (like.constructor as PacketClass)(0, Buffer.from(SAMPLE), 0, SAMPLE.length);
    return `${read.call(sample, 3, null, DATETIME)} ${sample.offset}`;
  };
  try {
    return outcomeOf(flat) === outcomeOf(usual);
  } catch {
    return false;
  }
}

/** Leaves all but a whole timestamp to `usual`. */
function flatReader(usual: ReadText): ReadText {
  return function read(decimals, separator, type) {
    const { buffer, offset } = this;
    const size = buffer[offset]!;
    const isWhole = size === SIZE.second || size === SIZE.day || (size === SIZE.microsecond && decimals > 0);
    if (!isWhole || separator || decimals > 6 || (type !== DATETIME && type !== TIMESTAMP) || offset + size >= this.end)
      return usual.call(this, decimals, separator, type);
    this.offset += size + 1;
    return textOf(buffer, offset, size, decimals);
  };
}

function textOf(bytes: Uint8Array, at: number, size: number, decimals: number): string {
  const year = bytes[at + 1]! | (bytes[at + 2]! << 8);
  const month = bytes[at + 3]!;
  const day = bytes[at + 4]!;
  const hasTime = size > SIZE.day;
  const hour = hasTime ? bytes[at + 5]! : 0;
  const minute = hasTime ? bytes[at + 6]! : 0;
  const second = hasTime ? bytes[at + 7]! : 0;
  const micros = size > SIZE.second ? bytes[at + 8]! | (bytes[at + 9]! << 8) | (bytes[at + 10]! << 16) : 0;
  // prettier-ignore
  if (decimals === 0) return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), DASH,
    digit(month, 10), digit(month, 1), DASH, digit(day, 10), digit(day, 1), SPACE,
    digit(hour, 10), digit(hour, 1), COLON, digit(minute, 10), digit(minute, 1), COLON,
    digit(second, 10), digit(second, 1),
  );
  // prettier-ignore
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), DASH,
    digit(month, 10), digit(month, 1), DASH, digit(day, 10), digit(day, 1), SPACE,
    digit(hour, 10), digit(hour, 1), COLON, digit(minute, 10), digit(minute, 1), COLON,
    digit(second, 10), digit(second, 1), DOT,
    digit(micros, 100_000), digit(micros, 10_000), digit(micros, 1000), digit(micros, 100), digit(micros, 10), digit(micros, 1),
  ).slice(0, 20 + decimals);
}

function digit(number: number, weight: number): number {
  return ZERO + (((number / weight) | 0) % 10);
}
