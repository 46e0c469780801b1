import type { SqlSessionFactory } from '../../../src/index.js';
import { type FaultyLine, faultyLine } from '../../support/faulty-line.js';
import type { Settings } from '../support/server-process.js';
import { type DatabaseServer, type Dialect, startDatabase, startRedis } from '../support/servers.js';
import { sleep, until, within } from '../support/waiting.js';
import { openFactory, POOL_SIZE } from './application.js';
import { databaseFaults, type Fault, redisFaults } from './faults.js';
import { History } from './history.js';
import { READS } from './operations.js';
import { Random } from './random.js';
import { ALL_TABLES, createSchema } from './schema.js';
import {
  judgeCalls,
  judgeCoverage,
  judgeLastReads,
  judgeReads,
  judgeWrites,
  kindsWithoutSuccess,
  readStored,
  Verdict,
} from './verdict.js';
import { startWorkload } from './workload.js';

export interface Scenario {
  seed: number;
  dialect: Dialect;
  settings: Settings;
  /** Whether the server allows no more connections than the pools hold. */
  isLimited: boolean;
  isUsersPool: boolean;
  /** With Redis there are two factories, which must agree. */
  hasRedis: boolean;
}

/** What close() may take, with its grace period and some room for a busy machine. */
const CLOSE_LIMIT = 15_000;
const IDLE_SESSION_TIMEOUT = '57P05';

async function injectAll(faults: Record<string, Fault>, history: History, random: Random) {
  const lasting: Promise<unknown>[] = [];
  try {
    for (const [name, fault] of random.shuffled(Object.entries(faults))) {
      await sleep(50 + random.below(150));
      history.faults.push(`${history.now} ms: ${name}`);
      await fault(random, (rest) => lasting.push(rest));
    }
  } finally {
    await Promise.all(lasting);
  }
}

async function holdWholePool(db: SqlSessionFactory) {
  const sessions = Array.from({ length: POOL_SIZE }, () => db.openSession());
  const results = await Promise.allSettled(sessions.map((session) => session.selectOne('Entries.ping')));
  await Promise.allSettled(sessions.map((session) => session.close()));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}

async function checkAtRest(server: DatabaseServer, line: FaultyLine) {
  if (line.links.some((link) => link.isOrphaned && link.mode !== 'silent')) throw new Error('A closed link is served.');
  const busy = (await server.connections()).filter((it) => it.isRunning || it.isInTransaction);
  if (busy.length > 0) throw new Error(JSON.stringify(busy));
}

export async function runScenario({ seed, dialect, settings, isLimited, isUsersPool, hasRedis }: Scenario) {
  const server = await startDatabase(dialect, settings);
  await createSchema(server);
  const line = await faultyLine(server.url);
  const redis = hasRedis ? await startRedis() : undefined;
  const redisLine = redis && (await faultyLine(redis.url));
  const open = () => openFactory(dialect, line.url, isUsersPool, redisLine?.url);
  const factories = hasRedis ? [await open(), await open()] : [await open()];
  if (isLimited) await server.limitConnections(POOL_SIZE * factories.length);

  const random = new Random(`${seed}/${dialect}/${isUsersPool}/${hasRedis}`);
  const history = new History();
  const verdict = new Verdict();
  const faults = { ...databaseFaults(server, line), ...(redis && redisFaults(redis, redisLine!)) };

  const stopWorkload = startWorkload(factories, history, random);
  await verdict.attempt('Calls fail before any fault', () =>
    until('each kind of call has succeeded', () => kindsWithoutSuccess(history).length === 0, 20_000),
  );
  await verdict.attempt('The schedule could not go on', () => injectAll(faults, history, random.for('faults')));
  await stopWorkload();
  const cacheHits = factories.reduce((sum, db) => sum + db.cacheStats().Entries!.hits, 0);

  await verdict.attempt('A statement or a transaction was left behind', () =>
    until('the server is at rest', () => checkAtRest(server, line), 10_000),
  );
  const stored = await readStored(server);

  await verdict.attempt('The pool did not recover', async () => {
    for (const db of factories) await until('it gives all its connections', () => holdWholePool(db), 15_000);
    const since = history.reads.length;
    for (const db of factories) {
      for (const table of ALL_TABLES) {
        const read = async () => {
          const before = history.reads.length;
          await READS.read({ db, table, history, random }, 'lastRead');
          if (history.reads.length === before) throw history.calls.at(-1)!.error ?? new Error('A read hung.');
        };
        // A server that ends idle sessions sooner than the pool checks them can do so just as a statement is sent.
        await read().catch((error) => (error.cause?.code === IDLE_SESSION_TIMEOUT ? read() : Promise.reject(error)));
      }
    }
    judgeLastReads(history.reads.slice(since), history, stored, verdict);
  });
  await verdict.attempt('close() failed', () =>
    within(CLOSE_LIMIT, 'close()', Promise.all(factories.map((db) => db.close()))),
  );

  judgeCalls(history, verdict);
  judgeWrites(history, stored, verdict);
  judgeReads(history, stored, verdict);
  judgeCoverage(history, cacheHits, verdict);
  return { problems: verdict.problems, faults: history.faults };
}
