import { connect, Socket } from 'node:net';
import mysql from 'mysql2';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { redisStore } from '../../src/redis.js';
import { all } from '../support/cursors.js';
import { failureOf } from '../support/mappers.js';
import { bank } from './accounts.js';
import { DIALECTS, isInstalled, startRedis } from './support/servers.js';
import { sleep, until, within } from './support/waiting.js';

/** Far above the grace period: these tests tell a call that ends from one that hangs. */
const ENDS_MS = 20_000;
const outcomeOf = async (call: Promise<unknown>) => {
  const { code, outcomeUnknown } = await within(ENDS_MS, 'The call', failureOf(call));
  return `${String(code)}${outcomeUnknown ? ', unknown' : ''}`;
};

for (const dialect of DIALECTS) {
  describe.skipIf(!isInstalled(dialect))(`a deadline on ${dialect}`, () => {
    it.each(['timeout', 'signal', 'defaultStatementTimeout'])(
      'by %s ends every phase on a silent server',
      async (by) => {
        const { open, balances } = await bank(dialect);
        const phases = {
          begin: /BEGIN|START TRANSACTION/,
          statement: /update account/,
          savepoint: /SAVEPOINT/,
          commit: /COMMIT/,
        };
        const trials = Object.entries(phases).map(async ([phase, word], nth) => {
          const { db, accounts, line } = await open({
            cacheEnabled: false,
            ...(by.startsWith('default') && { [by]: 2 }),
          });
          await accounts.balance(1);
          line.onSend = (sent, link) => {
            if (word.test(sent.toString('latin1'))) line.newLinks = link.mode = 'silent';
          };
          const limit = { timeout: { timeout: 2 }, signal: { signal: AbortSignal.timeout(2000) } }[by];
          const work = () => db.transaction(() => accounts.credit(10 + nth), { propagation: 'NESTED' });
          const outcome = await outcomeOf(db.transaction(work, limit));
          // The first link, and a bounded number of attempts to cancel.
          expect(line.links.length).toBeLessThanOrEqual(4);
          await until('every link is closed', () => line.openLinks().length === 0);
          return [phase, outcome];
        });
        expect(Object.fromEntries(await Promise.all(trials))).toEqual({
          begin: 'CONNECTION_LOST',
          statement: 'CONNECTION_LOST',
          savepoint: 'CONNECTION_LOST',
          commit: 'CONNECTION_LOST, unknown',
        });
        expect(await balances()).toEqual([0, 0]);
      },
    );

    it('ends a connect, a read of the schema, a cursor and a rollback that get no answer', async () => {
      const { open } = await bank(dialect);
      const trial = async (word: RegExp | undefined, call) => {
        const { db, accounts, line } = await open();
        if (word) await accounts.streamed().return();
        else line.newLinks = 'silent';
        line.onSend = (sent, link) => {
          if (word?.test(sent.toString('latin1'))) link.mode = 'silent';
        };
        return outcomeOf(db.withSignal(AbortSignal.timeout(2000), () => call(accounts, db)));
      };
      const failing = (accounts, db) =>
        db.transaction(() => accounts.credit(1).then(() => Promise.reject({ code: 'own' })));
      expect(
        await Promise.all([
          trial(undefined, (accounts) => accounts.credit(1)),
          trial(/information_schema|pg_class/, (accounts) => accounts.credit(1)),
          trial(/select balance/, (accounts) => all(accounts.streamed())),
          trial(/ROLLBACK(?! TO)/, failing),
        ]),
      ).toEqual(['TIMEOUT', 'CONNECTION_LOST', 'CONNECTION_LOST', 'own']);
    });

    it("ends a session's close on a silent connection, though no timeout is set", async () => {
      const { open } = await bank(dialect);
      const { db, line } = await open({ acquireTimeout: 1000 });
      const session = db.openSession();
      await session.update('m.credit', 1);
      line.setLinks('silent');
      await within(ENDS_MS, 'close()', session.close());
      await until('the connection is dropped', () => db.poolStats().primary!.lost === 1);
      expect(db.poolStats().primary).toMatchObject({ inUse: 0, idle: 0 });
    });

    it('cancels through the tunnel that the pool uses', async () => {
      const { open, lockFirst, balances } = await bank(dialect);
      const { accounts } = await open((url) => {
        const port = Number(new URL(url).port);
        // Nothing listens at the address in the settings.
        const nowhere = { host: '127.0.0.1', port: 1, user: 'app', database: 'test' };
        const redirected = () => {
          const socket = new Socket();
          const usual = socket.connect.bind(socket);
          return Object.assign(socket, { connect: () => usual(port, '127.0.0.1') });
        };
        const pool =
          dialect === 'mysql'
            ? mysql.createPool({ ...nowhere, stream: () => connect(port, '127.0.0.1') })
            : new pg.Pool({ ...nowhere, stream: redirected }).on('error', () => undefined);
        onTestFinished(() => void pool.end(() => undefined));
        return { pool, defaultStatementTimeout: 1 };
      });
      const unlock = await lockFirst();
      expect(await outcomeOf(accounts.credit(1))).toBe('TIMEOUT');
      await unlock();
      expect([await accounts.credit(2), await balances()]).toEqual([1, [0, 1]]);
    });

    it('keeps the deadline of each caller that shares a cache miss', async () => {
      const { open } = await bank(dialect);
      const { db, accounts, line } = await open();
      await accounts.balance(2);
      line.setLinks('silent');
      const stuck = failureOf(accounts.balance(1));
      expect(await outcomeOf(db.withSignal(AbortSignal.timeout(100), () => accounts.balance(1)))).toBe('TIMEOUT');
      expect(await within(ENDS_MS, 'A later read', accounts.balance(1))).toBe(0);
      line.setLinks('reset');
      await stuck;
    });

    it("does not let the first caller's signal fail those who share its miss, nor its timeout double theirs", async () => {
      const { open, server } = await bank(dialect);
      const sent: unknown[] = [];
      const { db, accounts } = await open({ defaultStatementTimeout: 1, onQuery: (event) => sent.push(event) });
      await accounts.balance(2);
      const admin = await server.admin();
      await admin.query(dialect === 'mysql' ? 'lock tables account write' : 'begin; lock table account');
      const start = performance.now();
      const timedOut = await Promise.all([1, 1, 1].map((id) => outcomeOf(accounts.balance(id))));
      const waited = sent
        .slice(1)
        .reduce((sum: number, event) => sum + (event as { durationMs: number }).durationMs, 0);
      expect([timedOut, waited < performance.now() - start + 500]).toEqual([['TIMEOUT', 'TIMEOUT', 'TIMEOUT'], true]);
      const controller = new AbortController();
      const first = outcomeOf(db.withSignal(controller.signal, () => accounts.balance(1)));
      const second = accounts.balance(1);
      controller.abort();
      await admin.end();
      expect([await first, await second]).toEqual(['ABORTED', 0]);
    });

    it.skipIf(!isInstalled('redis'))('keeps a write that could not be stopped in doubt while it runs', async () => {
      const { open, server, lockFirst, balances } = await bank(dialect);
      const redis = await startRedis();
      const procedure = 'update account set balance = balance + 1 where id = 1';
      await server.query(
        dialect === 'mysql'
          ? `create procedure credit() ${procedure}`
          : `create procedure credit() language sql as '${procedure}'`,
      );
      const { db, accounts, line } = await open({ cacheStore: redisStore({ url: redis.url, markTimeout: 300 }) });
      await accounts.balance(1);
      const unlock = await lockFirst();
      line.onSend = (sent, link) => {
        if (!sent.includes('call credit')) return;
        link.mode = 'dropAnswers';
        line.newLinks = 'silent';
      };
      const calling = db.withSignal(AbortSignal.timeout(500), () => db.runScript('call credit()'));
      expect(await outcomeOf(calling)).toBe('CONNECTION_LOST, unknown');
      line.newLinks = 'pass';
      // Several times the mark's own life.
      await sleep(1500);
      expect(await accounts.balance(1)).toBe(0);
      await unlock();
      await until('the write has ended', async () => (await server.connections()).every((one) => !one.isRunning));
      expect(await accounts.balance(1)).toBe((await balances())[0]);
      const hits = () => db.cacheStats().m!.hits;
      const before = hits();
      await until('rows are cached again', () => accounts.balance(1).then(() => hits() > before));
    });
  });
}
