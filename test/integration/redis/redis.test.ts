import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { decodeEntry, encodeEntry } from '../../../src/runtime/cache/entry-format.js';
import { Mapper, selectOne, update } from '../../../src/index.js';
import { redisStore } from '../../../src/redis.js';
import { onEachDatabase } from '../../support/databases.js';
import { mapperXml } from '../../support/mappers.js';
import { faultyLine } from '../../support/faulty-line.js';
import { hasRedis, redisScratch } from '../../support/redis.js';

const script = `create table $<t>a (id int primary key, name varchar(20), big bigint, at $<timestamp>, doc $<json>, photo $<bytes>);
  insert into $<t>a (id, name) values (1, 'old'), (2, 'two'), (3, 'three');`;
const statements = `
  <select id="name" resultType="string">select name from $<t>a where id = #{id}</select>
  <select id="row" resultType="A">select * from $<t>a where id = 1</select>
  <update id="rename">update $<t>a set name = #{name} where id = 1</update>
  <update id="fill">update $<t>a set big = #{big}, at = #{at}, doc = #{doc}, photo = #{photo}</update>`;
const xml = `<cache size="2"/>${statements}`;
const EVENTUALLY = { timeout: 20_000, interval: 50 };

@Mapper('m')
class Names {
  name = selectOne<string, number>();
  row = selectOne();
  rename = update<string>();
  fill = update<object>();
}

/** Reads until the cache answers. */
async function cached(db, id = 1) {
  return vi.waitFor(async () => {
    const { hits } = db.cacheStats().m;
    const name = await db.getMapper(Names).name(id);
    if (db.cacheStats().m.hits === hits) throw new Error('not cached');
    return name;
  }, EVENTUALLY);
}

async function otherProcess(options) {
  const child = fork('test/integration/redis/other-process.js', [JSON.stringify(options)], { execArgv: [] });
  onTestFinished(() => void child.kill());
  await once(child, 'message');
  const call = async (method, id, params) => (child.send({ method, id, params }), (await once(child, 'message'))[0]);
  return { child, call };
}

describe.skipIf(!hasRedis)('Redis', () => {
  onEachDatabase('a shared cache', ({ open }) => {
    test('serves a second process, sees its writes, and lets it exit by itself', async () => {
      const { url, prefix } = redisScratch();
      const redis = { url, prefix, timeout: 10_000 };
      const opened = await open({ script, xml, cacheStore: redisStore(redis) });
      const mappers = [mapperXml(xml), mapperXml(statements, 'plain')];
      const { child, call } = await otherProcess({ url: opened.url, redis, mappers, variables: { t: opened.prefix } });
      await opened.db.getMapper(Names).name(1);
      expect(await call('selectOne', 'm.name', 1)).toMatchObject({
        result: 'old',
        stats: { m: { hits: 1, misses: 0 } },
      });
      await call('update', 'plain.rename', 'theirs');
      expect(await opened.db.getMapper(Names).name(1)).toBe('theirs');
      await opened.db.getMapper(Names).rename('ours');
      expect((await call('selectOne', 'm.name', 1)).result).toBe('ours');
      child.disconnect();
      expect(await once(child, 'exit')).toEqual([0, null]);
    });

    test('keeps the types of values', async () => {
      const { url, prefix } = redisScratch();
      const { db } = await open({ script, xml, cacheStore: redisStore({ url, prefix, timeout: 10_000 }) });
      const row = {
        id: 1,
        name: 'old',
        big: '9007199254740993',
        at: new Date(1e12 + 5),
        doc: { bytes: 'x' },
        photo: Buffer.from([0, 255]),
      };
      await db.getMapper(Names).fill(row);
      expect([await db.getMapper(Names).row(), await db.getMapper(Names).row()]).toEqual([row, row]);
      expect(db.cacheStats()['m']).toMatchObject({ hits: 1 });
    });
  });

  onEachDatabase(
    'a shared cache',
    ({ open }) => {
      const scene = async (options = {}) => {
        const scratch = redisScratch();
        const line = await faultyLine(scratch.url, 6379);
        const { url, prefix } = scratch;
        const opened = await open({ script, xml, cacheStore: redisStore({ url, prefix, timeout: 10_000 }) });
        const cutOff = await opened.connect({
          cacheStore: redisStore({ url: line.url, prefix, timeout: 300, ...options }),
        });
        await cached(cutOff);
        return { ...opened, scratch, line, cutOff };
      };

      test.each(['down', 'stalled'])(
        'that is %s sends reads to the database, and makes up for missed writes',
        async (state) => {
          const { db, cutOff, line } = await scene();
          if (state === 'down') line.cut();
          else line.state = 'stalled';
          await cutOff.getMapper(Names).rename('new');
          expect(await cutOff.getMapper(Names).name(1)).toBe('new');
          line.cut();
          line.state = 'up';
          await vi.waitFor(async () => expect(await db.getMapper(Names).name(1)).toBe('new'), EVENTUALLY);
          expect(await cached(cutOff)).toBe('new');
        },
      );

      test('that is down makes a write fail and change nothing, if asked to', async () => {
        const { cutOff, line } = await scene({ whenUnreachable: 'refuse' });
        line.cut();
        await expect(cutOff.getMapper(Names).rename('new')).rejects.toMatchObject({ code: 'CACHE_UNREACHABLE' });
        expect(await cutOff.getMapper(Names).name(1)).toBe('old');
      });

      test('trusts no entry after losing any of its keys', async () => {
        const { db, scratch } = await scene();
        const keys = await scratch.keys();
        expect(keys).toHaveLength(3);
        for (const key of keys) {
          await cached(db);
          await db.getMapper(Names).rename(key.slice(-20));
          await scratch.client.del(key);
          expect(await db.getMapper(Names).name(1)).toBe(key.slice(-20));
        }
      });

      test('does not take rows that were read before a flush', async () => {
        const { db, scratch } = await scene();
        const slow = db.openSession();
        await db.invalidate();
        await slow.selectOne('m.name', 1);
        await db.getMapper(Names).rename('new');
        await scratch.flush();
        await slow.commit();
        expect(await db.getMapper(Names).name(1)).toBe('new');
      });

      test('holds no more entries than its size', async () => {
        const { db, scratch } = await scene();
        for (const id of [2, 1, 3]) await cached(db, id);
        expect(await scratch.client.hlen(`${scratch.prefix}1:entries:m`)).toBe(2);
        const { misses } = db.cacheStats()['m']!;
        await db.getMapper(Names).name(1);
        expect(db.cacheStats()['m']).toMatchObject({ misses, evictions: 1 });
      });

      test("keeps two databases' rows apart under one prefix", async () => {
        const { url, prefix } = redisScratch();
        const setup = {
          script,
          xml,
          variables: { t: 'same_' },
          cacheStore: redisStore({ url, prefix, timeout: 10_000 }),
        };
        const [one, two] = [await open(setup), await open({ ...setup, script: script.replace("'old'", "'other'") })];
        expect([await cached(one.db), await cached(two.db)]).toEqual(['old', 'other']);
      });
    },
    ['sqlite'],
  );

  onEachDatabase('a process that dies between COMMIT and invalidation', ({ open }) => {
    test('leaves no stale entry, and caching resumes', async () => {
      const { url, prefix } = redisScratch();
      const redis = { url, prefix, timeout: 10_000, markTimeout: 500 };
      const opened = await open({ script, xml, cacheStore: redisStore(redis) });
      const line = await faultyLine(url, 6379);
      const options = {
        url: opened.url,
        redis: { ...redis, url: line.url },
        mappers: [mapperXml(xml)],
        variables: { t: opened.prefix },
      };
      const { child, call } = await otherProcess(options);
      await call('selectOne', 'm.name', 2);
      await cached(opened.db);
      // The command after the mark is the invalidation.
      let isMarked = false;
      line.losesAnswerTo = (sent) => {
        const hasTags = sent.includes('"t:');
        if (isMarked && hasTags && !sent.toString().endsWith('500\r\n')) {
          line.state = 'stalled';
          child.kill('SIGKILL');
        }
        isMarked ||= hasTags;
        return false;
      };
      child.send({ method: 'update', id: 'm.rename', params: 'new' });
      expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
      expect(await opened.db.getMapper(Names).name(1)).toBe('new');
      expect(await cached(opened.db)).toBe('new');
    });
  });

  test.each([
    [{ url: 'http://hunter2@127.0.0.1' }, /well-formed redis/],
    [{ prefx: 'a' }, /Did you mean "prefix"/],
    [{ whenUnreachable: 'ignore' }, /'write' or 'refuse'/],
  ])('refuses %j', (options, reason) => {
    expect(() => redisStore(options as never)).toThrow(reason);
  });
});

describe('entry format 1', () => {
  const stored = readFileSync('test/integration/redis/entry-format-1.txt', 'utf8').trimEnd();
  const columns = 'abcdefgh'.split('').map((label) => ({ label, kind: 'plain' as const }));
  const rows = [[null, 'é\n', 1.5, true, Buffer.from([0, 255]), Number.NEGATIVE_INFINITY, -0, { x: 1, y: 2 }]];
  const entry = { epoch: 'e', time: 7, tags: ['*', 't:a', 'n:m'], resultSets: [{ columns, rows }] };

  test('is read whole, and written the same', () => {
    expect(decodeEntry(stored)).toEqual(entry);
    expect(encodeEntry(entry, undefined)).toBe(stored);
  });

  test('counts as a miss when it is damaged, expired or of another format', () => {
    expect(
      [stored.slice(0, -5), stored.replace('7,0,', '7,1,'), stored.replace('[1,', '[2,')].map(decodeEntry),
    ).toEqual([undefined, undefined, undefined]);
  });
});
