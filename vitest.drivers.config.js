// Reruns the shared database tests on a dialect's second driver, which TYBATIS_TEST_DRIVER names: pglite or node-sqlite.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { defineConfig } from 'vitest/config';
import base from './vitest.config.js';

const isPglite = process.env.TYBATIS_TEST_DRIVER === 'pglite';
const HIDER = new URL('test/support/hide-better-sqlite3.js', import.meta.url);

/** The same as that hook, for the source. Tests themselves may still use better-sqlite3. */
const hideBetterSqlite3 = {
  name: 'hide-better-sqlite3',
  transform: (code, file) =>
    file.endsWith('/better-sqlite3-driver.ts')
      ? code.replace(/import\(["']better-sqlite3["']\)/, "Promise.reject({ code: 'ERR_MODULE_NOT_FOUND' })")
      : undefined,
};

export default defineConfig({
  plugins: isPglite ? [] : [hideBetterSqlite3],
  resolve: { alias: isPglite ? [{ find: /^pg$/, replacement: resolve('test/support/no-pg.ts') }] : [] },
  test: {
    ...base.test,
    include: globSync(base.test.include).filter((file) => readFileSync(file, 'utf8').includes('onEachDatabase')),
    testNamePattern: isPglite ? / on postgresql/ : / on sqlite/,
    globalSetup: ['test/support/prepare-other-driver.ts'],
    setupFiles: ['test/support/use-other-driver.ts'],
    env: isPglite ? {} : { NODE_OPTIONS: `--no-warnings --import=${HIDER}` },
    // Loading the source and starting PGlite for each file would take longer than the tests.
    isolate: false,
  },
});
