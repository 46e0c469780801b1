import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Mapper, selectCursor, selectOne, update } from '../../src/index.js';
import { all } from '../support/cursors.js';
import { onEachDatabase } from '../support/databases.js';
import { faultyLine } from '../support/faulty-line.js';
import { failureOf } from '../support/mappers.js';

const script = 'create table $<t>note (id int primary key); insert into $<t>note values (1), (2), (3)';
const xmlFor = (dialect) => `
  <select id="count" resultType="int">select count(*) from $<t>note</select>
  <select id="self" flushCache="true">select ${dialect === 'mysql' ? 'connection_id' : 'pg_backend_pid'}()</select>
  <select id="slow">select ${dialect === 'mysql' ? 'sleep' : 'pg_sleep'}(600)</select>
  <insert id="add">insert into $<t>note values (#{id})</insert>
  <resultMap id="twice" type="map">
    <id property="id" column="id"/><association property="twice" column="id" javaType="int" select="twice"/>
  </resultMap>
  <select id="twice" resultType="int">select 2 * id from $<t>note where id = #{id}</select>
  <select id="streamed" resultMap="twice" fetchSize="1">select id from $<t>note order by id</select>`;

@Mapper('m')
class Notes {
  count = selectOne<number>();
  self = selectOne<number>();
  slow = selectOne();
  add = update<number>();
  streamed = selectCursor();
}

const times = <Result>(count: number, make: () => Result) => Array.from({ length: count }, make);

onEachDatabase(
  'the pool',
  ({ open, dialect }) => {
    describe.each(['ours', "the user's"])('that is %s', (whose) => {
      async function poolOf(size: number, options = {}, cache = '') {
        const opened = await open({ script, xml: cache + xmlFor(dialect) });
        const line = await faultyLine(opened.url, dialect === 'mysql' ? 3306 : 5432);
        const warnings: string[] = [];
        const logger = { debug() {}, info() {}, warn: (_, message) => warnings.push(message), error() {} };
        const pool =
          dialect === 'mysql'
            ? mysql.createPool({ uri: line.url, connectionLimit: size })
            : new pg.Pool({ connectionString: line.url, max: size }).on('error', () => undefined);
        onTestFinished(() => pool.end().catch(() => undefined));
        const source = whose === 'ours' ? { url: line.url, poolSize: size } : { url: undefined, pool };
        const db = await opened.connect({ ...source, logger, ...options });
        return {
          ...opened,
          db,
          pool,
          line,
          warnings,
          notes: db.getMapper(Notes),
          stats: () => db.poolStats().primary!,
        };
      }

      test('goes on after 20,000 callers have timed out or been aborted', async () => {
        const { db, notes, stats } = await poolOf(1, { acquireTimeout: 1000 });
        const session = db.openSession();
        await session.insert('m.add', 4);
        const controller = new AbortController();
        const timedOut = times(10_000, () => failureOf(notes.count()));
        const aborted = times(10_000, () => failureOf(db.withSignal(controller.signal, notes.count)));
        expect(stats()).toMatchObject({ size: 1, inUse: 1, waiting: 20_000 });
        controller.abort();
        for (const [errors, code] of [
          [aborted, 'ABORTED'],
          [timedOut, 'TIMEOUT'],
        ] as const)
          expect(new Set((await Promise.all(errors)).map((error) => error.code))).toEqual(new Set([code]));
        await session.commit();
        expect([await notes.count(), stats()]).toMatchObject([4, { inUse: 0, waiting: 0, timeouts: 10_000 }]);
      });

      test.each(['silent', 'resetAtAnswer'] as const)('replaces idle connections that are %s', async (mode) => {
        const { notes, line, stats } = await poolOf(10, { acquireTimeout: 5000 });
        await Promise.all(times(30, notes.count));
        line.setLinks(mode);
        await sleep(600);
        expect(await notes.add(4)).toBe(1);
        expect(stats().lost).toBeGreaterThan(0);
      });

      test.runIf(whose === 'ours')(
        'uses an idle connection while a connect that nobody waits for gets no answer',
        async () => {
          const { notes, line, stats } = await poolOf(2, { acquireTimeout: 50_000 });
          await notes.count();
          line.newLinks = 'silent';
          await Promise.all(times(2, notes.count));
          await sleep(600);
          expect([await notes.count(), stats()]).toMatchObject([3, { preparing: 1 }]);
        },
      );

      test.runIf(whose !== 'ours')("is shared with the user's own queries and with another factory", async () => {
        const { notes, pool, connect } = await poolOf(2);
        const others = (await connect({ url: undefined, pool })).getMapper(Notes);
        const calls = times(30, () => [notes.count(), others.count(), pool.query('select 1').then(() => 3)]);
        expect(new Set(await Promise.all(calls.flat()))).toEqual(new Set([3]));
      });

      test('sends nothing of its own while it is busy', async () => {
        const { notes, line } = await poolOf(1);
        for (let nth = 0; nth < 3; nth++) await notes.count();
        const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now());
        onTestFinished(() => clock.mockRestore());
        await notes.count();
        let sent = 0;
        line.onSend = () => sent++;
        for (let nth = 0; nth < 20; nth++) await notes.count();
        expect(sent).toBe(20);
      });

      test('replaces a connection at maxLifetime, but never while it is in use', async () => {
        const { db, notes } = await poolOf(1, { maxLifetime: 300 });
        const during = await db.transaction(async () => [await notes.self(), await sleep(350).then(notes.self)]);
        expect(during[1]).toBe(during[0]);
        expect(await notes.self()).not.toBe(during[0]);
      });

      test('lets as many cursors as it has connections run their nested selects', async () => {
        const { notes } = await poolOf(3, { acquireTimeout: 50_000 });
        const rows = [1, 2, 3].map((id) => ({ id, twice: 2 * id }));
        expect(await Promise.all(times(7, () => all(notes.streamed())))).toEqual(times(7, () => rows));
      });

      test("lets a cursor's nested selects run while a session holds the only other connection", async () => {
        const { db, notes } = await poolOf(2, { acquireTimeout: 1500 });
        await db.openSession().selectOne('m.count');
        expect(await all(notes.streamed())).toHaveLength(3);
      });

      test("does not make a cursor's nested select wait for a cache miss that waits for its connection", async () => {
        const { db, notes, stats } = await poolOf(1, { acquireTimeout: 5000 }, '<cache/>');
        const cursor = notes.streamed();
        await cursor.next();
        const miss = db.openSession({ autoCommit: true }).selectOne('m.twice', 3);
        await vi.waitUntil(() => stats().waiting === 1, 20_000);
        expect([await all(cursor), await miss]).toEqual([[2, 3].map((id) => ({ id, twice: 2 * id })), 6]);
      });

      test('gets back what an aborted session or cursor held, though nobody closes it', async () => {
        const { db, notes, stats } = await poolOf(2);
        const controller = new AbortController();
        const session = db.openSession({ signal: controller.signal });
        const cursor = await db.withSignal(controller.signal, () => notes.streamed());
        await cursor.next();
        await session.insert('m.add', 4);
        expect(stats().inUse).toBe(2);
        controller.abort();
        await vi.waitUntil(() => stats().inUse === 0, 20_000);
        for (const call of [all(cursor), session.selectOne('m.count'), session.commit()].map(failureOf))
          expect((await call).code).toBe('ABORTED');
        await session.rollback();
        expect(await notes.count()).toBe(3);
      });

      test('warns of a session and a cursor that hold a connection too long, and says who opened them', async () => {
        const { db, notes, warnings } = await poolOf(3, { leakWarningAfter: 50 });
        const leakSession = () => db.openSession().selectOne('m.count');
        const leakCursor = () => notes.streamed().next();
        db.openSession();
        await db.transaction(() => notes.count().then(() => sleep(100)));
        await leakSession();
        await leakCursor();
        await vi.waitUntil(() => warnings.length === 2, 20_000);
        expect(warnings).toEqual([
          expect.stringMatching(/^A session has held[^]*at leakSession/),
          expect.stringMatching(/^A cursor has held[^]*at leakCursor/),
        ]);
      });

      test('says who opened a leaking session also when very many are opened', async () => {
        const { db, warnings } = await poolOf(3, { leakWarningAfter: 50 });
        const leakAmongMany = () => {
          for (let nth = 0; nth < 1000; nth++) void db.openSession({ autoCommit: true }).close();
          return db.openSession().selectOne('m.count');
        };
        for (const count of [1, 2]) {
          await leakAmongMany();
          await vi.waitUntil(() => warnings.length === count, 20_000);
        }
        expect(warnings[1]).toContain('at leakAmongMany');
      });

      test('closes at closeTimeout, and what was still running fails and commits nothing', async () => {
        const { db, notes, stats, rows, warnings, line } = await poolOf(2, { closeTimeout: 200 });
        const { promise: closed, resolve } = withResolvers();
        const late = failureOf(db.transaction(() => notes.add(4).then(() => closed)));
        const stuck = failureOf(db.transaction(() => notes.add(5).then(notes.slow)));
        await vi.waitUntil(() => stats().inUse === 2, 20_000);
        const waiting = failureOf(notes.add(6));
        await db.close();
        resolve();
        expect(await Promise.all([late, stuck, waiting])).toMatchObject(times(3, () => ({ outcomeUnknown: false })));
        expect([await rows('select id from $<t>note where id > 3'), warnings]).toEqual([
          [],
          [expect.stringContaining('drops its connections')],
        ]);
        await vi.waitUntil(() => line.openLinks().length === 0, 20_000);
      });
    });
  },
  ['mysql', 'postgresql'],
);

function withResolvers() {
  let resolve!: () => void;
  const promise = new Promise<void>((done) => (resolve = done));
  return { promise, resolve };
}
