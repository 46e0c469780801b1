import mysql from 'mysql2';
import { expect, onTestFinished, test, vi } from 'vitest';
import { TimeZone } from '../../src/support/time-zone.js';
import { onEachDatabase } from '../support/databases.js';
import { checkInstants, VISITS } from './zone-checks.js';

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
