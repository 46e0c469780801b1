import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadMappers, TybatisError } from '../../../src/index.js';
import { readInlineBody } from '../../../src/statement/xml/read-body.js';
import { failureOf, mapperXml, render } from '../../support/mappers.js';

const load = (xml: string) => loadMappers({ mappers: { name: 'm.xml', xml } });
const document = (sql: string, prolog = '') => `${prolog}<mapper namespace="m"><select id="s">${sql}</select></mapper>`;

describe('text', () => {
  test.each([
    ['a &lt; b &#60; &#x1F600; &amp;lt; &quot;&apos;', `a < b < 😀 &lt; "'`],
    ['a <![CDATA[< &lt; <if>]]> b', 'a < &lt; <if> b'],
    ['a<!-- <if> #{x} -- -->b', 'ab'],
    ["a <?note it's here?> b", 'a b'],
    ['a > b <if test="1 > 0">007</if> 1.50', 'a > b 007 1.50'],
    [`<if test='"/>" != null'\n>x</if\n>`, 'x'],
  ])('%j gives %j', async (body, expected) => {
    expect((await render(body, {})).sql).toBe(expected);
  });

  test('an internal entity is expanded', async () => {
    const doctype = '<!DOCTYPE mapper [<!-- ] --><!ENTITY a "id"><!ENTITY b "&a;, name">]>';
    expect((await load(document('select &b;', doctype))).render('m.s').sql).toBe('select id, name');
  });
});

describe('a malformed file', () => {
  test.each([
    ['<select id="s">a < 1</select>', 18, 'Write &lt;, or put the SQL in <![CDATA['],
    ['<select id="s">a <> 1</select>', 18, 'A bare "<"'],
    ['<select id="s">a <b and c</select>', 18, 'A bare "<"'],
    ['<select id="s"><if test="a < 1"/></select>', 28, 'An attribute cannot hold "<"'],
    ['<select id="s"><if test="a && b"/></select>', 28, 'A bare "&"'],
    ['<select id="s">&nbsp;</select>', 16, '&nbsp; is not declared'],
    ['<select id="s">&#0;</select>', 16, 'does not allow this character'],
    ['<select id="s"><if test="a"></select>', 29, '<if> from line 2 is still open'],
    ['<select id=“s”>a</select>', 1, 'straight quotes'],
    ['<select id="s" id="t"/>', 1, 'the attribute "id" twice'],
    ['<!-- open', 1, 'never closed with -->'],
    ['</mapper><mapper>', 10, 'after the end of the root'],
  ])('%s is refused at column %i', async (body, column, message) => {
    const error = await failureOf(loadMappers({ mappers: mapperXml(`\n${body}`) }));
    expect(error).toMatchObject({ code: 'MALFORMED_XML', position: { file: 'm.xml', line: 2, column } });
    expect(error.message).toContain(message);
  });

  test('any damage to a file ends in a load or in an error with a position', async () => {
    const sound = document(
      `a <!-- c --><![CDATA[<]]><?p q?><if test="a &gt; 1">#{a} $<b></if><bind name='n' value="1"/>`,
      '<?xml version="1.0"?><!DOCTYPE mapper [<!ENTITY e "x">]>',
    );
    const insertion = fc.constantFrom(
      ...'<>/"\'&!?[]-= \n'.split(''),
      '',
      '<!--',
      '-->',
      ']]>',
      '<?',
      '?>',
      '<a>',
      '<![CDATA[',
    );
    const edits = fc.array(fc.tuple(fc.nat(sound.length), fc.nat(3), insertion), { minLength: 1, maxLength: 3 });
    await fc.assert(
      fc.asyncProperty(edits, async (changes) => {
        const xml = changes.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), sound);
        const outcome = await load(xml).catch((error: unknown) => error);
        expect(outcome).toSatisfy((one) =>
          one instanceof TybatisError ? one.position && !one.cause : 'render' in one,
        );
      }),
      { seed: 7, numRuns: 1_500 },
    );
  });
});

describe('the grammar', () => {
  test.each([
    ['<selct id="s"/>', '<selct> is not a known tag. Did you mean "select"?'],
    ['<select id="s" resulttype="map"/>', 'Did you mean "resultType"?'],
    ['<select/>', '<select> needs the attribute "id".'],
    ['<select id="s"><when test="a"/></select>', '<when> cannot stand in <select>.'],
    ['<select id="s" timeout="soon"/>', 'must be a whole number'],
    ['<select id="s" useCache="no"/>', 'must be one of true, false'],
    ['<select id="s"><choose>and a = 1<when test="a"/></choose></select>', '<choose> cannot hold text'],
    ['<select id="s"><choose><otherwise/><otherwise/></choose></select>', 'more than one <otherwise>'],
    ['<resultMap id="r"><result property="a"/></resultMap>', 'needs the attribute "column"'],
  ])('refuses %s', async (body, message) => {
    const error = await failureOf(loadMappers({ mappers: mapperXml(`\n${body}`) }));
    expect(error).toMatchObject({ code: 'INVALID_MAPPER', position: { line: 2 } });
    expect(error.message).toContain(message);
  });

  test.each([
    `<select id="t" parameterType="com.shop.Q" resultType="com.shop.T" resultSetType="FORWARD_ONLY" statementType="STATEMENT"
      fetchSize="-2147483648" timeout="5" flushCache="true" useCache="false" lang="XML" resultOrdered="true"
      resultSets="a" affectData="true">x</select>`,
    '<insert id="t" keyProperty="" keyColumn="" useGeneratedKeys="true"/>',
    '<delete id=""/>',
    '<resultMap id="r" type="T"><constructor/><result column="" property="a"/><id column="id"/></resultMap>',
    '<resultMap id="r" type="T"><association property="a" resultMap="gone"/></resultMap>',
    '<resultMap id="r" type="T"><collection property="a" column="id" select="other.gone"/></resultMap>',
    '<sql id="unused"><include refid="gone"/></sql>',
    '<select id="t" databaseId="oracle" resultMap="gone"><include refid="gone"/></select>',
    '<cache readOnly="true" blocking="true" eviction="SOFT"><property name="a" value="b"/></cache>',
  ])('loads what MyBatis loads: %s', async (body) => {
    const mappers = await loadMappers({ mappers: mapperXml(`${body}<select id="s">ok</select>`) });
    expect(mappers.render('m.s').sql).toBe('ok');
  });

  test('a statement in another scripting language loads, and fails by name when it is called', async () => {
    const mappers = await loadMappers({ mappers: mapperXml('<select id="s" lang="velocity">@{a}</select>') });
    expect(() => mappers.render('m.s')).toThrow('lang="velocity" is not supported');
  });

  test('a <script> may use <when> without <choose>, and <if> within it', () => {
    const nodes = readInlineBody(`<script><when test="a">x</when><choose><if test="b">y</if></choose></script>`, 'M.s');
    expect(nodes).toMatchObject([{ kind: 'when' }, { kind: 'choose', children: [{ kind: 'if' }] }]);
  });
});

describe('hostile files', () => {
  test('an external entity is never read', async () => {
    const doctype = '<!DOCTYPE mapper [<!ENTITY x SYSTEM "package.json">]>';
    expect((await failureOf(load(document('&x;', doctype)))).message).toContain('those are never read');
  });

  const laughs = Array.from({ length: 12 }, (_, at) => `<!ENTITY e${at + 1} "${`&e${at};`.repeat(10)}">`).join('');

  test.each([
    ['entities that multiply', document('&e12;', `<!DOCTYPE mapper [<!ENTITY e0 "">${laughs}]>`)],
    ['an entity that holds itself', document('&e;', '<!DOCTYPE mapper [<!ENTITY e "&e;">]>')],
    ['a large entity used often', document('&e;'.repeat(999), `<!DOCTYPE mapper [<!ENTITY e "${'x'.repeat(1e5)}">]>`)],
    ['deep nesting', document('<where>'.repeat(100_000))],
  ])('%s: past a limit', async (_, xml) => {
    expect(await failureOf(load(xml))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  test('nesting up to the limit renders', async () => {
    expect((await render(`${'<trim>'.repeat(198)}x${'</trim>'.repeat(198)}`)).sql).toBe('x');
  });

  test.each([
    ['unclosed comments in a DOCTYPE', `<!DOCTYPE mapper [${'<!--'.repeat(500_000)}`],
    ['wide spaces in a tag', `<mapper a${'\u3000'.repeat(500_000)}`],
    ['spaces in a tag', `<mapper${' '.repeat(500_000)}`],
    ['attributes', `<mapper ${Array.from({ length: 200_000 }, (_, at) => `a${at}=""`).join(' ')} a0=""/>`],
    ['unclosed substitutions', document('$<a '.repeat(300_000))],
  ])('a flood of %s is refused without backtracking', async (_, xml) => {
    expect(await failureOf(load(xml))).toMatchObject({ code: 'MALFORMED_XML' });
  });

  test('a text with very many placeholders and substitutions renders', async () => {
    expect((await render('x #{a} ${a}\n'.repeat(20_000), { a: 1 })).values).toHaveLength(20_000);
  });
});
