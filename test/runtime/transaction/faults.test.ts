import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Mapper, selectCursor, selectList, selectOne, update } from '../../../src/index.js';
import { runNode } from '../../support/compile.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { faultyLine } from '../../support/faulty-line.js';

const script = `create table $<t>account (id int primary key, balance int);
  create table $<t>transfer (id int primary key, source int, target int, amount int);
  insert into $<t>account values (0, 1000), (1, 1000), (2, 1000), (3, 1000);`;
const xmlFor = (dialect) => `<cache/>
  <update id="change">update $<t>account set balance = balance + #{amount} where id = #{id}</update>
  <insert id="record">insert into $<t>transfer values (#{id}, #{source}, #{target}, #{amount})</insert>
  <select id="balances" resultType="int">select balance from $<t>account order by id</select>
  <select id="transfers">select * from $<t>transfer</select>
  <select id="self">select ${dialect === 'mysql' ? 'connection_id' : 'pg_backend_pid'}()</select>
  <select id="slow">select ${dialect === 'mysql' ? 'sleep' : 'pg_sleep'}(600) as $<t>slow</select>
  <select id="sleepers" resultType="int" useCache="false">select count(*) from
    ${dialect === 'mysql' ? 'information_schema.processlist where info' : `pg_stat_activity where state = 'active' and query`} like #{pattern}</select>
  <select id="endless" resultType="int">select /*+ NO_BNL() */ a.id from ${'abcdefghijklmn'
    .split('')
    .map((alias) => `$<t>account ${alias}`)
    .join()}</select>
  <update id="makeTable">create table $<t>made (n int)</update>`;

@Mapper('m')
class Bank {
  change = update<{ id: number; amount: number }>();
  record = update<object>();
  balances = selectList<number>();
  transfers = selectList<{ id: number; source: number; target: number; amount: number }>();
  self = selectOne<number>();
  slow = selectOne();
  sleepers = selectOne<number, string>();
  endless = selectCursor();
  makeTable = update();
}

onEachDatabase(
  'a fault',
  ({ open, dialect }) => {
    const xml = xmlFor(dialect);
    const killSql = (id) => (dialect === 'mysql' ? `kill ${id}` : `select pg_terminate_backend(${id})`);

    test('in concurrent transfers, as their connections are killed, loses no money and no connection', async () => {
      const POOL_SIZE = 4;
      const { db, connect } = await open({ script, xml, poolSize: POOL_SIZE });
      const killer = await connect();
      const bank = db.getMapper(Bank);
      const plan = fc.record({
        source: fc.nat(3),
        target: fc.nat(3),
        amount: fc.nat(50),
        killAfterMs: fc.option(fc.nat(4), { freq: 2 }),
        doomed: fc.nat(3),
      });
      const kills: Promise<unknown>[] = [];
      const outcomes = await Promise.all(
        fc.sample(plan, { seed: 5, numRuns: 120 }).map(({ killAfterMs, doomed, ...transfer }, id) => {
          const work = async () => {
            const self = await bank.self();
            // The kill may land in this transaction, at its COMMIT, on the idle connection or in the next transaction.
            if (killAfterMs !== null && doomed === 0)
              kills.push(
                sleep(killAfterMs)
                  .then(() => killer.runScript(killSql(self)))
                  .catch(() => undefined),
              );
            const legs = [
              { id: transfer.source, amount: -transfer.amount },
              { id: transfer.target, amount: transfer.amount },
            ];
            for (const leg of legs.toSorted((a, b) => a.id - b.id)) await bank.change(leg);
            await bank.record({ id, ...transfer });
          };
          return db.transaction(work).then(
            () => 'committed',
            (error) => error.code,
          );
        }),
      );
      await Promise.all(kills);
      await sleep(100);

      expect(new Set(outcomes)).toEqual(new Set(['committed', 'CONNECTION_LOST']));
      const [recorded, expected] = [await bank.transfers(), [1000, 1000, 1000, 1000]];
      for (const { source, target, amount } of recorded) {
        expected[source]! -= amount;
        expected[target]! += amount;
      }
      expect(await bank.balances()).toEqual(expected);
      expect(
        outcomes.filter((outcome, id) => outcome === 'committed' && !recorded.some((one) => one.id === id)),
      ).toEqual([]);
      const sessions = Array.from({ length: POOL_SIZE }, () => db.openSession());
      expect(new Set(await Promise.all(sessions.map((session) => session.selectOne('m.self')))).size).toBe(POOL_SIZE);
    });

    test('of a deadlock has one code, and is retried only on request', async () => {
      const { db } = await open({ script, xml });
      const bank = db.getMapper(Bank);
      const crossing = (retries) => {
        let holders = 0;
        const move = (from, to) => async () => {
          await bank.change({ id: from, amount: -1 });
          holders++;
          await vi.waitUntil(() => holders >= 2, { timeout: 10_000, interval: 5 });
          // Even if the error is swallowed, the first change must not be committed.
          await bank.change({ id: to, amount: 1 }).catch(() => undefined);
        };
        return Promise.all(
          [move(0, 1), move(1, 0)].map((work) =>
            db.transaction(work, { retries }).then(
              () => 'ok',
              (error) => error.cause.code,
            ),
          ),
        );
      };
      expect(await crossing(2)).toEqual(['ok', 'ok']);
      expect(await bank.balances()).toEqual([1000, 1000, 1000, 1000]);
      expect(new Set(await crossing(0))).toEqual(new Set(['DEADLOCK', 'ok']));
      expect((await bank.balances()).reduce((sum, balance) => sum + balance)).toBe(4000);
    });

    test('of an aborted signal or a timeout stops the query on the server, though the pool is exhausted', async () => {
      const { db, connect, prefix } = await open({ script, xml, poolSize: 1 });
      const sleepers = async () => (await watcher).getMapper(Bank).sleepers(`select%sleep(600) as ${prefix}slow`);
      const watcher = connect();
      const bank = db.getMapper(Bank);
      const controller = new AbortController();
      const [running, waiting] = [bank.slow, bank.self].map((call) =>
        failureOf(db.withSignal(controller.signal, call)),
      );
      await vi.waitUntil(async () => (await sleepers()) === 1, 10_000);
      controller.abort();
      expect([await running, await waiting]).toMatchObject([{ code: 'ABORTED' }, { code: 'ABORTED' }]);
      await expect(db.transaction(bank.slow, { timeout: 0.2 })).rejects.toMatchObject({ code: 'TIMEOUT' });
      expect([await sleepers(), await bank.balances()]).toEqual([0, [1000, 1000, 1000, 1000]]);
    });

    test('that loses the answer to COMMIT says that the outcome is unknown, and leaves nothing stale', async () => {
      const { connect, url } = await open({ script, xml });
      const line = await faultyLine(url, dialect === 'mysql' ? 3306 : 5432);
      const db = await connect({ url: line.url });
      const bank = db.getMapper(Bank);
      await bank.balances();
      line.losesAnswerTo = (sent) => sent.includes('COMMIT');
      const error = await failureOf(db.transaction(() => bank.change({ id: 0, amount: 1 }), { retries: 3 }));
      expect(error).toMatchObject({ code: 'CONNECTION_LOST', message: expect.stringContaining('may or may not') });
      expect(await bank.balances()).toEqual([1001, 1000, 1000, 1000]);
    });

    test('that ends the connection of a cursor fails the loop', async () => {
      const { db, connect } = await open({ script, xml });
      const [bank, killer] = [db.getMapper(Bank), await connect()];
      const reading = db.transaction(async () => {
        let self = await bank.self();
        for await (const _ of bank.endless()) {
          if (self !== null) await killer.runScript(killSql(self));
          self = null;
        }
      });
      await expect(reading).rejects.toMatchObject({ code: 'CONNECTION_LOST' });
      expect(await bank.balances()).toHaveLength(4);
    });

    test('after DDL still rolls back the statements that followed it', async () => {
      const { db } = await open({ script: `${script} create table $<t>made (n int); drop table $<t>made;`, xml });
      const bank = db.getMapper(Bank);
      const work = () =>
        bank
          .makeTable()
          .then(() => bank.change({ id: 0, amount: 1 }))
          .then(() => Promise.reject(new Error('stop')));
      await expect(db.transaction(work)).rejects.toThrow('stop');
      expect(await bank.balances()).toEqual([1000, 1000, 1000, 1000]);
    });
  },
  ['mysql', 'postgresql'],
);

onEachDatabase('a process', ({ open }) => {
  test('exits by itself after close(), with a session left open and a call still running', async () => {
    const { url } = await open();
    const program = `
      import { createSqlSessionFactory } from 'tybatis';
      const xml = '<mapper namespace="m"><cache flushInterval="60000"/><select id="one" timeout="600">select 1</select></mapper>';
      const db = await createSqlSessionFactory({ url: process.argv[1], mappers: [{ xml }] });
      await db.openSession().selectOne('m.one');
      const running = db.transaction(() => new Promise((resolve) => setTimeout(resolve, 50, 'finished')), { timeout: 600 });
      await db.close();
      console.log(await Promise.race([running, 'too late']));`;
    expect(runNode(['--input-type=module', '-e', program, url])).toEqual({ status: 0, output: 'finished\n' });
  });
});
