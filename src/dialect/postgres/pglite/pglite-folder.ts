import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { threadId } from 'node:worker_threads';
import type { PGlite } from '@electric-sql/pglite';

export interface OpenPglite {
  readonly pglite: PGlite;
  readonly identity: string;
  /** Absent for the user's own. */
  readonly close?: () => Promise<void>;
}

interface SharedInstance {
  readonly starting: Promise<PGlite>;
  users: number;
  closing?: Promise<void>;
}

const instances = new Map<string, SharedInstance>();

/** Two instances on one folder would corrupt it, and PGlite takes no lock. So factories share one, and other processes are refused. */
export async function openFolder(path: string, start: (folder: string) => Promise<PGlite>): Promise<OpenPglite> {
  if (!existsSync(path)) mkdirSync(path);
  const folder = realpathSync(path);
  while (instances.get(folder)?.closing) await instances.get(folder)!.closing!.catch(() => undefined);
  const lockFile = `${folder}-lock`;
  const forget = (): void => {
    instances.delete(folder);
    rmSync(lockFile, { force: true });
  };
  if (!instances.has(folder)) {
    const names = readdirSync(folder);
    if (names.length > 0 && !names.includes('PG_VERSION')) throw new Error('The folder holds other files.');
    lock(lockFile);
    const starting = start(folder);
    starting.catch(forget);
    instances.set(folder, { starting, users: 0 });
  }
  const shared = instances.get(folder)!;
  shared.users++;
  const pglite = await shared.starting;
  const close = async (): Promise<void> => {
    if (--shared.users === 0) await (shared.closing = pglite.close().finally(forget));
  };
  return { pglite, identity: `pglite ${hostname()} ${folder}`, close };
}

function lock(file: string): void {
  const holder = existsSync(file) ? readFileSync(file, 'utf8') : undefined;
  if (holder !== undefined && mayBeRunning(holder)) {
    throw new Error(
      `Process ${holder.split(' ')[0]} has it open, and PGlite serves only one. If that process has ended, delete ${file}.`,
    );
  }
  if (holder !== undefined) rmSync(file);
  writeFileSync(file, `${process.pid} ${threadId} ${hostname()}`, { flag: 'wx' });
}

function mayBeRunning(holder: string): boolean {
  const [pid, thread, host] = holder.split(' ');
  if (host !== hostname()) return true;
  // A container that starts again gives its program the same id.
  if (Number(pid) === process.pid) return Number(thread) !== threadId;
  try {
    return process.kill(Number(pid), 0);
  } catch (error) {
    return (error as { code?: unknown }).code !== 'ESRCH';
  }
}
