import mysql from 'mysql2';
import { expect, onTestFinished, test, vi } from 'vitest';
import { audit, Audited, BaseMapper, IdType, Mapper, TableId } from '../../src/index.js';
import { TimeZone } from '../../src/support/time-zone.js';
import { onEachDatabase } from '../support/databases.js';
import { checkInstants, VISITS } from './zone-checks.js';

@Audited()
class Visit {
  @TableId({ type: IdType.INPUT }) at!: Date;
  id!: number;
}
@Mapper('visits')
class VisitMapper extends BaseMapper(Visit) {}

test.each(['+25:99', '+08:60', '-18:01', 'GMT+24'])('%s is no zone', (zone) => {
  expect(() => new TimeZone(zone)).toThrow(/timeZone is 'UTC'/);
});

onEachDatabase(
  'an instant',
  ({ open, dialect }) => {
    const variables = { instant: dialect === 'mysql' ? 'timestamp(3) null' : 'timestamptz' };

    test('is kept in every zone, under any of its names', async () => {
      const { connect } = await open({ ...VISITS[dialect], variables });
      const emitWarning = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
      onTestFinished(() => emitWarning.mockRestore());
      const usual =
        'Europe/Berlin Australia/Lord_Howe Asia/Kolkata Europe/Kyiv CET EST PST Etc/GMT+5 GMT+8 Africa/Monrovia';
      for (const timeZone of usual.split(' ')) await checkInstants(await connect({ timeZone }), timeZone);
      expect(emitWarning).not.toHaveBeenCalled();
      for (const timeZone of ['+14:00', 'Pacific/Kiritimati', '-18:00', '+05:30:15'])
        await checkInstants(await connect({ timeZone }), timeZone, { hasClock: false });
      expect(emitWarning).toHaveBeenCalledWith(expect.stringContaining('offset +05:30:15'), 'TybatisWarning');
    });
  },
  ['mysql', 'postgresql'],
);

onEachDatabase(
  "the session's zone",
  ({ open }) => {
    const setup = { ...VISITS.mysql, variables: { instant: 'timestamp(3) null' } };

    test('follows a change of offset, also inside a transaction', async () => {
      const { db } = await open({ ...setup, timeZone: 'Europe/Berlin' });
      const now = vi.spyOn(Date, 'now');
      onTestFinished(() => now.mockRestore());
      const session = db.openSession();
      for (const [day, offset] of [
        ['2024-01-15', 60],
        ['2024-07-15', 120],
      ] as const) {
        now.mockReturnValue(Date.parse(day));
        expect(await session.selectOne('m.offset', { day })).toBe(offset);
      }
      await session.close();
    });

    test('stays as it is in a pool of your own', async () => {
      const { connect, url } = await open(setup);
      const pool = mysql.createPool({ uri: url, connectionLimit: 2 });
      pool.on('connection', (connection) => connection.query("set time_zone = '-03:30'"));
      onTestFinished(() => pool.promise().end());
      for (const timeZone of ['UTC', 'Europe/Berlin'])
        await checkInstants(await connect({ url: undefined, pool, timeZone }), timeZone, { hasClock: false });
      expect((await pool.promise().query('select @@time_zone as zone'))[0]).toEqual([{ zone: '-03:30' }]);
    });

    test('does not confuse the keys of audited rows', async () => {
      const keys: unknown[] = [];
      const { db, rows } = await open({
        script: 'create table $<t>visit (at timestamp(6) primary key default current_timestamp(6), id int)',
        timeZone: 'Europe/Berlin',
        plugins: [audit({ user: () => 'ann', sink: (entries) => keys.push(...entries.map(({ key }) => key['at'])) })],
      });
      const visits = db.getMapper(VisitMapper);
      await visits.insert(['2024-10-27T00:30Z', '2024-10-27T01:30Z'].map((at, id) => ({ at: new Date(at), id })));
      const read = await visits.selectList();
      for (const visit of read) visit.id += 10;
      expect(await visits.updateById(read)).toBe(2);
      expect(await rows('select id from $<t>visit order by at')).toEqual([{ id: 10 }, { id: 11 }]);
      expect(keys.slice(2)).toEqual(['2024-10-27 02:30:00.000000', '2024-10-27 02:30:00.000000+01:00']);
    });

    test('may be set by a statement', async () => {
      const { db, session } = await open({ ...setup, poolSize: 1 });
      await session.update('m.moveSession');
      expect(await session.selectOne('m.offset', { day: 0 })).toBe(540);
      await session.close();
      await checkInstants(db, 'UTC', { hasClock: false });
    });
  },
  ['mysql'],
);
