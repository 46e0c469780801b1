import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram, PROGRAMS } from './programs.js';

/** Reports missing servers, and provides the folder that holds the data of all others. */
export default function setUp({ provide }) {
  for (const program of Object.values(PROGRAMS).flat()) {
    if (findProgram(program)) continue;
    const advice = `${program} was not found. Install it, or add its folder to the PATH.`;
    if (process.env.CI === 'true') throw new Error(advice);
    console.warn(`SKIPPING the fault tests that need it: ${advice}\n`);
  }
  const folder = mkdtempSync(join(tmpdir(), 'tybatis-faults-'));
  // Under root the servers run as another user, who has to reach a folder inside this one.
  chmodSync(folder, 0o711);
  provide('serverFolder', folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
