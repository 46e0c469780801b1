import { expect, test } from 'vitest';
import { FirstLevel } from '../../../src/runtime/cache/first-level.js';
import { onEachDatabase } from '../../support/databases.js';

const rowsOf = (text: string) => [{ columns: [], rows: [[text]] }];
const kept = (cache: FirstLevel, keys: string) =>
  keys
    .split('')
    .filter((key) => cache.get(() => key))
    .join('');

test('a session forgets its oldest results when it has too many', () => {
  const cache = new FirstLevel({ entries: 4, bytes: 10_000 });
  for (const key of 'abcde') cache.set(() => key, rowsOf(''), 0);
  expect(kept(cache, 'abcde')).toBe('de');
});

onEachDatabase('a session', ({ open }) => {
  test('keeps a result under the bytes that were sent, also if the caller reuses its Buffer', async () => {
    const script = 'create table $<t>b (data $<bytes>)';
    const xml = `<insert id="add">insert into $<t>b values (#{data})</insert>
      <select id="count" resultType="int">select count(*) from $<t>b where data = #{data}</select>`;
    const { session } = await open({ script, xml });
    const data = Buffer.from([1]);
    await session.insert('m.add', { data });
    expect(await session.selectOne('m.count', { data })).toBe(1);
    data[0] = 2;
    expect(await session.selectOne('m.count', { data })).toBe(0);
  });

  test('leaves a plugin the rows of an outcome that it has kept', async () => {
    let outcome;
    const keeper = { name: 'keeper', execute: async (_, proceed) => void (outcome = await proceed()) };
    const { session } = await open({ xml: '<select id="one">select 1</select>', plugins: [keeper] });
    await session.selectOne('m.one');
    expect(outcome.resultSets[0].rows).toEqual([[1]]);
  });
});

test('a session keeps no more data than its limit', () => {
  const cache = new FirstLevel({ entries: 100, bytes: 1000 });
  for (const key of 'aaabc') cache.set(() => key, rowsOf('x'.repeat(200)), 0);
  cache.set(() => 'd', rowsOf('x'.repeat(1000)), 0);
  expect(kept(cache, 'abcd')).toBe('abc');
  cache.set(() => 'e', rowsOf('x'.repeat(400)), 0);
  expect(kept(cache, 'abcde')).toBe('e');
});
