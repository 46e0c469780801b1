import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { OTHER_DRIVER, pgliteFolder } from './other-driver.js';

/** Runs once before a rerun, in place of find-servers.ts. */
export default async function prepare({ provide }) {
  provide('servers', OTHER_DRIVER === 'pglite' ? ['postgresql'] : []);
  provide('isMysqlItself', false);
  if (OTHER_DRIVER !== 'pglite') return undefined;
  const home = (process.env.TYBATIS_PGLITE_HOME = mkdtempSync(join(tmpdir(), 'tybatis-pglite-')));
  const { PGlite } = await import('@electric-sql/pglite');
  await (await PGlite.create(pgliteFolder('empty'))).close();
  return () => rmSync(home, { recursive: true, force: true });
}
