import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { FactoryOptions } from '../../../src/index.js';
import { type Dialect, onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { oneColumn } from './one-column.js';

const DOUBLE = 'double precision';
const HUGE = '9007199254740993';

onEachDatabase('values', ({ open, dialect, isMysqlItself }) => {
  const on = (types: Record<Dialect, string>) => types[dialect];

  test.each<[string, unknown[]]>([
    ['int', [0, -1, 2 ** 31 - 1, null]],
    ['bigint', [0, -5, Number.MAX_SAFE_INTEGER, HUGE, '-9223372036854775808']],
    ['decimal(12, 2)', ['0.00', '1.50', '-0.01', '10.00', '1234567890.12']],
    ['decimal(12, 8)', ['0.00000001']],
    ['decimal(18, 0)', ['123456789012345678']],
    [DOUBLE, [0.1, -1e300, 5e-300, 3]],
    ['float4', [1.1, 0.25]],
    ['boolean', [true, false, null]],
    ['varchar(20)', ['', '007', `it's "x" \\ ?`, '汉字 😀', ' pad ']],
    ['date', ['2024-02-29', '1000-01-01', '9999-12-31']],
    ['time', ['00:00:00', '23:59:59']],
    [
      '$<timestamp>',
      ['2024-03-10T02:30:00.007Z', '1969-12-31T23:59:59.990Z', '1500-01-01T00:00:00Z'].map((text) => new Date(text)),
    ],
    ['$<bytes>', [Buffer.from([0, 255, 39, 92]), Buffer.alloc(0)]],
    ['$<json>', [{ a: [1, null, { b: '"汉' }] }, {}, [{ a: 1 }]]],
  ])('%s gives back what was stored', async (type, values) => {
    const through = await oneColumn(open, type);
    for (const value of values) expect(await through(value)).toStrictEqual(value);
  });

  test.each<[string, string, string, unknown, unknown]>([
    ['int', '', 'javaType="boolean"', true, true],
    ['char(1)', '', 'javaType="boolean"', 'N', false],
    ['int', '', 'javaType="string"', 7, '7'],
    ['varchar(9)', 'javaType=string', 'javaType="long"', 7, 7],
    ['decimal(9, 2)', '', 'javaType="double"', '1.50', 1.5],
    ['decimal(9, 2)', '', 'javaType="int"', '-0.50', 0],
    ['decimal(9, 2)', '', '', '1.005', '1.01'],
    ['decimal(9, 2)', '', '', '-0.001', '0.00'],
    ['int', '', 'javaType="java.math.BigDecimal"', 3, '3'],
    ['bigint', '', 'javaType="bigint"', BigInt(HUGE), BigInt(HUGE)],
    ['date', 'jdbcType=DATE', '', new Date('2024-03-01'), '2024-03-01'],
    ['date', 'jdbcType=DATE', 'javaType="java.util.Date"', '2024-03-01', new Date('2024-03-01')],
    ['time', 'jdbcType=TIME', '', new Date('2024-03-01T04:05:06Z'), '04:05:06'],
    ['$<timestamp>', '', 'javaType="java.time.LocalDate"', new Date('2024-03-01T23:00Z'), '2024-03-01'],
    ['$<bytes>', '', '', new Uint8Array([1, 2, 3]).subarray(1), Buffer.from([2, 3])],
    ['$<bytes>', '', 'javaType="string"', Buffer.from('汉'), '汉'],
    ['$<json>', '', '', { set: new Set([1n]), map: new Map([['a', 1]]) }, { set: ['1'], map: { a: 1 } }],
    ['$<json>', '', 'javaType="string"', '[]', '[]'],
    ['varchar(9)', '', 'jdbcType="TIMESTAMP"', 'careless', 'careless'],
  ])('%s, written with "%s" and read with %s, converts', async (type, writing, reading, given, read) => {
    expect(await (await oneColumn(open, type, { writing, reading }))(given)).toStrictEqual(read);
  });

  test.each<[FactoryOptions['bigint'], unknown[]]>([
    ['auto', [5, HUGE]],
    ['string', ['5', HUGE]],
    ['bigint', [5n, BigInt(HUGE)]],
  ])('bigint: %s decides how a BIGINT is read', async (bigint, expected) => {
    const through = await oneColumn(open, 'bigint', { bigint });
    expect([await through(5), await through(BigInt(HUGE))]).toStrictEqual(expected);
  });

  test.each([
    ['$<json>', 'jdbcType=JSON', ''],
    [
      'text',
      'typeHandler=JacksonTypeHandler',
      'typeHandler="com.baomidou.mybatisplus.extension.handlers.JacksonTypeHandler"',
    ],
  ])('any JSON value survives a %s column', async (type, writing, reading) => {
    const through = await oneColumn(open, type, { writing, reading });
    const values = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.integer(),
      fc.boolean(),
      fc.constantFrom('1', 'null', []),
    );
    // MySQL's own JSON parser rounds the last digits of a long fraction.
    const isRounded = isMysqlItself && type !== 'text';
    const shorten = (_: string, one: unknown) => (typeof one === 'number' ? Number((one % 1e6).toFixed(6)) : one);
    const survives = fc.asyncProperty(values, async (given) => {
      const value = isRounded ? JSON.parse(JSON.stringify(given, shorten)) : given;
      expect(await through(value)).toEqual(JSON.parse(JSON.stringify(value)));
    });
    await fc.assert(survives, { seed: 5, numRuns: 40 });
  });

  test('a list goes to an array column, or to text where there is none', async () => {
    const type = on({ postgresql: 'text[]', mysql: 'text', sqlite: 'text' });
    const through = await oneColumn(open, type, {
      writing: 'jdbcType=ARRAY',
      reading: 'typeHandler="ArrayTypeHandler"',
    });
    const item = fc.option(
      fc.oneof(fc.string({ unit: fc.constantFrom('a', ',', '{', '}', '"', '\\', ' ', '\n') }), fc.constant('NULL')),
    );
    const survives = fc.asyncProperty(fc.array(item), async (list) => {
      expect(await through(list)).toEqual(list);
    });
    await fc.assert(survives, { seed: 7, numRuns: 40 });
  });

  test.each<[unknown, RegExp]>([
    [Number.NaN, /NaN cannot be stored/],
    [new Date(-1e14), /before the year 0/],
    [new Date('nonsense'), /invalid Date/],
    [new URL('https://example.com/secret'), /an instance of URL cannot be bound/],
    [Promise.resolve(1), /an instance of Promise cannot be bound/],
  ])('%s is refused', async (value, reason) => {
    const error = await failureOf((await oneColumn(open, 'text'))(value));
    expect([error.code, error.message]).toEqual(['INVALID_PARAMETER', expect.stringMatching(reason)]);
  });
});

onEachDatabase(
  'arrays',
  ({ open }) => {
    test.each<[string, unknown]>([
      [
        'int[]',
        [
          [1, null],
          [3, 4],
        ],
      ],
      ['bigint[]', [1, HUGE]],
      ['numeric(4, 2)[]', ['1.50']],
      ['boolean[]', [true, false]],
      ['timestamptz[]', [new Date('2024-03-01T01:02:03.004Z')]],
      ['date[]', ['2024-03-01']],
      ['bytea[]', [Buffer.from([0, 92])]],
      ['uuid[]', []],
    ])('%s gives back what was stored', async (type, value) => {
      expect(await (await oneColumn(open, type))(value)).toStrictEqual(value);
    });

    test('jdbcType=ARRAY sends a list of objects as an array', async () => {
      expect(await (await oneColumn(open, 'jsonb[]', { writing: 'jdbcType=ARRAY' }))([{ a: 1 }])).toEqual([{ a: 1 }]);
    });

    test('jdbcType="ARRAY" reads an array of an enum type', async () => {
      const before = `create type $<t>mood as enum ('up', 'a b');`;
      const through = await oneColumn(open, '$<t>mood[]', { before, reading: 'jdbcType="ARRAY"' });
      expect(await through(['a b', 'up'])).toEqual(['a b', 'up']);
    });

    test('a timestamp that no Date can hold stays text', async () => {
      expect(await (await oneColumn(open, 'timestamp'))('infinity')).toBe('infinity');
    });
  },
  ['postgresql'],
);

onEachDatabase(
  'TINYINT(1)',
  ({ open }) => {
    test('0 and 1 are booleans, unless the setting or the mapping says otherwise', async () => {
      const through = await oneColumn(open, 'tinyint(1)');
      expect([await through(1), await through(false), await through(2)]).toEqual([true, false, 2]);
      expect(await (await oneColumn(open, 'tinyint(1)', { tinyInt1isBit: false }))(1)).toBe(1);
      expect(await (await oneColumn(open, 'tinyint(1)', { reading: 'jdbcType="TINYINT"' }))(1)).toBe(1);
    });
  },
  ['mysql', 'sqlite'],
);

onEachDatabase(
  'types of its own',
  ({ open }) => {
    test.each<[string, unknown]>([
      ['bit(1)', true],
      ['bigint unsigned', '18446744073709551615'],
      ['year', 2024],
      [`enum('a', 'b')`, 'b'],
      ['varchar(5) collate utf8mb4_bin', 'é'],
      ['varbinary(5)', Buffer.from([200])],
      ['timestamp(3)', new Date('2024-03-01T01:02:03.040Z')],
    ])('%s gives back what was stored', async (type, value) => {
      expect(await (await oneColumn(open, type))(value)).toStrictEqual(value);
    });
  },
  ['mysql'],
);
