import type { Connection as NativeConnection } from 'mysql2';
import { getOrCreate } from '../../support/objects.js';

// mysql2 sends a number as a DOUBLE. That makes `balance + ?` inexact, and 123456 becomes '1.2e5' in a column that is
// too narrow for it. Its typed parameters cure that, but on Node 20 each takes about a tenth of a whole lookup.
// A DOUBLE and a BIGINT both have 8 bytes, so the finished packet can be changed in place instead.

interface Packet {
  readonly buffer?: unknown;
}

/** The parts of mysql2's connection that are not in its types. */
interface Wire {
  readonly _command?: { readonly parameters?: unknown } | null;
  writePacket?: (packet: Packet) => void;
}

/** Where a parameter's type and its value stand in a packet. */
interface PackedInteger {
  readonly typeAt: number;
  readonly valueAt: number;
  readonly value: number;
}

// The layout is that of COM_STMT_EXECUTE in MySQL's protocol.
const AT = { command: 4, flags: 9, parameters: 14 };
const EXECUTE = 0x17;
const HAS_NAMES = 0x08;
const [DOUBLE, BIGINT] = [5, 8];
/** By type. Those that are not here start with their length. */
const FIXED_SIZES = [undefined, 1, 2, 4, 4, 8, 0, undefined, 8];

/** What all connections of a driver share. */
export interface Retyping {
  /** True once a packet has come by and been understood. Until then, integers need mysql2's typed parameters. */
  isWorking: boolean;
}

const installed = new WeakMap<Wire, ExactIntegers>();

/** Sends the whole numbers of one connection's statements as BIGINTs. */
export class ExactIntegers {
  /** That of the driver that is using the connection. Absent while it is in its pool, which others may share. */
  retyping: Retyping | undefined;

  /** One for each connection, however many factories come and go on its pool. */
  static of(native: NativeConnection): ExactIntegers {
    return getOrCreate(installed, native as Wire, () => new ExactIntegers(native as Wire));
  }

  private constructor(wire: Wire) {
    const write = wire.writePacket;
    if (typeof write !== 'function') return;
    wire.writePacket = (packet) => {
      if (this.retyping) retypePacket(packet.buffer, wire._command?.parameters, this.retyping);
      write.call(wire, packet);
    };
  }
}

function retypePacket(bytes: unknown, values: unknown, retyping: Retyping): void {
  if (!Buffer.isBuffer(bytes) || bytes[AT.command] !== EXECUTE || !Array.isArray(values) || values.length === 0) return;
  if (retypeIntegers(bytes, values)) retyping.isWorking = true;
  else if (retyping.isWorking) throw new Error('mysql2 made a packet that tybatis cannot read, so it was not sent.');
}

/** Gives false, and changes nothing, unless its values end just where the packet does. */
export function retypeIntegers(bytes: Buffer, values: readonly unknown[]): boolean {
  const places = integersIn(bytes, values);
  if (!places) return false;
  for (const { typeAt, valueAt, value } of places) {
    bytes[typeAt] = BIGINT;
    bytes.writeUInt32LE(value >>> 0, valueAt);
    bytes.writeInt32LE(Math.floor(value / 2 ** 32), valueAt + 4);
  }
  return true;
}

function integersIn(bytes: Buffer, values: readonly unknown[]): PackedInteger[] | undefined {
  // For MySQL 8 a count comes first, which includes any query attributes, and a name follows each type.
  const hasNames = (bytes[AT.flags]! & HAS_NAMES) !== 0;
  const count = hasNames ? lengthAt(bytes, AT.parameters) : values.length;
  const nextType = (at: number): number => at + 2 + (hasNames ? sizeWithLength(bytes, at + 2) : 0);
  let typeAt = AT.parameters + (hasNames ? sizeOfLength(bytes[AT.parameters]!) : 0) + Math.ceil(count / 8) + 1;
  let valueAt = typeAt;
  for (let nth = 0; nth < count && valueAt < bytes.length; nth++) valueAt = nextType(valueAt);
  const places: PackedInteger[] = [];
  for (let nth = 0; nth < count; nth++, typeAt = nextType(typeAt)) {
    if (!(valueAt <= bytes.length)) return undefined;
    const [type, value] = [bytes[typeAt]!, values[nth]];
    if (type === DOUBLE && Number.isSafeInteger(value)) places.push({ typeAt, valueAt, value: value as number });
    valueAt += (type <= BIGINT ? FIXED_SIZES[type] : undefined) ?? sizeWithLength(bytes, valueAt);
  }
  return valueAt === bytes.length ? places : undefined;
}

/** A length takes one byte, or a marker and 2, 3 or 8. */
function sizeOfLength(first: number): number {
  return first < 0xfc ? 1 : first === 0xfe ? 9 : first - 0xfc + 3;
}

/** NaN past the end of the packet. */
function lengthAt(bytes: Buffer, at: number): number {
  const size = sizeOfLength(bytes[at]!);
  if (!(at + size <= bytes.length)) return Number.NaN;
  return size === 1 ? bytes[at]! : bytes.readUIntLE(at + 1, Math.min(size - 1, 6));
}

function sizeWithLength(bytes: Buffer, at: number): number {
  return sizeOfLength(bytes[at]!) + lengthAt(bytes, at);
}
