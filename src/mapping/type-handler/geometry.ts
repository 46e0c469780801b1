import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import { formOf } from '../../support/stored-form.js';

// A driver keeps with each spatial value the bytes that it was read from: the SRID, and then little-endian WKB.

/** Of WKB. The types above are lists of whole geometries. */
const [POINT, POLYGON, COLLECTION] = [1, 3, 7];
const SRID_SIZE = 4;
const POINT_SIZE = 16;

export function isGeometry(value: object): boolean {
  return Buffer.isBuffer(formOf(value));
}

/** For a value that was read: its points as they are now, with the type and the SRID that it had. */
export function geometryBytes(value: object): Buffer | undefined {
  const read = formOf(value);
  if (!Buffer.isBuffer(read)) return undefined;
  const parts = [read.subarray(0, SRID_SIZE)];
  writeGeometry(value, outlineAt(read, { at: SRID_SIZE }), parts);
  return Buffer.concat(parts);
}

interface Outline {
  readonly type: number;
  readonly members: readonly Outline[];
}

function outlineAt(bytes: Buffer, cursor: { at: number }): Outline {
  const count = (): number => bytes.readUInt32LE((cursor.at += 4) - 4);
  cursor.at++;
  const type = count();
  if (type > POLYGON) return { type, members: Array.from({ length: count() }, () => outlineAt(bytes, cursor)) };
  for (let lines = type === POLYGON ? count() : 1; lines > 0; lines--) {
    const points = type === POINT ? 1 : count();
    cursor.at += points * POINT_SIZE;
  }
  return { type, members: [] };
}

function writeGeometry(value: unknown, { type, members }: Outline, parts: Buffer[]): void {
  parts.push(Buffer.of(1), uint32(type));
  if (type <= POLYGON) return writePoints(value, type - POINT, parts);
  const list = listOf(value, parts);
  if (type === COLLECTION && list.length !== members.length) throw changedShape();
  const member = { type: type - POLYGON, members: [] };
  list.forEach((one, at) => writeGeometry(one, type === COLLECTION ? members[at]! : member, parts));
}

/** `depth` is the number of arrays around each point. */
function writePoints(value: unknown, depth: number, parts: Buffer[]): void {
  if (depth > 0) return listOf(value, parts).forEach((one) => writePoints(one, depth - 1, parts));
  const { x, y } = isObject(value) ? value : {};
  if (typeof x !== 'number' || typeof y !== 'number') throw changedShape();
  const bytes = Buffer.alloc(POINT_SIZE);
  bytes.writeDoubleLE(y, bytes.writeDoubleLE(x));
  parts.push(bytes);
}

function listOf(value: unknown, parts: Buffer[]): readonly unknown[] {
  if (!Array.isArray(value)) throw changedShape();
  parts.push(uint32(value.length));
  return value;
}

function uint32(number: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(number);
  return bytes;
}

function changedShape(): Error {
  return invalidParameter('the geometry no longer has the shape of its type. Make a new one with ST_GeomFromText(…).');
}
