import { type AddressInfo, connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { FaultyLink, type LinkMode } from './faulty-link.js';
import { skipOnPglite } from './other-driver.js';

export type FaultyLine = Awaited<ReturnType<typeof faultyLine>>;

/** A loopback proxy between the product and a server, so that a test can disturb all its links or single ones. */
export async function faultyLine(target: string, defaultPort?: number) {
  skipOnPglite('PGlite has no socket to disturb.');
  const { hostname, port } = new URL(target);
  const line = {
    url: '',
    port: 0,
    state: 'up' as 'up' | 'down' | 'stalled',
    /** Every link so far, oldest first. */
    links: [] as FaultyLink[],
    /** The links that the client has not closed. */
    openLinks: (): FaultyLink[] => line.links.filter((link) => link.isOpen),
    /** The mode that links start in. With `silent`, the line accepts connections and never answers. */
    newLinks: 'pass' as LinkMode,
    /** Called with each new link, before anything passes. */
    onLink(_link: FaultyLink) {},
    /** Called with what the product sends. A mode that it sets on the link applies to these bytes already. */
    onSend(_sent: Buffer, _link: FaultyLink) {},
    /** Called with what the product sends. If it gives true, the server gets it but the answer is lost. */
    losesAnswerTo: (_sent: Buffer) => false,
    /** May change, in place, what passes in either direction. */
    alter(_bytes: Buffer) {},
    /** Sets the mode of the links that exist now. */
    setLinks(mode: LinkMode) {
      for (const link of line.links) link.mode = mode;
    },
    cut() {
      line.state = 'down';
      for (const link of line.links) link.destroy();
    },
  };
  // Half-open, because a silent link must not acknowledge that its client is closing.
  const server = createServer({ allowHalfOpen: true }, (near) => {
    if (line.state === 'down') return void near.destroy();
    const far = connect(Number(port || defaultPort), hostname);
    const link = new FaultyLink(near, far);
    near.on('data', (sent) => {
      line.alter(sent);
      if (link.mode === 'pass' && line.losesAnswerTo(sent)) link.mode = 'resetAtAnswer';
      line.onSend(sent, link);
      if (line.state === 'up') link.toServer(sent);
    });
    far.on('data', (answer) => {
      line.alter(answer);
      link.toClient(answer);
    });
    line.links.push(link);
    link.mode = line.newLinks;
    line.onLink(link);
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    line.cut();
    server.close();
  });
  line.port = (server.address() as AddressInfo).port;
  line.url = Object.assign(new URL(target), { host: `127.0.0.1:${line.port}` }).href;
  return line;
}
