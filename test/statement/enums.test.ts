import { describe, expect, test } from 'vitest';
import { captionedEnum, decorate, enumByName, loadMappers, TableField } from '../../src/index.js';
import { failureOf, mapperXml } from '../support/mappers.js';

enum Lamp {
  DARK = 0,
  LIT = 5,
}
const Other = { NONE: 0, SOME: 5 };
const Tone = { BLANK: '', LOW: 'l' };
const lamps = captionedEnum(Lamp, { DARK: 'Dark', LIT: 'Lit' }, { json: 'name' });

class Beacon {
  @TableField({ typeHandler: lamps }) lamp?: unknown;
  @TableField({ typeHandler: enumByName(Tone) }) tone?: unknown;
  @TableField({ exist: false, javaType: 'Lamp' }) wanted?: unknown;
  count = 0;
}
class Coast {
  @TableField({ javaType: Beacon }) main?: unknown;
}
const beacon = (fields: Partial<Beacon>) => Object.assign(new Beacon(), fields);

async function load(body: string, attributes = '') {
  const mappers = await loadMappers({
    typeAliases: { Lamp, Other, Beacon, Coast },
    mappers: [mapperXml(`<select id="s" ${attributes}>${body}</select>`)],
  });
  return (parameter: unknown) => mappers.render('m.s', parameter);
}
const sqlOf = async (body: string, parameter: unknown, attributes?: string) =>
  (await load(body, attributes))(parameter).sql.replace(/\s+/g, ' ');

describe('an enum field', () => {
  test.each([
    "lamp != null and lamp != ''",
    "'' != lamp",
    'lamp',
    'lamp and !(!lamp)',
    '(lamp ? 1 : 0) == 1',
    "lamp == 'DARK' and lamp != 'LIT' and lamp != 'NONE'",
    "lamp in {'LIT', 'DARK'} and lamp not in {'', 'LIT'}",
    'lamp == @Lamp@DARK and @Lamp@LIT != lamp',
    'lamp == @com.shop.Unregistered@DARK and lamp != @com.shop.Unregistered@LIT',
    "lamp.name() == 'DARK' and lamp.name == 'DARK' and 'DARK'.equals(lamp.name())",
    "lamp.toString() == 'DARK' and lamp.toString().equals('DARK') and lamp.toString().length() == 4",
    "wanted.ordinal() == 1 and @Lamp@LIT.ordinal() == 1 and @Lamp@LIT.name() == 'LIT'",
    "tone != '' and tone == 'BLANK'",
    "_parameter.lamp != '' and _parameter.getLamp() != '' and _parameter['lamp'] != ''",
    // These hold for the bare value, and still do.
    "lamp == 0 and lamp == '0' and lamp in {0, 9} and wanted > lamp and wanted + 1 == 6 and wanted.code == 5",
    "lamp.toString() == '0' and '0'.equals(lamp.toString()) and lamp.equals(0) and {0}.contains(lamp)",
    "count == ''",
  ])('passes %s, by value and by name', async (test) => {
    const render = await load(`<if test="${test}">yes</if>`);
    expect(render(beacon({ lamp: Lamp.DARK, tone: '', wanted: Lamp.LIT })).sql).toBe('yes');
    expect(render(beacon({ lamp: 'DARK', tone: 'BLANK', wanted: 'LIT' })).sql).toBe('yes');
  });

  test('that is unset, or left blank by a form, is still no filter', async () => {
    const render = await load(`<if test="lamp != null and lamp != ''">yes</if>`);
    expect([beacon({}), beacon({ lamp: '' }), { lamp: 0 }].map((one) => render(one).sql)).toEqual(['', '', '']);
  });

  test('leaves alone a number of the same name in another object', async () => {
    const body = `<if test="lamp.toString() != '' and lamp.toString().equals('0') and lamp == '' and !lamp">a \${lamp}</if>`;
    expect(await sqlOf(body, { lamp: 0 })).toBe('a 0');
  });

  test('is known when nested, in a list, and behind a bind', async () => {
    const dark = beacon({ lamp: Lamp.DARK });
    const body = `<bind name="x" value="a.b.lamp"/><if test="a.b.lamp != '' and x != '' and all[0].lamp != ''">nested</if>
      <if test="all.{? lamp != ''}.size() == 1 and all.{? #this.lamp == 'DARK'}.size() == 1">chosen</if>
      <foreach collection="all" item="one"><if test="one.lamp != ''">item</if></foreach>`;
    expect(await sqlOf(body, { a: { b: dark }, all: [dark] })).toBe('nested chosen item');
  });

  test('is known in a plain object through parameterType', async () => {
    const when = (path: string) => `<if test="${path} != ''">yes</if>`;
    const loop = `<foreach collection="list" item="one">${when('one.lamp')}</foreach>`;
    expect(await sqlOf(when('lamp'), { lamp: 0 }, 'parameterType="com.shop.Beacon"')).toBe('yes');
    expect(await sqlOf(when('main.lamp'), { main: { lamp: 0 } }, 'parameterType="Coast"')).toBe('yes');
    expect(await sqlOf(loop, [{ lamp: 0 }], 'parameterType="Beacon"')).toBe('yes');
    expect(await sqlOf(when('anything'), 0, 'parameterType="Lamp"')).toBe('yes');
  });

  test('is known in a class that is loaded after the first call', async () => {
    const render = await load(`<if test="tide != ''">yes</if>`);
    expect(render({ tide: 0 }).sql).toBe('');
    class Late {
      tide = 0;
    }
    decorate(Late, [], { tide: TableField({ typeHandler: lamps }) });
    expect(render(new Late()).sql).toBe('yes');
  });

  test("is pasted as its name, or as what is stored where it stands for a column's value", async () => {
    const body = "from t_${lamp} where '${lamp}' > ${lamp.ordinal()} and a = ${lamp} and b = '${wanted}' ${lamp.code}";
    expect(await sqlOf(body, beacon({ lamp: Lamp.LIT, wanted: Lamp.LIT }))).toBe(
      "from t_LIT where 'LIT' > 1 and a = 5 and b = 'LIT' 5",
    );
  });

  test('is pasted as what is stored in an IN list that a loop writes', async () => {
    const loop = (open) => `<foreach collection="list" item="b" open="${open}" separator=",">\${b.lamp}</foreach>`;
    const beacons = [beacon({ lamp: Lamp.DARK }), beacon({ lamp: Lamp.LIT })];
    const sql = await sqlOf(`a in ${loop('(')}) order by ${loop('')}`, beacons);
    expect(sql.replaceAll(' ', '')).toBe('ain(0,5)orderbyDARK,LIT');
  });

  test('is bound as its value when given by name, and refused when it is no member', async () => {
    const render = await load('#{lamp} #{lamp,jdbcType=INTEGER}');
    expect(render(beacon({ lamp: 'LIT' })).values).toEqual([5, 5]);
    expect(render(beacon({})).values).toEqual([null, null]);
    expect((await failureOf(() => render(beacon({ lamp: 'DIM' })))).message).toMatch(/#\{lamp\}.*not a member/);
  });
});

test("a placeholder's enum holds for that property alone", async () => {
  const body = `<if test="a != '' and a.name() == 'DARK'">#{a, javaType=Lamp}</if><if test="b != ''">b</if>
    <foreach collection="xs" item="x"><if test="x != ''">#{x, javaType=Other}</if></foreach>
    <foreach collection="ys" item="x"><if test="x != ''">y</if></foreach>`;
  expect(await sqlOf(body, { a: 0, b: 0, xs: [0], ys: [0] })).toBe('? ?');
  expect(await sqlOf(`<if test="_parameter != ''">#{a, javaType=Lamp}</if>`, 0)).toBe('?');
});

test("an enum field named size does not change another object's null check", async () => {
  class Shirt {
    size?: unknown;
  }
  decorate(Shirt, [], { size: TableField({ typeHandler: lamps }) });
  expect(await sqlOf('a<if test="page.size != null">b</if>', { page: { number: 1 } })).toBe('a');
});
