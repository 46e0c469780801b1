import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, TestRunner } from 'vitest';
import { createSqlSessionFactory, type SqlSessionFactory } from '../../src/index.js';
import { tempFolder } from './folders.js';

/** These hand their database to another process, so this one must not keep it open. */
const STARTS_PROGRAMS = /generate\/(?:crud|odd-names|controllers|three-commands)/;
const EMPTY = `do $$ declare name text; begin
  for name in select nspname from pg_namespace where nspname !~ '^(pg_|information_schema)' loop
    execute format('drop schema %I cascade', name);
  end loop;
end $$; create schema public; discard temp`;

/** The folder `empty` holds a database to copy, since making one takes seconds. */
const pgliteFolder = (name: string) => join(process.env.TYBATIS_PGLITE_HOME!, name);

const free: { url: string; keeper: SqlSessionFactory }[] = [];
let count = 0;

function copyTo(folder: string) {
  cpSync(pgliteFolder('empty'), folder, { recursive: true });
  return `pglite:${folder}`;
}

/** Factories on one folder share an instance, so one that stays open saves the others from starting their own. */
export async function runningPglite() {
  const url = copyTo(pgliteFolder(`${process.pid}-${count++}`));
  return { url, keeper: await createSqlSessionFactory({ url }) };
}

/** The URL of an empty database that is the test's own. */
export async function ownPglite() {
  if (STARTS_PROGRAMS.test(TestRunner.getCurrentTest()!.file.name)) return copyTo(join(tempFolder(), 'own'));
  const running = free.pop() ?? (await runningPglite());
  onTestFinished(async () => {
    await running.keeper.runScript(EMPTY);
    free.push(running);
  });
  return running.url;
}
