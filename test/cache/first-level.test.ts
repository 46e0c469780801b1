import { expect, test } from 'vitest';
import { FirstLevel } from '../../src/cache/first-level.js';

const rowsOf = (text: string) => [{ columns: [], rows: [[text]] }];
const kept = (cache: FirstLevel, keys: string) =>
  keys
    .split('')
    .filter((key) => cache.get(key))
    .join('');

test('a session forgets its oldest results when it has too many', () => {
  const cache = new FirstLevel({ entries: 4, bytes: 10_000 });
  for (const key of 'abcde') cache.set(key, rowsOf(''), 0);
  expect(kept(cache, 'abcde')).toBe('de');
});

test('a session keeps no more data than its limit', () => {
  const cache = new FirstLevel({ entries: 100, bytes: 1000 });
  for (const key of 'aaabc') cache.set(key, rowsOf('x'.repeat(200)), 0);
  cache.set('d', rowsOf('x'.repeat(1000)), 0);
  expect(kept(cache, 'abcd')).toBe('abc');
  cache.set('e', rowsOf('x'.repeat(400)), 0);
  expect(kept(cache, 'abcde')).toBe('e');
});
