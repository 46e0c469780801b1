import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromJson, toJson } from '../../../src/mapping/type-handler/json-text.js';
import { fixedValue } from '../../../src/support/fixed-value.js';

type Parsed = Record<string, unknown> & unknown[];

const LONG = '1812345678901234567';
const read = (text: string) => fromJson(text, String) as Parsed;

test.each<[string, unknown]>([
  [`{"a": [${LONG}, -${LONG}]}`, { a: [LONG, `-${LONG}`] }],
  [LONG, LONG],
  ['[9007199254740992, 1000000000000000000000, -1000000000000000000000]', [2 ** 53, 1e21, -1e21]],
  ['[0.1234567890123456789, 1e400, 1.0]', [0.12345678901234568, Infinity, 1]],
  [String.raw`["\\", "\" ${LONG}", ${LONG}]`, ['\\', `" ${LONG}`, LONG]],
])('%s is read with no integer rounded', (text, value) => {
  expect(read(text)).toStrictEqual(value);
});

test.each<[string, string, (value: Parsed) => unknown, string]>([
  ['another key', `{"a": ${LONG}, "b": 1.0, "c": 1}`, (one) => ((one.c = 2), one), `{"a":${LONG},"b":1.0,"c":2}`],
  ['a key beside a short number', '{"b": 1.50, "c": 1}', (one) => ((one.c = 2), one), '{"b":1.50,"c":2}'],
  [
    'the number itself',
    `{"a": ${LONG}, "b": 1e400}`,
    (one) => Object.assign(one, { a: '1', b: null }),
    '{"a":"1","b":null}',
  ],
  ['the order of items', `[${LONG}, 1e400, "x"]`, (one) => (one.unshift(one.pop()), one), `["x",${LONG},1e400]`],
  [
    'an item after text of the same digits',
    `["${LONG}", ${LONG}]`,
    (one) => (one.push(1), one),
    `["${LONG}",${LONG},1]`,
  ],
  [
    'the order of objects',
    `[{"a": ${LONG}}, {"a": "${LONG}"}]`,
    (one) => one.toReversed(),
    `[{"a":"${LONG}"},{"a":${LONG}}]`,
  ],
  ['the document around it', `{"in": {"a": ${LONG}}}`, (one) => new Map([['out', one.in]]), `{"out":{"a":${LONG}}}`],
  ['a key called __proto__', `{"__proto__": ${LONG}}`, (one) => ((one.b = 1), one), `{"__proto__":${LONG},"b":1}`],
])('a change of %s leaves the other numbers as they were', (_, text, change, expected) => {
  expect(toJson(fixedValue(change(read(text))))).toBe(expected);
});

test('whatever replaces a document is written as JSON.stringify writes it', () => {
  const agrees = fc.property(fc.jsonValue(), fc.jsonValue(), (before, value) => {
    const extras = [undefined, new Date(0), { value, none: undefined }];
    expect(toJson([value, extras], JSON.stringify([before]))).toBe(JSON.stringify([value, extras]));
    expect(read(JSON.stringify(value))).toEqual(JSON.parse(JSON.stringify(value)));
  });
  fc.assert(agrees, { seed: 15, numRuns: 200 });
});
