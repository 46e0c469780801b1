import { faultyLine } from './faulty-line.js';

const CANCEL_REQUEST = 80_877_102;
const BACKEND_KEY = Buffer.from([0x4b, 0, 0, 0, 12]);
const DISGUISE = 0x40_00_00_00;

const disguise = (bytes: Buffer, at: number) => bytes.writeInt32BE(bytes.readInt32BE(at) ^ DISGUISE, at);

/** The URL of a stand-in for PgBouncer. Like it, it gives clients process ids that the server does not know. */
export async function behindPooler(target: string) {
  const line = await faultyLine(target, 5432);
  line.alter = (bytes) => {
    const keyAt = bytes.indexOf(BACKEND_KEY);
    if (keyAt !== -1) disguise(bytes, keyAt + BACKEND_KEY.length);
    else if (bytes.length === 16 && bytes.readInt32BE(4) === CANCEL_REQUEST) disguise(bytes, 8);
  };
  return line.url;
}
