import { describe, expect, it } from 'vitest';
import { runScenario } from './seeded/scenario.js';
import { DIALECTS, isInstalled } from './support/servers.js';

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

for (const seed of SEEDS) {
  for (const dialect of DIALECTS) {
    describe.skipIf(!isInstalled(dialect))(`seed ${seed} on ${dialect}`, () => {
      for (const [index, { name, ...application }] of APPLICATIONS.entries()) {
        // Any four seeds in a row put each application on each kind of server.
        const { settings, isLimited } = SERVERS[dialect][(index + seed) % SERVERS[dialect].length]!;
        const oddities = Object.entries(settings).map(([setting, value]) => `${setting}=${value}`);
        const title = [name, ...oddities, ...(isLimited ? ['no spare connection'] : [])].join(', ');

        it.skipIf(application.hasRedis && !isInstalled('redis'))(
          `keeps its promises with ${title}`,
          async () => {
            const server = { dialect, settings: { ...ALWAYS[dialect], ...settings }, isLimited };
            const { problems, faults } = await runScenario({
              seed: String(seed),
              ...server,
              ...application,
            });
            const report = [...problems, `TYBATIS_FAULT_SEEDS=${seed} gave these faults:`, ...faults];
            expect(problems.length, `\n${report.join('\n')}\n`).toBe(0);
          },
          240_000,
        );
      }
    });
  }
}
