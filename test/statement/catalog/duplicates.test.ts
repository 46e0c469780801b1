import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  createSqlSessionFactory,
  type FactoryOptions,
  loadMappers,
  Mapper,
  Select,
  selectOne,
} from '../../../src/index.js';
import { tybatis } from '../../support/cli.js';
import { tempFolder } from '../../support/folders.js';
import { failureOf, mapperXml } from '../../support/mappers.js';
import { check, mapper, select } from '../../tools/check/run-check.js';

@Mapper('m')
class Words {
  @Select("select 'decorator'") s = selectOne<string>();
}

async function open(options: FactoryOptions) {
  const log: string[] = [];
  const note = (_facts: object, message: string) => void log.push(message);
  const logger = { debug: () => undefined, info: note, warn: note, error: note };
  const db = await createSqlSessionFactory({ url: 'sqlite::memory:', logger, ...options });
  onTestFinished(() => db.close());
  return { db, log };
}

describe('two statements with one id', () => {
  test('load with a warning if they differ only in indentation', async () => {
    const { log } = await open({
      mappers: mapperXml(
        `${select('select 1\n <if test="a">, 2</if>')}\n${select('\n select 1 <if test="a">, 2</if>\n')}`,
      ),
    });
    expect(log).toEqual([
      expect.stringMatching(/"m\.s" is defined twice: at m\.xml:1:\d+ and at m\.xml:3:1\. The first/),
    ]);
  });

  test.each([
    select("select 'a  b'"),
    select(`select 'a b' <if test="a"/>`),
    `<select id="s" resultType="string">select 'a b'</select>`,
    `<update id="s">select 'a b'</update>`,
  ])('are refused if they differ: %s', async (second) => {
    const error = await failureOf(loadMappers({ mappers: mapperXml(select("select 'a b'") + second) }));
    expect(error).toMatchObject({ code: 'DUPLICATE_ID', message: expect.stringContaining("'keep-first'") });
  });

  test('keep-first goes by path, puts XML before a decorator, and holds after a reload', async () => {
    const word = (text: string) => mapper(`<select id="s">select '${text}'</select>`);
    const folder = tempFolder({ 'b.xml': word('b'), 'c.xml': word('c') });
    const { db, log } = await open({ mappers: [Words, folder], duplicateStatements: 'keep-first', watch: true });
    expect(await db.getMapper(Words).s()).toBe('b');
    writeFileSync(join(folder, 'a.xml'), word('a'));
    await expect.poll(() => db.getMapper(Words).s(), { timeout: 20_000 }).toBe('a');
    expect(log.filter((line) => line.includes('twice'))).toHaveLength(1);
  });

  test('check and types take the one that a factory takes', async () => {
    const files = {
      'z.xml': mapper(select('select #{kept}')),
      'a.xml': mapper(select('select #{dropped} <include refid="none"/>')),
      'tybatis.config.mjs': "export default { mappers: ['z.xml', 'a.xml'], duplicateStatements: 'keep-first' };",
    };
    for (const args of [[], ['a.xml']])
      expect(await check(files, args)).toMatchObject({
        status: 0,
        problems: [{ rule: 'duplicate-statement', file: 'a.xml' }],
      });
    const folder = tempFolder(files);
    expect(await tybatis(folder, ['types', '--out', 'out.ts'])).toMatchObject({ status: 0 });
    expect(readFileSync(join(folder, 'out.ts'), 'utf8')).toContain('kept');
  });
});
