import { expect, test } from 'vitest';
import { Annotation, BaseMapper, IdType, type Plugin, sql, TableId } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { ADA, clinic, encryption } from './patients.js';

const HEX = new Annotation<true>('Hex', { plugin: 'hex' });

class Memo {
  @TableId({ type: IdType.AUTO }) id!: number;
  @HEX.with(true) content!: string;
  title!: string;
}
class MemoMapper extends BaseMapper(Memo) {}

const codec = {
  encode: (text) => Buffer.from(text).toString('hex'),
  decode: (stored) => Buffer.from(stored, 'hex').toString(),
};
const hex: Plugin = { name: 'hex', codecFor: (field) => field.annotation(HEX) && codec };
const trim: Plugin = {
  name: 'trim',
  filterFor: ({ role }) => (role === 'plain' ? (value) => String(value).trim() : undefined),
};

onEachDatabase('field hooks', ({ open }) => {
  const script = 'create table $<t>memo (id $<serial>, content text, title text)';

  test("give a user's plugin a codec and a filter", async () => {
    const { db, rows } = await open({ script, plugins: [hex, trim] });
    const memos = db.getMapper(MemoMapper);
    await memos.insert({ content: ' hi ', title: ' to do ' });
    expect(await rows('select content, title from $<t>memo')).toEqual([{ content: '6869', title: 'to do' }]);
    expect(await memos.selectById(1)).toMatchObject({ content: 'hi' });
  });

  test('refuse two codecs for one field', async () => {
    await expect(open({ mappers: [MemoMapper], plugins: [hex, { ...hex }] })).rejects.toThrow(
      /Two plugins.*Memo\.content/,
    );
  });

  test('also cover what the rewrite of a later plugin adds', async () => {
    const onlyAda: Plugin = {
      name: 'onlyAda',
      rewrite: (bound, { statement }) =>
        statement.id.endsWith('selectList')
          ? bound.edit([{ start: bound.text.length, sql: sql` where phone = ${ADA.phone}` }])
          : bound,
    };
    const { all } = await clinic(open, { plugins: [encryption(), onlyAda] });
    expect(await all()).toMatchObject([ADA]);
  });
});
