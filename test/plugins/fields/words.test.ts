import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  BaseMapper,
  FieldEncrypt,
  IdType,
  type Plugin,
  SensitiveWords,
  sensitiveWordFilter,
  TableField,
  TableId,
  UpdateWrapper,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { CIPHERTEXT, encryption } from './patients.js';

describe('the word matcher', () => {
  test.each([
    [['he', 'she', 'hers'], 'ushers', ['shers']],
    [['abcd', 'bc'], 'abce', ['bc']],
    [['b', 'd', 'abcde'], 'xabcdex', ['abcde']],
    [['ab'], 'abab', ['ab', 'ab']],
    [['Darn'], 'DARN ｄａｒｎ da\u200Brn', ['DARN', 'ｄａｒｎ', 'da\u200Brn']],
    [['straße', 'οδος'], 'STRASSE ΟΔΟΣ', ['STRASSE', 'ΟΔΟΣ']],
    [['café'], 'CAFE\u0301 cafe', ['CAFE\u0301']],
    [['💩', '𠮷野'], 'a💩💪𠮷野家', ['💩', '𠮷野']],
    [['', '  ', ' bad\r', '\uFEFFodd'], 'a bad odd day', ['bad', 'odd']],
    [[], 'anything', []],
  ])('with %j finds in %j: %j', (words, text, found) => {
    expect(sensitiveWordFilter({ words }).find(text)).toEqual(found);
  });

  test('covers what a search for each word at each place covers', () => {
    const text = (most) => fc.string({ unit: fc.constantFrom('a', 'b', '😀'), minLength: 1, maxLength: most });
    fc.assert(
      fc.property(fc.array(text(5), { maxLength: 6 }), text(30), (words, subject) => {
        const units = subject.split('');
        const covered = (at) =>
          words.some((word) =>
            units.some((_, from) => from <= at && at < from + word.length && subject.startsWith(word, from)),
          );
        expect(sensitiveWordFilter({ words }).find(subject).join('')).toBe(
          units.filter((_, at) => covered(at)).join(''),
        );
      }),
      { seed: 6, numRuns: 500 },
    );
  });

  test('copes with a long text in which every word matches at every place', () => {
    const words = Array.from({ length: 1000 }, (_, at) => 'a'.repeat(at + 1));
    expect(
      sensitiveWordFilter({ words })
        .find('a'.repeat(500_000))
        .map(({ length }) => length),
    ).toEqual([500_000]);
  });

  test.each([
    [{}],
    [{ words: 'darn' }],
    [{ words: [1] }],
    [{ words: [], replacement: '' }],
    [{ words: [], action: 'drop' }],
  ])('refuses the options %j', (options) =>
    expect(() => sensitiveWordFilter(options as never)).toThrow(/^sensitiveWordFilter: /),
  );
});

class Post {
  @TableId({ type: IdType.AUTO }) id!: number;
  @SensitiveWords({ action: 'refuse' }) title!: string;
  @SensitiveWords() body!: string | null;
  @SensitiveWords() @FieldEncrypt({ searchable: true }) whisper!: string;
  @SensitiveWords() @TableField({ jdbcType: 'JSON' }) tags!: unknown;
  author!: string;
}
class PostMapper extends BaseMapper(Post) {}

const script =
  'create table $<t>post (id $<serial>, title text, body text, whisper varchar(200), tags $<json>, author text)';

onEachDatabase('@SensitiveWords', ({ open, dialect }) => {
  const joined = dialect === 'mysql' ? 'concat(body, #{more})' : 'body || #{more}';
  const xml = `<update id="append">update $<t>post set body = ${joined} where author = #{more}</update>`;
  async function forum(arrange = (plugins: Plugin[]) => plugins) {
    const filter = sensitiveWordFilter({ words: ['darn', '💩'] });
    const opened = await open({ script, xml, plugins: arrange([filter, encryption()]) });
    return { ...opened, filter, posts: opened.db.getMapper(PostMapper) };
  }

  test("replaces words in every kind of write, and leaves conditions and the caller's object alone", async () => {
    const { posts, session } = await forum();
    const post = { body: 'Darn it 💩', tags: [{ name: 'darn' }, 1], author: 'darn' };
    await posts.insert([post, { body: null }, { body: 'c' }]);
    await posts.updateById([
      { id: 2, body: 'b darn' },
      { id: 3, body: 'c darn' },
    ]);
    await posts.update(new UpdateWrapper().set('body', 'never').eq('body', 'c darn'));
    await posts.update(new UpdateWrapper().set('body', 'darn c').eq('body', 'c ****'));
    await session.update('m.append', { more: 'darn' });
    expect(post).toEqual({ id: 1, body: 'Darn it 💩', tags: [{ name: 'darn' }, 1], author: 'darn' });
    expect((await posts.selectList()).toSorted((a, b) => a.id - b.id)).toMatchObject([
      { body: '**** it *****', tags: [{ name: '****' }, 1], author: 'darn' },
      { body: 'b ****' },
      { body: '**** c' },
    ]);
  });

  test('refuses a word by naming the field, and writes nothing of the batch', async () => {
    const { posts } = await forum();
    const { code, message } = await failureOf(posts.insert([{ title: 'fine' }, { title: 'oh DARN' }], 1));
    expect([code, message]).toEqual([
      'SENSITIVE_WORD',
      expect.stringMatching(/\nPost\.title holds a word that is not allowed\.$/),
    ]);
    expect(await posts.selectCount()).toBe(0);
  });

  test.each(['slice', 'toReversed'])('comes before encryption, with the plugins in the order of %s', async (order) => {
    const { posts, rows } = await forum((plugins) => plugins[order]());
    await posts.insert({ whisper: 'darn you' });
    expect(await rows('select whisper from $<t>post')).toEqual([{ whisper: CIPHERTEXT }]);
    expect(await posts.selectOne({ whisper: '**** you' })).toMatchObject({ whisper: '**** you' });
  });

  test('takes a new list at run time', async () => {
    const { posts, filter } = await forum();
    filter.setWords(new Set(['heck']));
    await posts.insert({ body: 'darn heck' });
    expect((await posts.selectById(1))!.body).toBe('darn ****');
  });
});
