import { expect, test } from 'vitest';
import { Page, tenantLine } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

const script = `create table $<t>item (id int, tenant_id int, name text);
  insert into $<t>item values (1, 1, 'it''s a'), (2, 1, 'a hit'), (3, 1, 'other'), (4, 2, 'it')`;

onEachDatabase(
  'a placeholder beside a string',
  ({ open }) => {
    test.each([
      ['name like "%"#{k}"%"', [1, 2]],
      ["name like'%' #{k} /* #{k} */ and id > 0", [2]],
      ["name like #{k}'%'", [1]],
      ["id in (select #{one} 'alias') and name like 'i' 't%'", [1]],
    ])('is joined to it, as through JDBC: %s', async (condition, ids) => {
      const xml = `<select id="s" resultType="int">select id from $<t>item where ${condition} order by id</select>`;
      const { session } = await open({ script, xml, plugins: [tenantLine({ tenantId: () => 1 })] });
      const params = { k: 'it', one: 1 };
      expect(await session.selectList('m.s', params)).toEqual(ids);
      expect(await session.selectPage('m.s', new Page(1, 9), params)).toMatchObject({
        total: ids.length,
        records: ids,
      });
    });
  },
  ['mysql'],
);
