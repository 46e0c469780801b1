import type { Connection as NativeConnection } from 'mysql2';
import { isObject } from '../../support/objects.js';
import { keepForm } from '../../support/stored-form.js';

// mysql2 gives a spatial value as points in nested arrays, which tell neither its SRID nor a polygon from a set of
// lines. So each keeps the server's bytes.

interface Packet {
  offset: number;
  readLengthCodedBuffer(): Buffer | null;
  parseGeometryValue: (this: Packet) => unknown;
}

const adapted = new WeakSet<object>();

/** On the class, since a large row has a packet of its own. Other users of this mysql2 see no difference. */
export function keepGeometryBytes(native: NativeConnection): void {
  const packet = (native as { packetParser?: { _reusablePacket?: Packet } }).packetParser?._reusablePacket;
  const prototype = packet && (Object.getPrototypeOf(packet) as Packet);
  const parse = prototype?.parseGeometryValue;
  if (!parse || adapted.has(prototype)) return;
  adapted.add(prototype);
  prototype.parseGeometryValue = function () {
    const { offset } = this;
    const bytes = this.readLengthCodedBuffer();
    this.offset = offset;
    const value = parse.call(this);
    return bytes && isObject(value) ? keepForm(value, Buffer.from(bytes)) : value;
  };
}
