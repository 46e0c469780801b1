import type { SqlSessionFactory } from '../../api/sql-session-factory.js';
import { TEST_SUPPORT } from '../../dialect/built-in-test-support.js';
import { LocalStore } from '../../runtime/cache/local-store.js';
import { ANY_WRITE, EVERYTHING, SCHEMA } from '../../runtime/cache/tags.js';
import { type FactoryInternals, internalsOf } from '../../setup/create-sql-session-factory.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { refusedState } from './refusals.js';
import { TestPools } from './test-pools.js';
import { pause, PAUSE_MS } from './turns.js';

/** How long the start and the end of a test wait for work that is still running. */
const SETTLE_MS = 2000;

interface Test {
  /** Set once it has begun to end. */
  ending?: Promise<void>;
  end(): Promise<void>;
  /** Gives the factory its own pools and cache back. */
  restore(): void;
}

const tests = new WeakMap<FactoryInternals, Test>();

/**
 * From now on nothing that `db` writes is committed, whichever code makes the call.
 *
 * @example
 * beforeEach(() => beginTestTransaction(db));
 * afterEach(() => rollbackTestTransaction(db));
 */
export async function beginTestTransaction(db: SqlSessionFactory): Promise<void> {
  const internals = internalsFor(db, 'beginTestTransaction');
  const { units } = internals;
  await tests.get(internals)?.ending?.catch(() => undefined);
  const checkNotRunning = (): void => {
    if (tests.has(internals) && !tests.get(internals)!.ending)
      throw refusedState('a test transaction is already running. Tests that share a factory must not be concurrent.');
  };
  checkNotRunning();
  if (units.isClosed) throw refusedState('the factory is closed.');
  if (units.transactions.isInTransaction)
    throw refusedState('a test transaction cannot begin inside db.transaction().');
  const isFree = (): boolean =>
    tests.has(internals) ||
    units.router.sources.all().every(({ primary, pooled }) => primary || pooled.source.pool.stats().inUse === 0);
  if (!isFree() && !(await settles(isFree)))
    throw refusedState('a session, transaction or cursor from before the test holds a connection, and would commit.');
  checkNotRunning();
  tests.get(internals)?.restore();
  tests.set(internals, start(internals));
}

/**
 * Waits for calls that are still running, closes the sessions that were left open, and undoes all that `db` has
 * written since `beginTestTransaction`. It does nothing if no test transaction is running.
 *
 * @example
 * afterEach(() => rollbackTestTransaction(db));
 */
export async function rollbackTestTransaction(db: SqlSessionFactory): Promise<void> {
  const internals = internalsFor(db, 'rollbackTestTransaction');
  const test = tests.get(internals);
  if (!test || test.ending) return test?.ending?.catch(() => undefined);
  if (internals.units.transactions.isRunning)
    throw refusedState('rollbackTestTransaction() inside db.transaction() would wait for itself.');
  await (test.ending = test.end());
}

/**
 * Runs `work` in a test transaction, which is rolled back whether it returns or throws.
 *
 * @example
 * test('signs up', () => withTestTransaction(db, async () => { await signUp('ada'); }));
 */
export async function withTestTransaction<Result>(
  db: SqlSessionFactory,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  if (typeof work !== 'function') throw invalidParameter('withTestTransaction takes a factory and a function.');
  await beginTestTransaction(db);
  let result: Result;
  try {
    result = await work();
  } catch (error) {
    await rollbackTestTransaction(db).catch(() => undefined);
    throw error;
  }
  await rollbackTestTransaction(db);
  return result;
}

function start(internals: FactoryInternals): Test {
  const { units, caches } = internals;
  const { sources } = units.router;
  const { dialect } = sources.default.pooled.source;
  const support = TEST_SUPPORT[dialect.name];
  if (!support) throw refusedState(`${dialect.title} is not supported.`);
  const pools = new TestPools(support);
  for (const source of sources.all()) pools.divert(source);
  sources.observer = {
    beforeAdd(name, { migrations }) {
      if (migrations !== undefined)
        throw refusedState(`the migrations of ${name} would commit. Add it before the test.`);
    },
    afterAdd: (source) => pools.divert(source),
  };
  // Neither the next test nor another process may get rows that were never committed.
  const { store } = caches;
  caches.store = new LocalStore(caches.log);
  // What an earlier test has left hanging is not this one's fault.
  const leftOver = units.activity.running;
  const isIdle = (): boolean => units.activity.running <= leftOver;

  const test: Test = {
    restore() {
      if (tests.get(internals) !== test) return;
      tests.delete(internals);
      pools.restore();
      sources.observer = undefined;
      caches.store = store;
    },
    async end() {
      const hasSettled = await settles(isIdle);
      let hasClosed = false;
      const closing = Promise.all(sources.all().map(({ pooled }) => pooled.abandonSessions()));
      void closing.then(() => (hasClosed = true));
      if (hasSettled) await settles(() => hasClosed);
      await pools.rollback();
      // This empties the first level, and makes the cache forget the schema.
      await caches.commits.committing([ANY_WRITE, EVERYTHING, SCHEMA], () => Promise.resolve());
      if (hasSettled && isIdle()) return test.restore();
      // Until that work ends it must not reach the real pools, where it would commit.
      const timer = setInterval(() => {
        if (isIdle()) test.restore();
        if (tests.get(internals) !== test) clearInterval(timer);
      }, PAUSE_MS).unref();
      throw refusedState(
        `a call or a transaction was still running ${SETTLE_MS} ms after the test. Its work is rolled back. Await it in the test.`,
      );
    },
  };
  return test;
}

function internalsFor(db: SqlSessionFactory, caller: string): FactoryInternals {
  const internals = internalsOf.get(db);
  if (!internals) throw invalidParameter(`${caller} takes the factory that createSqlSessionFactory has resolved to.`);
  return internals;
}

/** It pauses first, since one call may lead to another with nothing running in between. */
async function settles(isDone: () => boolean): Promise<boolean> {
  for (let waited = 0; waited < SETTLE_MS; waited += PAUSE_MS) {
    await pause();
    if (isDone()) return true;
  }
  return false;
}
