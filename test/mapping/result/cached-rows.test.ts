import { expect, test } from 'vitest';
import { onEachDatabase } from '../../support/databases.js';

function spoil(value: unknown): void {
  if (value instanceof Date) value.setTime(0);
  else if (Buffer.isBuffer(value)) value.fill(0);
  else if (typeof value === 'object' && value !== null) {
    Object.values(value).forEach(spoil);
    Object.assign(value, { x: 'spoilt' });
  }
}

onEachDatabase('a cached result', ({ open, dialect }) => {
  // Values that the driver gives as objects, in a column that needs no conversion.
  const [type, odd] = { sqlite: ['text', `x'0102'`], mysql: ['point', 'point(1, 2)'], postgresql: ['int[]', `'{1}'`] }[
    dialect
  ];

  test.each([
    ['an object', 'resultType="x.Thing"'],
    ['a lone value', 'resultType="object"'],
    ['a value from a type handler', 'resultMap="handled"'],
  ])('is not changed through %s that an earlier caller got', async (_, result) => {
    const { db, queries } = await open({
      script: `create table $<t>thing (odd ${type}, bytes $<bytes>, doc $<json>, made $<timestamp>);
        insert into $<t>thing values (${odd}, 'ab', '{"a":[1]}', '2024-01-02 03:04:05')`,
      xml: `<cache/><resultMap id="handled" type="map"><result property="odd" column="odd" typeHandler="Same"/></resultMap>
        <select id="s" ${result}>select * from $<t>thing</select>`,
      typeHandlers: { Same: { toDatabase: (value) => value, fromDatabase: (value) => value } },
    });
    const read = async () => {
      const session = db.openSession();
      return session.selectList('m.s').finally(() => session.close());
    };
    const first = await read();
    const before = JSON.stringify(first);
    spoil(first);
    expect([JSON.stringify(await read()), queries.length]).toEqual([before, 1]);
  });
});
