import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { runNode } from '../support/compile.js';
import { tempFolder } from '../support/folders.js';

const HOOK = `import { appendFileSync } from 'node:fs';
  export function load(url, context, next) {
    appendFileSync('loaded.txt', url + '\\n');
    return next(url, context);
  }`;

/** The packages, and the folders and files of dist/, that a program loads. */
function loadedBy(program: string) {
  const main = `import { register, createRequire } from 'node:module';
    import { appendFileSync } from 'node:fs';
    register('./hook.mjs', import.meta.url);
    ${program}
    appendFileSync('loaded.txt', Object.keys(createRequire(import.meta.url).cache).join('\\n'));`;
  const folder = tempFolder({ 'hook.mjs': HOOK, 'main.mjs': main }, resolve('.scratch'));
  expect(runNode(['main.mjs'], { cwd: folder })).toEqual({ status: 0, output: '' });
  const paths = readFileSync(join(folder, 'loaded.txt'), 'utf8').replaceAll('\\', '/').split('\n');
  const names = (pattern: RegExp, among: string[]) => new Set(among.flatMap((path) => pattern.exec(path)?.[1] ?? []));
  return {
    packages: names(/.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/, paths),
    parts: names(
      /\/dist\/(?:integration\/)?([^/.]+)/,
      paths.filter((path) => !path.includes('/node_modules/')),
    ),
  };
}

const OPTIONAL_PACKAGES = /^(?:mysql2|pg|better-sqlite3|ioredis|chokidar|commander|rxjs)$|^@(?:nestjs|opentelemetry)\//;
const OPTIONAL_PARTS = /^(?:tools|nest|redis|opentelemetry)$/;
const matching = (pattern: RegExp, names: Set<string>) => [...names].filter((name) => pattern.test(name));

test('importing the core loads no driver, no framework and nothing of the command line', () => {
  const { packages, parts } = loadedBy("await import('tybatis');");
  expect([packages.has('lru-cache'), parts.has('runtime')]).toEqual([true, true]);
  expect([matching(OPTIONAL_PACKAGES, packages), matching(OPTIONAL_PARTS, parts)]).toEqual([[], []]);
});

test('a factory loads its own driver and no other', () => {
  const { packages, parts } = loadedBy(`const { createSqlSessionFactory } = await import('tybatis');
    await (await createSqlSessionFactory({ url: 'sqlite::memory:' })).close();`);
  expect([matching(OPTIONAL_PACKAGES, packages), matching(OPTIONAL_PARTS, parts)]).toEqual([['better-sqlite3'], []]);
});
