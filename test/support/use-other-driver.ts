// Runs before each test file of a rerun.
import { beforeEach } from 'vitest';
import { SERVERS } from './find-servers.js';
import { OTHER_DRIVER } from './other-driver.js';
import { PGLITE_EXCLUSIONS } from './pglite-exclusions.js';
import { runningPglite } from './pglite-databases.js';

if (OTHER_DRIVER === 'pglite' && !SERVERS.postgresql.url.startsWith('pglite:'))
  SERVERS.postgresql.url = (await runningPglite()).url;

beforeEach(({ task, skip }) => {
  if (OTHER_DRIVER !== 'pglite') return;
  const name = `${task.file.name} > ${task.fullTestName}`;
  for (const [reason, tests] of Object.entries(PGLITE_EXCLUSIONS))
    if (tests.some((test) => test.test(name))) skip(reason);
});
