import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Snowflake, snowflakeFor } from '../../../src/entity/model/snowflake.js';

const NOW = Date.UTC(2030, 0, 1);

test('an id holds the time and the worker where MyBatis-Plus puts them', () => {
  const id = BigInt(new Snowflake(613, () => NOW).next());
  expect([Number(id >> 22n) + 1_288_834_974_657, Number((id >> 12n) & 1023n)]).toEqual([NOW, 613]);
});

test('ids rise however the clock moves, and never spill into the worker bits', () => {
  const steps = fc.array(fc.tuple(fc.integer({ min: -5000, max: 3 }), fc.integer({ min: 1, max: 5000 })), {
    maxLength: 6,
  });
  const property = fc.property(steps, (moves) => {
    let now = NOW;
    const snowflake = new Snowflake(2, () => now);
    const ids = moves.flatMap(([step, count]) => {
      now += step;
      return Array.from({ length: count }, () => BigInt(snowflake.next()));
    });
    expect(ids.filter((id, at) => id <= (ids[at - 1] ?? 0n) || ((id >> 12n) & 1023n) !== 2n)).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});

test('factories with one worker id share a generator', () => {
  expect(snowflakeFor(7)).toBe(snowflakeFor(7));
  expect(snowflakeFor()).toBe(snowflakeFor());
});
