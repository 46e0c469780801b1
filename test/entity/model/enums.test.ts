import { expect, test } from 'vitest';
import {
  BaseMapper,
  captionedEnum,
  decorate,
  FieldSensitive,
  IdType,
  Mapper,
  QueryWrapper,
  TableField,
  TableId,
  TableName,
  withoutMasks,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

const Grade = { LOW: 0, HIGH: 7 };
const gradesAs = (json: unknown) => captionedEnum(Grade, { LOW: 'Low', HIGH: 'High' }, { json: json as never });

test.each([
  [undefined, 7],
  ['value', 7],
  ['name', 'HIGH'],
  ['caption', 'High'],
  ['object', { name: 'HIGH', value: 7, caption: 'High' }],
  [({ value, caption }) => ({ code: value, desc: caption }), { code: 7, desc: 'High' }],
])('an enum with json %s shows in that form, and is read back from it', (json, shown) => {
  const grades = gradesAs(json);
  class Pupil {
    grade: unknown = 7;
    earlier = null;
    phone = '13812345678';
  }
  const field = TableField({ typeHandler: grades });
  decorate(Pupil, [], { grade: field, earlier: field, phone: FieldSensitive('MOBILE') });
  const pupil = new Pupil();
  expect(JSON.parse(JSON.stringify(pupil))).toEqual({ grade: shown, earlier: null, phone: '138****5678' });
  expect(JSON.parse(withoutMasks(() => JSON.stringify(pupil))).grade).toEqual(shown);
  expect(pupil.grade).toBe(7);
  expect([shown, 'HIGH', 7, '7'].map((given) => grades.parse(given))).toEqual([7, 7, 7, 7]);
  for (const given of ['high', '', 1, null, {}, 'toString']) expect(() => grades.parse(given)).toThrow(/not a member/);
});

test("a class's own toJSON sees the value", () => {
  class Pupil {
    @TableField({ typeHandler: gradesAs('name') }) grade = 7;
    toJSON() {
      return { grade: this.grade, passes: this.grade === Grade.HIGH };
    }
  }
  expect(JSON.stringify(new Pupil())).toBe('{"grade":"HIGH","passes":true}');
});

test('a form in JSON must be known, and tell members apart', () => {
  expect(() => gradesAs('code')).toThrow(/json must be one of name/);
  expect(() => gradesAs(() => 'same')).toThrow(/does not tell it from the others/);
  expect(() => gradesAs(({ value }) => 7 - value)).toThrow(/does not tell it from the others/);
});

@TableName({ autoResultMap: true })
class Pupil {
  @TableId({ type: IdType.ID_WORKER_STR }) id!: string;
  @TableField({ typeHandler: gradesAs('name') }) grade!: number | 'LOW' | 'HIGH';
}
@Mapper('m')
class Pupils extends BaseMapper(Pupil) {}

class Badge {
  id!: string;
}

onEachDatabase('enums by name', ({ open }) => {
  test('are stored by code from entities, wrappers and XML, under the older id types', async () => {
    const { db, session, rows } = await open({
      script: 'create table $<t>pupil (id bigint primary key, grade int); create table $<t>badge (id char(32))',
      xml: `<select id="count" parameterType="Pupil" resultType="int">select count(*) from $<t>pupil
          <where><if test="grade != null and grade != ''">grade = #{grade}</if></where></select>
        <update id="updateById">update $<t>pupil <set><if test="et.grade != ''">grade = #{et.grade}</if></set>
          where id = #{id}</update>`,
      idType: 'UUID',
    });
    const pupils = db.getMapper(Pupils);
    const given: Partial<Pupil>[] = [{ grade: 'LOW' }, { grade: 'HIGH' }, { grade: 7 }];
    await pupils.insert(given);
    expect(given[0]!.id).toMatch(/^\d{18,19}$/);
    expect(await rows('select grade from $<t>pupil order by id')).toEqual([{ grade: 0 }, { grade: 7 }, { grade: 7 }]);
    const low = await pupils.selectList(new QueryWrapper(Pupil).in('grade', ['LOW']));
    expect(JSON.stringify(low)).toBe(`[{"id":"${given[0]!.id}","grade":"LOW"}]`);
    const counts = [0, 'HIGH', undefined].map((grade) => session.selectOne('m.count', { grade }));
    expect(await Promise.all(counts)).toEqual([1, 2, 3]);
    await pupils.updateById({ id: given[1]!.id, grade: 0 });
    expect(await pupils.selectCount({ grade: 'LOW' })).toBe(2);

    const bad = { grade: 'MID' as never };
    for (const call of [
      () => pupils.insert(bad),
      () => pupils.selectList(bad),
      () => session.selectOne('m.count', bad),
    ])
      expect((await failureOf(call)).code).toBe('INVALID_PARAMETER');

    const badge: Partial<Badge> = {};
    await db.getMapper(BaseMapper(Badge)).insert(badge);
    expect(badge.id).toMatch(/^[\da-f]{32}$/);
  });
});
