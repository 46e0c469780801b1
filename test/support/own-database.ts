import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { createSqlSessionFactory } from '../../src/index.js';
import type { Dialect } from './databases.js';
import { SERVERS } from './find-servers.js';
import { tempFolder } from './folders.js';

export async function runScriptAt(url: string, script: string) {
  const db = await createSqlSessionFactory({ url });
  try {
    await db.runScript(script);
  } finally {
    await db.close();
  }
}

/** The URL of a database that holds only what the script creates, for tools that read a whole schema. */
export async function ownDatabase(dialect: Dialect, script: string) {
  const name = `tb${randomBytes(4).toString('hex')}`;
  let url = `sqlite:${join(tempFolder(), 'test.db')}`;
  if (dialect !== 'sqlite') {
    const server = SERVERS[dialect].url;
    const [create, drop] =
      dialect === 'mysql'
        ? [`create database ${name} character set utf8mb4`, `drop database ${name}`]
        : [`create schema ${name}`, `drop schema ${name} cascade`];
    await runScriptAt(server, create);
    onTestFinished(() => runScriptAt(server, drop));
    const own = new URL(server);
    if (dialect === 'mysql') own.pathname = name;
    else own.searchParams.set('options', `-csearch_path=${name}`);
    url = own.href;
  }
  await runScriptAt(url, script);
  return { url, name };
}
