import { createPool } from 'mysql2';
import { expect, it, onTestFinished } from 'vitest';
import { audit, tenantLine } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { Accounts, audited } from './audit-setup.js';

const script = `
  alter table $<t>a add note text, add tenant_id int default 1, add flags bit(8), add kind enum('2', '1', 'x') default '1';
  update $<t>a set note = 'old', tenant_id = id;`;
const UPSERT = "insert into A (id, n, note, flags) values (?, 7, 'new', 5) on duplicate key update";

onEachDatabase(
  'an upsert under SIMULTANEOUS_ASSIGNMENT',
  ({ open, isMysqlItself }) => {
    const tenants = tenantLine({ tenantId: () => 1 });

    it.skipIf(isMysqlItself).each([
      ['tenantLine', false, true],
      ['audit', true, false],
      ['both', true, true],
    ])('stores its values with %s', async (_, isAudited, isFiltered) => {
      const { url, connect, bound, rows, heard, entries } = await audited(open, { script });
      const auditing = audit({ user: () => 'eve', sink: (some) => entries.push(...some) });
      const pool = createPool({ uri: url });
      pool.on('connection', (one) => one.query("SET sql_mode = 'STRICT_ALL_TABLES,SIMULTANEOUS_ASSIGNMENT'"));
      onTestFinished(() => pool.promise().end());
      const db = await connect({
        url: undefined,
        pool,
        plugins: [...(isAudited ? [auditing] : []), ...(isFiltered ? [tenants] : [])],
      });
      if (isAudited) db.getMapper(Accounts);
      const session = db.openSession({ autoCommit: true });
      const upsert = (sets: string, ...values: unknown[]) => session.update('m.w', bound(`${UPSERT} ${sets}`, values));
      const stored = async () =>
        (await rows("select concat_ws(' ', n, note, flags + 0, kind) v from $<t>a order by id")).map(({ v }) => v);

      // The first of these is also the factory's first statement, which knows no mode yet.
      for (const [sets, expected] of [
        ['n = values(n)', '7 old 1'],
        ['note = values(note)', '7 new 1'],
        ['n = n + 1', '8 new 1'],
        ['n = 0x31, note = n', '49 8 1'],
        ['flags = values(flags)', '49 8 5 1'],
        ['kind = 3', '49 8 5 x'],
        ['kind = default', '49 8 5 1'],
      ]) {
        await upsert(sets!, 1);
        expect(await stored()).toEqual([expected, '2 old 1']);
      }
      await (isAudited ? db.getMapper(Accounts).upsert({ id: 1, n: 3 }) : upsert('n = ?', 1, 3));
      const foreign = await upsert('n = ?', 2, isFiltered ? 9 : 2).catch(({ code }) => code);
      expect(foreign).toBe(isFiltered ? 'UNIQUE_VIOLATION' : 1);
      expect(await stored()).toEqual(['3 8 5 1', '2 old 1']);
      const changes = 'flags >0x05|kind 1>x|kind x>1|n 1>7|n 49>3|n 7>8|n 8>49, note new>8|note old>new'.split('|');
      expect(heard()).toEqual(isAudited ? changes.map((change) => `update 1: ${change}`) : []);
    });
  },
  ['mysql'],
);
