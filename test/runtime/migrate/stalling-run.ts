// Migrates, and stands still before the third statement of a script until it is killed.
import { writeSync } from 'node:fs';
import { migrateWith } from '../../../src/runtime/migrate/migrator.js';
import { primariesOf } from '../../../src/setup/open-sources.js';

const [url, scripts, table] = process.argv.slice(2);
const [primary] = await primariesOf({ url });
const onStep = (_file: string, done: number) => {
  if (done < 2) return;
  writeSync(1, 'stalled');
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000);
  process.exit(1);
};
await migrateWith(await primary.open(), { scripts, table }, { onStep });
