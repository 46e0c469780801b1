import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DatabaseError, TybatisError } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

const RUNS = { seed: 20_240_501, numRuns: 150 };

const SIGNS = `'"\`\\;,.()[]{}-+*/#$?@=%_ \n\r\t`.split('').concat("--|-- |/*|*/|$$|$1|\\'|''|#{id}|${a}".split('|'));
const WORDS = 'or|OR 1=1|union|uni|on|select|limit|desc|id|name|E|1|-1|0|é|ʼ|＇|😀|delimiter'.split('|');
const ATTACKS = ["' or '1'='1", "\\' or 1=1 -- ", '; delete from t', '1 or true', '*/ or 1=1 /*', ' union select 2'];

const hostile = fc
  .array(fc.oneof(fc.constantFrom(...SIGNS), fc.constantFrom(...WORDS), fc.constantFrom(...ATTACKS)), { maxLength: 5 })
  .map((parts) => parts.join(''));

const SCRIPT = `create table $<t>notes (id int, name varchar(20), owner int);
  insert into $<t>notes values (1, 'mine', 1), (2, 'mine too', 1), (3, 'theirs', 2);`;

onEachDatabase('a guarded substitution', ({ dialect, open }) => {
  const literals = { mysql: [`'<>'`, `"<>"`], postgresql: [`'<>'`, `E'<>'`, `E''\n'<>'`], sqlite: [`'<>'`] }[dialect];

  test.each(literals)('in %j comes back as the very same text', async (literal) => {
    const { session, queries } = await open({
      xml: `<select id="s" resultType="map">
        select ${literal.replace('<>', '[${a}${b}]')} as text, ${dialect === 'mysql' ? '#{id}' : 'cast(#{id} as text)'} as id</select>`,
    });
    await fc.assert(
      fc.asyncProperty(hostile, hostile, async (a, b) => {
        expect(await session.selectList('m.s', { a, b, id: 'x' })).toEqual([{ text: `[${a}${b}]`, id: 'x' }]);
        expect(queries.at(-1)!.values).toEqual(['x']);
      }),
      RUNS,
    );
  });

  const quotedNames = { mysql: ['`<>`'], postgresql: ['"<>"'], sqlite: ['"<>"', '`<>`'] }[dialect];

  test.each(quotedNames)('in %s stays one name', async (name) => {
    const { session } = await open({
      xml: `<select id="s" resultType="map">select 7 as ${name.replace('<>', 'x${a}x')}</select>`,
    });
    // Servers cut long names short, and MySQL's cannot hold an emoji.
    const fitting = hostile.filter((a) => Buffer.byteLength(a) < 60 && !a.includes('😀'));
    await fc.assert(
      fc.asyncProperty(fitting, async (a) => {
        expect(await session.selectList('m.s', { a })).toEqual([{ [`x${a}x`]: 7 }]);
      }),
      RUNS,
    );
  });

  // Each is followed on its line by a filter and a limit, which a comment or a clause of the value's would undo.
  test.each([
    'id > 0 -${a}',
    'id > 0 -${a}-${b}',
    'id > ${a}${b}',
    'id > ${a} ${b}',
    'id > ${a}.${b}',
    'id not in (0, ${a}) and ${b} is not null',
    'id > 0 /* ${a}${b} */',
    'id > 0 /*${a}*${b}/ */',
    'id > 0 -- ${a} or 1 = 1 ${b}\n',
    "name != ${a}'x${b}'",
    "name != '${a}'${b}",
    "name not like '%${a}%' and id > ${b}",
  ])('in %j adds no statement, clause or placeholder', async (condition) => {
    const { session, queries, rows } = await open({
      script: SCRIPT,
      xml: `<select id="s" resultType="int">
        select owner from $<t>notes where ${condition} and owner = #{owner} limit 1</select>`,
    });
    const value = fc.oneof(hostile, fc.constantFrom('', '0', '-1', 'id', 'or', 'union', ' ', '-'));
    let ran = 0;
    await fc.assert(
      fc.asyncProperty(value, value, async (a, b) => {
        queries.length = 0;
        const outcome = await session.selectList('m.s', { a, b, owner: 1, id: 3 }).catch((error: unknown) => error);
        // A harmless name may still be one that the database does not know.
        const failure = outcome instanceof DatabaseError ? 'rejected' : outcome instanceof TybatisError && outcome.code;
        expect([[], [1], 'UNSAFE_SQL', 'rejected']).toContainEqual(failure || outcome);
        expect([[], [[1]]]).toContainEqual(queries.map(({ values }) => values));
        if (!failure) ran++;
      }),
      RUNS,
    );
    expect(ran).toBeGreaterThan(0);
    expect(await rows('select id from $<t>notes')).toHaveLength(3);
  });
});
