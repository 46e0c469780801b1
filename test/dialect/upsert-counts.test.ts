import { expect, test } from 'vitest';
import { audit, Audited, auditTableSql, BaseMapper } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';

const ROWS = `into $<t>tally (id, tag, n) values <foreach collection="list" item="r" separator=",">(#{r.id}, #{r.tag}, #{r.n})</foreach>`;
const UPDATE = 'on duplicate key update n = values(n)';
const FORMS = { upsert: `insert ${ROWS} ${UPDATE}`, replace: `replace ${ROWS}`, ignore: `insert ignore ${ROWS}` };
const XML = Object.entries(FORMS)
  .map(
    ([id, sql]) =>
      `<insert id="${id}">${sql}</insert><insert id="${id}Keyed" useGeneratedKeys="true" keyProperty="id">${sql}</insert>`,
  )
  .join('');
const TABLE = 'create table $<t>tally (id $<serial>, tag varchar(9) unique, n float);';
const FILL = "delete from $<t>tally; insert into $<t>tally values (1, 'a', 0), (2, 'b', 0)";

/** Tags with their new values, and what MariaDB's Java driver counts for each form. */
const CASES = [
  ['x1', 1, 1, 1],
  ['a1', 2, 2, 0],
  ['a0', 1, 2, 0],
  ['x1 y1', 2, 2, 2],
  ['a0 b1 x1', 4, 5, 1],
  ['a0 b0', 2, 4, 0],
  ['x1 x2', 3, 3, 1],
] as const;
const rowsOf = (text: string) => text.split(' ').map(([tag, n]) => ({ id: null as number | null, tag, n: Number(n) }));

onEachDatabase(
  "an upsert's count is Java's",
  ({ open, isMysqlItself }) => {
    test.each(['alone', 'in a batch', 'under audit'])('%s', async (mode) => {
      class Tally {
        id?: number;
        n?: number;
      }
      if (mode === 'under audit') Audited()(Tally);
      const trail = auditTableSql('mysql', 'TRAIL').replaceAll('TRAIL', '$<t>trail');
      const { connect, prefix, expand } = await open({ script: TABLE + trail, xml: XML });
      const db = await connect({
        plugins: mode === 'under audit' ? [audit({ user: () => 'eve', table: `${prefix}trail` })] : [],
      });
      const tallies = db.getMapper(BaseMapper(Tally));
      await db.runScript(expand(FILL));
      await using session = db.openSession({ executorType: mode === 'in a batch' ? 'BATCH' : 'SIMPLE' });
      for (const [text, ...counts] of CASES) {
        for (const [at, form] of Object.keys(FORMS).entries()) {
          for (const id of [form, `${form}Keyed`]) {
            const list = rowsOf(text);
            let count = await session.insert(`m.${id}`, list);
            if (mode === 'in a batch') count = (await session.flushStatements())[0]!.updateCounts[0]!;
            expect([id, text, count]).toEqual([id, text, counts[at]]);
            const last = list.at(-1)!;
            const isKnown = id === 'replaceKeyed' || (id === 'upsertKeyed' && !isMysqlItself);
            const row = { id: last.id, ...(form !== 'ignore' && { n: last.n }) };
            expect(last.id === null ? !isKnown : await session.getMapper(BaseMapper(Tally)).exists(row as object)).toBe(
              true,
            );
            await session.rollback();
          }
        }
      }
      expect(await tallies.selectCount()).toBe(2);
    });

    test('with given ids, a tiny change, a failure and a trigger', async () => {
      const { db, session, expand } = await open({ script: TABLE + FILL, xml: XML });
      const upsert = (n: number) => session.insert('m.upsertKeyed', [{ id: null, tag: 'a', n }]);
      expect([await upsert(1), await upsert(1.0000002), await upsert(1.0000002)]).toEqual([2, 2, 1]);
      await expect(upsert(1e300)).rejects.toThrow(/range/);
      expect(await session.insert('m.upsertKeyed', rowsOf('z1'))).toBe(1);
      expect(
        await session.insert('m.replaceKeyed', [
          { id: 2, tag: 'b', n: 0 },
          { id: 50, tag: 'z', n: 0 },
        ]),
      ).toBe(4);
      const mixed = [{ id: 60, tag: 'z', n: 1 }, ...rowsOf('b1')];
      expect([await session.insert('m.replaceKeyed', mixed), mixed[1]!.id]).toEqual([4, isMysqlItself ? null : 61]);
      await db.runScript(expand("create trigger $<t>mark before update on $<t>tally for each row set new.tag = 'q'"));
      expect(await upsert(1.0000002)).toBe(2);
    });
  },
  ['mysql'],
);
