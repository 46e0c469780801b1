import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Schema } from '../../../src/runtime/cache/schema.js';
import { redisStore } from '../../../src/redis.js';
import { onEachDatabase } from '../../support/databases.js';
import { mapperXml } from '../../support/mappers.js';
import { hasRedis, redisScratch } from '../../support/redis.js';

// Each table holds one number. A write that commits raises it, and one that rolls back makes it negative.
const TABLES = ['a', 'b'];
const script = `${TABLES.map((table) => `create table $<t>${table} (n int); insert into $<t>${table} values (0);`).join('')}
  create view $<t>both as select a.n as a, b.n as b from $<t>a a, $<t>b b;`;
const xml = `<cache/>
  <select id="a" resultType="map">select n as a from $<t>a</select>
  <select id="b" resultType="map">with c as (select n from $<t>b) select n as b from c</select>
  <select id="both" resultType="map">select * from $<t>both</select>`;
const writes = mapperXml(
  `<update id="raise">update $<t>\${table} set n = n + 1</update>
   <update id="spoil">update $<t>\${table} set n = -1</update>
   <select id="value" resultType="int">select n from $<t>\${table}</select>`,
  'plain',
);

const pause = fc.integer({ min: 0, max: 3 });
const step = fc.record({
  kind: fc.constantFrom('read', 'read', 'read', 'read', 'slow read', 'write', 'commit', 'rollback'),
  query: fc.constantFrom('m.a', 'm.b', 'm.both'),
  table: fc.constantFrom(...TABLES),
  factory: fc.nat(1),
  pause,
});
const ACTORS = fc.sample(fc.array(step, { minLength: 60, maxLength: 60 }), { seed: 20_240_301, numRuns: 5 });

/** Runs the actors side by side, and gives every read that broke the promise. */
async function violations(factories) {
  const committed = { a: 0, b: 0 };
  const found: string[] = [];
  const check = (row, floors) => {
    for (const [table, value] of Object.entries(row)) {
      if ((value as number) < floors[table])
        found.push(`${table} was read as ${value as number} after ${floors[table]} had been committed`);
    }
  };
  const act = async ({ kind, query, table, factory, pause: ms }) => {
    const db = factories[factory % factories.length];
    await using session = db.openSession({ autoCommit: kind === 'read' || kind === 'write' });
    const floors = { ...committed };
    if (kind === 'read') return check(await session.selectOne(query), floors);
    if (kind === 'slow read') {
      // The first read fixes a snapshot, from which the second may be old. Neither may be published as new.
      await session.selectOne('plain.value', { table });
      await sleep(ms * 2);
      check(await session.selectOne(query), floors);
      await sleep(ms);
      return session.commit();
    }
    await session.update(kind === 'rollback' ? 'plain.spoil' : 'plain.raise', { table });
    if (kind === 'write') {
      committed[table]++;
      return;
    }
    const own = await session.selectOne('plain.value', { table });
    if ((await session.selectOne('m.both'))[table] !== own) found.push('a writer did not see its own write');
    await sleep(ms);
    await (kind === 'commit' ? session.commit() : session.rollback());
    if (kind === 'commit') committed[table]++;
  };
  await Promise.all(
    ACTORS.map(async (steps) => {
      for (const one of steps) await act(one);
    }),
  );
  return found;
}

onEachDatabase('interleaved readers, writers, commits and rollbacks', ({ open }) => {
  describe.each(['memory', 'Redis'])('with the cache in %s', (store) => {
    const openAll = async () => {
      const { url, prefix } = store === 'Redis' ? redisScratch() : { url: undefined, prefix: undefined };
      const { db, connect } = await open({
        script,
        xml,
        mappers: [writes],
        cacheStore: url && redisStore({ url, prefix, timeout: 10_000 }),
      });
      return url ? [db, await connect()] : [db];
    };

    test.skipIf(store === 'Redis' && !hasRedis)('never give a stale read', async () => {
      const factories = await openAll();
      expect(await violations(factories)).toEqual([]);
      expect(factories[0]!.cacheStats()['m']!.hits).toBeGreaterThan(0);
    });

    test.skipIf(store === 'Redis' && !hasRedis)('do give one when invalidation by table is switched off', async () => {
      const switchedOff = vi.spyOn(Schema.prototype, 'tagsWritten').mockReturnValue(['+']);
      onTestFinished(() => switchedOff.mockRestore());
      expect(await violations(await openAll())).not.toEqual([]);
    });
  });
});
