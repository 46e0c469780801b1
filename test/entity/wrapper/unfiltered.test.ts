import { expect, test } from 'vitest';
import { QueryWrapper, UpdateWrapper } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { openStaff, Person } from './staff.js';

const AND = '<if test="ew.nonEmptyOfWhere">and ${ew.sqlSegment}</if>';
const xml = `
  <update id="custom">update $<t>person set \${ew.sqlSet} \${ew.customSqlSegment}</update>
  <update id="tagged">update $<t>person set \${ew.sqlSet} <where>\${ew.sqlSegment}</where></update>
  <update id="token">update $<t>person set \${ew.sqlSet} where 1=1 ${AND}</update>
  <update id="live">update $<t>person set \${ew.sqlSet} where deleted = 0 ${AND}</update>
  <update id="byId">update $<t>person set \${ew.sqlSet} where id = #{id}</update>
  <update id="two">update $<t>person set \${changes.sqlSet} \${filter.customSqlSegment}</update>
  <delete id="remove">delete from $<t>person where deleted = 0 ${AND}</delete>
  <delete id="nested">delete from $<t>person \${query.filter.customSqlSegment}</delete>
  <delete id="plain">delete from $<t>person</delete>`;

const setAge = () => new UpdateWrapper(Person).set('age', 1);
const LOST: [string, () => UpdateWrapper<Person>][] = [
  ['a false condition', () => setAge().eq(false, 'id', undefined)],
  ['an empty group', () => setAge().and((group) => group.eq(false, 'id', 1))],
  ['only skipped nulls', () => setAge().allEq({ id: null }, false)],
  ['an entity with no values', () => new UpdateWrapper(new Person()).set('age', 1)],
];

onEachDatabase('a write with no conditions', (database) => {
  test.each(LOST)('is refused after %s, in BaseMapper and in XML', async (_, wrapper) => {
    const { people, session, queries } = await openStaff(database, { xml });
    const calls = [
      () => people.update(wrapper()),
      () => people.update({ name: 'x' }, wrapper()),
      () => people.delete(wrapper()),
      () => people.hardDelete(wrapper()),
      ...['custom', 'tagged', 'token', 'live'].map((id) => () => session.update(`m.${id}`, { ew: wrapper() })),
      () => session.update('m.custom', wrapper()),
      () => session.update('m.custom', new Map([['ew', wrapper()]])),
      () => session.update('m.two', { changes: setAge(), filter: wrapper() }),
      () => session.delete('m.nested', { query: { filter: wrapper() } }),
    ];
    for (const call of calls)
      expect(await failureOf(call)).toMatchObject({
        code: 'UNSAFE_SQL',
        message: expect.stringContaining('allRows()'),
      });
    expect(queries).toEqual([]);
  });

  test('is refused when none was ever given', async () => {
    const { people, session } = await openStaff(database, { xml });
    await expect(people.update(setAge())).rejects.toThrow('allRows()');
    await expect(session.update('m.token', { ew: setAge() })).rejects.toThrow('allRows()');
    await expect(session.delete('m.remove', { ew: new QueryWrapper() })).rejects.toThrow('allRows()');
  });

  test('runs after allRows()', async () => {
    const { people, session } = await openStaff(database, { xml });
    expect(await people.update(setAge().eq(false, 'id', 1).allRows())).toBe(5);
    expect(await session.update('m.custom', { ew: setAge().allRows().clone() })).toBe(6);
    expect(await session.update('m.two', { changes: setAge(), filter: new QueryWrapper().allRows() })).toBe(6);
    expect(await session.delete('m.remove', { ew: new QueryWrapper().allRows() })).toBe(5);
  });

  test('is not assumed where the conditions come from elsewhere, or no wrapper takes part', async () => {
    const { people, session } = await openStaff(database, { xml });
    expect(await session.update('m.byId', { ew: setAge(), id: 1 })).toBe(1);
    expect(await session.update('m.two', { changes: setAge(), filter: new QueryWrapper().eq('id', 1) })).toBe(1);
    expect(
      await session.update('m.live', { ew: new UpdateWrapper(Person, { id: 1 }).set('age', 1).eq(false, 'id', 2) }),
    ).toBe(1);
    expect(await people.delete(new QueryWrapper(Person).in('id', []))).toBe(0);
    expect(await session.delete('m.plain', {})).toBe(6);
  });
});
