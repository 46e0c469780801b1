import { expect, test } from 'vitest';
import { TypedValue } from '../../../src/sql/typed-value.js';
import { onEachDatabase } from '../../support/databases.js';
import { RUNNERS, runnerOn } from './bound-values.js';

const script = `create table $<t>line (qty int, amount decimal(30,4), at $<timestamp>);
  insert into $<t>line values (3, 12345678901234567.25, null)`;

onEachDatabase(
  'a value in a computed column',
  ({ open, dialect, isMysqlItself }) => {
    test('gives what its literal gives, and keeps the type of its neighbours', async () => {
      const { session, expand } = await open({ script, xml: RUNNERS });
      const { read } = runnerOn(session, expand);
      const one = async (term: string, value?: unknown) =>
        (await read(`select ${term} as v from $<t>line`, value))[0]!.v;
      const asLiteral = (term: string) => one(term.replaceAll('?', '0.1'));
      for (const term of ['amount * (1 - ?)', 'amount * (? + ?)', 'qty * ? * amount', 'abs(?) + amount'])
        for (const value of [0.1, '0.1']) expect([term, await one(term, value)]).toEqual([term, await asLiteral(term)]);
      for (const term of ['qty * ?', '? + ?', 'sum(qty) * ?', 'amount + coalesce(?, 0)'])
        expect([term, await one(term, '0.1')]).toEqual([term, await asLiteral(term)]);
      expect(Number(await one('round(qty * ?, 2)', 0.1))).toBe(0.3);
      for (const jdbcType of ['DECIMAL', 'DOUBLE'])
        expect(Number(await one('qty / ?', new TypedValue(2, { property: 'parts', jdbcType })))).toBe(1.5);
      const whole = new TypedValue(1, { property: 'places', jdbcType: 'NUMERIC' });
      expect([await one('qty + ?', whole), Number(await one('round(qty / 4.0, ?) / 2', whole))]).toEqual([4, 0.4]);
      const cast = dialect === 'postgresql' ? '(qty::money + ?)::numeric' : 'cast(qty as decimal(9,2)) + ?';
      expect(await one(cast, '1.5')).toBe('4.50');
      const date = new Date('2024-03-01T10:20:30.123Z');
      // MariaDB gives text, as it does for a parameter.
      const isDate = isMysqlItself || dialect === 'postgresql';
      expect(await one('coalesce(at, ?)', date)).toEqual(isDate ? date : '2024-03-01 10:20:30.123');
    });
  },
  ['mysql', 'postgresql'],
);
