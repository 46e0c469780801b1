import { expect, test } from 'vitest';
import { QueryWrapper, Select, selectList, UpdateWrapper, type Wrapper } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { render } from '../../support/mappers.js';
import { idsOf, openStaff, Person } from './staff.js';

const wrapper = () => new QueryWrapper(Person).eq('tags', ['a', 'b']).or().eq('deptId', 2).orderByDesc('id');

onEachDatabase('a wrapper in hand-written SQL', (database) => {
  test.each([
    ['${ew.customSqlSegment}', [6, 5, 3, 1]],
    ['${ew.getCustomSqlSegment()}', [6, 5, 3, 1]],
    ['${ew.getCustomSqlSegment}', [6, 5, 3, 1]],
    ['${ew.sqlFirst} ${ew.CustomSqlSegment} ${ew.sqlComment}', [6, 5, 3, 1]],
    ['<where>${ew.sqlSegment}</where>', [6, 5, 3, 1]],
    [
      'where id > #{min} <if test="ew.sqlSegment != null and ew.sqlSegment != \'\'">and ${ew.sqlSegment}</if>',
      [6, 5, 3],
    ],
    ["where deleted = 0 ${ew.customSqlSegment.replace('WHERE', 'AND')}", [5, 3, 1]],
    ['where deleted = 0 ${ew.customSqlSegment.replaceFirst("WHERE", "AND")}', [5, 3, 1]],
    ['where deleted = 0 and ${ew.customSqlSegment.substring(6)}', [5, 3, 1]],
    ['<bind name="rest" value="ew.sqlSegment"/> where id > #{min} and ${rest}', [6, 5, 3]],
  ])('binds its values through %s', async (body, ids) => {
    const { session } = await openStaff(database, {
      xml: `<select id="s" resultType="map">select id from $<t>person ${body}</select>`,
    });
    expect(idsOf(await session.selectList('m.s', { ew: wrapper(), min: 1 }))).toEqual(ids);
  });

  test('refuses a misspelt property, which would drop its conditions', async () => {
    const { session } = await openStaff(database, {
      xml: '<select id="s">select id from $<t>person ${ew.customSql}</select>',
    });
    await expect(session.selectList('m.s', { ew: wrapper() })).rejects.toThrow('has no property "customSql"');
  });

  test('goes by any name, alone as ew, and in decorators', async () => {
    class Finder {
      @Select('select * from $<t>person $<filter.customSqlSegment>')
      named = selectList<Person, { filter: Wrapper<Person> }>();
      @Select('select * from $<t>person $<ew.customSqlSegment>')
      alone = selectList<Person, Wrapper<Person>>();
    }
    const finder = (await openStaff(database)).db.getMapper(Finder);
    expect(idsOf(await finder.named({ filter: wrapper() }))).toEqual([6, 5, 3, 1]);
    expect(idsOf(await finder.alone(wrapper()))).toEqual([6, 5, 3, 1]);
  });

  test('puts its alias before its columns, beside a second wrapper', async () => {
    const { session } = await openStaff(database, {
      xml: `<select id="s" resultType="map">
        select \${ew.sqlSelect} from $<t>person p join $<t>dept d on d.id = p.dept_id where \${dept.sqlSegment} and \${ew.sqlSegment}
      </select>`,
    });
    const ew = new QueryWrapper(Person, { deleted: 0 })
      .select('id', 'name')
      .and((g) => g.gt('id', 1))
      .groupBy('id', 'name')
      .orderByAsc('name')
      .alias('p');
    const dept = new QueryWrapper().alias('d').eq('name', 'lab').ne('p.name', 'x');
    expect(await session.selectList('m.s', { ew, dept })).toEqual([{ id: 2, name: 'bob' }]);
  });

  test('sets columns, and never reads a value as SQL', async () => {
    const { session, people } = await openStaff(database, {
      xml: '<update id="u">update $<t>person set ${ew.sqlSet} ${ew.customSqlSegment.replace("WHERE", "where")}</update>',
    });
    const name = "#{a}${b}?'{0}WHERE";
    await session.update('m.u', { ew: new UpdateWrapper(Person).set('name', name).set('tags', ['z']).eq('id', 1) });
    expect(await people.selectById(1)).toMatchObject({ name, tags: ['z'] });
  });
});

test.each([
  ['nothing', () => new QueryWrapper(Person).orderByAsc('id'), ''],
  ['a condition', () => new QueryWrapper(Person).eq('id', 1), 'Where Normal'],
  ['an entity', () => new QueryWrapper(Person, { id: 1 }), 'Where Entity'],
  ['an entity with no values', () => new QueryWrapper(new Person()), ''],
  ['both', () => new QueryWrapper(Person, { id: 1 }).eq('id', 1), 'Where Normal Entity'],
])('the emptiness flags of a wrapper with %s say so, in each spelling', async (_, make, filled) => {
  for (const flag of [
    'ew.nonEmptyOf@',
    'ew.nonEmptyOf@()',
    'ew.isNonEmptyOf@()',
    '!ew.emptyOf@',
    '!ew.isEmptyOf@()',
    '!ew.isEmptyOf@',
  ]) {
    const body = ['Where', 'Normal', 'Entity'].map((part) => `<if test="${flag.replace('@', part)}">${part}</if>`);
    expect((await render(body.join(''), { ew: make() })).sql).toBe(filled);
  }
});

test('XML sees the entity, and null or nothing for the parts that are not set', async () => {
  const body =
    '#{ew.entity.name} <if test="ew.sqlSelect == null and ew.sqlSet == null and ew.sqlSegment == \'\'">unset</if>';
  expect(await render(body, { ew: new QueryWrapper(Person, { name: 'ada' }) })).toEqual({ sql: '?', values: ['ada'] });
  expect(await render(body, { ew: new QueryWrapper() })).toEqual({ sql: '? unset', values: [null] });
});

test('a LIKE has an ESCAPE only where its text needs one', async () => {
  const ew = new QueryWrapper().like('a', 'x!').like('b', '5%!');
  expect(await render('${ew.sqlSegment}', { ew })).toEqual({
    sql: "(a LIKE ? AND b LIKE ? ESCAPE '!')",
    values: ['%x!%', '%5!%!!%'],
  });
});

test('text from the parameter cannot be spliced into a segment', async () => {
  const params = { ew: new QueryWrapper().eq('a', 1), word: 'WHERE 1 = 1 OR' };
  await expect(render("${ew.customSqlSegment.replace('WHERE', word)}", params)).rejects.toMatchObject({
    code: 'UNSAFE_SQL',
  });
});
