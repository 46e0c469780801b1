import { execFile, execFileSync } from 'node:child_process';
import { chownSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { inject } from 'vitest';
import { findProgram } from './programs.js';

const idOfNobody = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));

/** Options for starting a server's programs. PostgreSQL refuses to run as root, and the others need not. */
export const SERVER_USER = process.getuid?.() === 0 ? { uid: idOfNobody('-u'), gid: idOfNobody('-g') } : undefined;

export function emptyFolder() {
  const folder = mkdtempSync(join(inject('serverFolder' as never), 'data-'));
  if (SERVER_USER) chownSync(folder, SERVER_USER.uid, SERVER_USER.gid);
  return folder;
}

export const removeFolder = (folder: string) => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });

const run = (program: string, args: string[], cwd: string) =>
  promisify(execFile)(findProgram(program)!, args, { cwd, ...SERVER_USER });

const templates = new Map<string, string>();

/** A new folder as this program fills it. That takes seconds, so it is done once and copied. */
export async function installedFolder(program: string, args: (folder: string) => string[]) {
  if (!templates.has(program)) {
    const template = emptyFolder();
    await run(program, args(template), template);
    templates.set(program, template);
  }
  const folder = emptyFolder();
  await run('cp', ['-R', `${templates.get(program)}/.`, folder], folder);
  return folder;
}
