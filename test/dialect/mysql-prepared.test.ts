import mysql from 'mysql2/promise';
import { expect, onTestFinished, test } from 'vitest';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';

const script = 'create table $<t>p (id int)';
const xml = `
  <select id="among" resultType="int">select count(*) from $<t>p where id in
    <foreach collection="list" item="id" open="(" separator="," close=")">#{id}</foreach></select>
  <select id="counts" resultType="map">show session status where Variable_name in ('Com_stmt_prepare', 'Com_stmt_close')</select>
  <select id="maxPacket" resultType="int">select @@max_allowed_packet</select>
  <update id="length">do length(#{text})</update>`;
const upTo = (length: number) => Array.from({ length }, (_, at) => at);

async function heat(session, length: number) {
  for (const _ of upTo(3)) await session.selectOne('m.among', upTo(length));
}

onEachDatabase(
  'prepared statements',
  ({ open }) => {
    async function onUsersPool() {
      const { connect, url } = await open({ script, xml, localCacheScope: 'STATEMENT' });
      const pool = mysql.createPool({ uri: url, connectionLimit: 10 });
      onTestFinished(() => pool.end());
      const natives: { _statements: { size: number } }[] = [];
      pool.on('connection', (native) => natives.push(native as never));
      const db = await connect({ url: undefined, pool });
      const run = async (lengths: number[]) => {
        await using session = db.openSession({ autoCommit: true });
        for (const length of lengths) await heat(session, length);
      };
      return { run, kept: () => natives.map((native) => native._statements.size) };
    }

    test('are at most 400 for a pool, whatever mysql2 would allow', async () => {
      const { run, kept } = await onUsersPool();
      await run(upTo(100).map((at) => at + 1));
      expect(kept()).toEqual([40]);
    });

    test('are fewer when they are large, and one that is too large is not kept', async () => {
      const { run, kept } = await onUsersPool();
      await run(upTo(10).map((at) => at + 5000));
      expect(kept()).toEqual([2]);
      await run([20_000]);
      expect(kept()).toEqual([0]);
    });

    test('that are used often outlast those that are not', async () => {
      const { session } = await open({ script, xml, localCacheScope: 'STATEMENT' });
      const prepares = async () =>
        Number(
          (await session.selectList<Record<string, string>>('m.counts')).find((row) =>
            /prepare/.test(row.Variable_name!),
          )!.Value,
        );
      await heat(session, 200);
      const before = await prepares();
      for (const at of upTo(100)) await Promise.all([heat(session, at + 1), session.selectOne('m.among', upTo(200))]);
      expect((await prepares()) - before).toBe(100);
    });

    test('that pass max_allowed_packet are refused, and the connection goes on', async () => {
      const { session } = await open({ xml });
      const limit = (await session.selectOne<number>('m.maxPacket'))!;
      const error = await failureOf(session.update('m.length', { text: '语'.repeat(Math.ceil(limit / 3)) }));
      expect(error).toMatchObject({ outcomeUnknown: false, message: expect.stringContaining('max_allowed_packet') });
      expect(await session.update('m.length', { text: 'x'.repeat(limit / 2) })).toBe(0);
    });
  },
  ['mysql'],
);
