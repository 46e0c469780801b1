import { expect, test } from 'vitest';
import { enumByName, enumByOrdinal, type TypeHandler } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { oneColumn } from './one-column.js';

enum Size {
  SMALL = 10,
  LARGE = 20,
}

class Money {
  cents = 0;
}

const money = (cents: number) => Object.assign(new Money(), { cents });
const MONEY: TypeHandler<Money> = { toDatabase: ({ cents }) => cents, fromDatabase: (cents) => money(Number(cents)) };
const marking = (mark: string, more: Partial<TypeHandler> = {}): TypeHandler => ({
  toDatabase: (value) => `${String(value)}>${mark}`,
  fromDatabase: (value) => `${String(value)}<${mark}`,
  ...more,
});

onEachDatabase('type handlers', ({ open }) => {
  const typeHandlers = {
    'com.shop.Named': marking('named'),
    ForCode: marking('code', { javaType: 'com.shop.Code' }),
    ForCodeChar: marking('code-char', { javaType: 'com.shop.Code', jdbcType: 'CHAR' }),
    ForClob: marking('clob', { jdbcType: 'CLOB' }),
  };

  test.each([
    [{ typeHandler: 'com.shop.Named', javaType: 'com.shop.Code' }, 'named'],
    [{ typeHandler: 'Named' }, 'named'],
    [{ javaType: 'com.shop.Code' }, 'code'],
    [{ javaType: 'Code', jdbcType: 'CLOB' }, 'code'],
    [{ javaType: 'Code', jdbcType: 'CHAR' }, 'code-char'],
    [{ jdbcType: 'CLOB' }, 'clob'],
  ])('%o picks the handler "%s", which never sees NULL', async (options, mark) => {
    const pairs = Object.entries(options);
    const writing = pairs.map(([name, value]) => `${name}=${value}`).join(', ');
    const reading = pairs.map(([name, value]) => `${name}="${value}"`).join(' ');
    const through = await oneColumn(open, 'text', { writing, reading, typeHandlers });
    expect([await through('x'), await through(null)]).toEqual([`x>${mark}<${mark}`, null]);
  });

  test('a handler for a class takes its instances with no mention, also as the whole parameter and result', async () => {
    const { session } = await open({
      xml: '<select id="s" resultType="com.shop.Money">select 1 + #{price}</select>',
      typeHandlers: { MoneyHandler: { ...MONEY, javaType: Money } },
    });
    expect(await session.selectOne('m.s', { price: money(4) })).toStrictEqual(money(5));
    expect(await session.selectOne('m.s', money(6))).toStrictEqual(money(7));
  });

  test('an unknown handler fails when it is first needed, and says how to add it', async () => {
    const through = await oneColumn(open, 'text', { reading: 'typeHandler="com.shop.Secret"' });
    await expect(through('x')).rejects.toThrow(/com\.shop\.Secret is not registered.*typeHandlers: \{ Secret:/);
  });

  test('what a handler throws is the cause, under the name of the parameter', async () => {
    const cause = new Error('no');
    const toDatabase = () => {
      throw cause;
    };
    const through = await oneColumn(open, 'text', {
      writing: 'typeHandler=H',
      typeHandlers: { H: marking('', { toDatabase }) },
    });
    expect(await failureOf(through('x'))).toMatchObject({ cause, message: expect.stringMatching(/m\.put[^]*#\{v\}/) });
  });
});

onEachDatabase('enums', ({ open }) => {
  const known = {
    typeAliases: { 'com.shop.Size': Size },
    typeHandlers: { Name: enumByName(Size), Place: enumByOrdinal(Size) },
  };

  test.each([
    ['javaType=Size', undefined, 'LARGE'],
    ['javaType=Size', 'ordinal', '1'],
    ['javaType=Size', 'value', '20'],
    ['javaType=Size, typeHandler=org.apache.ibatis.type.EnumOrdinalTypeHandler', undefined, '1'],
    ['javaType=Size, typeHandler=EnumTypeHandler', 'ordinal', 'LARGE'],
    ['typeHandler=Name', undefined, 'LARGE'],
    ['typeHandler=Place', undefined, '1'],
  ] as const)('%s with enumStorage %s stores %s, and reads it back', async (writing, enumStorage, stored) => {
    const reading = writing.replace(/=([\w.]+),?/g, '="$1"');
    const setup = { ...known, writing, enumStorage };
    const type = stored === 'LARGE' ? 'char(9)' : 'int';
    expect(String(await (await oneColumn(open, type, setup))(Size.LARGE)).trim()).toBe(stored);
    expect(await (await oneColumn(open, type, { ...setup, reading }))(Size.LARGE)).toBe(Size.LARGE);
  });

  test('what is no member is refused both ways, without showing it', async () => {
    const written = await failureOf((await oneColumn(open, 'text', { ...known, writing: 'javaType=Size' }))('secret'));
    const read = await failureOf((await oneColumn(open, 'text', { ...known, reading: 'javaType="Size"' }))('secret'));
    for (const { message } of [written, read]) {
      expect(message).toContain('not a member of the enum (SMALL, LARGE)');
      expect(message).not.toContain('secret');
    }
  });
});
