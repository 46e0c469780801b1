import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { createSqlSessionFactory } from '../../src/index.js';
import type { Dialect } from './databases.js';
import { SERVERS } from './find-servers.js';
import { tempFolder } from './folders.js';
import { OTHER_DRIVER } from './other-driver.js';
import { ownPglite } from './pglite-databases.js';

export async function runOn(url: string, script: string) {
  await using db = await createSqlSessionFactory({ url });
  await db.runScript(script);
}

/** The URL of an empty database of the test's own. On PostgreSQL it is a schema, which is far quicker to make. */
export async function ownDatabase(dialect: Dialect) {
  if (dialect === 'sqlite') return `sqlite:${join(tempFolder(), 'own.db')}`;
  if (OTHER_DRIVER === 'pglite') return ownPglite();
  const name = `tb${randomBytes(4).toString('hex')}`;
  const server = SERVERS[dialect].url;
  await runOn(server, `create schema ${name}`);
  onTestFinished(() => runOn(server, `drop schema ${name}${dialect === 'postgresql' ? ' cascade' : ''}`));
  const url = new URL(server);
  if (dialect === 'mysql') url.pathname = `/${name}`;
  else url.searchParams.set('options', `-csearch_path=${name}`);
  return url.href;
}
