import { expect, test } from 'vitest';
import { all } from '../support/cursors.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';
import { behindPooler } from '../support/pooler.js';

const script = 'create table $<t>seen (id int)';
const xml = `
  <select id="slow" timeout="1">select pg_sleep(600)</select>
  <select id="upTo" resultType="int" fetchSize="2">select 0 / (#{failAt} - n) + n from generate_series(1, 5) n</select>
  <select id="broken">select nope</select>
  <select id="held" resultType="boolean" fetchSize="1">select is_holdable from pg_cursors where name like 'tybatis%'</select>
  <insert id="see">insert into $<t>seen values (#{id})</insert>`;

onEachDatabase(
  'behind a pooler',
  ({ open }) => {
    async function pooled() {
      const opened = await open({ script, xml });
      const db = await opened.connect({ url: await behindPooler(opened.url), poolSize: 1 });
      const seen = async () => (await opened.rows('select id from $<t>seen')).map(({ id }) => id);
      return { direct: opened.session, session: db.openSession({ autoCommit: true }), seen };
    }

    test('a timeout stops the statement, and the connection goes on', async () => {
      const { session } = await pooled();
      expect((await failureOf(session.selectOne('m.slow'))).code).toBe('TIMEOUT');
      expect(await session.selectList('m.upTo', { failAt: 0 })).toEqual([1, 2, 3, 4, 5]);
    });

    test('a cursor lives in a transaction, and not on the server connection', async () => {
      const { direct, session } = await pooled();
      expect([await all(direct.selectCursor('m.held')), await all(session.selectCursor('m.held'))]).toEqual([
        [true],
        [false],
      ]);
    });

    test('a write in the loop of a cursor commits at once, and no row is lost', async () => {
      const { session, seen } = await pooled();
      const write = async (id) => {
        await session.insert('m.see', { id });
        expect(await seen()).toContain(id);
      };
      expect(await all(session.selectCursor('m.upTo', { failAt: 0 }), write)).toEqual([1, 2, 3, 4, 5]);
    });

    test('cursors can be nested', async () => {
      const { session } = await pooled();
      const numbers = () => session.selectCursor('m.upTo', { failAt: 0 });
      const inner = async () => expect(await all(numbers())).toEqual([1, 2, 3, 4, 5]);
      expect(await all(numbers(), inner)).toEqual([1, 2, 3, 4, 5]);
    });

    test('a cursor that fails or is left leaves no transaction open', async () => {
      const { session, seen } = await pooled();
      const see = (id) => session.insert('m.see', { id });
      await expect(all(session.selectCursor('m.broken'))).rejects.toThrow('"nope" does not exist');
      await expect(all(session.selectCursor('m.upTo', { failAt: 4 }))).rejects.toThrow('division by zero');
      await expect(all(session.selectCursor('m.upTo', { failAt: 4 }), see)).rejects.toThrow('division by zero');
      for await (const _ of session.selectCursor('m.upTo', { failAt: 0 })) break;
      await see(9);
      expect(await seen()).toEqual([1, 2, 9]);
    });
  },
  ['postgresql'],
);
