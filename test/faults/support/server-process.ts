import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { type AddressInfo, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { removeFolder, SERVER_USER } from './data-folder.js';
import { findProgram } from './programs.js';
import { until } from './waiting.js';

export type Settings = Record<string, string | number>;

export const asFlags = (settings: Settings) => Object.entries(settings).map(([name, value]) => `--${name}=${value}`);

export async function freePort() {
  const server = createServer();
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

interface Launch {
  program: string;
  args: string[];
  folder: string;
  /** Rejects until the server answers. */
  ping: () => Promise<unknown>;
  /** How to end it for good, if SIGKILL would leave something behind. */
  endSignal?: NodeJS.Signals;
}

/** A server that belongs to the running test, and is ended with it. */
export class ServerProcess {
  #child?: ChildProcess;
  #exited: Promise<unknown> = Promise.resolve();
  #hasEnded = false;

  constructor(private readonly launch: Launch) {
    const killAtExit = () => this.#signal('SIGKILL');
    process.once('exit', killAtExit);
    onTestFinished(async () => {
      this.#hasEnded = true;
      this.thaw();
      this.#child?.kill(launch.endSignal ?? 'SIGKILL');
      await this.#exited;
      process.off('exit', killAtExit);
      removeFolder(launch.folder);
    });
  }

  /** Starts it on the same port and data as before, and waits until it answers. */
  async start() {
    const { program, args, folder, ping } = this.launch;
    if (this.#child || this.#hasEnded) throw new Error(`${program} is already running, or its test has ended.`);
    const child = spawn(findProgram(program)!, args, { cwd: folder, ...SERVER_USER });
    let log = '';
    for (const output of [child.stdout, child.stderr]) output.on('data', (text) => (log = (log + text).slice(-4000)));
    this.#child = child;
    child.on('exit', () => (this.#child = undefined)).on('error', (error) => (log += String(error)));
    // The pipes close only when the server's own children have gone too.
    this.#exited = new Promise((resolve) => child.on('close', resolve));
    await until(`${program} answers`, () => this.#child !== child || ping());
    if (this.#child !== child) throw new Error(`${program} ended as it started:\n${log}`);
  }

  /** A crash: kill -9. */
  async kill() {
    this.#signal('SIGKILL');
    await this.#exited;
  }

  async restart() {
    await this.kill();
    await this.start();
  }

  freeze() {
    this.#signal('SIGSTOP');
  }

  thaw() {
    this.#signal('SIGCONT');
  }

  /** Each PostgreSQL backend leads a process group of its own, so children are found by their parent's id. */
  #signal(signal: NodeJS.Signals) {
    const child = this.#child;
    if (!child?.pid) return;
    // Stopped first, so that it starts no child after they have been listed.
    child.kill('SIGSTOP');
    for (const row of execFileSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' }).split('\n')) {
      const [pid, parent] = row.trim().split(/\s+/).map(Number);
      if (parent === child.pid) process.kill(pid!, signal);
    }
    child.kill(signal);
  }
}
