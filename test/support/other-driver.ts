import Sqlite from 'better-sqlite3';
import { TestRunner } from 'vitest';

/** Set by vitest.drivers.config.js, which reruns one dialect's tests on its second driver. */
export const OTHER_DRIVER = process.env.TYBATIS_TEST_DRIVER as 'pglite' | 'node-sqlite' | undefined;

/** A SQLite database of the test's own, by the library in use. It reads integers otherwise than tybatis does. */
export function sqlitePoolAt(url: string) {
  const path = url.slice('sqlite:'.length);
  if (OTHER_DRIVER !== 'node-sqlite') return new Sqlite(path).defaultSafeIntegers();
  return new (process.getBuiltinModule('node:sqlite').DatabaseSync)(path, { readBigInts: true });
}

/** Ends a test that needs a way to the server other than its URL. */
export function skipOnPglite(reason: string) {
  if (OTHER_DRIVER === 'pglite') TestRunner.getCurrentTest()!.context.skip(reason);
}
