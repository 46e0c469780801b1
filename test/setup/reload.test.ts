import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BaseMapper, createSqlSessionFactory, Mapper, selectOne, TableName } from '../../src/index.js';
import { tempFolder } from '../support/folders.js';

@TableName('item')
class Item {
  id!: number;
}

@Mapper('a')
class Items extends BaseMapper(Item) {
  word = selectOne<unknown>();
}

const shared = (word: string) => `<mapper namespace="shared"><sql id="word">'${word}'</sql></mapper>`;
const using = (more = '') =>
  `<mapper namespace="a">${more}<select id="word" resultType="string">select <include refid="shared.word"/> from item</select></mapper>`;

async function setUp(files: Record<string, string>, options = {}) {
  const folder = tempFolder(files);
  const log: string[] = [];
  const note = (_facts: object, message: string) => void log.push(message);
  const logger = { debug: () => undefined, info: note, warn: note, error: note };
  const mappers = [`${folder}/**/*.xml`];
  const db = await createSqlSessionFactory({ url: 'sqlite::memory:', mappers, watch: true, logger, ...options });
  onTestFinished(() => db.close());
  await db.runScript('create table item (id int); insert into item values (1)');
  /** Gives what was logged of it. */
  const save = async (name: string, text: string | undefined) => {
    log.length = 0;
    if (text === undefined) rmSync(join(folder, name));
    else writeFileSync(join(folder, name), text);
    await expect.poll(() => log.length, { timeout: 20_000 }).toBeGreaterThan(0);
    return log[0];
  };
  return { db, save, folder, log, items: db.getMapper(Items) };
}

describe('watch', () => {
  test('gives a saved fragment to what includes it, in mappers and sessions made before', async () => {
    const { db, save, items } = await setUp({ 'a.xml': using(), 'deep/shared.xml': shared('old') });
    const { word } = items;
    const session = db.openSession({ autoCommit: true });
    expect([await word(), await session.selectOne('a.word')]).toEqual(['old', 'old']);
    expect(await save('deep/shared.xml', shared('new'))).toMatch(/Reloaded.*shared\.xml/);
    expect([await word(), await session.selectOne('a.word')]).toEqual(['new', 'new']);
  });

  test.each([
    ['<mapper namespace="shared"><sql', /shared\.xml:1:/],
    ['<mapper namespace="shared"/>', /shared\.word/],
    [
      '<mapper namespace="shared"><cache><property name="maxBytes" value="x"/></cache><sql id="word">1</sql></mapper>',
      /maxBytes/,
    ],
    [undefined, /shared\.word/],
  ])('keeps the last good version after the save %s', async (broken, message) => {
    const { save, items } = await setUp({ 'a.xml': using(), 'shared.xml': shared('old') });
    expect(await save('shared.xml', broken)).toMatch(message);
    expect([await items.word(), await items.selectCount()]).toEqual(['old', 1]);
    await save('shared.xml', shared('new'));
    expect(await items.word()).toBe('new');
  });

  test('goes on after the folder was removed and made again', async () => {
    const { folder, log, items } = await setUp({ 'a.xml': using(), 'shared.xml': shared('old') });
    rmSync(folder, { recursive: true });
    await expect.poll(() => log.join(), { timeout: 20_000 }).toContain('stay as they were');
    mkdirSync(folder);
    writeFileSync(join(folder, 'a.xml'), using());
    for (const word of ['back', 'later']) {
      writeFileSync(join(folder, 'shared.xml'), shared(word));
      await expect.poll(() => items.word(), { timeout: 20_000 }).toBe(word);
    }
  });

  test('refuses a save that takes the statement of a mapper in use away', async () => {
    const { save, items } = await setUp({ 'a.xml': using(), 'shared.xml': shared('old') });
    expect(await save('a.xml', '<mapper namespace="a"/>')).toContain('Items.word has no SQL');
    expect(await items.word()).toBe('old');
  });

  test('lets a new file replace an injected statement, until it is removed', async () => {
    const { save, items } = await setUp({ 'a.xml': using(), 'shared.xml': shared('old') });
    await save(
      'more.xml',
      '<mapper namespace="a"><select id="selectCount" resultType="int">select 7</select></mapper>',
    );
    expect(await items.selectCount()).toBe(7);
    await save('more.xml', undefined);
    expect(await items.selectCount()).toBe(1);
  });

  test('drops the cached rows of the file and of what includes it, and no others', async () => {
    const other = '<mapper namespace="b"><cache/><select id="n" resultType="int">select id from item</select></mapper>';
    const { db, save, items } = await setUp({ 'a.xml': using('<cache/>'), 'b.xml': other, 'shared.xml': shared('x') });
    const readBoth = async () => [await items.word(), await db.openSession({ autoCommit: true }).selectOne('b.n')];
    await readBoth();
    await save('shared.xml', `${shared('x')}\n`);
    await readBoth();
    expect(db.cacheStats()).toMatchObject({ a: { hits: 0, misses: 2 }, b: { hits: 1, misses: 1 } });
    await save('a.xml', using());
    expect(Object.keys(db.cacheStats())).toEqual(['b']);
  });

  test('lets a call that is under way finish with the result map that it began with', async () => {
    const version = (name: string) => `<mapper namespace="a">
      <resultMap id="r" type="map" autoMapping="false"><result property="${name}" column="${name}"/></resultMap>
      <select id="word" resultMap="r">select 1 as ${name}</select></mapper>`;
    let meanwhile: (() => Promise<unknown>) | undefined;
    const slow = { name: 'slow', execute: (_execution, proceed) => Promise.resolve(meanwhile?.()).then(proceed) };
    const { save, items } = await setUp({ 'a.xml': version('older') }, { plugins: [slow] });
    meanwhile = () => save('a.xml', version('newer'));
    expect(await items.word()).toEqual({ older: 1 });
    meanwhile = undefined;
    expect(await items.word()).toEqual({ newer: 1 });
  });

  test('is refused where there is no file to watch', async () => {
    await expect(createSqlSessionFactory({ url: 'sqlite::memory:', watch: true })).rejects.toThrow(
      'needs mapper files',
    );
  });
});
