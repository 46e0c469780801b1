import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { databaseError } from '../../src/dialect/driver/driver-errors.js';
import { Query } from '../../src/dialect/driver/query.js';
import { SqlText } from '../../src/sql/sql-text.js';
import { DIALECTS } from '../../src/dialect/built-in.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';

const causeOf = (message, values) =>
  databaseError(
    'QUERY_FAILED',
    new Error(message),
    new Query(new SqlText('select 1', DIALECTS.mysql.syntax), values),
    false,
  ).cause as Error;

test.each(['Key (', "Duplicate entry '", " value '", ': "', 'value "', 'Token "', 'Failing row contains ('])(
  'hides megabytes of %j, which opens quoted data and never closes it',
  (opener) => {
    const value = `${opener} `.repeat(400_000);
    expect(causeOf(`bad ${value}!`, [value]).message).toMatch(/^bad \(hidden\)/);
  },
);

test('hides each of many values that a long message repeats', () => {
  const values = Array.from({ length: 60_000 }, (_, nth) => `secret-${nth}-${'x'.repeat(40)}`);
  const { message, stack } = causeOf(`refused ${values.join(' ')}`, [values]);
  expect(message).toMatch(/^refused (?:\(hidden\) ?)+…$/);
  expect(stack).not.toContain('secret');
});

test('shows no part of a value, wherever the message is cut', () => {
  for (const value of ['Z'.repeat(150), 'Z'.repeat(900)])
    for (let lead = 3000; lead < 4300; lead += 7)
      expect(causeOf(`${'.'.repeat(lead)}${value} and more`, [value]).message).not.toContain('Z');
});

test('hides the start of a long value that the server has cut short', () => {
  expect(causeOf(`near ${'Z'.repeat(300)}...`, ['Z'.repeat(5000)]).message).toBe('near (hidden)...');
});

test.each([
  [123_456, 'no 123456'],
  [123_456n, 'no 123456'],
  [Buffer.from('key'), 'no 6B6579'],
  ["it's", "no it''s"],
])('hides a value that is spelt otherwise than it was given (%#)', (value, message) => {
  expect(causeOf(message, [value]).message).toBe('no (hidden)');
});

onEachDatabase(
  'a long value that the server quotes',
  ({ open }) => {
    test('stays out of the error', async () => {
      const { session } = await open({ xml: '<select id="s" resultType="int">select 1 where 1 = #{id}</select>' });
      const error = await failureOf(session.selectOne('m.s', 'Key ('.repeat(400_000)));
      expect(error.message).toContain('invalid input syntax for type integer: "(hidden)"');
      expect(inspect(error)).not.toContain('Key (');
    });
  },
  ['postgresql'],
);
