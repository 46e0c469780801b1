import type { Socket } from 'node:net';

/**
 * - `pass`: a healthy link.
 * - `silent`: nothing arrives in either direction, not even that the other end has closed.
 * - `dropAnswers`: the server gets what the client sends, and the client hears nothing more.
 * - `resetAtAnswer`: the server gets what the client sends, and its answer resets the link.
 * - `reset`: both ends are reset at once.
 * - `hold`: everything is kept back until the mode is `pass` again, and then arrives even if its sender has gone.
 */
export type LinkMode = 'pass' | 'silent' | 'dropAnswers' | 'resetAtAnswer' | 'reset' | 'hold';

/** One client's connection through a faulty line. */
export class FaultyLink {
  /** Whether the client has yet to close its end. */
  isOpen = true;
  #mode: LinkMode = 'pass';
  #held: (() => void)[] = [];
  #delay?: NodeJS.Timeout;

  constructor(
    private readonly client: Socket,
    private readonly server: Socket,
  ) {
    for (const socket of [client, server]) socket.setNoDelay().on('error', () => undefined);
    for (const event of ['end', 'close']) {
      client.on(event, () => {
        this.isOpen = false;
        this.toServer();
      });
      server.on(event, () => this.toClient());
    }
  }

  get mode() {
    return this.#mode;
  }

  set mode(mode: LinkMode) {
    clearTimeout(this.#delay);
    this.#mode = mode;
    if (mode === 'reset') for (const socket of [this.client, this.server]) reset(socket);
    for (const send of this.#held.splice(0)) send();
  }

  /** Holds everything back for this long. */
  delay(milliseconds: number) {
    this.mode = 'hold';
    this.#delay = setTimeout(() => (this.mode = 'pass'), milliseconds);
  }

  /** Whether the server still serves a client that has gone. */
  get isOrphaned() {
    return !this.isOpen && !this.server.destroyed;
  }

  /** As a balancer does: the server sees the link end, and the client is never told. */
  forget() {
    this.mode = 'silent';
    deliver(this.server);
  }

  /** Passes bytes on as the mode allows, or without bytes the end of the stream. */
  toServer(bytes?: Buffer) {
    if (this.#mode === 'hold') this.#held.push(() => this.toServer(bytes));
    else if (this.#mode !== 'silent') deliver(this.server, bytes);
  }

  toClient(bytes?: Buffer) {
    if (this.#mode === 'hold') this.#held.push(() => this.toClient(bytes));
    else if (this.#mode === 'resetAtAnswer') this.mode = 'reset';
    else if (this.#mode === 'pass') deliver(this.client, bytes);
  }

  destroy() {
    clearTimeout(this.#delay);
    this.client.destroy();
    this.server.destroy();
  }
}

function deliver(socket: Socket, bytes?: Buffer) {
  if (!socket.writable) return;
  if (bytes) socket.write(bytes);
  else socket.end();
}

function reset(socket: Socket) {
  if (socket.writable && !socket.connecting) socket.resetAndDestroy();
  else socket.destroy();
}
