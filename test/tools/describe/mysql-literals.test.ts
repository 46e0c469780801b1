import { expect, onTestFinished, test } from 'vitest';
import { dataSourceAt } from '../../../src/dialect/driver/open-driver.js';
import { StatementDescriber } from '../../../src/tools/describe/statement-describer.js';
import { onEachDatabase } from '../../support/databases.js';

onEachDatabase(
  'describing a statement whose values become literals',
  ({ open }) => {
    test('gives the types that literals give, also where no parameter can stand', async () => {
      const { url, expand } = await open({
        script: 'create table $<t>d (name text, price decimal(9, 2), at datetime)',
      });
      const describer = await StatementDescriber.open(dataSourceAt(url));
      onTestFinished(() => describer.close());
      const describe = async (sql: string) => {
        const { resultSets, refusals } = await describer.describe({ marked: expand(sql).replaceAll('#', '\0') });
        return refusals[0]?.kind ?? resultSets![0]!.map(({ kind, valueType }) => valueType ?? kind).join();
      };
      expect(await describe('select price * #, # as bare, ifnull(at, #), concat(name, #) from $<t>d')).toBe(
        'decimal,untyped,untyped,string',
      );
      expect(await describe('select group_concat(name separator #) from $<t>d')).toBe('string');
      expect(await describe('select group_concat(nmae separator #) from $<t>d')).toBe('column');
      expect(await describe('select date_format(at, #) from $<t>d group by date_format(at, #)')).toBe('string');
    });
  },
  ['mysql'],
);
