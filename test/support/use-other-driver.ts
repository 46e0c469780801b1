// Runs before each test file of a rerun.
import { beforeEach } from 'vitest';
import { createSqlSessionFactory } from '../../src/index.js';
import { SERVERS } from './find-servers.js';
import { emptyPgliteAt, OTHER_DRIVER, pgliteFolder } from './other-driver.js';
import { EXCLUSIONS } from './other-driver-exclusions.js';

if (OTHER_DRIVER === 'pglite' && !SERVERS.postgresql.url.startsWith('pglite:')) {
  SERVERS.postgresql.url = emptyPgliteAt(pgliteFolder(`worker-${process.pid}`));
  // Factories on one folder share an instance, so this one saves every test from starting its own.
  await createSqlSessionFactory({ url: SERVERS.postgresql.url });
}

beforeEach(({ task, skip }) => {
  const name = `${task.file.name} > ${task.fullTestName}`;
  for (const [reason, tests] of Object.entries(EXCLUSIONS[OTHER_DRIVER!]))
    if (tests.some((test) => test.test(name))) skip(reason);
});
