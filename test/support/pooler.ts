import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

const CANCEL_REQUEST = 80_877_102;
const BACKEND_KEY = Buffer.from([0x4b, 0, 0, 0, 12]);
const DISGUISE = 0x40_00_00_00;

const disguise = (bytes: Buffer, at: number) => bytes.writeInt32BE(bytes.readInt32BE(at) ^ DISGUISE, at);

/** The URL of a stand-in for PgBouncer. Like it, it gives clients process ids that the server does not know. */
export async function behindPooler(target: string) {
  const { hostname, port } = new URL(target);
  const sockets = new Set<Socket>();
  const server = createServer((near) => {
    const far = connect(Number(port || 5432), hostname);
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => undefined).on('close', () => other.destroy());
    }
    let hasGreeted = false;
    near.on('data', (sent) => {
      if (sent.length === 16 && sent.readInt32BE(4) === CANCEL_REQUEST) disguise(sent, 8);
      far.write(sent);
    });
    far.on('data', (answer) => {
      const at = hasGreeted ? -1 : answer.indexOf(BACKEND_KEY);
      if (at !== -1) disguise(answer, at + BACKEND_KEY.length);
      hasGreeted ||= at !== -1;
      near.write(answer);
    });
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return Object.assign(new URL(target), { host: `127.0.0.1:${(server.address() as AddressInfo).port}` }).href;
}
