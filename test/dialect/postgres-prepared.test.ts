import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { insert, Mapper, selectList, selectOne } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';

const script = `create table $<t>note (id int primary key, code int); insert into $<t>note values (1, 7)`;
const xml = `
  <select id="byCode" resultType="map" useCache="false">select * from $<t>note where code = #{code}</select>
  <select id="plus" resultType="int">select id + \${n} from $<t>note</select>
  <select id="prepared" resultType="string">select statement from pg_prepared_statements where statement like '%no' || 'te%'</select>
  <insert id="add">insert into $<t>note (id, code) values (#{id}, #{code})</insert>`;

@Mapper('m')
class Notes {
  byCode = selectList<object, unknown>();
  plus = selectOne<number, { n: number }>();
  prepared = selectList<string>();
  add = insert<{ id: number; code: unknown }>();
}

onEachDatabase(
  'prepared statements',
  ({ open }) => {
    /** One connection, on which `byCode` is prepared already. `elsewhere` runs SQL as another program would. */
    async function warmedUp(options = {}) {
      const { db, url, expand, rows } = await open({
        script,
        xml,
        poolSize: 1,
        localCacheScope: 'STATEMENT',
        ...options,
      });
      const notes = db.getMapper(Notes);
      for (let nth = 0; nth < 3; nth++) await notes.byCode(7);
      const elsewhere = async (sql: string) => {
        const client = new pg.Client(url);
        await client.connect();
        await client.query(expand(sql)).finally(() => client.end());
      };
      return { db, notes, elsewhere, expand, rows };
    }

    test('a statement is prepared once it is repeated', async () => {
      const { notes } = await warmedUp();
      await notes.plus({ n: 1 });
      expect(await notes.prepared()).toEqual([expect.stringContaining('where code = $1')]);
    });

    test('with prepareStatements off, none is', async () => {
      const { notes } = await warmedUp({ prepareStatements: false });
      expect(await notes.prepared()).toEqual([]);
    });

    test('a connection keeps at most 250', async () => {
      const { notes } = await warmedUp();
      for (let n = 0; n < 600; n++) expect(await notes.plus({ n: n >> 1 })).toBe((n >> 1) + 1);
      expect((await notes.prepared()).length).toSatisfy((count: number) => count > 0 && count <= 250);
    });

    test('a call goes on after another program has changed its columns or their types', async () => {
      const { notes, elsewhere } = await warmedUp();
      await elsewhere('alter table $<t>note add title text');
      for (let nth = 0; nth < 3; nth++) expect(await notes.byCode(7)).toEqual([{ id: 1, code: 7, title: null }]);
      await elsewhere('alter table $<t>note alter code type text');
      expect([await notes.byCode('x'), await notes.byCode(7)]).toMatchObject([[], [{ code: '7' }]]);
    });

    test.each(['first', 'later'])('so does a transaction, when it is its %s statement', async (place) => {
      const { db, notes, elsewhere, rows } = await warmedUp();
      await elsewhere('alter table $<t>note add title text');
      const work = async () => {
        if (place === 'later') await notes.add({ id: 2, code: 8 });
        for (let nth = 0; nth < 3; nth++) expect(await notes.byCode(7)).toEqual([{ id: 1, code: 7, title: null }]);
        await notes.add({ id: 3, code: 9 });
        throw new Error('undo');
      };
      await expect(db.transaction(work)).rejects.toThrow('undo');
      expect(await rows('select id from $<t>note')).toEqual([{ id: 1 }]);
    });

    test('a transaction that started over is still read-only', async () => {
      const { db, notes, elsewhere } = await warmedUp({
        xml: `${xml}<select id="mode" resultType="string">show transaction_read_only</select>`,
      });
      await elsewhere('alter table $<t>note add title text');
      @Mapper('m')
      class Modes {
        mode = selectOne<string>();
      }
      const mode = await db.transaction(() => notes.byCode(7).then(() => db.getMapper(Modes).mode()), {
        readOnly: true,
      });
      expect(mode).toBe('on');
    });

    test('a transaction may alter a table that it has read', async () => {
      const { db, notes, expand } = await warmedUp();
      await db.transaction(async () => {
        await notes.byCode(7);
        await db.runScript(expand('alter table $<t>note add title text'));
        expect(await notes.byCode(7)).toEqual([{ id: 1, code: 7, title: null }]);
      });
    });

    test.each(['script', 'time'])('a value is not read as the type that its column had before: %s', async (how) => {
      const { db, notes, elsewhere, expand } = await warmedUp();
      for (const id of [2, 3, 4]) await notes.add({ id, code: 1 });
      const alter = 'alter table $<t>note alter code type text';
      await (how === 'script' ? db.runScript(expand(alter)) : elsewhere(alter));
      if (how === 'time') {
        const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 10_001);
        onTestFinished(() => clock.mockRestore());
      }
      await notes.add({ id: 5, code: '007' });
      expect(await notes.byCode('007')).toEqual([{ id: 5, code: '007' }]);
    });

    test('a server that loses a statement, as behind a pooler, is sent no more names', async () => {
      const { url } = await open();
      const pool = new pg.Pool({ connectionString: url, max: 1 });
      onTestFinished(() => pool.end());
      const { connect } = await open({ script, xml });
      const notes = (await connect({ url: undefined, pool })).getMapper(Notes);
      for (let nth = 0; nth < 3; nth++) await notes.byCode(7);
      await pool.query('deallocate all');
      for (let nth = 0; nth < 3; nth++) expect(await notes.byCode(7)).toEqual([{ id: 1, code: 7 }]);
      expect(await notes.prepared()).toEqual([]);
    });

    test('a real fault of a prepared statement is reported as it is', async () => {
      const { notes } = await warmedUp();
      await expect(notes.byCode('x')).rejects.toThrow(/invalid input syntax for type integer/);
    });
  },
  ['postgresql'],
);
