import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { DIALECTS } from '../../../src/dialect/built-in.js';
import { createSqlSessionFactory } from '../../../src/index.js';
import type { TemplateNode } from '../../../src/statement/template/nodes.js';
import { readMapper } from '../../../src/statement/xml/read-mapper.js';
import { SourceText } from '../../../src/statement/xml/source-text.js';
import { Variants } from '../../../src/tools/describe/variants/variants.js';
import { tybatis } from '../../support/cli.js';
import { tempFolder } from '../../support/folders.js';
import { foundIn, mapper, select } from './run-check.js';

const lines = (count: number, line: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => line(at)).join('\n');

describe('the variants of a large statement', () => {
  it.each([
    ['filters', lines(300, (at) => `<if test="p${at} != null">and c${at} = 1</if>`)],
    ['exclusive tests', lines(300, (at) => `<if test="a${at} or b"><if test="k == 'k${at}'">and c${at} = 1</if></if>`)],
    ['arms', `<choose>${lines(300, (at) => `<when test="k == ${at}">or c${at} = 1</when>`)}</choose>`],
    ['assignments', `<set>${lines(300, (at) => `<if test="p${at} != null">c${at} = 1,</if>`)}</set>`],
  ])('are few, and reach every branch: %s', (_, body) => {
    const [statement] = readMapper(new SourceText('m.xml', mapper(select(body))), new Map()).statements;
    const settings = { databaseId: undefined, syntax: DIALECTS.sqlite.syntax };
    const variants = new Variants(statement!.body as TemplateNode[], settings);
    expect(variants.all().length).toBeLessThan(10);
    expect(new Set(variants.full().flatMap(({ branches }) => [...branches])).size).toBe(variants.branches.length);
  });
});

describe('check, on a large project', () => {
  it("finds single faults among many conditions, and 0 != '' in an insert", async () => {
    const url = `sqlite:${join(tempFolder({}), 'test.db')}`;
    const factory = await createSqlSessionFactory({ url });
    await factory.runScript('create table t (id int, label text); create table u (size int)');
    await factory.close();
    const body = [
      select(`select id from t <if test="p3 != null">join u</if> where 1 = 1
        ${lines(60, (at) => `<if test="p${at} != null">and ${at === 3 || at === 40 ? 'size' : 'id'} = ${at}</if>`)}`),
      select(
        `select id from t where 1 = 1
        ${lines(60, (at) => `<if test="k == ${at}">and ${at === 50 ? 'lable' : 'label'} = '${at}'</if>`)}`,
        'exclusive',
      ),
      `<insert id="add">insert into t (<if test="n != ''">id,</if> label) values (<if test="n">#{n},</if> 'a')</insert>`,
    ].join('\n');
    const found = await foundIn(body, ['.', '--url', url]);
    expect(found.slice(0, 2)).toEqual(['sql-combination@size', 'unknown-column@lable']);
    expect(found).toContain('number-vs-empty@n');
  });

  it('says nothing of what cannot happen', async () => {
    const found = await foundIn(`
      <update id="a">update t <if test="k == 1">set a = 1 where a = 0</if></update>
      <delete id="b">delete from t <where><foreach collection="oredCriteria" item="c">a = #{c}</foreach></where></delete>
      ${select('select <foreach collection="l" item="i">#{i},</foreach> 1 from t where n = ${l.size}')}
      <update id="real">update t <set><if test="a">a = 1</if></set><where><if test="b">b = 1</if></where></update>`);
    expect(found).toEqual(['lost-where@update']);
  });

  const pasting = (id: string) => select(`select 1 from t where a = \${${id}}`, id);

  it('groups repeats, and reports only what a baseline does not hold', async () => {
    const known = ['a', 'b', 'c', 'd'].map(pasting);
    const folder = tempFolder({ 'm.xml': mapper(known.join('\n')) });
    const run = (...flags: string[]) => tybatis(folder, ['check', 'm.xml', '--strict', ...flags]);
    const { stdout } = await run();
    expect(stdout.match(/\[unsafe-substitution\]/g)).toHaveLength(1);
    expect(stdout).toMatch(/and 3 more like it:\n +m\.xml:3:\d+: \$\{b\} pastes a value into the SQL\.\n/);

    expect((await run('--baseline', 'known.json')).status).toBe(2);
    expect((await run('--baseline', 'known.json', '--update-baseline')).status).toBe(0);
    expect(JSON.parse(readFileSync(join(folder, 'known.json'), 'utf8')).problems).toHaveLength(4);
    writeFileSync(join(folder, 'm.xml'), mapper([pasting('fresh'), ...known.toReversed()].join('\n\n  ')));
    const later = await run('--baseline', 'known.json', '--json');
    expect(later.status).toBe(1);
    expect(JSON.parse(later.stdout).problems).toMatchObject([{ statements: ['m.fresh'] }]);
  });
});
