import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Runs once before a rerun, in place of find-servers.ts. */
export default async function prepare({ provide }) {
  const isPglite = process.env.TYBATIS_TEST_DRIVER === 'pglite';
  provide('servers', isPglite ? ['postgresql'] : []);
  provide('isMysqlItself', false);
  if (!isPglite) return undefined;
  const home = (process.env.TYBATIS_PGLITE_HOME = mkdtempSync(join(tmpdir(), 'tybatis-pglite-')));
  const { PGlite } = await import('@electric-sql/pglite');
  await (await PGlite.create(join(home, 'empty'))).close();
  return () => rmSync(home, { recursive: true, force: true });
}
