import { expect, test } from 'vitest';
import { maskFor } from '../../src/entity/model/masks.js';
import {
  BaseMapper,
  blockAttack,
  createSqlSessionFactory,
  dynamicTableName,
  OrderItem,
  Page,
  type Plugin,
  tenantLine,
} from '../../src/index.js';
import { MAX_TOKENS } from '../../src/sql/scan.js';
import { parseArrayText } from '../../src/mapping/type-handler/array-text.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf, mapperXml, render } from '../support/mappers.js';

const numbers = (length) => Array.from({ length }, (_, nth) => nth + 1);
const each = (body, separator) =>
  `<foreach collection="list" item="x" index="i" separator="${separator}">${body}</foreach>`;

test('a loop may ask a Set or a Map for its size and its items', async () => {
  const list = numbers(100_000);
  const body = each('<if test="map.size() > i and set[i] == x">#{x}</if>', ',');
  const { values } = await render(body, { list, set: new Set(list), map: new Map(list.entries()) });
  expect(values).toEqual(list);
});

test.each([
  ['values that touch each other', `select 1 <where>${each('${x}', '')}</where>`, numbers(100_000), 'UNSAFE_SQL'],
  ['a name of a million letters', each('${x}', ''), ['é'.repeat(1_000_000)], 'UNSAFE_SQL'],
  ['more text than the heap could check', each("'${x}'", ''), ["'".repeat(MAX_TOKENS + 1)], 'LIMIT_EXCEEDED'],
])('the guard refuses %s', async (_, body, list, code) => {
  expect(await failureOf(render(body, { list }))).toMatchObject({ code });
});

test('a page refuses a sort name or a list of them that no database would take', () => {
  expect(() => new Page(1, 1).addOrder({ column: 'é'.repeat(10_000_000), asc: true })).toThrow(/does not name/);
  expect(() => new Page(1, 1).addOrder(numbers(200_000).map(() => OrderItem.asc('a')))).toThrow(/at most 1000/);
});

test('an array may hold an item of many megabytes', () => {
  const [item, ...rest] = parseArrayText(`{"${'é\\"\\\\'.repeat(4_000_000)}",NULL,{b}}`, String);
  expect(item === 'é"\\'.repeat(4_000_000)).toBe(true);
  expect(rest).toEqual([null, ['b']]);
});

test('a mask keeps whole characters at the ends of a long text', () => {
  const text = `😀a${'😀'.repeat(5000)}b😀`;
  expect(maskFor({ keepStart: 2, keepEnd: 3 })(text)).toBe(`😀a${'*'.repeat(4999)}😀b😀`);
});

test('long text is told from a number, and a long word from a label', async () => {
  const xml = `<select id="n" resultType="double">select #{x}</select>
    <select id="w" resultType="map">select 1 as one /* \${x} */</select>`;
  const db = await createSqlSessionFactory({ url: 'sqlite::memory:', mappers: [mapperXml(xml)], substitution: 'raw' });
  const session = db.openSession({ autoCommit: true });
  expect(await failureOf(session.selectOne('m.n', `${'1'.repeat(1_000_000)}x`))).toMatchObject({
    code: 'MAPPING_FAILED',
  });
  expect(await session.selectOne('m.w', { x: 'a'.repeat(1_000_000) })).toEqual({ one: 1 });
  await db.close();
});

onEachDatabase(
  'plugins',
  ({ open }) => {
    const rewritten = async (body, list) => {
      let text = '';
      const last: Plugin = {
        name: 'last',
        stage: 'tenants',
        rewrite(sql) {
          text = sql.text;
          throw new Error('Not to be sent.');
        },
      };
      const plugins = [dynamicTableName({ a: () => 'b' }), blockAttack(), tenantLine({ tenantId: () => 1 }), last];
      const { session } = await open({ xml: `<update id="u">${body}</update>`, plugins });
      expect((await failureOf(session.update('m.u', { list }))).message).toContain('Not to be sent.');
      return text;
    };

    test('read a body of many statements', async () => {
      const text = await rewritten(each('update a set n = #{x} where a.id = #{x}', ';'), numbers(16_000));
      expect(text.match(/update b set n = \? where b.tenant_id = \?/g)).toHaveLength(16_000);
    });

    test('read a long sum', async () => {
      const text = await rewritten(`delete from a where id = ${each('#{x}', '+')}`, numbers(50_000));
      expect(text.match(/\?/g)).toHaveLength(50_001);
    });
  },
  ['mysql'],
);

onEachDatabase('very many plugins', ({ open }) => {
  class Item {
    id?: number;
  }
  class ItemMapper extends BaseMapper(Item) {}

  test('each have their hooks called', async () => {
    let calls = 0;
    const plugins = numbers(10_000).map((nth): Plugin => ({
      name: `p${nth}`,
      rewrite: async () => (calls++, undefined),
      execute: (_, proceed) => (calls++, proceed()),
      eachWrite: (_, send) => (calls++, send()),
    }));
    const { db } = await open({ script: 'create table $<t>item (id int)', plugins });
    expect([await db.getMapper(ItemMapper).insert({ id: 1 }), calls]).toEqual([1, 30_000]);
  });
});
