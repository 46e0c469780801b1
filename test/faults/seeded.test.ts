import { describe, expect, it } from 'vitest';
import { runScenario } from './seeded/scenario.js';
import { type Dialect, DIALECTS, isInstalled } from './support/servers.js';

const SEEDS = (process.env.TYBATIS_FAULT_SEEDS || '1').split(',').map((seed) => {
  if (!/^\d+$/.test(seed)) throw new Error('TYBATIS_FAULT_SEEDS must be whole numbers, separated by commas.');
  return Number(seed);
});

const APPLICATIONS = [
  { name: 'our pool, memory', isUsersPool: false, hasRedis: false },
  { name: 'our pool, Redis', isUsersPool: false, hasRedis: true },
  { name: "user's pool, memory", isUsersPool: true, hasRedis: false },
  { name: "user's pool, Redis", isUsersPool: true, hasRedis: true },
];

const SERIALIZABLE = { default_transaction_isolation: 'serializable' };

const SERVERS = {
  mysql: [
    { settings: { autocommit: 0, wait_timeout: 1 }, isLimited: false },
    { settings: {}, isLimited: true },
    { settings: { completion_type: 'CHAIN', max_prepared_stmt_count: 8 }, isLimited: false },
    { settings: { transaction_isolation: 'SERIALIZABLE', autocommit: 0, completion_type: 'CHAIN' }, isLimited: true },
  ],
  postgresql: [
    { settings: { idle_session_timeout: 200 }, isLimited: false },
    { settings: {}, isLimited: true },
    { settings: SERIALIZABLE, isLimited: false },
    { settings: { ...SERIALIZABLE, idle_session_timeout: 200 }, isLimited: true },
  ],
};

/** By default PostgreSQL looks for a deadlock only after our statements have timed out. */
const ALWAYS = { mysql: {}, postgresql: { deadlock_timeout: 50 } };

/** Nothing if the scenario passes, and else what is needed to understand and repeat it. */
async function failureReport(seed: number, dialect: Dialect, application: (typeof APPLICATIONS)[number]) {
  // Any four seeds in a row put each application on each kind of server.
  const server = SERVERS[dialect][(APPLICATIONS.indexOf(application) + seed) % SERVERS[dialect].length]!;
  const settings = { ...ALWAYS[dialect], ...server.settings };
  const { problems, faults } = await runScenario({ seed, dialect, ...application, ...server, settings }).catch(
    (error) => ({ problems: [`The scenario broke off: ${error.stack}`], faults: [] }),
  );
  if (problems.length === 0) return [];
  const heading = `On ${dialect}, with TYBATIS_FAULT_SEEDS=${seed} and the server ${JSON.stringify(server)}:`;
  return [[heading, ...problems, 'The faults were:', ...faults].join('\n')];
}

const dialects = DIALECTS.filter((dialect) => isInstalled(dialect));

describe.skipIf(dialects.length === 0).each(SEEDS)('under the faults of seed %i', (seed) => {
  for (const application of APPLICATIONS) {
    it.skipIf(application.hasRedis && !isInstalled('redis'))(
      `every promise holds with ${application.name}`,
      { timeout: 240_000 },
      async () => {
        // Side by side, since a scenario mostly waits.
        const reports = (await Promise.all(dialects.map((each) => failureReport(seed, each, application)))).flat();
        expect(reports.length, `\n${reports.join('\n\n')}\n`).toBe(0);
      },
    );
  }
});
