import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** Stands between the product and a server, so that a test can cut or stall the line. */
export async function faultyLine(target: string, defaultPort: number) {
  const { hostname, port } = new URL(target);
  const sockets = new Set<Socket>();
  const line = {
    url: '',
    state: 'up' as 'up' | 'down' | 'stalled',
    /** Called with what the product sends. If it gives true, the server gets it but the answer is lost. */
    losesAnswerTo: (_sent: Buffer) => false,
    /** May change, in place, what passes in either direction. */
    alter(_bytes: Buffer) {},
    cut() {
      line.state = 'down';
      for (const socket of sockets) socket.destroy();
    },
  };
  const server = createServer((near) => {
    if (line.state === 'down') return void near.destroy();
    const far = connect(Number(port || defaultPort), hostname);
    let isLost = false;
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => undefined).on('close', () => other.destroy());
      socket.on('data', (bytes) => line.alter(bytes));
    }
    near.on('data', (sent) => {
      isLost ||= line.losesAnswerTo(sent);
      if (line.state === 'up') far.write(sent);
    });
    far.on('data', (answer) => (isLost ? near.destroy() : near.write(answer)));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    line.cut();
    server.close();
  });
  line.url = Object.assign(new URL(target), { host: `127.0.0.1:${(server.address() as AddressInfo).port}` }).href;
  return line;
}
