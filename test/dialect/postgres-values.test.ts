import { expect, test } from 'vitest';
import { onEachDatabase } from '../support/databases.js';

const script = `create table $<t>item (id int primary key, name text); insert into $<t>item values (1, 'a'), (2, 'b')`;
const rows = '<foreach collection="list" item="i" separator=",">(#{i.id}, #{i.name})</foreach>';

onEachDatabase(
  'a VALUES list',
  ({ open }) => {
    test.each([
      [`update $<t>item t set name = v.name from (values ${rows}) v (id, name) where t.id = v.id`, [1, 2], 'x,x'],
      [`with v (id, name) as (values ${rows}) delete from $<t>item t using v where t.id = v.id`, [1, 3], 'b'],
      [`with n as (insert into $<t>item values ${rows}) select 1`, [3, 4], 'a,b,x,x'],
    ])('has the types of its values, as through JDBC: %s', async (sql, ids, names) => {
      const opened = await open({ script, xml: `<update id="run">${sql}</update>` });
      await opened.session.update(
        'm.run',
        ids.map((id) => ({ id, name: 'x' })),
      );
      expect((await opened.rows('select name from $<t>item order by id')).map(({ name }) => name).join()).toBe(names);
    });
  },
  ['postgresql'],
);
